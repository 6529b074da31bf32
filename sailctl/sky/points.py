"""Places that go round the Sun with a planet: its own centre, its Lagrange points, and states measured from it."""

from dataclasses import dataclass, replace

import numpy as np

from sailctl.physics import hovering
from sailctl.physics.frames import TO_ECLIPTIC, equator_axes, out_of_the_rotating_frame, rtn_axes
from sailctl.sky.perturbers import MUS, NAMES, Perturbers
from sailctl.sky.planets import SPINS


def with_moons(planet: str) -> list[int]:
    """Return the rows of `Perturbers` that make up a planet's system. Only Earth's moon has a row of its own."""
    return [NAMES.index(name) for name in (("earth", "moon") if planet == "earth" else (planet,))]


def barycentre(states: np.ndarray, planet: str) -> np.ndarray:
    """Return the barycentre of a planet's system, from states of all the bodies along the last axis but one."""
    rows = with_moons(planet)
    return MUS[rows] @ states[..., rows, :] / MUS[rows].sum()


def mass_ratio(planet: str) -> float:
    """Return the system's share of its mass and the Sun's together."""
    mass = float(MUS[with_moons(planet)].sum())
    return mass / (1 + mass)


def collinear_scale(planet: str, point: str) -> float:
    """Return the distance of L1 or L2 from the Sun, over the planet's."""
    if point == "L1":
        return 1 - hovering.sunward_equilibrium(mass_ratio(planet), 0.0)
    return 1 + hovering.outward_equilibrium(mass_ratio(planet))


def equator_to_ecliptic(planet: str) -> np.ndarray:
    spin = SPINS[planet]
    return TO_ECLIPTIC @ equator_axes(spin.pole_ra_deg, spin.pole_dec_deg).T


@dataclass(frozen=True)
class FromPlanet:
    """A planet's own centre, which for Earth is not the barycentre, plus a fixed state measured from there."""

    planets: Perturbers
    name: str
    offset: tuple[float, ...] = (0.0,) * 6
    from_barycentre: bool = False  # of the planet's system, in place of its centre
    turns: bool = False  # whether the offset is on the RTN axes of the planet's system, and not on the ecliptic's

    @property
    def valid_jd(self) -> tuple[float, float]:
        return self.planets.valid_jd

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        states = self.planets.states(jd, np.array([days]))[0]
        centre = barycentre(states, self.name) if self.from_barycentre else states[NAMES.index(self.name)]
        if not self.turns:
            return centre + self.offset
        return centre + (np.reshape(self.offset, (2, 3)) @ rtn_axes(barycentre(states, self.name))).ravel()

    def from_the_planet(self, jd: float, days: float = 0.0) -> np.ndarray:
        """Return the offset on the ecliptic's axes."""
        centre = replace(self, offset=(0.0,) * 6)
        return self.state(jd, days) - centre.state(jd, days) if self.turns else np.array(self.offset)


@dataclass(frozen=True)
class PlanetPoint:
    """A point that keeps its place in the frame that turns and pulses with the barycentre of a planet's system."""

    planets: Perturbers
    name: str
    place: tuple[float, float, float]  # from the Sun, on the planet's RTN axes, over the planet's distance

    @property
    def valid_jd(self) -> tuple[float, float]:
        return self.planets.valid_jd

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        centre = barycentre(self.planets.states(jd, np.array([days]))[0], self.name)
        outward, ahead, north = self.place
        if not (ahead or north):
            return outward * centre
        return np.array(out_of_the_rotating_frame(centre.tolist(), [*self.place, 0.0, 0.0, 0.0]))
