"""The shooting method: IPOPT on the multiple-shooting program, with exact first and second derivatives."""

import math
from collections.abc import Sequence
from typing import Any

import casadi as ca

from sailctl.mission.resolved.route import Route
from sailctl.result import Result
from sailctl.solvers.direct import solve_directly
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.mesh import LONG_FLIGHT
from sailctl.solvers.problem.stage import Stage, StepControl
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.shooting.arcs import Options, options_for
from sailctl.solvers.shooting.transcription import Transcription
from sailctl.system.long_work import Progress, spend, work_left

_KEPT_PROGRAMS = 8
_COMMON_OPTIONS = {
    "bound_relax_factor": 0.0,  # by default IPOPT oversteps bounds slightly
    "min_refinement_steps": 0,
    "theta_max_fact": 0.5,  # do not stray far from the equations of motion, where the steps mean nothing
    "max_soc": 0,  # second-order corrections throw cold starts off course
    "mumps_pivot_order": 6,  # QAMD, which allows for the dense row of the duration
    "mumps_permuting_scaling": 0,
    "mumps_mem_percent": 100,
}
# On many revolutions of equal segments, a small change of the duration moves every perihelion among them, and IPOPT
# stalls unless it may stray.
_WHEN_LONG = {"theta_max_fact": 1e4, "max_soc": 4}
_WHEN_PROXIMAL = {"theta_max_fact": 2.0}  # that term holds it, so it may stray a little farther
_WARM = {"mu_init": 1e-3, "tol": 1e-5, "constr_viol_tol": 1e-7, "bound_push": 1e-3, "bound_frac": 1e-3}
_STAGE_OPTIONS: dict[Stage, dict[str, Any]] = {
    Stage.SEARCH: {"mu_init": 0.03, "tol": 1e-3, "constr_viol_tol": 1e-5, "compl_inf_tol": 1e-4},
    Stage.SETTLE: _WARM,
    Stage.RETRY: _WARM,
    Stage.POLISH: {"mu_init": 1e-6, "tol": 1e-8, "constr_viol_tol": 1e-11, "bound_push": 1e-6, "bound_frac": 1e-6},
}
_PATIENCE = {Stage.SEARCH: 1 / 3, Stage.RETRY: 1 / 10, Stage.SETTLE: 1 / 2, Stage.POLISH: 1}  # of `max_iterations`


def solve(route: Route, starts: Sequence[Result], explore: bool, progress: Progress) -> Result | None:
    return solve_directly(Shooting(), route, starts, explore, progress)


class Shooting:
    """Multiple shooting, solved by IPOPT.

    It keeps its latest programs, since building one takes about as long as solving it.
    """

    def __init__(self) -> None:
        self.iterations = 0
        self._programs: dict[Any, tuple[Transcription, dict[Any, ca.Function]]] = {}

    def solve(self, guess: FlightSet, stage: Stage, control: StepControl) -> FlightSet:
        options = tuple(
            tuple(options_for(flight, arc, stage, bool(guess.forks)) for arc in flight.arcs) for flight in guess.flights
        )
        is_elastic = bool(control.miss_weight)
        form = guess.links, options, is_elastic, *map(_form_of, guess.flights)
        kept = self._programs.pop(form, None) or (Transcription(guess, options, is_elastic), {})
        if len(self._programs) == _KEPT_PROGRAMS:
            del self._programs[next(iter(self._programs))]
        transcription, solvers = self._programs[form] = kept
        settings = _ipopt_options(guess.first, stage, control, options[0])
        steps = sum(flight.steps for flight in guess.flights)
        if settings["max_iter"] * steps > work_left():  # one solve on thousands of steps can take minutes
            settings["max_iter"] = math.floor(work_left() / steps) + 1
        if (key := tuple(settings.items())) not in solvers:
            solvers[key] = transcription.program.ipopt(settings)
        found, iterations = transcription.solve(solvers[key], guess, stage, control)
        self.iterations += iterations
        spend(iterations * steps)
        return found


def _form_of(flight: Trajectory) -> tuple:
    """Return what a flight's program is built from. The rest of it comes in as parameters and bounds."""
    meshes = ((arc.dynamics, arc.mesh.segment_of_step.tobytes()) for arc in flight.arcs)
    return flight.problem.form, flight.is_flown_backwards, *meshes


def _ipopt_options(guess: Trajectory, stage: Stage, control: StepControl, of_arcs: Sequence[Options]) -> dict[str, Any]:
    options = of_arcs[guess.arcs.index(guess.sailing)]
    patience = _PATIENCE[stage]
    if options.sundman and not options.by_longitude and stage is not Stage.RETRY:  # it moves far, as a dive does
        patience = 1
    is_long = guess.swept_angle > LONG_FLIGHT and stage is not Stage.SEARCH and not options.by_longitude
    straying = _WHEN_LONG if is_long else _WHEN_PROXIMAL if control.proximal_weight else {}
    patience *= 1.0 if control.proximal_weight else control.patience
    most = math.ceil(patience * guess.problem.settings.shooting.max_iterations)
    return _COMMON_OPTIONS | _STAGE_OPTIONS[stage] | straying | {"max_iter": most}
