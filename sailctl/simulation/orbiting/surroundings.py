"""The Sun and the other bodies, as they are seen from the planet."""

import numpy as np

from sailctl.mission.schema import Mission
from sailctl.physics.constants import AU_KM, DAY_S, MU_SUN_KM3_S2, SPEED_KM_S
from sailctl.physics.frames import TO_ECLIPTIC, equator_axes
from sailctl.simulation.orbiting.stepping import SKY_TERMS
from sailctl.sky.perturbers import MUS, NAMES, Perturbers
from sailctl.sky.planets import PLANETS, SPINS

SPAN_S = 4 * DAY_S  # of one set of polynomials, which then place the Moon to a few metres
_NODES = (1 - np.cos(np.linspace(0, np.pi, SKY_TERMS))) / 2


class Surroundings:
    def __init__(self, mission: Mission, gravity: list[str], jd: float) -> None:
        self.name, self.jd, self.sky = str(mission.departure.body), jd, Perturbers(mission.kernels, jd)
        self.planet, self.spin = PLANETS[self.name], SPINS[self.name]
        self.axes = equator_axes(self.spin.pole_ra_deg, self.spin.pole_dec_deg)
        self._to_equator = self.axes @ TO_ECLIPTIC.T
        self.others = [index for index, name in enumerate(NAMES) if name in gravity and name != self.name]
        self.pulls = MU_SUN_KM3_S2 * np.append(1, MUS[self.others])

    def _places(self, seconds: np.ndarray) -> np.ndarray:
        """(times, bodies, 3), with the Sun first and the Moon, if it pulls, last."""
        positions = self.sky.positions(self.jd, seconds / DAY_S)
        bodies = np.concatenate([0 * positions[:, :1], positions[:, self.others]], axis=1)
        return (bodies - positions[:, [NAMES.index(self.name)]]) @ self._to_equator.T * AU_KM

    def over_span(self, begins: float) -> dict[str, np.ndarray | float]:
        """The settings that describe the sky from this time."""
        places = self._places(begins + SPAN_S * _NODES)
        terms = np.linalg.solve(np.vander(_NODES), places.reshape(SKY_TERMS, -1))
        pole = np.cross(places[0, 0], places[-1, 0])
        return {"sky_begins": begins, "sky_lasts": SPAN_S, "sky": terms.T.ravel(), "pole": pole / np.linalg.norm(pole)}

    def heliocentric(self, seconds: float, state: np.ndarray) -> np.ndarray:
        """A state about the planet, in canonical units on the ecliptic."""
        before, now, after = -self._places(seconds + np.array([-60.0, 0.0, 60.0]))[:, 0]
        position, velocity = now + state[:3], (after - before) / 120 + state[3:]
        return np.concatenate([position @ self._to_equator / AU_KM, velocity @ self._to_equator / SPEED_KM_S])
