"""Conversions between Cartesian states and modified equinoctial elements, in canonical units.

The elements are those of Walker, Ireland and Owens (1985), in the order (p, f, g, h, k, L):

    p = a(1 − e²)      f, g = e·cos, e·sin of (Ω + ω)      h, k = tan(i/2)·cos, tan(i/2)·sin of Ω      L = Ω + ω + ν

A state is (x, y, z, vx, vy, vz). Both are sequences of six scalars, which may be floats or CasADi symbols, except in
`true_longitude`, which iterates on numbers.
"""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np


def _plane_axes(h: Any, k: Any) -> tuple[list[Any], list[Any]]:
    """The unit vectors in the orbit's plane towards L = 0 and L = 90°."""
    norm = 1 + h * h + k * k
    first = [1 + h * h - k * k, 2 * h * k, -2 * k]
    second = [2 * h * k, 1 - h * h + k * k, 2 * h]
    return [part / norm for part in first], [part / norm for part in second]


def _dot(a: Sequence[Any], b: Sequence[Any]) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def distance(elements: Sequence[Any]) -> Any:
    """r = p/(1 + f cos L + g sin L)."""
    p, f, g, _, _, longitude = elements
    return p / (1 + f * ca.cos(longitude) + g * ca.sin(longitude))


def to_polar(elements: Sequence[Any]) -> list[Any]:
    """The distance r, the radial speed (f sin L − g cos L)/√p and the transverse speed √p/r."""
    p, f, g, _, _, longitude = elements
    r = distance(elements)
    return [r, (f * ca.sin(longitude) - g * ca.cos(longitude)) / ca.sqrt(p), ca.sqrt(p) / r]


def from_polar(r: Any, radial_speed: Any, transverse_speed: Any, longitude: Any, maths: Any = ca) -> list[Any]:
    """p, f and g: the inverse of `to_polar`. For arrays, `maths` is NumPy."""
    momentum, cos, sin = r * transverse_speed, maths.cos(longitude), maths.sin(longitude)
    e_cos, e_sin = momentum * transverse_speed - 1, momentum * radial_speed  # of the true anomaly
    return [momentum**2, e_cos * cos + e_sin * sin, e_cos * sin - e_sin * cos]


def to_cartesian(elements: Sequence[Any]) -> list[Any]:
    """The position r·(cos L, sin L) and the velocity (−sin L − g, cos L + f)/√p, on the axes of the orbit's plane."""
    p, f, g, h, k, longitude = elements
    cos, sin, r = ca.cos(longitude), ca.sin(longitude), distance(elements)
    axes = list(zip(*_plane_axes(h, k), strict=True))
    position = [r * (cos * first + sin * second) for first, second in axes]
    velocity = [((cos + f) * second - (sin + g) * first) / ca.sqrt(p) for first, second in axes]
    return position + velocity


def from_cartesian(state: Sequence[Any], near_longitude: Any = 0.0) -> list[Any]:
    """The inverse of `to_cartesian`, with L within half a turn of `near_longitude`. Singular only for i = 180°."""
    position, velocity = state[:3], state[3:]
    x, y, z, vx, vy, vz = state
    momentum = [y * vz - z * vy, z * vx - x * vz, x * vy - y * vx]
    p = _dot(momentum, momentum)
    h, k = -momentum[1] / (ca.sqrt(p) + momentum[2]), momentum[0] / (ca.sqrt(p) + momentum[2])
    first, second = _plane_axes(h, k)
    r = ca.sqrt(_dot(position, position))
    cos, sin = _dot(position, first) / r, _dot(position, second) / r
    f, g = ca.sqrt(p) * _dot(velocity, second) - cos, -ca.sqrt(p) * _dot(velocity, first) - sin
    near_cos, near_sin = ca.cos(near_longitude), ca.sin(near_longitude)
    return [p, f, g, h, k, near_longitude + ca.atan2(sin * near_cos - cos * near_sin, cos * near_cos + sin * near_sin)]


def mean_longitude(f: Any, g: Any, longitude: Any, maths: Any = ca) -> Any:
    """Ω + ω + M for a true longitude, by Kepler's equation M = E − e sin E.

    It is written as L − (ν − E) − e sin E, which is smooth through every turn and at e = 0. For arrays, `maths` is NumPy.
    """
    cos, sin = maths.cos(longitude), maths.sin(longitude)
    e_sin, e_cos = f * sin - g * cos, f * cos + g * sin
    squash = maths.sqrt(1 - f * f - g * g)
    return longitude - 2 * maths.arctan(e_sin / (1 + squash + e_cos)) - squash * e_sin / (1 + e_cos)


def true_longitude(f: Any, g: Any, mean: Any) -> Any:
    """The inverse of `mean_longitude`, by Newton's method on Kepler's equation, for numbers or arrays."""
    e = np.hypot(f, g)
    anomaly = mean - np.arctan2(g, f)
    eccentric = anomaly + 0.85 * e * np.sign(np.sin(anomaly))  # Danby's start converges for any e below 1
    for _ in range(60):
        step = (eccentric - e * np.sin(eccentric) - anomaly) / (1 - e * np.cos(eccentric))
        eccentric = eccentric - step
        if np.max(np.abs(step)) < 1e-11:
            break
    ratio = e / (1 + np.sqrt(1 - e * e))
    return mean - anomaly + eccentric + 2 * np.arctan2(ratio * np.sin(eccentric), 1 - ratio * np.cos(eccentric))


def from_classical(a: float, e: float, inclination: float, node: float, periapsis: float) -> list[float]:
    """p, f, g, h and k, for angles in radians."""
    tilt, apse = np.tan(inclination / 2), node + periapsis
    return [a * (1 - e * e), e * np.cos(apse), e * np.sin(apse), tilt * np.cos(node), tilt * np.sin(node)]


def size_shape_tilt(state: Sequence[float]) -> tuple[float, float, float]:
    """Semi-major axis (negative for an open orbit), eccentricity and inclination of a Cartesian state."""
    p, f, g, h, k, _ = from_cartesian(state)
    e = float(np.hypot(f, g))
    return p / (1 - e * e), e, float(2 * np.arctan(np.hypot(h, k)))
