"""Easier problems beside the mission's, and the way back from their answers: a source of starts.

They are solved only if the search finds nothing. A relaxation differs in one thing. If continuation takes its answer
to the mission, that is a flight after all. If not, the relaxation is the advice, and its answer says what that gives.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sailctl.mission.blocks.sail import MAX_LIGHTNESS
from sailctl.mission.blocks.settings import Limits
from sailctl.physics.continuation import continued
from sailctl.sky.perturbers import EARTH
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.limits import PATH_LIMITS
from sailctl.solvers.problem.mesh import LONG_FLIGHT, SEVERAL_REVOLUTIONS
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.refinement import on_mission_mesh
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import corrected, descend
from sailctl.solvers.search.dives import only_by_diving
from sailctl.solvers.search.loop import Search
from sailctl.solvers.search.optima import Start
from sailctl.solvers.search.scan.listing import listing_for
from sailctl.solvers.search.scan.ranking import findings_for
from sailctl.solvers.search.starts import start_from
from sailctl.solvers.search.tuning import MANY_REVOLUTIONS

_STRONGER = 1.5  # times the mission's sail, where no duration says how much is needed
_WITHIN_REACH = 1.1  # a least time or sail that misses by more than this is no fault of the search
_FAR_TOO_SLOW = 2.2
_LOOSENING = 1.02
_FEWEST_SEGMENTS_A_REVOLUTION = 2  # with fewer, an answer would take minutes and be poor advice
_SHORTEST_STRIDE = 0.06  # as a share of the way back
_NEW_MESH = ("segments", "jettison", "deploy")


class Relaxation(NamedTuple):
    problem: Problem
    field: str  # of `Problem`: what differs


def relaxations(problem: Problem, is_short_of_time: bool = False) -> Iterator[Relaxation]:
    """Yield a relaxation for each thing that the problem limits, beside its dates.

    The likeliest to hide a flight come first.
    """
    loosest: dict[str, Any] = {
        "pitch": Span(-math.pi / 2, math.pi / 2),
        "max_rate": None,
        "arrival_speed": problem.arrival_speed._replace(low=0.0) if not problem.gates[1] else problem.arrival_speed,
        "min_distance": min(problem.min_distance, Limits().min_sun_distance_au),
        "max_exposure": None,
        "max_earth_distance": None,
        "declination": problem.declination and Span(-1.0, 1.0),
        "right_ascension": None,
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
        yield Relaxation(
            replace(problem, time_weight=0.0, sail_weight=1.0, lightness=Span(own, MAX_LIGHTNESS)), "lightness"
        )
    elif not problem.sail_weight:
        yield Relaxation(replace(problem, lightness=Span(_STRONGER * own, _STRONGER * own)), "lightness")


class Relaxed:
    """A source of starts that solves each easier problem in turn, until one leads to a flight."""

    def __init__(self, search: Search, easier: Iterable[Relaxation]) -> None:
        self.problem = search.problem
        self.method = search.method
        self.optima = search.optima
        self.progress = search.progress
        self.waiting = list(easier)
        self.tried: list[tuple[Relaxation, Trajectory | None]] = []

    def __iter__(self) -> Iterator[Start]:
        while self.waiting and not self.optima.found:
            relaxation = self.waiting.pop(0)
            if relaxation.field == "lightness" and self._is_beyond_any_sail():
                continue
            self.progress("Trying an easier mission", len(self.tried), len(self.tried) + 1 + len(self.waiting))
            found = self._quick_optimum(relaxation)
            self.tried.append((relaxation, found))
            if found and self._is_within_reach(relaxation, found) and (guess := self._way_back(relaxation, found)):
                yield Start(guess, Stage.SETTLE)

    def _is_beyond_any_sail(self) -> bool:
        """Tell whether a stronger sail is not worth trying.

        A flight of under a revolution waits on its orbit and not on its sail, so no real sail halves its time.
        """
        longest = _FAR_TOO_SLOW * self.problem.duration.high
        unlimited = (found for relaxation, found in self.tried if found and relaxation.field == "duration")
        return any(found.swept_angle < math.tau and found.duration > longest for found in unlimited)

    def _quick_optimum(self, relaxation: Relaxation) -> Trajectory | None:
        """Solve a relaxation to a few per cent.

        A long flight far beyond the longest duration is only the scan's estimate.
        """
        problem = relaxation.problem.with_effort("low")
        revolutions = listing_for(problem).sweep / math.tau
        has_too_few_segments = 0 < problem.segments < _FEWEST_SEGMENTS_A_REVOLUTION * revolutions
        if revolutions > MANY_REVOLUTIONS and has_too_few_segments and not problem.sail_weight:
            return None
        if revolutions * math.tau > LONG_FLIGHT and not (
            problem.segments or problem.planets or only_by_diving(problem)
        ):
            for rough in (rough for rough in findings_for(problem).rough_optima[:1] if rough.settled):
                start = start_from(problem, rough)
                if relaxation.field == "duration" and rough.duration > _WITHIN_REACH * self.problem.duration.high:
                    return start.lasting(max(start.duration, rough.cost / problem.time_weight))
                if (flown := descend(self.method, start, Stage.SETTLE)).feasible:
                    return flown
        best = Search(problem, self.method).incumbent(tuned=revolutions < SEVERAL_REVOLUTIONS)
        return best.trajectory if best else None

    def _is_within_reach(self, relaxation: Relaxation, found: Trajectory) -> bool:
        problem = self.problem
        is_too_slow = relaxation.field == "duration" and found.duration > _WITHIN_REACH * problem.duration.high
        is_too_large = not relaxation.problem.time_weight and found.lightness > _WITHIN_REACH * problem.lightness.high
        return not (is_too_slow or is_too_large)

    def _way_back(self, relaxation: Relaxation, found: Trajectory) -> Trajectory | None:
        """Make a relaxation's answer into a start: on the mission's own mesh, or by continuation in what differs."""
        problem, field = self.problem, relaxation.field
        if field in _NEW_MESH:
            return on_mission_mesh(replace(found, problem=problem))
        loose = np.array(_limit_flown(problem, found, field) if field in PATH_LIMITS else _value_flown(found, field))
        tight = np.array(getattr(problem, field))
        if field in ("duration", "lightness"):
            tight = np.full(2, np.clip(loose[0], *tight))

        def step(flight: Trajectory, share: float) -> Trajectory | None:
            value = np.where(tight == loose, tight, loose + share * (tight - loose))  # an open end stays open
            change: dict[str, Any] = {field: Span(*value.tolist()) if value.ndim else float(value)}
            guess = replace(flight, problem=problem if share == 1 else replace(problem, **change))
            return corrected(self.method, guess)

        found, share = continued(found, step, first=0.5, shortest=_SHORTEST_STRIDE)
        return found if share == 1 else None


def _limit_flown(problem: Problem, flight: Trajectory, field: str) -> float:
    """Return about the tightest value of a path limit that this flight meets."""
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
