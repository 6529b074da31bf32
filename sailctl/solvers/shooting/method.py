"""The shooting method: IPOPT on the multiple-shooting program, with exact first and second derivatives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from sailctl.mission.resolved.route import Route
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Result
from sailctl.sky.planets import PLANETS
from sailctl.solvers.direct import solve_directly
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.mesh import LONG_FLIGHT, SEVERAL_REVOLUTIONS
from sailctl.solvers.problem.refinement import with_steps_for_the_planets
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Arc, Trajectory
from sailctl.solvers.shooting.arcs import Given, Options, near_bodies, near_the_sun
from sailctl.solvers.shooting.transcription import Transcription, is_on_time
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
# Under the planets, a solve's known terms hold only while its dates move within a reach, so it is repeated.
# The reach is what the polynomials can cover: the Moon's only a few days.
_REACH_DAYS, _REACH_WITH_THE_MOON_DAYS, _POLISHING_REACH_DAYS = 25.0, 4.0, 0.5
_SETTLED, _POLISHED = 0.75, 2e-3  # of the reach: a move that is small enough to stop at
_AT_THE_EDGE = 0.95  # of the reach
_MOST_RENEWALS = 16
_MOST_FAILURES = 3


def solve(route: Route, starts: Sequence[Result], explore: bool, progress: Progress) -> Result | None:
    return solve_directly(Shooting(), route, starts, explore, progress)


def _spirals(arc: Arc) -> bool:
    """Whether it goes round many times, and never so steeply in or out that longitude is a poor clock."""
    steepest = (np.abs(np.diff(np.log(arc.radii))) / np.diff(arc.longitudes).clip(1e-9)).max()
    return bool(arc.longitudes[-1] - arc.longitudes[0] > SEVERAL_REVOLUTIONS * math.tau and steepest < _STEEPEST_SPIRAL)


def _options_for(guess: Trajectory, arc: Arc, stage: Stage) -> Options:
    can_float = not (arc.mesh.equal or guess.problem.planets)
    by_longitude = can_float and _spirals(arc)
    floating = by_longitude or (can_float and stage is not Stage.POLISH)
    return Options(dives(guess), floating, by_longitude, near_the_sun(guess, arc), near_bodies(guess, arc))


def _ipopt_options(guess: Trajectory, stage: Stage, options: Options) -> dict[str, Any]:
    """`options` are those of the sailing phase."""
    patience = _PATIENCE[Stage.SETTLE if guess.problem.planets and stage is Stage.RETRY else stage]
    if options.floating and not options.by_longitude and stage is not Stage.RETRY:  # it moves far, as a dive does
        patience = 1
    is_long = guess.swept_angle > LONG_FLIGHT and stage is not Stage.SEARCH and not options.by_longitude
    most = math.ceil(patience * guess.problem.settings.shooting.max_iterations)
    return _COMMON | _OPTIONS[stage] | {"max_iter": most} | (_WHEN_LONG if is_long else {})


def _reaches(problem: Problem, stage: Stage) -> tuple[float, float]:
    """Of the departure and the arrival. A planet that goes round faster than Earth can be followed for less time."""
    if not problem.planets:
        return math.inf, math.inf
    days = _REACH_WITH_THE_MOON_DAYS if problem.planets.has_the_moon else _REACH_DAYS
    reach = (_POLISHING_REACH_DAYS if stage is Stage.POLISH else days) / TIME_DAYS
    first, last = (reach * min(PLANETS[gate.planet].orbit_au ** 2, 1) if gate else reach for gate in problem.gates)
    return first, last


def _held_all_its_limits(found: Trajectory, options: Sequence[Options]) -> bool:
    """Whether the program that found it had every limit that it has come near."""
    return all(
        near_bodies(found, arc) <= held.near_bodies and near_the_sun(found, arc) <= held.near_the_sun
        for arc, held in zip(found.arcs, options, strict=True)
    )


class Shooting:
    """With `elastic`, it finds the nearest miss instead of the optimum."""

    def __init__(self, *, elastic: bool = False) -> None:
        self.elastic = elastic
        self._programs: dict[Any, tuple[Transcription, dict[Stage, ca.Function]]] = {}

    def solve(self, guess: Trajectory, stage: Stage) -> Trajectory:
        if guess.problem.planets:
            return self._renewed_until_settled(guess, stage)
        return self._solve_once(guess, stage, tuple(_options_for(guess, arc, stage) for arc in guess.arcs))

    def _solve_once(self, guess: Trajectory, stage: Stage, options: tuple[Options, ...]) -> Trajectory:
        key = guess.problem, options, *((arc.dynamics, arc.mesh.segment_of_step.tobytes()) for arc in guess.arcs)
        kept = self._programs.pop(key, None) or (Transcription(guess, options, self.elastic), {})
        if len(self._programs) == _KEPT_PROGRAMS:
            del self._programs[next(iter(self._programs))]
        transcription, solvers = self._programs[key] = kept
        if stage not in solvers:
            of_the_sail = options[guess.arcs.index(guess.sailing)]
            solvers[stage] = transcription.program.ipopt(_ipopt_options(guess, stage, of_the_sail))
        reaches = _reaches(guess.problem, stage)
        given = Given(guess, reaches, [guess.known_terms(arc, reaches) for arc in guess.arcs])
        return transcription.solve(solvers[stage], given, stage.tolerance)

    def _renewed_until_settled(self, flight: Trajectory, stage: Stage) -> Trajectory:
        """The local optimum; or else the last flight on the way that met the mission, if there was one."""
        reaches = _reaches(flight.problem, stage)
        failures_left = 1.0 if stage is Stage.RETRY else _MOST_FAILURES
        last_feasible = None
        previous_was_feasible = False
        for _ in range(_MOST_RENEWALS):
            guess = with_steps_for_the_planets(flight)
            options = tuple(_options_for(guess, arc, stage) for arc in guess.arcs)
            flight = self._solve_once(guess, stage, options)
            move = max(abs(flight.end_time(end) - guess.end_time(end)) / reaches[end] for end in (False, True))
            is_feasible = flight.feasible and is_on_time(flight)
            if is_feasible:
                last_feasible = flight
                # A flight on which IPOPT stopped short is given one more solve.
                is_at_rest = flight.converged or previous_was_feasible
                is_near = move < (_POLISHED if stage is Stage.POLISH else _SETTLED)
                is_sound = _held_all_its_limits(flight, options) and with_steps_for_the_planets(flight) is flight
                if is_at_rest and is_near and is_sound:
                    return flight
            elif not flight.feasible:  # one that moved as far as it may is still on its way, and is given longer
                failures_left -= 0.5 if move > _AT_THE_EDGE else 1
            if failures_left <= 0:
                break
            previous_was_feasible = is_feasible
        return replace(last_feasible, converged=False) if last_feasible else flight.as_guess()
