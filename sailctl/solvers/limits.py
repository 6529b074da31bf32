"""Limits on the path, each as a margin that must stay positive. Every method and the mesh refinement use these."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from sailctl.solvers.mesh import Mesh
from sailctl.solvers.models import Model
from sailctl.solvers.problem import Problem
from sailctl.solvers.stepping import attitude_within, steering_symbol


def distance_margin(problem: Problem, model: Model, state: Sequence[Any]) -> Any:
    return model.radius(state) / problem.min_distance - 1


def heat_margin(problem: Problem, model: Model, state: Sequence[Any], attitude: Sequence[Any]) -> Any:
    return 1 - model.normal(attitude)[0] / model.radius(state) ** 2 / problem.max_exposure


def cone_margin(problem: Problem, model: Model, attitude: Sequence[Any]) -> Any:
    return model.normal(attitude)[0] - ca.cos(problem.pitch.high)


def path_margins(problem: Problem, model: Model) -> ca.Function:
    """(state, steering, part of the segment) → the margins that vary along a segment."""
    state, steering, part = ca.SX.sym("state", 2 * model.axes), steering_symbol(model), ca.SX.sym("part")
    margins = [distance_margin(problem, model, ca.vertsplit(state))]
    if problem.max_exposure:
        margins.append(heat_margin(problem, model, ca.vertsplit(state), attitude_within(model, steering, part)))
    return ca.Function("margins", [state, steering, part], [ca.vertcat(*margins)])


def guarded_points(mesh: Mesh, linear: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each node with its segment; twice, once for each side, where the attitude jumps."""
    segments = mesh.segment_of_step
    starts = np.flatnonzero(np.diff(segments, prepend=-1))[: 1 if linear else None]
    return np.concatenate([starts, np.arange(1, mesh.steps + 1)]), np.concatenate([segments[starts], segments])
