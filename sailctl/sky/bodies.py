"""Things to leave from and fly to. Each gives its heliocentric ecliptic state at a TDB Julian date."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sailctl.physics import orbits
from sailctl.physics.constants import J2000_JD, TIME_DAYS
from sailctl.physics.frames import TO_ECLIPTIC
from sailctl.sky.planets import PLANETS

ALWAYS = (-math.inf, math.inf)


class Body(Protocol):
    @property
    def valid_jd(self) -> tuple[float, float]: ...

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        """At `days` after `jd`. One float holds a Julian date only to 40 µs, in which a planet moves a metre."""


@dataclass(frozen=True)
class FixedPoint:
    vector: Sequence[float]
    valid_jd = ALWAYS

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        return np.array(self.vector)


@dataclass(frozen=True)
class KeplerBody:
    """On the ellipse (p, f, g, h, k), with the given mean longitude at the epoch."""

    ellipse: Sequence[float]
    mean_longitude: float
    epoch_jd: float
    valid_jd = ALWAYS

    @classmethod
    def circular(cls, radius: float, longitude: float, epoch_jd: float) -> "KeplerBody":
        return cls((radius, 0.0, 0.0, 0.0, 0.0), longitude, epoch_jd)

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        p, f, g, _, _ = self.ellipse
        mean = self.mean_longitude + (jd - self.epoch_jd + days) / TIME_DAYS * ((1 - f * f - g * g) / p) ** 1.5
        return np.array(orbits.to_cartesian([*self.ellipse, float(orbits.true_longitude(f, g, mean))]))


@dataclass(frozen=True)
class AnalyticPlanet:
    """ERFA's plan94 (Simon et al. 1994); `earth` is the Earth-Moon barycentre."""

    name: str
    valid_jd = (J2000_JD - 365_250, J2000_JD + 365_250)

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        import erfa

        with warnings.catch_warnings():
            # Callers hold dates to `valid_jd`; a solver may look outside it on its way.
            warnings.simplefilter("ignore", erfa.ErfaWarning)
            equatorial = erfa.plan94(jd, days, PLANETS[self.name].number)
        return np.concatenate([TO_ECLIPTIC @ equatorial["p"], TO_ECLIPTIC @ equatorial["v"] * TIME_DAYS])


def nearest_on_orbit(orbit_state: np.ndarray, position: np.ndarray) -> np.ndarray:
    """The state on the orbit through `orbit_state` that lies in the direction of `position`."""
    ellipse = orbits.from_cartesian(orbit_state.tolist())[:5]
    first, second = (np.array(orbits.to_cartesian([1.0, 0.0, 0.0, *ellipse[3:], at])[:3]) for at in (0.0, math.pi / 2))
    return np.array(orbits.to_cartesian([*ellipse, math.atan2(position @ second, position @ first)]))


def outline(state: np.ndarray) -> np.ndarray:
    """Points round the orbit through a state, as rows; none if the orbit is open."""
    ellipse = orbits.from_cartesian(state.tolist())[:5]
    if math.hypot(ellipse[1], ellipse[2]) >= 1:
        return np.empty((0, 3))
    return np.array([orbits.to_cartesian([*ellipse, at])[:3] for at in np.linspace(0, math.tau, 241).tolist()])
