"""A halo on real dates: its orbit in the circular problem, in the frame that turns and pulses with its planet."""

import math
from dataclasses import dataclass
from typing import TypeGuard

import numpy as np

from sailctl.physics.frames import out_of_the_rotating_frame
from sailctl.physics.halos import HaloOrbit
from sailctl.sky.bodies import Body
from sailctl.sky.points import FromPlanet, PlanetPoint

_PHASES, _REFINEMENTS = 64, 6  # each refinement narrows the search for the nearest phase 32-fold


@dataclass(frozen=True)
class Halo(PlanetPoint):
    """A halo orbit as a body: at its `phase`, or, if that is free, at its centre, which a rough search aims at."""

    orbit: HaloOrbit
    phase: float | None = None

    @property
    def frame(self) -> FromPlanet:
        """The barycentre of the planet's system."""
        return FromPlanet(self.planets, self.name, from_barycentre=True)

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        return super().state(jd, days) if self.phase is None else self.states_at(self.phase, jd, days)

    def states_at(self, phases: float | np.ndarray, jd: float, days: float = 0.0) -> np.ndarray:
        """Return the heliocentric state for a phase, or a row for each of many."""
        return self._mapped(self.frame.state(jd, days), phases)

    def _mapped(self, planet: np.ndarray, phases: float | np.ndarray) -> np.ndarray:
        return np.transpose(out_of_the_rotating_frame(planet.tolist(), self.orbit.state(phases)))

    def phase_near(self, vector: np.ndarray, jd: float, days: float = 0.0) -> float:
        """Return its own phase; or if that is free, the nearest to this position, or to this whole state."""
        if self.phase is not None:
            return self.phase
        planet = self.frame.state(jd, days)
        # A velocity counts for the distance that it covers in one radian of the halo.
        weights = np.repeat([1.0, self.orbit.period / math.tau * math.hypot(*planet[:3]) ** 1.5], 3)[: len(vector)]
        best, half_width = 0.0, math.pi
        for _ in range(_REFINEMENTS):
            phases = best + np.linspace(-half_width, half_width, _PHASES + 1)
            gaps = (self._mapped(planet, phases)[:, : len(vector)] - vector) * weights
            best, half_width = float(phases[np.linalg.norm(gaps, axis=1).argmin()]), 2 * half_width / _PHASES
        return best % math.tau


def has_a_free_phase(body: Body) -> TypeGuard[Halo]:
    """Tell whether a body is a halo on which the solver chooses the phase."""
    return isinstance(body, Halo) and body.phase is None


def state_near(body: Body, vector: np.ndarray, jd: float, days: float = 0.0) -> np.ndarray:
    """Return a body's state. On a halo whose phase is free, it is the nearest to this position, or this whole state."""
    if isinstance(body, Halo):
        return body.states_at(body.phase_near(vector, jd, days), jd, days)
    return body.state(jd, days)
