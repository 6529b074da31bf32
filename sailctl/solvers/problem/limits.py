"""The margins of the limits that `mission/limits.py` declares, as functions of a method's variables."""

from collections.abc import Iterable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from sailctl.mission.blocks.limits import PATH_LIMITS
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.models import Dynamics
from sailctl.solvers.problem.stepping import attitude_within, steering_symbol
from sailctl.solvers.problem.trajectory import Trajectory

_DIVE = 3.0  # a flight dives if its farthest point is this many times as far as its nearest,
_NEAR_THE_LIMIT = 2.0  # and the nearest is within this multiple of where a limit begins
_LEVEL_FLIGHT = 1e-3  # a change of radial speed across a step below which no perihelion stands out


def cone_margin(problem: Problem, model: Dynamics, attitude: Sequence[Any]) -> Any:
    return model.normal(attitude)[0] - ca.cos(problem.pitch.high)


def path_margins(problem: Problem, model: Dynamics, keys: Iterable[str] | None = None) -> ca.Function:
    """(state, steering, part of the segment) → the margins of these limits; by default, of all."""
    state = ca.SX.sym("state", 2 * model.axes)
    steering = steering_symbol(model)
    part = ca.SX.sym("part")
    margins = _margins(problem, model, model.radius(ca.vertsplit(state)), steering, part, keys or problem.limits)
    return ca.Function("margins", [state, steering, part], [margins])


def _margins(problem: Problem, model: Dynamics, radius: Any, steering: Any, part: Any, keys: Iterable[str]) -> Any:
    cos_cone = model.normal(attitude_within(model, steering, part))[0]
    sail = problem.mission.sail
    return ca.vertcat(*(PATH_LIMITS[key].margin(problem.limits[key], sail, radius, cos_cone) for key in keys))


def dives(flight: Trajectory) -> bool:
    """Whether its limits must be held at its perihelia, and not only at its nodes."""
    problem = flight.problem
    radii = flight.model.radii_of(flight.states)
    limit = max(problem.min_distance, problem.max_exposure**-0.5 if problem.max_exposure else 0)
    return bool(radii.max() > _DIVE * radii.min() and radii.min() < _NEAR_THE_LIMIT * limit)


def perihelion_margins(problem: Problem, model: Dynamics) -> ca.Function:
    """(state, next state, steering, duration, [share, first part, last part]) → the margins where a step is nearest.

    Were a limit held only at the nodes, a sharp perihelion would hide between two of them, and every such gap would
    be an optimum of its own. The distance within the step is the cubic through its ends' distances and speeds.
    """
    before, after = (ca.SX.sym(name, 2 * model.axes) for name in ("before", "after"))
    steering = steering_symbol(model)
    duration = ca.SX.sym("duration")
    setting = ca.SX.sym("setting", 3)
    share, first, last = ca.vertsplit(setting)
    (r0, u0), (r1, u1) = ((model.radius(end), model.radial_speed(end)) for end in map(ca.vertsplit, (before, after)))
    turning = ca.sqrt((u1 - u0) ** 2 + _LEVEL_FLIGHT**2)
    part = ca.fmin(ca.fmax(0.5 - (u0 + u1) / 2 / turning, 0), 1)
    chord, length = r1 - r0, duration * share
    radius = r0 + part * chord + part * (1 - part) * ((1 - part) * (length * u0 - chord) + part * (chord - length * u1))
    margins = _margins(problem, model, radius, steering, first + part * (last - first), problem.limits)
    return ca.Function("perihelion", [before, after, steering, duration, setting], [margins])


def guarded_points(mesh: Mesh, linear: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each node with its segment; twice, once for each side, where the attitude jumps."""
    segments = mesh.segment_of_step
    starts = np.flatnonzero(np.diff(segments, prepend=-1))[: 1 if linear else None]
    return np.concatenate([starts, np.arange(1, mesh.steps + 1)]), np.concatenate([segments[starts], segments])
