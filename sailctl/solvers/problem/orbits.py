"""The orbits that the solvers aim at: a body's own near one date, and one whose node or periapsis they may choose."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sailctl.physics import orbits

LISTED_ANGLES = 8  # round each free angle, for the scan; a solver does the rest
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
        """Of its longitude while it is within a sail's reach. A comet's mean motion says nothing of that."""
        if not self.rate:
            return 0.0
        near_perihelion = _COMET_RATE * self.perihelion**-1.5
        return max(self.rate, near_perihelion) if self.aphelion < math.inf else near_perihelion

    def anywhere(self) -> "OsculatingOrbit":
        """With no motion, so that a phase added to it is the true longitude."""
        return OsculatingOrbit(self.ellipse, [0.0, 0.0], 0.0, 0.0)

    def true_longitude(self, time: float) -> float:
        return float(orbits.true_longitude(self.timing[0], self.timing[1], self.longitude + self.rate * time))

    def on_revolution_of(self, true_longitude: float, time: float) -> "OsculatingOrbit":
        """With whole revolutions added, so that it passes nearest that longitude at that time."""
        if math.hypot(*self.timing) >= 1:
            return self
        lag = (
            orbits.mean_longitude(self.timing[0], self.timing[1], true_longitude, np)
            - self.longitude
            - self.rate * time
        )
        return self._replace(longitude=self.longitude + math.tau * round(lag / math.tau))


class FreeOrbit(NamedTuple):
    """Its `angles` are the node and the argument of periapsis, in radians."""

    perihelion: float
    e: float
    inclination: float
    plane: tuple[float, float]
    given: tuple[float, float]  # the angles, with zero for a free one
    is_free: tuple[bool, bool]

    def ellipse(self, angles: Sequence[Any]) -> list[Any]:
        return orbits.on_a_tilted_plane(self.perihelion, self.e, self.inclination, angles[0], angles[1], self.plane)[0]

    def spread(self, count: int) -> list[tuple[float, ...]]:
        """Angles with so many even steps round each free one. The first node leans the orbit as its plane leans."""
        firsts = (self.plane[1], 0.0)
        return list(
            product(
                *(
                    [first + math.tau * step / count for step in range(count)] if is_free else [given]
                    for first, given, is_free in zip(firsts, self.given, self.is_free, strict=True)
                )
            )
        )

    def nearest_angles(self, ellipse: Sequence[float]) -> tuple[float, ...]:
        """About those that give this ellipse."""
        return min(self.spread(2 * LISTED_ANGLES), key=lambda angles: math.dist(self.ellipse(angles)[1:], ellipse[1:]))
