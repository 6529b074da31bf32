"""Ways out of a local optimum in which some segments are stuck.

An edge-on sail has no gradient, so a solver leaves it there even where the other side would do better; and where the
sail swings through edge-on, the swing cannot move to the next segment by small steps.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sailctl.solvers.buffers import on_columns
from sailctl.solvers.limits import path_margins
from sailctl.solvers.stage import LocalMethod, Stage
from sailctl.solvers.stepping import quick_step
from sailctl.solvers.trajectory import Trajectory

_FAR = np.cos(np.radians(25))
_EDGE_ON = np.cos(np.radians(80))
_SAME_AIM = np.cos(np.radians(5))
_MOST_ROUNDS = 30  # a flight of many turns sheds a few per cent of its time in each


class Escapes:
    """Re-aims and solves until nothing is gained. Many starts join the same way down, so each is walked once."""

    def __init__(self, method: LocalMethod) -> None:
        self._method = method
        self._walked: list[list[Trajectory]] = []

    def follow(self, found: Trajectory, stage: Stage) -> Trajectory:
        least_gain, least_progress = (1e-7, 1e-7) if stage is Stage.SETTLE else (2e-6, 5e-5)
        way = [found]
        for _ in range(_MOST_ROUNDS):
            if not found.feasible or (guess := reaimed(found, least_gain)) is None:
                break
            known = self._end_from(found) if stage is Stage.RETRY else None
            again = known or self._method.solve(guess, stage)
            if not again.objective < found.objective * (1 - least_progress):
                break
            way.append(found := again)
        if len(way) > 1:
            self._walked.append(way)
        return found

    def _end_from(self, found: Trajectory) -> Trajectory | None:
        """Where an earlier way went on to from here."""
        return next((way[-1] for way in self._walked if any(_same_flight(found, point) for point in way[:-1])), None)


def _same_flight(one: Trajectory, other: Trajectory) -> bool:
    if abs(one.objective / other.objective - 1) > 3e-4 or abs(one.wait - other.wait) > 0.01:
        return False
    if one.model != other.model or not np.array_equal(one.mesh.edges, other.mesh.edges):
        return False
    first, second = (flight.model.normals_of(flight.attitudes) for flight in (one, other))
    return bool((first * second).sum(axis=0).min() > _SAME_AIM)


def reaimed(trajectory: Trajectory, least_gain: float = 2e-6) -> Trajectory | None:
    """Each attitude moved to a distant one that lowers the Hamiltonian by this share of the objective."""
    if trajectory.costates is None:
        return None
    problem, model, mesh = trajectory.problem, trajectory.model, trajectory.mesh
    held = problem.model(linear=False)
    normals, trials = model.normals_of(trajectory.attitudes), problem.trial_normals()
    # An attitude's worth is the sum over the steps that it steers most.
    middles = (mesh.nodes[:-1] + mesh.nodes[1:]) / 2
    owner = mesh.segment_of_step + (model.linear & (mesh.part_of(mesh.segment_of_step, middles) > 0.5))
    # One block of columns for the present attitudes, then one for each trial.
    attitudes = held.attitudes_of(np.hstack([normals[:, owner], np.repeat(trials, mesh.steps, axis=1)]))
    before, settings = (
        np.tile(part, 1 + trials.shape[1]) for part in (trajectory.states[:, :-1], trajectory.whole_step_settings)
    )
    after = on_columns(quick_step(held), before, attitudes, trajectory.sizes, settings)
    costs = (trajectory.costates[:, None] * after.reshape(len(after), -1, mesh.steps)).sum(axis=0)
    if problem.max_exposure:
        too_hot = path_margins(problem, held)(before, attitudes, 0).full()[-1].reshape(costs.shape) < 0
        costs[1:][too_hot[1:]] = np.inf
    gains = np.zeros((normals.shape[1], trials.shape[1]))
    np.add.at(gains, owner, (costs[0] - costs[1:]).T)
    best = np.nan_to_num(gains).argmax(axis=1)
    stuck = ((trials[:, best] * normals).sum(axis=0) < _FAR) | (normals[0] < _EDGE_ON)
    moves = stuck & (gains.max(axis=1) > least_gain * trajectory.promise)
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
