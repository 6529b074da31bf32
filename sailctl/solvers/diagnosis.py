"""When no trajectory is found: how near the sail can come, and what to relax."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from sailctl.mission.blocks.fields import Range
from sailctl.mission.blocks.methods import USE_SHOOTING
from sailctl.mission.blocks.settings import Objective
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.mission.resolved.legs import first_dates, leg_of
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.notices import Caution
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.result import Result, Tour
from sailctl.sky.calendar import iso_day
from sailctl.solvers.answers import result_of
from sailctl.solvers.bending import under_the_sun_alone
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.direct import best_verified
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.limits import PATH_LIMITS
from sailctl.solvers.problem.mesh import LONG_FLIGHT, SEVERAL_REVOLUTIONS
from sailctl.solvers.problem.posing import FARTHEST_CHASE_AU, pose, when_the_target_is_gone
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Status, Trajectory
from sailctl.solvers.search.descent import Descent
from sailctl.solvers.search.dives import Dives, only_by_diving
from sailctl.solvers.search.fan import fan_starts
from sailctl.solvers.search.loop import Search
from sailctl.solvers.search.moon import moved_with_earth
from sailctl.solvers.search.relaxations import Relaxation, Relaxed, relaxations
from sailctl.solvers.search.scan.listing import listing_for
from sailctl.solvers.search.scan.ranking import findings_for
from sailctl.solvers.search.starts import coasting_start, start_from
from sailctl.solvers.search.under_planets import bent_guess, shared_planet
from sailctl.solvers.shooting.method import Shooting
from sailctl.system.long_work import Progress, silent

_NEAR_MISS_KM = 1e7  # a long flight that ends farther off than this is not worth trying to finish
_FEW_SEGMENTS = 15
_TRIES = 2
_MOST_STEPS = 400  # in all the tries: a nearest miss on a longer flight is not worth the wait
_FASTEST_PROGRADE = 1.0  # Earth's orbital speed: two prograde orbits near 1 au seldom meet faster
_ROUNDED_UP = 1.005  # keeps a sail's rounded figure on the side that works


def last_resort(route: Route, progress: Progress = silent) -> Result:
    """Return a trajectory reached by way of easier problems; failing that, the nearest miss with advice."""
    problem = pose(route.mission, route)
    name = problem.settings.method
    nearest, trajectory = nearest_miss(route, problem, name, progress)
    offer(route.mission, lambda: nearest)
    is_near = trajectory.swept_angle < SEVERAL_REVOLUTIONS * math.tau or nearest.check.miss_km < _NEAR_MISS_KM
    starts = [trajectory] if is_near and (trajectory.feasible or trajectory.status is Status.MISSES) else []
    search = Search(problem, Shooting(), starts, explore=name != "shooting", progress=progress)
    advice = dict(_advice(route, problem))
    relaxed = Relaxed(search, () if nearest.verified else advice)
    search.sources.append(relaxed)
    flown = best_verified(route, search, "shooting") or (nearest if nearest.verified else None)
    if flown and name == "shooting":
        if not problem.cannot_beat(flown.objective):
            flown.warn([Caution.FOUND_BY_RELAXATION()])
        return flown
    if flown:
        nearest.message = f"No trajectory was found by the {name} method, but one exists. {USE_SHOOTING}"
    else:
        tried = [(advice[relaxation], relaxation.field, found) for relaxation, found in relaxed.tried]
        nearest.message = _explain(route, problem, nearest, tried)
    nearest.status = "failed"
    return nearest


def _advice(route: Route, problem: Problem) -> Iterator[tuple[Relaxation, str]]:
    """Yield each relaxation, with what a user would do to take it.

    Those of the dates are made from the mission itself.
    """
    mission, steering = route.mission, route.mission.steering
    if _ephemeris_ends_first(route, problem) and mission.kernel:
        days = f"{problem.duration.high * TIME_DAYS:.0f} days after the first departure"
        words = f"use a longer kernel (this one ends on {iso_day(problem.target.valid_jd[1])}, {days})"
        yield Relaxation(pose(build(Document(mission.to_dict()).with_value("kernel", None))), "duration"), words
    quickest = mission.model_copy(update={"objective": Objective(time_weight=1)})
    if mission.duration_days.given("min", "max"):
        words = f"allow {'another' if mission.duration_days.min else 'more'} time (duration_days)"
        yield Relaxation(pose(quickest.model_copy(update={"duration_days": Range()})), "duration"), words
    if mission.arrival.date:
        undated = quickest.model_copy(update={"arrival": mission.arrival.model_copy(update={"date": None})})
        yield Relaxation(pose(undated), "duration"), "allow another arrival.date"
    attitude_keys = ["steering.pitch_deg"] * bool(steering.pitch_deg) + ["steering.max_cone_deg"] * (
        steering.max_cone_deg < 90
    )
    words_for = {field: f"loosen limits.{limit.key}" for field, limit in PATH_LIMITS.items()} | {
        "pitch": f"loosen {' and '.join(attitude_keys)}",
        "max_rate": "loosen steering.max_rate_deg_day",
        "arrival_speed": "ask for a lower speed at arrival (arrival.relative_speed_km_s)",
        "max_earth_distance": "loosen limits.max_earth_distance_au",
        "declination": "loosen departure.declination_deg",
        "right_ascension": "loosen departure.right_ascension_deg",
        "deploy": "deploy the sail sooner (departure.deploy_days)",
        "jettison": "keep the sail (sail.jettison_au)",
        "segments": "leave out steering.segments and steering.spacing",
        "lightness": "use a larger sail",
    }
    if 0 < problem.segments < _FEW_SEGMENTS:
        words_for["segments"] = "use more segments (steering.segments)"
    for relaxation in relaxations(problem, mission.time_is_limited or _target_leaves(route, problem)):
        yield relaxation, words_for[relaxation.field]


def _target_leaves(route: Route, problem: Problem) -> bool:
    return when_the_target_is_gone(route.mission, problem.epoch_jd) == problem.duration.high


def _ephemeris_ends_first(route: Route, problem: Problem) -> bool:
    return math.isclose(route.days_covered, problem.duration.high * TIME_DAYS)


def unflown(route: Route) -> Result:
    """Return the failure of a solve that was stopped before it had any flight. The craft only coasts."""
    problem = pose(route.mission, route)
    coast = coasting_start(under_the_sun_alone(problem))
    coast = moved_with_earth(bent_guess(problem, coast), problem) if problem.planets else coast
    return result_of(route, coast, problem.settings.method).model_copy(
        update={"status": "failed", "is_placeholder": True}
    )


def nearest_miss(route: Route, problem: Problem, method: str, progress: Progress) -> tuple[Result, Trajectory]:
    """Return the flight that ends nearest the arrival conditions, judged like any other."""
    shooting = Shooting()
    guesses = _guesses(problem)
    found = []
    for count, guess in enumerate(guesses):
        progress("Finding the nearest miss", count, len(guesses))
        nearest = moved_with_earth(_nearest(shooting, guess), problem) if problem.planets else _nearest(shooting, guess)
        found.append((result_of(route, nearest.as_guess(), method), nearest))

    def shortfall(pair: tuple[Result, Trajectory]) -> tuple[bool, float]:
        """Rank a flight by its miss. A flight that the solver could not make comes after any that it could."""
        check = pair[0].check
        too_fast = max(check.relative_speed_km_s / SPEED_KM_S - problem.arrival_speed.high, 0)
        return pair[1].status is Status.FAILED, math.hypot(check.miss_km / AU_KM, too_fast)

    return min(found, key=shortfall)


def _nearest(method: Shooting, guess: Trajectory) -> Trajectory:
    return Descent(method, Stage.SETTLE, lengthens=False).run(FlightSet.of(guess)).first


def _guesses(problem: Problem) -> list[Trajectory]:
    if problem.planets:
        planet, _ = shared_planet(problem)
        if planet and (fan := list(islice(fan_starts(problem.without_the_moon, planet), _TRIES))):
            return fan
        return [
            bent_guess(problem, _nearest(Shooting(), guess)) for guess in _guesses(under_the_sun_alone(problem))[:1]
        ]
    quick = problem.with_effort("low")
    if only_by_diving(problem):
        guesses = [Dives(problem).start_from(dive) for dive in Dives(quick).leaders()[:_TRIES]]
    else:
        scanned = quick if listing_for(problem).sweep < LONG_FLIGHT else problem  # a long scan is not made twice
        guesses = [start_from(problem, rough) for rough in findings_for(scanned).rough_optima[:_TRIES]]
    short_enough = [guess for place, guess in enumerate(guesses, 1) if guess.steps * place < _MOST_STEPS]
    return [*short_enough, coasting_start(problem)]


def _explain(
    route: Route, problem: Problem, nearest: Result, tried: Sequence[tuple[str, str, Trajectory | None]]
) -> str:
    """Explain a failure. Advice that worked says what it gives, and the rest is offered only if none did."""
    check = nearest.check
    mission = route.mission
    advice = [f"{words}{_outcome(field, found)}" for words, field, found in tried if found]
    if not advice:
        advice = [words for words, _, _ in tried] + ["allow more launch speed"]
        if math.isfinite(problem.arrival_speed.high) and not problem.arrival_speed.low:
            advice.append("allow more arrival speed")
    bound = ""
    if _ephemeris_ends_first(route, problem):
        bound = f" within the {problem.duration.high * TIME_DAYS:,.0f} days that the ephemeris lasts"
        if mission.kernel and tried[0][2]:
            advice = advice[:1]  # the kernel is the cause, and the sail is not
    elif _target_leaves(route, problem):
        days = problem.duration.high * TIME_DAYS
        bound = (
            f" in the {days:,.0f} days before the target leaves; no chase beyond {FARTHEST_CHASE_AU:g} au is searched"
        )
    elif not mission.time_is_limited:
        bound = f" among flights of up to {problem.duration.high * TIME_DAYS:,.0f} days"
    return (
        f"No trajectory was found{bound}. The nearest came within {check.miss_km:,.0f} km of the target, "
        f"at {check.relative_speed_km_s:.3f} km/s, after {nearest.transfer_days:.1f} days. "
        f"{_retrograde_note(problem)}To relax the mission, {'; or '.join(advice)}."
    )


def _retrograde_note(problem: Problem) -> str:
    """Say what is not searched, if the flight may have to reverse its way round the Sun."""
    if problem.axes or problem.arrival_speed.low > _FASTEST_PROGRADE:
        return "An orbit is reversed only by tilting it over, and not within its own plane, which may be quicker. "
    return ""


def _outcome(field: str, found: Trajectory) -> str:
    if field == "lightness":
        return f": about {found.lightness * ACCELERATION_MM_S2 * _ROUNDED_UP:.3g} mm/s2 would do"
    return f": that gives about {found.duration * TIME_DAYS:.0f} days"


def unflown_tour(mission: Mission, flown_as: Mission) -> Tour:
    """Return a failure with only its first leg, unflown. `flown_as` is the mission with any free sail given a size."""
    leg = unflown(Route(leg_of(flown_as, 0, first_dates(mission)[0])))
    return part_of_a_tour(mission, [leg])


def part_of_a_tour(mission: Mission, legs: list[Result]) -> Tour:
    """Make a failure that holds a tour's first legs. It has no total time."""
    last = legs[-1]
    return Tour(
        status="failed",
        is_placeholder=True,
        method=last.method,
        mission=mission,
        total_days=0,
        sail=last.sail,
        legs=legs,
    )
