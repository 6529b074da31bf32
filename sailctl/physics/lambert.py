"""Lambert's problem about the Sun, for many prograde arcs at once, by universal variables (Bate, Mueller and White).

The variable z is the square of the change of eccentric anomaly. Within one revolution the flight time rises with z.
With whole revolutions it has a minimum, and so there are two arcs or none.
"""

import math
from typing import NamedTuple

import numpy as np

_MOST_HYPERBOLIC = -100.0  # of z: far faster than any sail flies
_HALVINGS, _SECANT_STEPS = 16, 2
_TIME_ERROR = 1e-4  # as a share: an arc that is further off than this does not exist
_INSIDE = 1e-4  # of z: at a whole revolution the time is infinite, and at zero the formulas are 0/0


class Arcs(NamedTuple):
    """A row for each arc, which is NaN if there is none."""

    leaving: np.ndarray  # velocities
    arriving: np.ndarray
    angles: np.ndarray  # of the transfer, with its whole revolutions


class _Geometry(NamedTuple):
    radii: np.ndarray  # the sum of the two
    a: np.ndarray  # the book's A

    def y_and_time(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        size = np.maximum(np.abs(z), _INSIDE**2)
        root = np.sqrt(size)
        cosine, sine = np.cos(root), np.sin(root)
        if (is_hyperbolic := z < 0).any():
            cosine[is_hyperbolic], sine[is_hyperbolic] = np.cosh(root[is_hyperbolic]), np.sinh(root[is_hyperbolic])
        c, s = np.abs(1 - cosine) / size, np.abs(root - sine) / (size * root)  # Stumpff's functions
        y = np.maximum(self.radii + self.a * (z * s - 1) / np.sqrt(c), 1e-12)
        return y, (y / c * s / np.sqrt(c) + self.a) * np.sqrt(y)

    def time(self, z: np.ndarray) -> np.ndarray:
        return self.y_and_time(z)[1]

    def quickest(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Return the z of the least time."""
        for _ in range(_HALVINGS // 2 + 2):
            z = (low + high) / 2
            is_rising = self.time(z + _INSIDE) > self.time(z)
            low, high = np.where(is_rising, low, z), np.where(is_rising, z, high)
        return (low + high) / 2

    def solved(self, times: np.ndarray, quick: np.ndarray, slow: np.ndarray) -> np.ndarray:
        """Return y, for the z between these two that has each time."""
        for _ in range(_HALVINGS):
            z = (quick + slow) / 2
            is_too_soon = self.time(z) < times
            quick, slow = np.where(is_too_soon, z, quick), np.where(is_too_soon, slow, z)
        bounds = np.minimum(quick, slow), np.maximum(quick, slow)
        earlier, z = quick, slow
        earlier_time, (y, time) = self.time(earlier), self.y_and_time(z)
        for _ in range(_SECANT_STEPS):
            step = np.nan_to_num((times - time) * (z - earlier) / (time - earlier_time), posinf=0.0, neginf=0.0)
            earlier, earlier_time, z = z, time, np.clip(z + step, *bounds)
            y, time = self.y_and_time(z)
        return np.where(np.abs(time / times - 1) < _TIME_ERROR, y, np.nan)


@np.errstate(all="ignore")
def lambert_arcs(origins: np.ndarray, targets: np.ndarray, times: np.ndarray, revolutions: int = 0) -> list[Arcs]:
    """Return the arcs that join each row of `origins` to that of `targets` in its time: one set, or two branches."""
    first, last = np.linalg.norm(origins, axis=1), np.linalg.norm(targets, axis=1)
    cosines = ((origins * targets).sum(axis=1) / (first * last)).clip(-1, 1)
    way = np.where(np.cross(origins, targets)[:, 2] >= 0, 1.0, -1.0)
    a = way * np.sqrt(first * last * (1 + cosines))
    angles = (way * np.arccos(cosines)) % math.tau + revolutions * math.tau

    # No orbit through both places has a shorter period than that of least energy, so most rows need no solving.
    least_axes = (first + last + np.linalg.norm(targets - origins, axis=1)) / 4
    rows = np.flatnonzero(times > revolutions * math.tau * least_axes**1.5)
    geometry = _Geometry((first + last)[rows], a[rows])
    low = np.full(len(rows), (revolutions * math.tau) ** 2 + _INSIDE if revolutions else _MOST_HYPERBOLIC)
    high = np.full(len(rows), ((revolutions + 1) * math.tau) ** 2 - _INSIDE)
    quickest = geometry.quickest(low, high) if revolutions else low

    def arcs_towards(slowest: np.ndarray) -> Arcs:
        y = np.full(len(times), np.nan)
        y[rows] = geometry.solved(times[rows], quickest, slowest)
        f, g, g_rate = (each[:, None] for each in (1 - y / first, a * np.sqrt(y), 1 - y / last))  # Lagrange's
        return Arcs((targets - f * origins) / g, (g_rate * targets - origins) / g, angles)

    return [arcs_towards(slowest) for slowest in ([low, high] if revolutions else [high])]
