"""When no trajectory is found: how near the sail can come, and what to relax."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.result import Result
from sailctl.solvers.answers import result_of
from sailctl.solvers.bending import under_the_sun_alone
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.mesh import LONG_FLIGHT
from sailctl.solvers.problem.posing import FARTHEST_CHASE_AU
from sailctl.solvers.problem.refinement import refined
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.relaxations import Relaxation, ephemeris_ends_first, target_leaves
from sailctl.solvers.search.dives import Dives, only_by_diving
from sailctl.solvers.search.fan import fan_starts
from sailctl.solvers.search.scan.listing import listing_for
from sailctl.solvers.search.scan.ranking import findings_for
from sailctl.solvers.search.starts import coasting_start, start_from
from sailctl.solvers.search.under_planets import bent_guess, moved_with_earth, shared_planet
from sailctl.solvers.shooting.method import Shooting
from sailctl.system.long_work import Progress

_TRIES = 2
_MOST_STEPS = 400  # in all the tries: a nearest miss on a longer flight is not worth the wait
_FASTEST_PROGRADE = 1.0  # Earth's orbital speed: two prograde orbits near 1 au seldom meet faster
_ROUNDED_UP = 1.005  # keeps a sail's rounded figure on the side that works


def nearest_miss(route: Route, problem: Problem, method: str, progress: Progress) -> tuple[Result, Trajectory]:
    """The flight that ends nearest the arrival conditions, judged like any other."""
    shooting = Shooting()
    problem = problem.allowing_a_miss
    guesses = _guesses(problem)
    found = []
    for count, guess in enumerate(guesses):
        progress("Finding the nearest miss", count, len(guesses))
        nearest = shooting.solve(guess, Stage.SEARCH)
        if problem.planets:
            nearest, guess = moved_with_earth(nearest, problem), moved_with_earth(guess, problem)
        if nearest.feasible and ((finer := refined(nearest, 1e-5, 1e-4)) is not nearest or problem.planets):
            again = shooting.solve(finer, Stage.SETTLE)
            if again.feasible:
                nearest = again
        trajectory = nearest if nearest.feasible else guess
        found.append((result_of(route, replace(trajectory, converged=False), method), trajectory))

    def shortfall(pair: tuple[Result, Trajectory]) -> tuple[bool, float]:
        """A flight that the solver could not make comes after any that it could."""
        check = pair[0].check
        too_fast = max(check.relative_speed_km_s / SPEED_KM_S - problem.arrival_speed.high, 0)
        return not pair[1].feasible, math.hypot(check.miss_km / AU_KM, too_fast)

    return min(found, key=shortfall)


def _guesses(problem: Problem) -> list[Trajectory]:
    if problem.planets:
        planet, _ = shared_planet(problem)
        if planet and (fan := list(islice(fan_starts(problem.without_the_moon, planet), _TRIES))):
            return fan
        shooting = Shooting()
        return [
            bent_guess(problem, shooting.solve(guess, Stage.SEARCH))
            for guess in _guesses(under_the_sun_alone(problem))[:1]
        ]
    quick = problem.with_effort("low")
    if only_by_diving(problem):
        guesses = [Dives(problem).start_from(dive) for dive in Dives(quick).leaders()[:_TRIES]]
    else:
        scanned = quick if listing_for(problem).sweep < LONG_FLIGHT else problem  # a long scan is not made twice
        guesses = [start_from(problem, rough) for rough in findings_for(scanned).rough_optima[:_TRIES]]
    short_enough = [guess for place, guess in enumerate(guesses, 1) if guess.steps * place < _MOST_STEPS]
    return [*short_enough, coasting_start(problem)]


def explain(
    route: Route, problem: Problem, nearest: Result, tried: Sequence[tuple[Relaxation, Trajectory | None]]
) -> str:
    """Advice that was tried and worked says what it gives. The rest is offered only if none worked."""
    check = nearest.check
    mission = route.mission
    advice = [f"{relaxation.advice}{_outcome(relaxation, found)}" for relaxation, found in tried if found]
    if not advice:
        advice = [relaxation.advice for relaxation, _ in tried] + ["allow more launch speed"]
        if math.isfinite(problem.arrival_speed.high) and not problem.arrival_speed.low:
            advice.append("allow more arrival speed")
    bound = ""
    if ephemeris_ends_first(route, problem):
        bound = f" within the {problem.duration.high * TIME_DAYS:,.0f} days that the ephemeris lasts"
        if mission.kernel and tried[0][1]:
            advice = advice[:1]  # the kernel is the cause, and the sail is not
    elif target_leaves(route, problem):
        days = problem.duration.high * TIME_DAYS
        bound = (
            f" in the {days:,.0f} days before the target leaves; no chase beyond {FARTHEST_CHASE_AU:g} au is searched"
        )
    elif not mission.time_is_limited:
        bound = f" among flights of up to {problem.duration.high * TIME_DAYS:,.0f} days"
    return (
        f"No trajectory was found{bound}. The nearest came within {check.miss_km:,.0f} km of the target, "
        f"at {check.relative_speed_km_s:.3f} km/s, after {nearest.transfer_days:.1f} days. "
        f"{_retrograde_note(mission, problem)}To relax the mission, {'; or '.join(advice)}."
    )


def _retrograde_note(mission: Mission, problem: Problem) -> str:
    """A head-on arrival, or a rendezvous with a retrograde body, needs the flight to reverse its way round the Sun."""
    elements = mission.arrival.elements
    if problem.arrival_speed.low > _FASTEST_PROGRADE or (elements and elements.i_deg > 90):
        return "Flights that become retrograde are not searched, and this arrival may need one. "
    return ""


def _outcome(relaxation: Relaxation, found: Trajectory) -> str:
    if relaxation.field == "lightness":
        return f": about {found.lightness * ACCELERATION_MM_S2 * _ROUNDED_UP:.3g} mm/s2 would do"
    return f": that gives about {found.duration * TIME_DAYS:.0f} days"
