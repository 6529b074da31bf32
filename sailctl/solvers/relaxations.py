"""When the search finds nothing: easier problems beside the mission's, and the way back from their answers.

A relaxation differs in one thing. If continuation takes its answer to the mission, there was a trajectory after all.
If not, the relaxation is the advice, and its answer says what taking that advice would give.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sailctl.mission.blocks.fields import Range
from sailctl.mission.blocks.sail import MAX_LIGHTNESS
from sailctl.mission.blocks.settings import Objective
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.mission.resolved.route import Route
from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.calendar import iso_date
from sailctl.sky.perturbers import EARTH
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.limits import PATH_LIMITS
from sailctl.solvers.problem.mesh import LONG_FLIGHT, SEVERAL_REVOLUTIONS
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.posing import pose, when_the_target_is_gone
from sailctl.solvers.problem.refinement import on_mission_mesh
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import descend, on_sound_steps
from sailctl.solvers.search.dives import only_by_diving
from sailctl.solvers.search.loop import Search
from sailctl.solvers.search.scan.listing import listing_for
from sailctl.solvers.search.scan.ranking import findings_for
from sailctl.solvers.search.starts import start_from
from sailctl.solvers.search.stuck_segments import MANY_REVOLUTIONS
from sailctl.solvers.shooting.method import Shooting

_STRONGER = 1.5  # times the mission's sail, where no duration says how much is needed
_WITHIN_REACH = 1.1  # a least time or sail that misses by more than this is no fault of the search
_FAR_TOO_SLOW = 2.2
_LOOSENING = 1.02
_FEW_SEGMENTS = 15
_FEWEST_SEGMENTS_A_REVOLUTION = 2  # with fewer, an answer would take minutes and be poor advice
_MOST_SOLVES = 10  # on the way back
_SHORTEST_STRIDE = 0.06  # as a share of that way


@dataclass(frozen=True)
class Relaxation:
    problem: Problem
    advice: str
    field: str  # what differs: a field of `Problem` or one of its limits, or nothing if it is the segments


def relaxations(route: Route, problem: Problem) -> Iterator[Relaxation]:
    """One for each thing that the mission really limits."""
    mission = route.mission
    steering, limits = mission.steering, mission.limits

    def without(key: str) -> Problem:
        return pose(build(Document(mission.to_dict()).with_value(key, None)))

    if ephemeris_ends_first(route, problem) and mission.kernel:
        ends = iso_date(problem.target.valid_jd[1]) or ""
        days = f"{problem.duration.high * TIME_DAYS:.0f} days after the first departure"
        yield Relaxation(without("kernel"), f"use a longer kernel (this one ends on {ends[:10]}, {days})", "duration")
    if mission.duration_days.given("min", "max"):
        quickest = mission.model_copy(update={"duration_days": Range(), "objective": Objective(time_weight=1)})
        wanted = "another" if mission.duration_days.min else "more"
        yield Relaxation(pose(quickest), f"allow {wanted} time (duration_days)", "duration")
    if mission.arrival.date:
        undated = mission.model_copy(update={"arrival": mission.arrival.model_copy(update={"date": None})})
        undated.objective = Objective(time_weight=1)
        yield Relaxation(pose(undated), "allow another arrival.date", "duration")
    if mission.arrival.relative_speed_km_s.min:
        slower = replace(problem, arrival_speed=problem.arrival_speed._replace(low=0.0))
        yield Relaxation(slower, "ask for a lower speed at arrival (arrival.relative_speed_km_s)", "arrival_speed")
    if steering.segments or steering.spacing == "equal":
        few = (steering.segments or math.inf) < _FEW_SEGMENTS
        advice = "use more segments (steering.segments)" if few else "leave out steering.segments and steering.spacing"
        yield Relaxation(problem.adaptive(), advice, "")
    for key, limited, field in (
        ("steering.pitch_deg", steering.pitch_bounds_deg != (-steering.max_cone_deg, steering.max_cone_deg), "pitch"),
        ("steering.max_cone_deg", steering.max_cone_deg < 90, "pitch"),
        ("steering.max_rate_deg_day", steering.max_rate_deg_day, "max_rate"),
    ):
        if limited:
            yield Relaxation(without(key), f"loosen {key}", field)
    for field, limit in PATH_LIMITS.items():
        if not limits.is_default(limit.key):
            looser = without(f"limits.{limit.key}")
            if not (limit.is_floor and getattr(looser, field) >= getattr(problem, field)):
                yield Relaxation(looser, f"loosen limits.{limit.key}", field)
    if problem.max_earth_distance:
        yield Relaxation(
            replace(problem, max_earth_distance=None), "loosen limits.max_earth_distance_au", "max_earth_distance"
        )
    if problem.declination:
        yield Relaxation(
            replace(problem, declination=Span(-1.0, 1.0)), "loosen departure.declination_deg", "declination"
        )
    if problem.deploy:
        yield Relaxation(without("departure.deploy_days"), "deploy the sail sooner (departure.deploy_days)", "deploy")
    if mission.sail.jettison_au:
        yield Relaxation(without("sail.jettison_au"), "keep the sail (sail.jettison_au)", "jettison")
    own = problem.lightness.high
    if mission.time_is_limited or target_leaves(route, problem):
        stronger = replace(problem, weights=(0.0, 1.0), lightness=Span(own, MAX_LIGHTNESS))
    else:
        stronger = replace(problem, lightness=Span(_STRONGER * own, _STRONGER * own))
    yield Relaxation(stronger, "use a larger sail", "lightness")


def target_leaves(route: Route, problem: Problem) -> bool:
    return when_the_target_is_gone(route.mission, problem.epoch_jd) == problem.duration.high


def ephemeris_ends_first(route: Route, problem: Problem) -> bool:
    return math.isclose(route.days_covered, problem.duration.high * TIME_DAYS)


def is_beyond_any_sail(problem: Problem, tried: Sequence[tuple[Relaxation, Trajectory | None]]) -> bool:
    """A flight of under a revolution waits on its orbit and not on its sail, so no real sail will halve its time."""
    freed = (found for relaxation, found in tried if found and relaxation.field == "duration")
    return any(
        found.swept_angle < math.tau and found.duration > _FAR_TOO_SLOW * problem.duration.high for found in freed
    )


def quick_optimum(relaxation: Relaxation, longest: float) -> Trajectory | None:
    """Good to a few per cent. A long flight far beyond the `longest` duration is only the scan's estimate."""
    problem = relaxation.problem.with_effort("low")
    revolutions = listing_for(problem).sweep / math.tau
    if (
        revolutions > MANY_REVOLUTIONS
        and 0 < problem.segments < _FEWEST_SEGMENTS_A_REVOLUTION * revolutions
        and not problem.weights[1]
    ):
        return None
    if revolutions * math.tau > LONG_FLIGHT and not (problem.segments or problem.planets or only_by_diving(problem)):
        for rough in (rough for rough in findings_for(problem).rough_optima[:1] if rough.settled):
            start = start_from(problem, rough)
            if relaxation.field == "duration" and rough.duration > _WITHIN_REACH * longest:
                return start.lasting(max(start.duration, rough.cost / problem.weights[0]))
            if (flown := on_sound_steps(Shooting(), start, Stage.SETTLE)).feasible:
                return flown
    leader = Search(problem, Shooting()).leader(tuned=revolutions < SEVERAL_REVOLUTIONS)
    return leader.trajectory if leader else None


