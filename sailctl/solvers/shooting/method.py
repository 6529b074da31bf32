"""The shooting method: IPOPT on the multiple-shooting program, with exact first and second derivatives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from sailctl.result import Result
from sailctl.solvers.direct import solve_directly
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.mesh import LONG_FLIGHT, SEVERAL_REVOLUTIONS
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.shooting.transcription import Options, Transcription
from sailctl.system.long_work import Progress

_KEPT_PROGRAMS = 8
_COMMON = {
    "bound_relax_factor": 0.0,  # by default IPOPT oversteps bounds slightly
    "min_refinement_steps": 0,
    "theta_max_fact": 0.5,  # do not stray far from the equations of motion, where the steps mean nothing
    "max_soc": 0,  # second-order corrections throw rough starts off course
    "mumps_pivot_order": 6,  # QAMD, which allows for the dense row of the duration
    "mumps_permuting_scaling": 0,
    "mumps_mem_percent": 100,
}
# On many revolutions of equal segments, a small change of the duration moves every perihelion among them, and IPOPT
# stalls unless it may stray.
_WHEN_LONG = {"theta_max_fact": 1e4, "max_soc": 4}
_STEEPEST_SPIRAL = 2.0  # e-foldings of the distance in a radian, as on an ellipse of e = 0.9
_ROUGH = {"tol": 1e-3, "constr_viol_tol": 1e-5, "compl_inf_tol": 1e-4}
_OPTIONS: dict[Stage, dict[str, Any]] = {
    Stage.SEARCH: _ROUGH | {"mu_init": 0.03},
    Stage.SETTLE: {"mu_init": 1e-3, "tol": 1e-5, "constr_viol_tol": 1e-7, "bound_push": 1e-3, "bound_frac": 1e-3},
    Stage.POLISH: {"mu_init": 1e-6, "tol": 1e-8, "constr_viol_tol": 1e-11, "bound_push": 1e-6, "bound_frac": 1e-6},
}
_OPTIONS[Stage.RETRY] = _OPTIONS[Stage.SETTLE]
_PATIENCE = {Stage.SEARCH: 1 / 3, Stage.RETRY: 1 / 10, Stage.SETTLE: 1 / 2, Stage.POLISH: 1}  # of `max_iterations`


def ipopt_options(problem: Problem, stage: Stage, patience: float | None = None) -> dict[str, Any]:
    most = math.ceil((patience or _PATIENCE[stage]) * problem.mission.solver.shooting.max_iterations)
    return _COMMON | _OPTIONS[stage] | {"max_iter": most}


def solve(problem: Problem, starts: Sequence[Result], explore: bool, progress: Progress) -> Result | None:
    return solve_directly(Shooting(problem), problem, starts, explore, progress)


def _spirals(guess: Trajectory) -> bool:
    """Whether it goes round many times, and never so steeply in or out that longitude is a poor clock."""
    climbs = np.abs(np.diff(np.log(guess.model.radii_of(guess.states))))
    steepest = (climbs / np.diff(guess.states[guess.model.longitude_row]).clip(1e-9)).max()
    return bool(guess.swept_angle > SEVERAL_REVOLUTIONS * math.tau and steepest < _STEEPEST_SPIRAL)


class Shooting:
    """With `elastic`, it finds the nearest miss instead of the optimum."""

    def __init__(self, problem: Problem, elastic: bool = False) -> None:
        self.problem, self.elastic = problem, elastic
        self._programs: dict[Any, tuple[Transcription, dict[Stage, ca.Function]]] = {}

    def posed(self, problem: Problem) -> "Shooting":
        return Shooting(problem)

    def _program(self, guess: Trajectory, stage: Stage) -> tuple[Transcription, ca.Function]:
        by_longitude = not guess.mesh.equal and _spirals(guess)
        floating = by_longitude or (not guess.mesh.equal and stage is not Stage.POLISH)
        options = Options(self.elastic, dives(guess), floating, by_longitude)
        key = guess.model, guess.mesh.segment_of_step.tobytes(), guess.mesh.coasting, options
        kept = self._programs.pop(key, None) or (Transcription(self.problem, guess.model, guess.mesh, options), {})
        if len(self._programs) == _KEPT_PROGRAMS:
            del self._programs[next(iter(self._programs))]
        transcription, solvers = self._programs[key] = kept
        if stage not in solvers:
            moves_far = floating and not by_longitude and stage is not Stage.RETRY  # as a dive does
            patience = 1 if moves_far else None
            long = guess.swept_angle > LONG_FLIGHT and stage is not Stage.SEARCH and not by_longitude
            settings = ipopt_options(self.problem, stage, patience) | (_WHEN_LONG if long else {})
            solvers[stage] = transcription.program.ipopt(settings)
        return transcription, solvers[stage]

    def solve(self, guess: Trajectory, stage: Stage) -> Trajectory:
        transcription, solver = self._program(guess, stage)
        program = transcription.program
        low, high = transcription.bounds(guess)
        if (low < high).sum() < (program.low == program.high).sum():
            return guess.as_guess()  # more conditions than freedoms, as with one segment for a rendezvous
        answer = program.solve(
            solver, transcription.vector(guess), program.parameters(guess), low, high, stage.tolerance
        )
        if answer is None:
            return guess.as_guess()
        solution = transcription.trajectory(guess, answer.vector, answer.multipliers)
        return replace(solution, feasible=answer.feasible, converged=answer.converged)
