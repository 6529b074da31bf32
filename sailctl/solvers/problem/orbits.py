"""The orbits that the solvers aim at: a body's own near one date, and one whose elements they may choose."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sailctl.mission.blocks.orbit_ranges import OrbitRanges
from sailctl.physics import orbits
from sailctl.physics.frames import Axes, on_axes

LISTED_ANGLES = 8  # round each free angle, for the scan; a solver does the rest
_FLAT = 1e-3  # radians: the node of an orbit that is tilted by less hardly matters
_COMET_RATE = 0.15  # of a circular orbit at its perihelion: the mean motion for e = 0.72


class OsculatingOrbit(NamedTuple):
    """An ellipse, and a mean longitude that advances steadily along it: a body's motion near one date."""

    ellipse: list[float]  # p, f, g, h, k
    timing: list[float]  # the f and g of Kepler's equation; zero for a fixed point, whose L is its mean longitude
    longitude: float  # at time 0
    rate: float

    @property
    def parameters(self) -> list[float]:
        return [*self.ellipse, *self.timing, self.longitude, self.rate]

    @classmethod
    def of(cls, parameters: np.ndarray) -> "OsculatingOrbit":
        *shape, longitude, rate = parameters.tolist()
        return cls(shape[:5], shape[5:], longitude, rate)

    @property
    def perihelion(self) -> float:
        p, f, g, _, _ = self.ellipse
        return p / (1 + math.hypot(f, g))

    @property
    def aphelion(self) -> float:
        p, f, g, _, _ = self.ellipse
        e = math.hypot(f, g)
        return p / (1 - e) if e < 1 else math.inf

    @property
    def typical_rate(self) -> float:
        """The rate of its longitude while it is within a sail's reach. A comet's mean motion says nothing of that."""
        if not self.rate:
            return 0.0
        near_perihelion = _COMET_RATE * self.perihelion**-1.5
        return max(self.rate, near_perihelion) if self.aphelion < math.inf else near_perihelion

    def anywhere(self) -> "OsculatingOrbit":
        """Return the orbit with no motion, so that a phase added to it is the true longitude."""
        return OsculatingOrbit(self.ellipse, [0.0, 0.0], 0.0, 0.0)

    def true_longitude(self, time: float) -> float:
        return float(orbits.true_longitude(self.timing[0], self.timing[1], self.longitude + self.rate * time))

    def on_revolution_of(self, true_longitude: float, time: float) -> "OsculatingOrbit":
        """Return the orbit with whole revolutions added, so that it passes nearest that longitude at that time."""
        if math.hypot(*self.timing) >= 1:
            return self
        lag = (
            orbits.mean_longitude(self.timing[0], self.timing[1], true_longitude, np)
            - self.longitude
            - self.rate * time
        )
        return self._replace(longitude=self.longitude + math.tau * round(lag / math.tau))


class OrbitChoice(NamedTuple):
    """The elements of an orbit to be reached. Its angles are in radians."""

    node: float = 0.0
    periapsis: float = 0.0  # its argument
    perihelion: float = 1.0
    e: float = 0.0
    inclination: float = 0.0


class FreeOrbit(NamedTuple):
    """An orbit of which the solver chooses the node, the periapsis, or any element that has a range."""

    nominal: OrbitChoice  # with zero for a free angle
    is_free: tuple[bool, bool]  # the node, and the periapsis
    axes: Axes  # of the plane on which it is measured
    lean: float  # the node at which it leans as that plane does
    ranges: OrbitRanges | None = None

    @property
    def has_ranges(self) -> bool:
        return self.ranges is not None

    def ellipse(self, choice: Sequence[Any]) -> list[Any]:
        node, periapsis, perihelion, e, inclination = choice
        return orbits.on_a_tilted_plane(perihelion, e, inclination, node, periapsis, self.axes)[0]

    def bounds_about(self, choice: Sequence[float]) -> np.ndarray:
        """Return rows of the least and the greatest elements. A free angle may turn half way round."""
        bounds = np.array([self.nominal, self.nominal])
        bounds[:, :2] = np.where(self.is_free, np.add.outer([-math.pi, math.pi], choice[:2]), self.nominal[:2])
        if ranges := self.ranges:
            bounds[:, 2:] = np.transpose([ranges.q_au, ranges.e, np.radians(ranges.i_deg)])
        return bounds

    def spread(self, count: int) -> list[OrbitChoice]:
        """Return the nominal orbit with so many even steps round each free angle."""
        steps = (
            [first + math.tau * step / count for step in range(count)] if is_free else [given]
            for first, given, is_free in zip((self.lean, 0.0), self.nominal, self.is_free, strict=False)
        )
        return [self.nominal._replace(node=node, periapsis=periapsis) for node, periapsis in product(*steps)]

    def choice_of(self, ellipse: Sequence[float]) -> OrbitChoice:
        """Return an ellipse's own elements, on this orbit's plane."""
        state = on_axes(np.array(orbits.to_cartesian([*ellipse, math.atan2(ellipse[2], ellipse[1])])), self.axes)
        perihelion, e, inclination, node, periapsis, _ = orbits.to_classical(state.tolist())
        return OrbitChoice(node, periapsis, perihelion, e, inclination)

    def within_its_ranges(self, choice: OrbitChoice) -> OrbitChoice:
        assert self.ranges
        node, periapsis, _, e, inclination = np.clip(choice, *self.bounds_about(choice)).tolist()
        perihelion, e = self.ranges.nearest_shape(choice.perihelion, e)
        return OrbitChoice(node, periapsis, perihelion, e, inclination)

    def pinned_to(self, choice: OrbitChoice) -> "FreeOrbit":
        """Return the orbit of this size, shape and inclination, whose angles are free wherever they have a meaning."""
        is_free = self.is_free[0] and choice.inclination > _FLAT, self.is_free[1] and choice.e > 0
        nominal = choice._replace(node=self.nominal.node, periapsis=self.nominal.periapsis)
        return self._replace(nominal=nominal, is_free=is_free, ranges=None)

    def nearest_choice(self, ellipse: Sequence[float]) -> OrbitChoice:
        """Return about the elements that give this ellipse."""
        if self.ranges:
            return self.within_its_ranges(self.choice_of(ellipse))
        return min(self.spread(2 * LISTED_ANGLES), key=lambda choice: math.dist(self.ellipse(choice)[1:], ellipse[1:]))