def by_continuation(problem: Problem, relaxation: Relaxation, found: Trajectory) -> Trajectory | None:
    """The relaxation's answer as one to the mission, by continuation; None if the way is blocked."""
    if not relaxation.field or relaxation.field in ("jettison", "deploy"):
        guess = on_mission_mesh(replace(found, problem=problem))
        nearest = Shooting().solve(replace(guess, problem=problem.allowing_a_miss), Stage.SEARCH)
        arrived = descend(Shooting(), replace(nearest, problem=problem) if nearest.feasible else guess, Stage.SEARCH)
        return arrived if arrived.feasible else None
    if found.duration > _WITHIN_REACH * problem.duration.high and relaxation.field == "duration":
        return None
    if found.lightness > _WITHIN_REACH * problem.lightness.high and not relaxation.problem.weights[0]:
        return None
    field = relaxation.field
    loose = np.array(_limit_flown(problem, found, field) if field in PATH_LIMITS else _value_flown(found, field))
    tight = np.array(getattr(problem, field))
    if relaxation.field in ("duration", "lightness"):
        tight = np.full(2, np.clip(loose[0], *tight))
    done, stride = 0.0, 0.5
    for _ in range(_MOST_SOLVES):
        share = min(done + stride, 1.0)
        value = np.where(tight == loose, tight, loose + share * (tight - loose))  # an open end stays open
        change: dict[str, Any] = {relaxation.field: Span(*value.tolist()) if value.ndim else float(value)}
        between = problem if share == 1 else replace(problem, **change)
        step = Shooting().solve(replace(found, problem=between), Stage.SETTLE)
        if step.feasible and share == 1:
            return step
        found, done, stride = (step, share, stride * 1.5) if step.feasible else (found, done, stride / 3)
        if stride < _SHORTEST_STRIDE:
            break
    return None


def _limit_flown(problem: Problem, flight: Trajectory, field: str) -> float:
    """About the tightest value of a path limit that this flight meets."""
    limit, arc = PATH_LIMITS[field], flight.sailing
    value = getattr(problem, field)
    cosines = arc.dynamics.normals_of(arc.attitudes_at(arc.mesh.nodes))[0]
    while limit.margin(value, arc.radii, cosines).min() < 0:
        value *= 1 / _LOOSENING if limit.is_floor else _LOOSENING
    return value


def _value_flown(flight: Trajectory, field: str) -> float | tuple[float, float]:
    arc, planets = flight.sailing, flight.problem.planets
    if field in ("duration", "lightness"):
        return getattr(flight, field), getattr(flight, field)
    if field == "max_rate":
        slews = np.arccos((arc.normals[:, 1:] * arc.normals[:, :-1]).sum(axis=0).clip(-1, 1))
        return float((slews / np.diff(arc.duration * arc.mesh.attitude_times(arc.dynamics.linear))).max(initial=1.0))
    if field == "max_earth_distance" and planets:
        return max(planets.distances(flight.times_of(arc), arc.states.T)[:, EARTH].max() for arc in flight.arcs)
    return getattr(flight.problem, field)
