"""The ecliptic and equatorial frames of J2000, and the craft's radial, transverse and normal (RTN) axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sailctl.physics.constants import OBLIQUITY_ARCSEC

_OBLIQUITY = math.radians(OBLIQUITY_ARCSEC / 3600)
_COS, _SIN = math.cos(_OBLIQUITY), math.sin(_OBLIQUITY)
TO_ECLIPTIC = np.array([[1, 0, 0], [0, _COS, _SIN], [0, -_SIN, _COS]])
Axes = tuple[tuple[float, ...], ...]  # the rows of a rotation matrix


def rtn_axes(state: np.ndarray) -> np.ndarray:
    """Return the radial, transverse and orbit-normal unit vectors of a Cartesian state, as the rows of a 3 × 3 array.

    For columns of states, the array has a third axis, with a place for each.
    """
    # NumPy's own cross product is ten times slower on three numbers.
    x, y, z, vx, vy, vz = state[:6].tolist() if state.ndim == 1 else state[:6]
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    axes = np.array([[x, y, z], [hy * z - hz * y, hz * x - hx * z, hx * y - hy * x], [hx, hy, hz]])
    return axes / np.sqrt((axes * axes).sum(axis=1, keepdims=True))


def sail_normal(cone: Any, clock: Any, maths: Any = np) -> list[Any]:
    """Return the sail's normal on the RTN axes: (cos cone, sin cone · sin clock, sin cone · cos clock).

    The angles are in radians. A planar pitch is a cone angle at a clock angle of 90°.
    """
    return [maths.cos(cone), maths.sin(cone) * maths.sin(clock), maths.sin(cone) * maths.cos(clock)]


def cone_and_clock(normals: np.ndarray) -> np.ndarray:
    """Return the cone and clock angles of columns of normals, with the clock angle unwrapped along them."""
    radial, transverse, normal = normals
    return np.array([np.arctan2(np.hypot(transverse, normal), radial), np.unwrap(np.arctan2(transverse, normal))])


def turned(states: np.ndarray, angle: float) -> np.ndarray:
    """Return a state, or rows of them, turned about the ecliptic's pole."""
    cos, sin = math.cos(angle), math.sin(angle)
    return states @ np.kron(np.eye(2), [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def on_axes(vectors: np.ndarray, axes: Axes | np.ndarray) -> np.ndarray:
    """Return a vector, a state, or rows of either, on the axes that are the rows of this matrix."""
    return (np.reshape(vectors, (-1, 3)) @ np.transpose(axes)).reshape(np.shape(vectors))


def as_axes(matrix: np.ndarray) -> Axes:
    """Return a matrix in a form that can be hashed."""
    return tuple(map(tuple, matrix.tolist()))


def equator_axes(pole_ra_deg: float, pole_dec_deg: float) -> np.ndarray:
    """Return a planet's equatorial axes on EME2000, as rows: x is where its equator rises through Earth's."""
    ra, dec = math.radians(pole_ra_deg), math.radians(pole_dec_deg)
    node = np.array([-math.sin(ra), math.cos(ra), 0.0])
    pole = np.array([math.cos(dec) * math.cos(ra), math.cos(dec) * math.sin(ra), math.sin(dec)])
    return np.array([node, np.cross(pole, node), pole])


def out_of_the_rotating_frame(planet: Sequence[Any], state: Sequence[Any]) -> list[Any]:
    """Return the heliocentric state for one in the frame that turns and pulses with a planet.

    That frame has the Sun at its origin and the planet at x = 1, and its clock is the planet's true longitude. Each
    state is six numbers, arrays or symbols.
    """

    def cross(a: Sequence[Any], b: Sequence[Any]) -> list[Any]:
        return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]

    def dot(a: Sequence[Any], b: Sequence[Any]) -> Any:
        return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

    position, velocity = planet[:3], planet[3:]
    momentum = cross(position, velocity)
    distance, h = dot(position, position) ** 0.5, dot(momentum, momentum) ** 0.5
    pole = [part / h for part in momentum]
    # For each of the ecliptic's axes, the parts of the frame's three. They are as long as the planet's distance.
    axes = list(zip(position, cross(pole, position), [distance * part for part in pole], strict=True))
    climb = dot(position, velocity) / distance
    rates = zip(velocity, cross(pole, velocity), [climb * part for part in pole], strict=True)
    carried = (dot(rate, state[:3]) for rate in rates)
    own = (h / distance**2 * dot(axis, state[3:]) for axis in axes)
    return [*(dot(axis, state[:3]) for axis in axes), *(a + b for a, b in zip(carried, own, strict=True))]


def angles_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the angle between each row of one array of vectors and that of another, in radians."""
    return np.arctan2(np.linalg.norm(np.cross(first, second), axis=-1), (first * second).sum(axis=-1))
