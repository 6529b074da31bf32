"""What a craft feels near a planet. Vectors are CasADi columns, in any one set of units, from the planet's centre.

Source: Montenbruck and Gill, "Satellite Orbits", chapter 3.
"""

from typing import Any

import casadi as ca


def unit(vector: Any) -> Any:
    """Return the unit vector. A vector of no length stays so."""
    return vector / ca.sqrt(ca.sumsqr(vector) + 1e-300)


def attraction(towards: Any, mu: Any = 1.0) -> Any:
    """Return the point-mass attraction μ·d/|d|³. It takes a NumPy vector too."""
    square = towards.T @ towards
    return mu / (square * square**0.5) * towards  # a root is several times as quick as a general power


def third_body_acceleration(position: Any, body: Any, mu: Any) -> Any:
    """Return a third body's pull on the craft, less its pull on the planet."""
    return attraction(body - position, mu) - attraction(body, mu)


def j2_acceleration(position: Any, mu: Any, radius: Any, j2: Any) -> Any:
    """Return J2's acceleration, −(3/2)·J2·μR²/r⁵·[(1 − 5z²/r²)·r + 2z·ẑ], with z along the pole."""
    square = ca.sumsqr(position)
    z = position[2]
    size = -1.5 * j2 * mu * radius**2 / (square**2 * square**0.5)
    return size * ((1 - 5 * z * z / square) * position + ca.vertcat(0, 0, 2 * z))


def light_lost(position: Any, radius: Any, sun: Any, sun_radius: Any) -> Any:
    """Return the share of the Sun's disc that the planet hides.

    That is the overlap of two circles of angular radii a and b, whose centres are c apart.
    """

    def within_one(value: Any) -> Any:
        return ca.fmax(ca.fmin(value, 1), -1)

    to_sun = sun - position
    a = ca.asin(sun_radius / ca.norm_2(to_sun))
    b = ca.asin(within_one(radius / ca.norm_2(position)))
    c = ca.fmax(ca.atan2(ca.norm_2(ca.cross(position, to_sun)), -ca.dot(position, to_sun)), 1e-12)
    x = (c * c + a * a - b * b) / (2 * c)  # from the Sun's centre to the common chord
    sectors = a * a * ca.acos(within_one(x / a)) + b * b * ca.acos(within_one((c - x) / b))
    return (sectors - c * ca.sqrt(ca.fmax(a * a - x * x, 0))) / (ca.pi * a * a)


def drag(density: Any, airspeed: Any, normal: Any, plate: Any, body: Any) -> Any:
    """Return the drag, −½·ρ·(plate·|n·v| + body·|v|)·v.

    `plate` and `body` are each a drag coefficient times an area, over the mass.
    """
    return -density / 2 * (plate * ca.fabs(ca.dot(normal, airspeed)) + body * ca.norm_2(airspeed)) * airspeed
