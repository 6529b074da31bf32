"""Lambert's problem about the Sun, within one revolution, by universal variables (Bate, Mueller and White)."""

import math

import numpy as np

_HALVINGS = 60
_MOST_HYPERBOLIC = -100.0  # of z: far faster than any sail flies


def departure_velocities(origin: np.ndarray, targets: np.ndarray, times: np.ndarray) -> np.ndarray:
    """A row for each row of `targets`: the velocity of the prograde conic that joins it to the origin in its time."""
    first, last = np.linalg.norm(origin), np.linalg.norm(targets, axis=1)
    short_way = np.where(np.cross(origin, targets)[:, 2] >= 0, 1.0, -1.0)
    a = short_way * np.sqrt(first * last + targets @ origin)
    low, high = np.full(len(times), _MOST_HYPERBOLIC), np.full(len(times), math.tau**2)
    for _ in range(_HALVINGS):  # the time rises with z
        z = (low + high) / 2
        root = np.sqrt(z + 0j)
        c, s = ((1 - np.cos(root)) / z).real, ((root - np.sin(root)) / root**3).real  # Stumpff's functions
        y = np.maximum(first + last + a * (z * s - 1) / np.sqrt(c), 1e-12)
        is_too_soon = (y / c) ** 1.5 * s + a * np.sqrt(y) < times
        low, high = np.where(is_too_soon, z, low), np.where(is_too_soon, high, z)
    return (targets - np.outer(1 - y / first, origin)) / (a * np.sqrt(y))[:, None]
