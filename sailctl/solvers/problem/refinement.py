"""Dividing a trajectory's steps until its integration is accurate and its limits hold between nodes."""

import numpy as np

from sailctl.physics.runge_kutta import DORMAND_PRINCE
from sailctl.solvers.problem.limits import path_margins
from sailctl.solvers.problem.mesh import mission_mesh
from sailctl.solvers.problem.trajectory import Trajectory, steering_of

_MOST_STEPS = 20_000
_MOST_PIECES = 12  # in one pass: beyond that the estimate of the error is not to be trusted


def refined(trajectory: Trajectory, step_error: float, limit_error: float) -> Trajectory:
    """On a finer mesh where one is needed; otherwise the same object."""
    mesh = trajectory.mesh
    steps = np.arange(mesh.steps)
    begin = mesh.nodes[:-1]
    end = mesh.nodes[1:]
    middle = (begin + end) / 2
    before = trajectory.states[:, :-1]
    halfway = trajectory.advance(before, steps, begin, middle)
    gaps = trajectory.advance(halfway, steps, middle, end) - trajectory.advance(before, steps, begin, end)
    pieces = (np.abs(gaps).max(axis=0) / step_error) ** (1 / DORMAND_PRINCE.order)

    segments = mesh.segment_of_step
    margins = path_margins(trajectory.problem, trajectory.model)
    steering = steering_of(trajectory.model, trajectory.attitudes, segments)
    first, centre, last = (
        margins(states, steering, mesh.part_of(segments, times)[None]).full()
        for states, times in ((before, begin), (halfway, middle), (trajectory.states[:, 1:], end))
    )
    sag = np.maximum((first + last) / 2 - centre, 0)  # how far below its chord a margin hangs
    at_risk = np.minimum(first, last) < 2 * sag
    pieces = np.maximum(pieces, np.sqrt(at_risk * sag / limit_error).max(axis=0))

    pieces = np.nan_to_num(pieces, nan=_MOST_PIECES).clip(1, _MOST_PIECES)
    if pieces.max() <= 1.1 or np.ceil(pieces).sum() > _MOST_STEPS:
        return trajectory
    return trajectory.on(mesh.split(pieces), trajectory.model.linear)


def on_mission_mesh(trajectory: Trajectory) -> Trajectory:
    """With the segments and the shape of steering that its problem asks for."""
    model = trajectory.model
    times = trajectory.mesh.split(np.full(trajectory.mesh.steps, 4)).nodes
    states = trajectory.states_at(times)
    radii = model.radii_of(states)
    normals = trajectory.normals_between(times)
    mesh = mission_mesh(trajectory.problem, times, states[model.longitude_row], radii, normals)
    return trajectory.on(mesh, trajectory.problem.linear)
