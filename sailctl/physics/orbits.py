"""Conversions between Cartesian states and modified equinoctial elements, in canonical units.

The elements are those of Walker, Ireland and Owens (1985), in the order (p, f, g, h, k, L):

    p = a(1 − e²)      f, g = e·cos, e·sin of (Ω + ω)      h, k = tan(i/2)·cos, tan(i/2)·sin of Ω      L = Ω + ω + ν

A state is (x, y, z, vx, vy, vz). Both are sequences of six scalars, which may be floats or CasADi symbols, except in
`true_longitude`, which iterates on numbers.
"""

import math
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

_KEPLER_ITERATIONS, _KEPLER_TOLERANCE = 60, 1e-11
_HAIR = 1e-12  # radians: 15 cm at 1 au


def _plane_axes(h: Any, k: Any) -> tuple[list[Any], list[Any]]:
    """Return the unit vectors in the orbit's plane towards L = 0 and L = 90°."""
    norm = 1 + h * h + k * k
    first = [1 + h * h - k * k, 2 * h * k, -2 * k]
    second = [2 * h * k, 1 - h * h + k * k, 2 * h]
    return [part / norm for part in first], [part / norm for part in second]


def _dot(a: Sequence[Any], b: Sequence[Any]) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def distance(elements: Sequence[Any], maths: Any = ca) -> Any:
    """Return the distance r = p/(1 + f cos L + g sin L)."""
    p, f, g, _, _, longitude = elements
    return p / (1 + f * maths.cos(longitude) + g * maths.sin(longitude))


def to_polar(elements: Sequence[Any]) -> list[Any]:
    """Return the distance r, the radial speed (f sin L − g cos L)/√p and the transverse speed √p/r."""
    p, f, g, _, _, longitude = elements
    r = distance(elements)
    return [r, (f * ca.sin(longitude) - g * ca.cos(longitude)) / ca.sqrt(p), ca.sqrt(p) / r]


def from_polar(r: Any, radial_speed: Any, transverse_speed: Any, longitude: Any, maths: Any = ca) -> list[Any]:
    """Return p, f and g: the inverse of `to_polar`. For arrays, `maths` is NumPy."""
    momentum = r * transverse_speed
    cos = maths.cos(longitude)
    sin = maths.sin(longitude)
    e_cos, e_sin = momentum * transverse_speed - 1, momentum * radial_speed  # of the true anomaly
    return [momentum**2, e_cos * cos + e_sin * sin, e_cos * sin - e_sin * cos]


def to_cartesian(elements: Sequence[Any], maths: Any = ca) -> list[Any]:
    """Return the position r·(cos L, sin L) and the velocity (−sin L − g, cos L + f)/√p, in the orbit's plane."""
    p, f, g, h, k, longitude = elements
    cos = maths.cos(longitude)
    sin = maths.sin(longitude)
    r = distance(elements, maths)
    axes = list(zip(*_plane_axes(h, k), strict=True))
    position = [r * (cos * first + sin * second) for first, second in axes]
    velocity = [((cos + f) * second - (sin + g) * first) / maths.sqrt(p) for first, second in axes]
    return position + velocity


def _h_and_k_of(pole: Sequence[Any], length: Any) -> tuple[Any, Any]:
    """Return h and k for an orbit's pole. Near i = 180°, length + z would be lost to rounding, so it is rearranged."""
    x, y, z = pole
    is_retrograde = z < 0
    x = x + is_retrograde * _HAIR * length
    divisor = (1 - is_retrograde) * (length + z) + is_retrograde * (x * x + y * y) / (length + ca.fabs(z))
    return -y / divisor, x / divisor


def from_cartesian(state: Sequence[Any], near_longitude: Any = 0.0) -> list[Any]:
    """Return the equinoctial elements of a state, with L within 180° of `near_longitude`.

    It takes i = 180° to be a hair less.
    """
    position, velocity = state[:3], state[3:]
    x, y, z, vx, vy, vz = state
    momentum = [y * vz - z * vy, z * vx - x * vz, x * vy - y * vx]
    p = _dot(momentum, momentum)
    h, k = _h_and_k_of(momentum, ca.sqrt(p))
    first, second = _plane_axes(h, k)
    r = ca.sqrt(_dot(position, position))
    cos, sin = _dot(position, first) / r, _dot(position, second) / r
    f = ca.sqrt(p) * _dot(velocity, second) - cos
    g = -ca.sqrt(p) * _dot(velocity, first) - sin
    near_cos, near_sin = ca.cos(near_longitude), ca.sin(near_longitude)
    return [p, f, g, h, k, near_longitude + ca.atan2(sin * near_cos - cos * near_sin, cos * near_cos + sin * near_sin)]


def mean_longitude(f: Any, g: Any, longitude: Any, maths: Any = ca) -> Any:
    """Return the mean longitude Ω + ω + M for a true longitude, by Kepler's equation. For arrays, `maths` is NumPy.

    On an ellipse M = E − e sin E. That is written as L − (ν − E) − e sin E, which is smooth through every revolution
    and at e = 0. On a hyperbola M = e sinh H − H, and the answer is M alone, whatever the revolution of L.
    """
    cos, sin = maths.cos(longitude), maths.sin(longitude)
    e_sin, e_cos, e_squared = f * sin - g * cos, f * cos + g * sin, f * f + g * g
    squash = maths.sqrt(maths.fabs(1 - e_squared))
    e_sine = squash * e_sin / (1 + e_cos)  # e sin E, or e sinh H
    closed = longitude - 2 * maths.arctan(e_sin / (1 + squash + e_cos)) - e_sine
    opened = e_sine - maths.arcsinh(e_sine / maths.sqrt(maths.fmax(e_squared, 1)))
    return (e_squared < 1) * closed + (e_squared >= 1) * opened


