"""Easier problems beside the mission's, and the way back from their answers: a source of starts.

A relaxation differs in one thing. If continuation takes its answer to the mission, that is a flight which the other
sources missed. If not, and nothing else was found, the relaxation is the advice, and its answer says what that gives.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sailctl.mission.blocks.sail import MAX_LIGHTNESS
from sailctl.mission.blocks.settings import Limits
from sailctl.sky.perturbers import EARTH
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.continuation import Strides
from sailctl.solvers.problem.limits import PATH_LIMITS
from sailctl.solvers.problem.mesh import LONG_FLIGHT, SEVERAL_REVOLUTIONS
from sailctl.solvers.problem.phases import ZERO, Span
from sailctl.solvers.problem.refinement import on_mission_mesh
from sailctl.solvers.problem.stage import Budgeted, LocalMethod, Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import by_way_of_the_nearest_miss, nearest_miss_from, on_sound_steps
from sailctl.solvers.search.dives import only_by_diving
from sailctl.solvers.search.optima import Optima, Start
from sailctl.solvers.search.scan.listing import listing_for
from sailctl.solvers.search.scan.ranking import findings_for
from sailctl.solvers.search.starts import start_from
from sailctl.solvers.search.stuck_segments import MANY_REVOLUTIONS
from sailctl.system.long_work import Progress

_STRONGER = 1.5  # times the mission's sail, where no duration says how much is needed
_WITHIN_REACH = 1.1  # a least time or sail that misses by more than this is no fault of the search
_FAR_TOO_SLOW = 2.2
_LOOSENING = 1.02
_FEWEST_SEGMENTS_A_REVOLUTION = 2  # with fewer, an answer would take minutes and be poor advice
_MOST_SOLVES = 10  # on the way back
_SHORTEST_STRIDE = 0.06  # as a share of that way
_WORK_WITH_A_FLIGHT_IN_HAND = 250_000  # iterations times steps, which is some seconds
HARD_TO_FIND = ("excess", "pitch", "max_rate")  # these hide flights from the scan, more than they rule them out
_NEW_MESH = ("segments", "jettison", "deploy")


class Relaxation(NamedTuple):
    problem: Problem
    field: str  # of `Problem`: what differs


def relaxations(problem: Problem, is_short_of_time: bool = False) -> Iterator[Relaxation]:
    """One for each thing that the problem limits, beside its dates. The likeliest to hide a flight come first."""
    loosest: dict[str, Any] = {
        "pitch": Span(-math.pi / 2, math.pi / 2),
        "max_rate": None,
        "arrival_speed": problem.arrival_speed._replace(low=0.0) if not problem.gates[1] else problem.arrival_speed,
        "min_distance": min(problem.min_distance, Limits().min_sun_distance_au),
        "max_exposure": None,
        "max_earth_distance": None,
        "declination": problem.declination and Span(-1.0, 1.0),
        "deploy": 0.0,
        "jettison": math.inf,
    }
    for field, value in loosest.items():
        if value != getattr(problem, field):
            yield Relaxation(replace(problem, **{field: value}), field)
    if problem.segments or problem.spacing == "equal":
        yield Relaxation(problem.adaptive(), "segments")
    own = problem.lightness.high
    if is_short_of_time:
        yield Relaxation(replace(problem, weights=(0.0, 1.0), lightness=Span(own, MAX_LIGHTNESS)), "lightness")
    elif not problem.weights[1]:
        yield Relaxation(replace(problem, lightness=Span(_STRONGER * own, _STRONGER * own)), "lightness")


def plainer_problems(problem: Problem) -> Iterator[Relaxation]:
    """The relaxations; and before them the flight with no launch, which is no easier to fly but is easier to find."""
    if problem.excess.high and not (problem.excess.low or problem.planets):
        yield Relaxation(replace(problem, excess=ZERO), "excess")
    yield from relaxations(problem)


class Relaxed:
    """It tries each in turn while it `is_needed`. `optimum_of` searches a problem, with tuning or without."""

    def __init__(
        self,
        problem: Problem,
        method: LocalMethod,
        optima: Optima,
        progress: Progress,
        easier: Iterable[Relaxation],
        is_needed: Callable[[Relaxation], object],
        optimum_of: Callable[[Problem, LocalMethod, bool], Trajectory | None],
    ) -> None:
        self.problem, self.method, self.optima, self.progress = problem, method, optima, progress
        self.waiting, self.is_needed, self.optimum_of = list(easier), is_needed, optimum_of
        self.tried: list[tuple[Relaxation, Trajectory | None]] = []

    def __iter__(self) -> Iterator[Start]:
        leader = self.optima.leader
        method = Budgeted(self.method, _WORK_WITH_A_FLIGHT_IN_HAND / leader.trajectory.steps if leader else math.inf)
        while self.waiting and self.is_needed(self.waiting[0]) and not method.is_spent:
            relaxation = self.waiting.pop(0)
            if relaxation.field == "lightness" and self._is_beyond_any_sail():
                continue
            self.progress(f"Trying an easier mission{self.optima.best_in_words}", 0, 1)
            found = self._quick_optimum(relaxation, method)
            self.tried.append((relaxation, found))
            if found and self._is_within_reach(relaxation, found):
                yield from self._ways_back(relaxation, found, method)

    def _is_beyond_any_sail(self) -> bool:
        """A flight of under a revolution waits on its orbit and not on its sail, so no real sail halves its time."""
        longest = _FAR_TOO_SLOW * self.problem.duration.high
        freed = (found for relaxation, found in self.tried if found and relaxation.field == "duration")
        return any(found.swept_angle < math.tau and found.duration > longest for found in freed)

    def _quick_optimum(self, relaxation: Relaxation, method: LocalMethod) -> Trajectory | None:
        """Good to a few per cent. A long flight far beyond the longest duration is only the scan's estimate."""
        problem = relaxation.problem.with_effort("low")
        revolutions = listing_for(problem).sweep / math.tau
        has_too_few_segments = 0 < problem.segments < _FEWEST_SEGMENTS_A_REVOLUTION * revolutions
        if revolutions > MANY_REVOLUTIONS and has_too_few_segments and not problem.weights[1]:
            return None
        if revolutions * math.tau > LONG_FLIGHT and not (
            problem.segments or problem.planets or only_by_diving(problem)
        ):
            for rough in (rough for rough in findings_for(problem).rough_optima[:1] if rough.settled):
                start = start_from(problem, rough)
                if relaxation.field == "duration" and rough.duration > _WITHIN_REACH * self.problem.duration.high:
                    return start.lasting(max(start.duration, rough.cost / problem.weights[0]))
                if (flown := on_sound_steps(method, start, Stage.SETTLE)).feasible:
                    return flown
        return self.optimum_of(problem, method, revolutions < SEVERAL_REVOLUTIONS)

    def _is_within_reach(self, relaxation: Relaxation, found: Trajectory) -> bool:
        problem = self.problem
        is_too_slow = relaxation.field == "duration" and found.duration > _WITHIN_REACH * problem.duration.high
        is_too_large = not relaxation.problem.weights[0] and found.lightness > _WITHIN_REACH * problem.lightness.high
        return (
            not (is_too_slow or is_too_large) and problem.objective(found.duration, found.lightness) < self.optima.best
        )

    def _ways_back(self, relaxation: Relaxation, found: Trajectory, method: LocalMethod) -> Iterator[Start]:
        """In one leap, and failing that by continuation."""
        problem, best = self.problem, self.optima.best
        guess = replace(found, problem=problem).as_guess()
        if relaxation.field in _NEW_MESH:
            guess = on_mission_mesh(guess)
            nearest = nearest_miss_from(method, guess, Stage.SEARCH)
            yield Start(replace(nearest, problem=problem).as_guess() if nearest.feasible else guess, Stage.SEARCH)
            return
        if relaxation.field in HARD_TO_FIND:
            yield Start(guess, Stage.SEARCH)
        if self.optima.best == best and (arrived := by_continuation(method, problem, relaxation.field, found)):
            yield Start(arrived, Stage.SETTLE)


def by_continuation(method: LocalMethod, problem: Problem, field: str, found: Trajectory) -> Trajectory | None:
    """An answer to a problem that differs in this field, as one to this problem. None if the way is blocked."""
    loose = np.array(_limit_flown(problem, found, field) if field in PATH_LIMITS else _value_flown(found, field))
    tight = np.array(getattr(problem, field))
    if field in ("duration", "lightness"):
        tight = np.full(2, np.clip(loose[0], *tight))
    strides = Strides(0.5, _SHORTEST_STRIDE, growth=1.5, most_tries=_MOST_SOLVES)
    for share in strides:
        value = np.where(tight == loose, tight, loose + share * (tight - loose))  # an open end stays open
        change: dict[str, Any] = {field: Span(*value.tolist()) if value.ndim else float(value)}
        guess = replace(found, problem=problem if share == 1 else replace(problem, **change))
        step = (
            by_way_of_the_nearest_miss(method, guess, Stage.SETTLE)
            if problem.planets
            else method.solve(guess, Stage.SETTLE)
        )
        strides.record(step.feasible)
        found = step if step.feasible else found
    return found if strides.done == 1 else None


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
