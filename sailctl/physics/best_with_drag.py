"""The attitude that gains most along a primer under both radiation pressure and drag.

With the primer p, the sail's normal n and the flow's direction a, the gain is  lit·p·thrust(n) − drag·|n·a|.
For a given cone angle the best clock angle has a formula, so only the cone angle is searched for.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca

from sailctl.physics.near_planet import unit
from sailctl.physics.sail import Optics, sail_thrust

_GRID = 5  # intervals of the cone angle: the gain has at most three humps
_HALVINGS = 3  # of the interval, before a parabola finishes the search
_TINY = 1e-30


class _Try(NamedTuple):
    gain: Any
    tangent: Any  # of half the cone angle, which gives its cosine and sine by arithmetic alone
    downwind: Any  # the share of the sideways lean that is along the atmosphere's motion


def _better(first: _Try, second: _Try) -> _Try:
    return _Try(*(ca.if_else(second.gain > first.gain, new, old) for old, new in zip(first, second, strict=True)))


def _cos_and_sin(tangent: Any) -> tuple[Any, Any]:
    scale = 1 / (1 + tangent * tangent)
    return (1 - tangent * tangent) * scale, 2 * tangent * scale


def best_normal_with_drag(
    optics: Optics, ray: Any, primer: Any, flow: Any, lit: Any, drag: Any, max_cone: Any, in_vacuum: Any
) -> Any:
    """Return the normal that gains most along the primer, from light and drag together.

    `ray` and `flow` are unit vectors. `drag` is below zero where it helps. `in_vacuum` is the best without it.
    """
    flow_along = ca.dot(flow, ray)
    first = unit(flow - flow_along * ray)
    second = ca.cross(ray, first)
    flow_across = ca.dot(flow, first)
    along, downwind, crosswind = (lit * ca.dot(primer, axis) for axis in (ray, first, second))
    widest = ca.tan(max_cone / 2)

    def attempt(tangent: Any) -> _Try:
        tangent = ca.fmin(ca.fmax(tangent, 0), widest)
        cos, sin = _cos_and_sin(tangent)
        radial, sideways = sail_thrust(optics, [cos, sin])
        aside = sideways * ca.fabs(crosswind)
        # The best lean with the atmosphere on the sail's front, and then with the atmosphere on its back.
        pulls = [sideways * downwind - side * drag * sin * flow_across for side in (1, -1)]
        sizes = [ca.sqrt(pull * pull + aside * aside + _TINY**2) for pull in pulls]
        front, back = (pull / size for pull, size in zip(pulls, sizes, strict=True))
        edge_on = -cos * flow_along / (sin * flow_across + _TINY)
        braking = ca.if_else(sizes[0] - sizes[1] > 2 * drag * cos * flow_along, front, back)
        lean = ca.if_else(drag > 0, ca.fmin(ca.fmax(edge_on, front), back), braking)
        gain = radial * along + sideways * downwind * lean + aside * _rest_of(lean)
        return _Try(gain - drag * ca.fabs(cos * flow_along + sin * flow_across * lean), tangent, lean)

    vacuum_cos = ca.dot(in_vacuum, ray)
    starts = [_rest_of(vacuum_cos) / (1 + vacuum_cos), ca.fabs(flow_along) / (1 + flow_across)]  # the second is edge-on
    best = _searched(attempt, [*starts, *(widest * step / _GRID for step in range(_GRID + 1))], widest / _GRID)
    cos, sin = _cos_and_sin(best.tangent)
    return cos * ray + sin * (best.downwind * first + ca.copysign(_rest_of(best.downwind), crosswind) * second)


def _rest_of(part: Any) -> Any:
    """Return the other component of a unit vector in a plane."""
    return ca.sqrt(ca.fmax(1 - part * part, 0))


def _searched(attempt: Callable[[Any], _Try], starts: list[Any], interval: Any) -> _Try:
    best = attempt(starts[0])
    for start in starts[1:]:
        best = _better(best, attempt(start))
    for _ in range(_HALVINGS):
        interval = interval / 2
        middle = best
        below = attempt(middle.tangent - interval)
        above = attempt(middle.tangent + interval)
        best = _better(_better(middle, below), above)
    bend = ca.fmax(2 * middle.gain - below.gain - above.gain, _TINY)
    return _better(best, attempt(middle.tangent + interval * (above.gain - below.gain) / (2 * bend)))
