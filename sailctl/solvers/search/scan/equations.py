"""The scan's equations of motion, with the true longitude L as the independent variable.

The state is y = (ln p, f, g, h, k, t), without h and k in the plane. Dividing Gauss's equations by dL/dt cancels the
thrust's 1/r², so dy/dL is nearly linear in the thrust and hardly depends on y. That is what makes the scan converge.
"""

from typing import Any, NamedTuple

import casadi as ca

from sailctl.physics import motion, orbits
from sailctl.physics.runge_kutta import MIDPOINT, runge_kutta
from sailctl.system.native import compiled

# The scan holds the least distance from the Sun by a penalty in time, since a sail dives only to gain time.
_DISTANCE_PENALTY_WEIGHT = 20.0  # holds the limit to about 3 %
_DISTANCE_PENALTY_ROUNDING = 0.02  # of ln r: the width of the penalty's corner


class ScanEquations(NamedTuple):
    """The scan's compiled functions.

    Each takes one vector, and gives a matrix with a row for each element of y, row after row.
    """

    # (y, thrust, L, ΔL, least distance) → [∂y'/∂y, ∂y'/∂thrust, y'], with y' the state after the step
    step: ca.Function
    end: ca.Function  # (ellipse, L, offset, thrust, least distance) → [∂y/∂offset, ∂y/∂L, y], and then the craft's L


def _elements(state: Any, longitude: Any) -> list[Any]:
    log_p, f, g, *h_and_k, _ = ca.vertsplit(state)
    return [ca.exp(log_p), f, g, *(h_and_k or [0, 0]), longitude]


def distance_penalty(radius: Any, least_distance: Any, maths: Any = ca) -> Any:
    """Return the time that is added for each radian flown at this distance."""
    violation = _DISTANCE_PENALTY_ROUNDING * maths.log1p(
        maths.exp(maths.log(least_distance / radius) / _DISTANCE_PENALTY_ROUNDING)
    )
    return _DISTANCE_PENALTY_WEIGHT * least_distance * maths.sqrt(least_distance) * violation**2


def penalty_curvature(least_distance: float) -> float:
    """Return the second derivative of the distance penalty against ln r, inside the limit."""
    return 2 * _DISTANCE_PENALTY_WEIGHT * least_distance**1.5


def _rates(state: Any, thrust: Any, longitude: Any, least_distance: Any) -> Any:
    """Return dy/dL: the state's derivative against the true longitude."""
    elements = _elements(state, longitude)
    p_rate, *others, longitude_rate = motion.equinoctial_rates(elements, [*ca.vertsplit(thrust), 0][:3])
    rates = ca.vertcat(p_rate / elements[0], *others[: state.numel() - 2], 1) / longitude_rate
    rates[-1] += distance_penalty(orbits.distance(elements), least_distance)
    return rates


def _row_after_row(matrix: Any) -> Any:
    return ca.vec(ca.densify(matrix).T)


def _step(axes: int) -> ca.Function:
    """Build one step of the midpoint rule, with both stages at the middle longitude."""
    state, thrust = ca.SX.sym("state", 2 * axes), ca.SX.sym("thrust", axes)
    settings = ca.SX.sym("settings", 3)
    longitude, length, least_distance = ca.vertsplit(settings)
    middle = longitude + length / 2
    after = runge_kutta(lambda now, _: _rates(now, thrust, middle, least_distance), state, length, MIDPOINT)
    linearised = ca.horzcat(ca.jacobian(after, ca.vertcat(state, thrust)), after)
    return ca.Function("scan_step", [ca.vertcat(state, thrust, settings)], [_row_after_row(linearised)], {"cse": True})


def _end(axes: int) -> ca.Function:
    """Return the state beside a body, offset in position and velocity. Its time is left at zero.

    Moving the end also moves the craft's longitude, which the flight covers anyway; the derivatives are net of that.
    """
    ellipse, body_longitude = ca.SX.sym("ellipse", 5), ca.SX.sym("longitude")
    offset = ca.SX.sym("offset", 2 * axes)
    thrust = ca.SX.sym("thrust", axes)
    least_distance = ca.SX.sym("least_distance")
    body = orbits.to_cartesian([*ca.vertsplit(ellipse), body_longitude])
    spatial_offset = ca.vertcat(*(ca.vertcat(part, ca.SX.zeros(3 - axes)) for part in ca.vertsplit(offset, axes)))
    craft = ca.vertsplit(ca.vertcat(*body) + spatial_offset)
    p, *others, longitude = orbits.from_cartesian(craft, body_longitude)
    state = ca.vertcat(ca.log(p), *others[: 2 * axes - 2], 0)
    moves = ca.vertcat(offset, body_longitude)
    along_flight = _rates(state, thrust, longitude, least_distance) @ ca.jacobian(longitude, moves)
    linearised = ca.horzcat(ca.jacobian(state, moves) - along_flight, state)
    arguments = ca.vertcat(ellipse, body_longitude, offset, thrust, least_distance)
    return ca.Function("scan_end", [arguments], [ca.vertcat(_row_after_row(linearised), longitude)], {"cse": True})


def scan_equations(axes: int) -> ScanEquations:
    """Return the scan's equations, for two axes (the plane) or three."""
    return ScanEquations(*compiled(f"scan {axes}", lambda: [_step(axes), _end(axes)]))
