"""Ways out of a local optimum in which some segments are stuck.

An edge-on sail has no gradient, so a solver leaves it there even where the other side would do better; and where the
sail swings through edge-on, the swing cannot move to the next segment by small steps.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sailctl.solvers.limits import path_margins
from sailctl.solvers.stepping import step_function
from sailctl.solvers.trajectory import Trajectory

_FAR = np.cos(np.radians(25))
_EDGE_ON = np.cos(np.radians(80))
_WORTH_TRYING = 2e-6  # of the objective


def reaimed(trajectory: Trajectory) -> Trajectory | None:
    """Each attitude moved to a distant one that lowers the Hamiltonian more; None if none does."""
    if trajectory.costates is None:
        return None
    problem, model, mesh = trajectory.problem, trajectory.model, trajectory.mesh
    held = problem.model(linear=False)
    normals, trials = model.normals_of(trajectory.attitudes), problem.trial_normals()
    # An attitude's worth is the sum over the steps that it steers most.
    middles = (mesh.nodes[:-1] + mesh.nodes[1:]) / 2
    owner = mesh.segment_of_step + (model.linear & (mesh.part_of(mesh.segment_of_step, middles) > 0.5))
    step, before = step_function(held).map(mesh.steps), trajectory.states[:, :-1]
    sizes, settings = [trajectory.duration, trajectory.lightness], trajectory.whole_step_settings
    margins = path_margins(problem, held).map(mesh.steps) if problem.max_exposure else None

    def cost(attitudes: np.ndarray) -> np.ndarray:
        after = step(before, attitudes, sizes, settings).full()
        return np.bincount(owner, (trajectory.costates * after).sum(axis=0), normals.shape[1])

    def too_hot(attitude: np.ndarray) -> np.ndarray:
        margin = margins(before, attitude, 0).full()[-1] if margins else np.zeros(mesh.steps)
        return np.bincount(owner, margin < 0, normals.shape[1]) > 0

    present = cost(held.attitudes_of(normals)[:, owner])
    gains = np.array([np.where(too_hot(trial), 0, present - cost(trial)) for trial in held.attitudes_of(trials).T])
    best = np.nan_to_num(gains).argmax(axis=0)
    moves = (gains.max(axis=0) > _WORTH_TRYING * trajectory.objective) & (
        (trials[:, best] * normals).sum(axis=0) < _FAR
    )
    moves |= (gains.max(axis=0) > _WORTH_TRYING * trajectory.objective) & (normals[0] < _EDGE_ON)
    if not moves.any():
        return None
    return _with_normals(trajectory, np.where(moves, trials[:, best], normals))


def shifted_swings(trajectory: Trajectory) -> Iterator[Trajectory]:
    """For each abrupt turn, the trajectory with that turn one segment earlier, and one later."""
    normals = trajectory.model.normals_of(trajectory.attitudes)
    alignment = (normals[:, :-1] * normals[:, 1:]).sum(axis=0)
    coasting = normals[0] < 0.02
    abrupt = ((alignment < 0.5) & ~(coasting[:-1] & coasting[1:])) | (coasting[:-1] != coasting[1:])
    for turn in sorted(np.flatnonzero(abrupt), key=lambda turn: alignment[turn]):
        for changed, model in ((turn, turn + 1), (turn + 1, turn)):
            moved = normals.copy()
            moved[:, changed] = normals[:, model]
            if not coasting[model] and moved[0, changed] < 0.3:
                moved[1:, changed] *= np.sqrt(1 - 0.3**2) / np.linalg.norm(moved[1:, changed])
                moved[0, changed] = 0.3
            yield _with_normals(trajectory, moved)


def _with_normals(trajectory: Trajectory, normals: np.ndarray) -> Trajectory:
    return replace(trajectory, attitudes=trajectory.model.attitudes_of(normals)).as_guess()
