"""The limits on a flight's path, as margins: each is positive inside its limit, and about 1 well inside it."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.dynamics import Dynamics
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.stepping import attitude_within, steering_symbol
from sailctl.solvers.problem.trajectory import Arc, Trajectory

_DIVE = 3.0  # a flight dives if its farthest point is this many times as far as its nearest,
_NEAR_THE_LIMIT = 2.0  # and the nearest is within this multiple of where a limit begins
_LEVEL_FLIGHT = 1e-3  # a change of radial speed across a step below which no perihelion stands out
_AT_THE_GATE = 1.2  # of a clearance: nodes that are this near as the flight begins or ends are crossing its gate
_WATCHED_WITHIN = 5.0  # a node is held clear of a body if it is within this many times its clearance,
_WATCHED_MARGIN = 0.5  # and a phase to its limits on distance and heat if a margin is less than this


class PathLimit(NamedTuple):
    """A limit on where the sail is and how it faces. The check trusts none of these, and measures each for itself."""

    key: str  # in a mission's `limits`
    margin: Callable[[float, Any, Any], Any]  # of the limit, the radius and cos(cone), in plain arithmetic
    is_floor: bool  # whether a smaller value is a looser limit
    needs_a_sail: bool


# By their fields in a problem.
PATH_LIMITS = {
    "min_distance": PathLimit("min_sun_distance_au", lambda least, r, cos: r / least - 1, True, False),
    "max_exposure": PathLimit("max_temperature_k", lambda most, r, cos: 1 - cos / r**2 / most, False, True),
}


Limits = tuple[tuple[PathLimit, float], ...]  # each with its value


def limits_on(problem: Problem, dynamics: Dynamics) -> Limits:
    values = ((limit, getattr(problem, field)) for field, limit in PATH_LIMITS.items())
    return tuple((limit, value) for limit, value in values if value and (dynamics.sails or not limit.needs_a_sail))


def cone_margin(problem: Problem, dynamics: Dynamics, attitude: Sequence[Any]) -> Any:
    return dynamics.normal(attitude)[0] - ca.cos(problem.pitch.high)


@lru_cache(maxsize=32)
def path_margins(limits: Limits, dynamics: Dynamics) -> ca.Function:
    """Build the function that gives the margins of these limits.

    It takes a state, its steering, and one of a trajectory's `moments`.
    """
    state = ca.SX.sym("state", 2 * dynamics.axes)
    steering = steering_symbol(dynamics)
    moment = moment_symbol(dynamics)
    margins = _margins(limits, dynamics, dynamics.radius(ca.vertsplit(state)), steering, moment)
    return ca.Function("margins", [state, steering, moment], [margins])


def moment_symbol(dynamics: Dynamics) -> Any:
    return ca.SX.sym("moment", 1 + dynamics.ages)


def _margins(limits: Limits, dynamics: Dynamics, radius: Any, steering: Any, moment: Any) -> Any:
    cos_cone = dynamics.normal(attitude_within(dynamics, steering, moment[0]))[0] if dynamics.sails else 0.0
    if dynamics.ages:  # a film that is not wholly aged is as warm as one that leans farther
        cos_cone *= moment[1]
    return ca.vertcat(*(limit.margin(value, radius, cos_cone) for limit, value in limits))


def dives(flight: Trajectory) -> bool:
    """Tell whether a flight's limits must be held at its perihelia, and not only at its nodes."""
    problem = flight.problem
    radii = np.concatenate([arc.radii for arc in flight.arcs])
    limit = max(problem.min_distance, problem.max_exposure**-0.5 if problem.max_exposure else 0)
    return bool(radii.max() > _DIVE * radii.min() and radii.min() < _NEAR_THE_LIMIT * limit)


def near_the_sun(guess: Trajectory, arc: Arc) -> bool:
    """Tell whether a limit on distance or heat must be in the program. Under the planets, most never bind."""
    problem, nearest = guess.problem, arc.radii.min()
    margins = (limit.margin(value, nearest, 1.0) for limit, value in limits_on(problem, arc.dynamics))
    return not problem.planets or min(margins) < _WATCHED_MARGIN


def near_bodies(guess: Trajectory, arc: Arc) -> frozenset[tuple[int, int]]:
    """Return each node, with a body, that must be held clear of that body."""
    planets = guess.problem.planets
    if not planets:
        return frozenset()
    distances = planets.distances(guess.times_of(arc), arc.states.T)
    watched = distances < _WATCHED_WITHIN * planets.clearances
    at_a_gate = distances < _AT_THE_GATE * planets.clearances
    if arc is guess.arcs[0]:
        watched &= ~np.logical_and.accumulate(at_a_gate)
    if arc is guess.arcs[-1]:
        watched &= ~np.logical_and.accumulate(at_a_gate[::-1])[::-1]
        watched[-1] = False
    watched[0] = False
    return frozenset((node, body) for node, body in np.argwhere(watched).tolist())


def perihelion_margins(limits: Limits, dynamics: Dynamics) -> ca.Function:
    """Build the function that gives the margins where a step is nearest the Sun.

    It takes (state, next state, steering, duration, [share, the moments of both ends]).

    Were a limit held only at the nodes, a sharp perihelion would hide between two of them, and every such gap would
    be an optimum of its own. The distance within the step is the cubic through its ends' distances and speeds.
    """
    before, after = (ca.SX.sym(name, 2 * dynamics.axes) for name in ("before", "after"))
    steering = steering_symbol(dynamics)
    duration = ca.SX.sym("duration")
    share, first, last = ca.SX.sym("share"), moment_symbol(dynamics), moment_symbol(dynamics)
    setting = ca.vertcat(share, first, last)
    (r0, u0), (r1, u1) = (
        (dynamics.radius(end), dynamics.radial_speed(end)) for end in map(ca.vertsplit, (before, after))
    )
    turning = ca.sqrt((u1 - u0) ** 2 + _LEVEL_FLIGHT**2)
    part = ca.fmin(ca.fmax(0.5 - (u0 + u1) / 2 / turning, 0), 1)
    chord, length = r1 - r0, duration * share
    radius = r0 + part * chord + part * (1 - part) * ((1 - part) * (length * u0 - chord) + part * (chord - length * u1))
    margins = _margins(limits, dynamics, radius, steering, first + part * (last - first))
    return ca.Function("perihelion", [before, after, steering, duration, setting], [margins])


def guarded_points(mesh: Mesh, linear: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return each node with its segment; twice, once for each side, where the attitude jumps."""
    segments = mesh.segment_of_step
    starts = np.flatnonzero(np.diff(segments, prepend=-1))[: 1 if linear else None]
    return np.concatenate([starts, np.arange(1, mesh.steps + 1)]), np.concatenate([segments[starts], segments])
