"""Things to leave from and fly to. Each gives its heliocentric ecliptic state at a TDB Julian date."""

import math
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sailctl.physics import orbits
from sailctl.physics.constants import J2000_JD, TIME_DAYS
from sailctl.physics.frames import TO_ECLIPTIC, Axes, on_axes
from sailctl.sky.planets import PLANETS

ALWAYS = (-math.inf, math.inf)


class Body(Hashable, Protocol):
    @property
    def valid_jd(self) -> tuple[float, float]: ...

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        """Return the heliocentric state at `days` after `jd`.

        One float holds a Julian date only to 40 µs, in which a planet moves a metre.
        """


@dataclass(frozen=True)
class FixedPoint:
    vector: tuple[float, ...]
    valid_jd = ALWAYS

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        return np.array(self.vector)


@dataclass(frozen=True)
class KeplerBody:
    """A body on the conic (p, f, g, h, k), with the given mean longitude at the epoch."""

    ellipse: Sequence[float]
    mean_longitude: float
    epoch_jd: float
    valid_jd = ALWAYS

    @classmethod
    def circular(cls, radius: float, longitude: float, epoch_jd: float) -> "KeplerBody":
        return cls((radius, 0.0, 0.0, 0.0, 0.0), longitude, epoch_jd)

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        p, f, g, _, _ = self.ellipse
        mean = self.mean_longitude + (jd - self.epoch_jd + days) / TIME_DAYS * orbits.mean_motion(p, f, g)
        return np.array(orbits.to_cartesian([*self.ellipse, float(orbits.true_longitude(f, g, mean))]))


@dataclass(frozen=True)
class Rotated:
    """A body whose states are given on other axes."""

    body: Body
    axes: Axes

    @property
    def valid_jd(self) -> tuple[float, float]:
        return self.body.valid_jd

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        return on_axes(self.body.state(jd, days), self.axes)


@dataclass(frozen=True)
class AnalyticPlanet:
    """A planet from ERFA's plan94 (Simon and others, 1994). `earth` is the Earth-Moon barycentre."""

    name: str
    valid_jd = (J2000_JD - 365_250, J2000_JD + 365_250)

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        import erfa

        with warnings.catch_warnings():
            # Callers hold dates to `valid_jd`; a solver may look outside it on its way.
            warnings.simplefilter("ignore", erfa.ErfaWarning)
            equatorial = erfa.plan94(jd, days, PLANETS[self.name].number)
        return np.concatenate([TO_ECLIPTIC @ equatorial["p"], TO_ECLIPTIC @ equatorial["v"] * TIME_DAYS])


def sun_from_barycentre(jd: float, days: float) -> np.ndarray:
    """Return the Sun's state from the barycentre, by ERFA's epv00, which gives Earth from both."""
    import erfa

    with warnings.catch_warnings(action="ignore", category=erfa.ErfaWarning):
        from_sun, from_barycentre = erfa.epv00(jd, days)
    position, velocity = (TO_ECLIPTIC @ (from_barycentre[part] - from_sun[part]) for part in "pv")
    return np.concatenate([position, velocity * TIME_DAYS])


def nearest_on_orbit(orbit_state: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Return the state on the orbit through `orbit_state` that lies in the direction of `position`."""
    ellipse = orbits.from_cartesian(orbit_state.tolist())[:5]
    first, second = (np.array(orbits.to_cartesian([1.0, 0.0, 0.0, *ellipse[3:], at])[:3]) for at in (0.0, math.pi / 2))
    return np.array(orbits.to_cartesian([*ellipse, math.atan2(position @ second, position @ first)]))


def outline(state: np.ndarray) -> np.ndarray:
    """Return points round the orbit through a state, as rows. A long or open orbit is drawn only near the Sun."""
    p, f, g, h, k, _ = orbits.from_cartesian(state.tolist())
    e = math.hypot(f, g)
    farthest = 2.5 * max(math.hypot(*state[:3]), 3.0)
    reach = math.acos(max((p / farthest - 1) / e, -1)) if e > 0.5 else math.pi
    longitudes = math.atan2(g, f) + np.linspace(-reach, reach, 241)
    return np.array([orbits.to_cartesian([p, f, g, h, k, at])[:3] for at in longitudes.tolist()])
