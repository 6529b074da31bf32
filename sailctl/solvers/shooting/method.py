"""The shooting method: IPOPT on the multiple-shooting program, with exact first and second derivatives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from sailctl.mission.resolved.gates import Gate
from sailctl.mission.resolved.route import Route
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Result
from sailctl.sky.bodies import Body
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import FromPlanet
from sailctl.solvers.direct import solve_directly
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.mesh import LONG_FLIGHT, SEVERAL_REVOLUTIONS
from sailctl.solvers.problem.refinement import with_steps_for_the_planets
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.stepping import OPTICS
from sailctl.solvers.problem.trajectory import MOST_REACH, NEAR_MISS, Arc, Trajectory
from sailctl.solvers.shooting.arcs import Given, Options, near_bodies, near_the_sun
from sailctl.solvers.shooting.links import DRIFT_REACH
from sailctl.solvers.shooting.transcription import Transcription, is_on_time
from sailctl.system.long_work import Progress

_KEPT_PROGRAMS = 8
COMMON_OPTIONS = {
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
# Some variables hardly matter, such as the roll of a gate's crossing. Newton's steps along them are so long that IPOPT
# can circle an optimum until it runs out of iterations. The next solve is then damped.
_DAMPED = {"min_hessian_perturbation": 1e-2, "first_hessian_perturbation": 1e-2}
_STEEPEST_SPIRAL = 2.0  # e-foldings of the distance in a radian, as on an ellipse of e = 0.9
_ROUGH = {"tol": 1e-3, "constr_viol_tol": 1e-5, "compl_inf_tol": 1e-4}
STAGE_OPTIONS: dict[Stage, dict[str, Any]] = {
    Stage.SEARCH: _ROUGH | {"mu_init": 0.03},
    Stage.SETTLE: {"mu_init": 1e-3, "tol": 1e-5, "constr_viol_tol": 1e-7, "bound_push": 1e-3, "bound_frac": 1e-3},
    Stage.POLISH: {"mu_init": 1e-6, "tol": 1e-8, "constr_viol_tol": 1e-11, "bound_push": 1e-6, "bound_frac": 1e-6},
}
STAGE_OPTIONS[Stage.RETRY] = STAGE_OPTIONS[Stage.SETTLE]
_PATIENCE = {Stage.SEARCH: 1 / 3, Stage.RETRY: 1 / 10, Stage.SETTLE: 1 / 2, Stage.POLISH: 1}  # of `max_iterations`
_PATIENCE_UNDER_THE_PLANETS = 1 / 4  # where it fails, the search goes by way of the nearest miss
# Under the planets, a solve's known terms hold only while its dates move within a reach, so it is repeated.
# The reach is what the polynomials can cover: the Moon's only a few days, and fewer where the flight is near it.
_REACH_DAYS, _REACH_WITH_THE_MOON_DAYS, _REACH_AT_THE_MOON_DAYS, _POLISHING_REACH_DAYS = 25.0, 12.0, 4.0, 0.5
_SETTLED, _POLISHED = 0.75, 2e-3  # of the reach: a move that is small enough to stop at
_MOST_POLISHING_MOVES = 6  # after these the dates are held, since at so small a reach they could creep for ever
_HELD = 1e-4 / TIME_DAYS
_MOST_RENEWALS = 24
_RENEWAL_BUDGET = 3  # in `max_iterations`, for all of them
_MOST_FAILURES = 3  # each carries on from where the last ran out of iterations
_NO_MISS = NEAR_MISS / 100
_MOST_DOSES = 12  # solves in which an ageing sail's optics settle. Each takes the lag down about tenfold
_SETTLED_DOSE = {Stage.SEARCH: 1e-2, Stage.RETRY: 3e-4, Stage.SETTLE: 3e-4, Stage.POLISH: 1e-8}
_MOST_AIMS = 4  # under the Sun alone, at a target whose orbit is taken anew


def solve(route: Route, starts: Sequence[Result], explore: bool, progress: Progress) -> Result | None:
    return solve_directly(Shooting(), route, starts, explore, progress)


def _spirals(arc: Arc) -> bool:
    """Whether it goes round many times, and never so steeply in or out that longitude is a poor clock."""
    steepest = (np.abs(np.diff(np.log(arc.radii))) / np.diff(arc.longitudes).clip(1e-9)).max()
    return bool(arc.longitudes[-1] - arc.longitudes[0] > SEVERAL_REVOLUTIONS * math.tau and steepest < _STEEPEST_SPIRAL)


def options_for(guess: Trajectory, arc: Arc, stage: Stage) -> Options:
    can_float = not (arc.mesh.equal or guess.problem.planets)
    by_longitude = can_float and _spirals(arc)
    floating = by_longitude or (can_float and stage is not Stage.POLISH)
    return Options(dives(guess), floating, by_longitude, near_the_sun(guess, arc), near_bodies(guess, arc))


def _ipopt_options(guess: Trajectory, stage: Stage, options: Options) -> dict[str, Any]:
    """`options` are those of the sailing phase."""
    patience = _PATIENCE[stage]
    if guess.problem.planets and stage is not Stage.POLISH and not guess.problem.may_miss:
        patience = _PATIENCE_UNDER_THE_PLANETS
    if options.floating and not options.by_longitude and stage is not Stage.RETRY:  # it moves far, as a dive does
        patience = 1
    is_long = guess.swept_angle > LONG_FLIGHT and stage is not Stage.SEARCH and not options.by_longitude
    most = math.ceil(patience * guess.problem.settings.shooting.max_iterations)
    return COMMON_OPTIONS | STAGE_OPTIONS[stage] | {"max_iter": most} | (_WHEN_LONG if is_long else {})


def reaches_of(problem: Problem, stage: Stage) -> tuple[float, float]:
    """Of the departure and the arrival. A planet that goes round faster than Earth can be followed for less time."""
    if not problem.planets:
        return math.inf, math.inf

    def reach(gate: Gate | None, body: Body) -> float:
        days = _REACH_DAYS
        planet = body.name if isinstance(body, FromPlanet) else None
        if problem.planets and problem.planets.has_the_moon and planet in ("earth", None):
            days = _REACH_AT_THE_MOON_DAYS if planet else _REACH_WITH_THE_MOON_DAYS
        days = _POLISHING_REACH_DAYS if stage is Stage.POLISH else days
        return days / TIME_DAYS * (min(PLANETS[gate.planet].orbit_au ** 2, 1) if gate else 1)

    return reach(problem.gates[0], problem.origin), reach(problem.gates[1], problem.target)


def _held_all_its_limits(found: Trajectory, options: Sequence[Options]) -> bool:
    """Whether the program that found it had every limit that it has come near."""
    return all(
        near_bodies(found, arc) <= held.near_bodies and near_the_sun(found, arc) <= held.near_the_sun
        for arc, held in zip(found.arcs, options, strict=True)
    )


def _lag_of_the_dose(guess: Trajectory, found: Trajectory) -> float:
    """A solve takes an ageing sail's optics from its guess. This is the most by which its answer's differ."""
    if not found.sailing.dynamics.ages:
        return 0.0
    before, after = (flight.whole_step_settings(flight.sailing)[OPTICS] for flight in (guess, found))
    return float(np.abs(after - before).max())


class Shooting:
    def __init__(self) -> None:
        self.iterations = 0
        self._programs: dict[Any, tuple[Transcription, dict[tuple[Stage, bool], ca.Function]]] = {}

    def solve(self, guess: Trajectory, stage: Stage) -> Trajectory:
        if guess.problem.planets:
            return self._renewed_until_settled(guess, stage)
        for _ in range(_MOST_AIMS):
            found = self._solve_once(guess, stage, tuple(options_for(guess, arc, stage) for arc in guess.arcs))
            # What the target strays from the orbit that was aimed at matters only to a small correction.
            moved_far = abs(found.end_time(True) - guess.end_time(True)) > DRIFT_REACH / 3
            if not (found.feasible and moved_far and found.is_a_small_correction and not guess.problem.planar):
                break
            guess = found
        return found

    def _solve_once(
        self,
        guess: Trajectory,
        stage: Stage,
        options: tuple[Options, ...],
        reaches: tuple[float, float] = (math.inf, math.inf),
        damped: bool = False,
    ) -> Trajectory:
        key = guess.problem, options, *((arc.dynamics, arc.mesh.segment_of_step.tobytes()) for arc in guess.arcs)
        kept = self._programs.pop(key, None) or (Transcription(guess, options), {})
        if len(self._programs) == _KEPT_PROGRAMS:
            del self._programs[next(iter(self._programs))]
        transcription, solvers = self._programs[key] = kept
        if (stage, damped) not in solvers:
            of_the_sail = options[guess.arcs.index(guess.sailing)]
            settings = _ipopt_options(guess, stage, of_the_sail) | (_DAMPED if damped else {})
            solvers[stage, damped] = transcription.program.ipopt(settings)
        for _ in range(_MOST_DOSES):
            given = Given(guess, reaches, [guess.known_terms(arc, reaches) for arc in guess.arcs])
            tolerance = stage.tolerance * guess.reach / MOST_REACH
            found, iterations = transcription.solve(solvers[stage, damped], given, tolerance)
            self.iterations += iterations
            if not found.converged or _lag_of_the_dose(guess, found) < _SETTLED_DOSE[stage]:
                break
            guess = found
        return found

    def _renewed_until_settled(self, flight: Trajectory, stage: Stage) -> Trajectory:
        """The local optimum; or the last flight on the way that met the mission; or else a guess to go on from."""
        reaches = reaches_of(flight.problem, stage)
        most_iterations = self.iterations + _RENEWAL_BUDGET * flight.problem.settings.shooting.max_iterations
        # IPOPT may only have run out of iterations. That is likely unless the guess is a rough one, which may miss.
        is_near_a_flight = stage is Stage.SETTLE and (flight.feasible or flight.problem.may_miss)
        failures_left = _MOST_FAILURES if is_near_a_flight else 1 + (stage is Stage.POLISH)
        damped = False
        last_good, last_on_time = flight, None
        for count in range(_MOST_RENEWALS):
            guess = with_steps_for_the_planets(flight)
            options = tuple(options_for(guess, arc, stage) for arc in guess.arcs)
            is_held = stage is Stage.POLISH and count >= _MOST_POLISHING_MOVES
            flight = self._solve_once(guess, stage, options, (_HELD, _HELD) if is_held else reaches, damped)
            damped |= not flight.converged
            if flight.problem.may_miss and not flight.feasible and flight.miss < _NO_MISS:
                # With nothing left to lessen, IPOPT wanders. The mission's own problem will close the last gaps.
                return replace(flight, feasible=True)
            last_good = flight if flight.feasible else last_good
            failures_left -= not flight.feasible
            if flight.feasible and is_on_time(flight):
                if flight.problem.may_miss and flight.nearly_arrives:
                    return flight
                move = max(abs(flight.end_time(end) - guess.end_time(end)) / reaches[end] for end in (False, True))
                is_near = move < (_POLISHED if stage is Stage.POLISH else _SETTLED)
                is_at_rest = flight.converged or last_on_time  # one on which IPOPT stopped short gets one more solve
                is_sound = _held_all_its_limits(flight, options) and with_steps_for_the_planets(flight) is flight
                if is_at_rest and is_near and is_sound:
                    return replace(flight, converged=False) if is_held else flight
                last_on_time = flight
            if self.iterations > most_iterations or not failures_left:
                break
        if last_on_time:
            return replace(last_on_time, converged=False)
        return (flight if is_near_a_flight and not flight.problem.may_miss else last_good).as_guess()