def mean_motion(p: Any, f: Any, g: Any) -> Any:
    """Return the mean motion n = |a|^(−3/2), with a = p/(1 − e²)."""
    return (abs(1 - f * f - g * g) / p) ** 1.5


def true_longitude(f: Any, g: Any, mean: Any) -> Any:
    """Return the true longitude for a mean one, by Newton's method on Kepler's equation, for numbers or arrays."""
    e = np.hypot(f, g)
    apse = np.arctan2(g, f)
    if np.any(opened := e >= 1):
        on_hyperbola = apse + _hyperbolic_true_anomaly(np.where(opened, e, 2), mean)
        return np.where(opened, on_hyperbola, true_longitude(f * ~opened, g * ~opened, mean))
    anomaly = mean - apse
    eccentric = anomaly + 0.85 * e * np.sign(np.sin(anomaly))  # Danby's start converges for any e below 1
    for _ in range(_KEPLER_ITERATIONS):
        step = (eccentric - e * np.sin(eccentric) - anomaly) / (1 - e * np.cos(eccentric))
        eccentric = eccentric - step
        if not np.any(np.abs(step) > _KEPLER_TOLERANCE):
            break
    ratio = e / (1 + np.sqrt(1 - e * e))
    return mean - anomaly + eccentric + 2 * np.arctan2(ratio * np.sin(eccentric), 1 - ratio * np.cos(eccentric))


def _hyperbolic_true_anomaly(e: Any, mean_anomaly: Any) -> Any:
    # Both starts lie beyond the root, from where Newton's method cannot overshoot.
    size = np.abs(mean_anomaly)
    anomaly = np.minimum(np.cbrt(6 * size), np.arcsinh(size / (e - 1 + 1e-300)))
    for _ in range(_KEPLER_ITERATIONS):
        step = (e * np.sinh(anomaly) - anomaly - size) / (e * np.cosh(anomaly) - 1)
        anomaly = anomaly - step
        if not np.any(np.abs(step) > _KEPLER_TOLERANCE):
            break
    return 2 * np.arctan2(np.sqrt(e + 1) * np.tanh(np.copysign(anomaly, mean_anomaly) / 2), np.sqrt(e - 1))


def to_classical(state: Sequence[float]) -> list[float]:
    """Return q, e, i, Ω, ω and M of a Cartesian state, with angles in radians and M within ±π on an ellipse."""
    p, f, g, h, k, longitude = from_cartesian(state)
    e = math.hypot(f, g)
    node = math.atan2(k, h)
    apse = math.atan2(g, f)
    anomaly = float(mean_longitude(f, g, longitude, np))
    anomaly = math.remainder(anomaly - apse, math.tau) if e < 1 else anomaly
    return [p / (1 + e), e, 2 * math.atan(math.hypot(h, k)), node % math.tau, (apse - node) % math.tau, anomaly]


def from_classical(q: Any, e: Any, inclination: Any, node: Any, periapsis: Any) -> list[Any]:
    """Return p, f, g, h and k for a perihelion distance and angles in radians, as numbers or arrays."""
    tan_half_i = np.tan(inclination / 2)
    apse = node + periapsis
    return [q * (1 + e), e * np.cos(apse), e * np.sin(apse), tan_half_i * np.cos(node), tan_half_i * np.sin(node)]


def tilted_axes(plane: tuple[float, float]) -> np.ndarray:
    """Return the x, y and z axes, as rows, of the plane with this inclination and ascending node.

    Its longitudes are counted along the ecliptic to its node, and on from there.
    With no inclination, they are the usual ones.
    """
    tan_half_i = math.tan(plane[0] / 2)
    first, second = _plane_axes(tan_half_i * math.cos(plane[1]), tan_half_i * math.sin(plane[1]))
    return np.array([first, second, np.cross(first, second)], dtype=float)


def on_a_tilted_plane(
    q: Any, e: Any, inclination: Any, node: Any, periapsis: Any, axes: Sequence[Sequence[float]]
) -> tuple[list[Any], Any]:
    """Return p, f, g, h and k, and the longitude of the periapsis, for angles that are measured on another plane.

    `axes` are that plane's x, y and z, as rows.
    """
    first, second, pole = axes

    def vector(x: Any, y: Any, z: Any) -> list[Any]:
        return [x * a + y * b + z * c for a, b, c in zip(first, second, pole, strict=True)]

    cos = ca.cos(node)
    sin = ca.sin(node)
    ahead = ca.cos(inclination)
    up = ca.sin(inclination)
    along, across = ca.cos(periapsis), ca.sin(periapsis)
    apse = vector(along * cos - across * ahead * sin, along * sin + across * ahead * cos, across * up)
    h, k = _h_and_k_of(vector(up * sin, -up * cos, ahead), 1.0)
    apse_cos, apse_sin = (_dot(apse, axis) for axis in _plane_axes(h, k))
    return [q * (1 + e), e * apse_cos, e * apse_sin, h, k], ca.atan2(apse_sin, apse_cos)


def a_e_and_inclination(state: Sequence[float]) -> tuple[float, float, float]:
    """Return the semi-major axis (negative for an open orbit), eccentricity and inclination of a Cartesian state."""
    p, f, g, h, k, _ = from_cartesian(state)
    e = float(np.hypot(f, g))
    return p / (1 - e * e), e, float(2 * np.arctan(np.hypot(h, k)))
