"""Starts from the scan. Each rough optimum that could win is flown, or shown to need more sail, or left in doubt."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.mesh import LONG_FLIGHT
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.stage import LocalMethod, Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import lengthened, made_sound, shortened, sized_and_shortened
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.optima import Optima, Start
from sailctl.solvers.search.scan.candidates import RoughOptimum
from sailctl.solvers.search.scan.iteration import SCAN_ERROR
from sailctl.solvers.search.scan.ranking import Findings, findings_for, scan
from sailctl.solvers.search.scan.skirting import skirting_duration
from sailctl.solvers.search.starts import start_from
from sailctl.solvers.search.stuck_segments import has_few_segments
from sailctl.system.long_work import Progress

_SEGMENT_WIDTHS = (2.5, 1.3)  # radians: a solver seldom flies wider segments than the first, and easily the second
_SHORT_FLIGHT = 4.0  # radians: within this, the scan's duration says little, since many give nearly the same miss
_MOST_LOSS = 1.25  # an optimum that costs more than this times the scan's is another flight


class Finalists:
    """It can be iterated again, since an optimum that fails the check makes room for others."""

    def __init__(self, problem: Problem, method: LocalMethod, optima: Optima, progress: Progress) -> None:
        self.problem, self.method, self.optima, self.progress = problem, method, optima, progress
        self.effort = EFFORTS[problem.settings.effort]
        self.findings = Findings()
        self.waiting: list[RoughOptimum] = []
        self.tried: list[RoughOptimum] = []
        self.too_weak: list[RoughOptimum] = []  # a solver found that they need more sail to win, or more time
        self.too_deep: list[RoughOptimum] = []  # they dive where segments are too wide; the shallowest first
        # Long ones that need more sail or more time, each with its likely cost on the mission's sail.
        self._not_lengthened: list[tuple[float, RoughOptimum, Trajectory]] = []
        self._weaker_sails: list[float] = []  # for which the scan has been made again
        self._scanned = problem  # as the scan is given it
        self._scanned_to = math.inf  # the cost below which the scan dropped nothing

    def __iter__(self) -> Iterator[Start]:
        if not self.findings.listed:
            self._scan()
        while rough := self._next():
            self.progress(f"Finishing flight {len(self.tried) + 1}{self.optima.best_in_words}", 0, 1)
            self.waiting.remove(rough)
            self.tried.append(rough)
            yield from self._tries_at(rough)
        # Each takes seconds, so with a flight in hand only the likeliest is tried, and only if it could win.
        self._not_lengthened.sort(key=lambda each: each[0], reverse=True)
        while self._not_lengthened and self._not_lengthened[-1][0] < self.optima.best:
            _, rough, nearest = self._not_lengthened.pop()
            yield from self._freed(self._lengthened(rough, nearest))
            if self.optima.found:
                self._not_lengthened.clear()

    def in_doubt(self) -> list[RoughOptimum]:
        """Those that were neither flown nor ruled out, and could win by more than the scan's error. The best first."""
        # Constant segments make every flight somewhat longer than the scan's, which steers smoothly.
        losses = [
            cost / self._likely(rough) for rough in self.tried if rough.settled and (cost := self._flown_cost(rough))
        ]
        loss = max(min(losses, default=1), 1) + SCAN_ERROR
        open_ones = (rough for rough in self.tried + self.waiting if rough not in self.too_weak)
        doubtful = (
            rough
            for rough in open_ones
            if self._likely(rough) * loss < self.optima.best and not self._flown_cost(rough)
        )
        return sorted(doubtful, key=lambda rough: rough.cost)

    def _scan(self) -> None:
        """The scan steers smoothly. If its leaders dive deeper than the segments can follow, it is held farther out."""
        self.findings = findings_for(self.problem, self.progress)
        for width in _SEGMENT_WIDTHS:
            if not (leaders := self.findings.hopeful(self.findings.best_cost * (1 + self.effort.margin))):
                break
            clear = _clear_of_the_sun(self.problem, leaders[0].duration, width)
            nearest = min(rough.flight.radii().min() for rough in leaders)
            if max(nearest, self._scanned.min_distance) < clear.min_distance:
                self.too_deep = leaders + self.too_deep
                self._scanned = clear
                self.findings = findings_for(clear, self.progress)
        self.waiting = self.findings.hopeful(math.inf) + self.too_deep
        settled = [rough for rough in self.findings.rough_optima[:1] if rough.settled]
        self._scanned_to = min(map(self._likely, settled), default=math.inf) * (1 + self.effort.margin)

    def _next(self) -> RoughOptimum | None:
        best = self.optima.best
        flown = sum(bool(self._flown_cost(rough)) for rough in self.tried)
        if self.problem.cannot_beat(best) or max(flown, len(self.tried) - flown) >= self.effort.finalists:
            return None
        hopeful = [
            rough
            for rough in self.waiting
            if self._least_hoped(rough) < best
            and not self._is_long_and_late(rough)
            and not any(
                optimum.is_like(rough.cost, rough.swept_angle, rough.departure_offset) for optimum in self.optima.found
            )
        ]
        if hopeful:
            return min(hopeful, key=self._place_in_line)
        to_beat = best if best < math.inf else 2 * self.findings.best_cost
        was_scanned_again = self._weaker_sails and self.optima.found and all(map(_is_long, self.tried))
        if to_beat <= self._scanned_to or was_scanned_again:
            return None
        # The leaders cost more than the scan knew, so candidates that they had beaten may now win.
        self._scanned_to = to_beat
        self._add_waiting(scan(self._scanned, to_beat=to_beat)[0])
        return self._next()

    def _place_in_line(self, rough: RoughOptimum) -> tuple[bool, int, float, float]:
        """The likeliest to be flown go first, since what they achieve may spare the others."""
        depth = self.too_deep.index(rough) if rough in self.too_deep else -1
        needs_sail_to_spare = self._is_long_and_coarse(rough) and self._weaker_sails and not self.optima.found
        return not rough.settled, depth, rough.lightness if needs_sail_to_spare else math.inf, rough.cost

    def _tries_at(self, rough: RoughOptimum) -> Iterator[Start]:
        """Each is made only if those before it fell short."""
        start = start_from(self.problem, rough)
        # Asked for the least time on so few segments, a solver is long in failing. The least sail it finds at once.
        is_sized_first = rough.settled and self._is_long_and_coarse(rough) and not self.problem.weights[1]
        if not is_sized_first:
            yield from self._tries_as_it_is(rough, start)
        is_spared = self._flown_cost(rough) or (rough in self.too_deep and self.optima.found)
        if is_sized_first or (self._could_win(rough) and not (is_spared or self.problem.weights[1])):
            yield from self._tries_by_the_least_sail(rough, start)

    def _tries_as_it_is(self, rough: RoughOptimum, start: Trajectory) -> Iterator[Start]:
        if rough.settled or rough in self.too_deep:
            yield Start(start, Stage.SETTLE, rough.count)
        if rough in self.too_deep and self.optima.found:
            return
        if not self._flown_cost(rough):
            yield Start(start, Stage.SEARCH, 0)
        # The scan may blend attitudes, as a sail with a cone limit or with thrust to spare can do only by alternating.
        cannot_feather = self.problem.pitch != (-math.pi / 2, math.pi / 2)
        if rough.settled and self._could_win(rough) and (cannot_feather or not self.optima.found):
            yield Start(start_from(self.problem, rough, chattering=True), Stage.SEARCH, 0)

    def _tries_by_the_least_sail(self, rough: RoughOptimum, start: Trajectory) -> Iterator[Start]:
        problem = self.problem
        durations = Span(start.duration, start.duration)
        if not rough.settled:
            longest = min(self.optima.best / problem.weights[0], 2 * rough.duration)
            durations = Span(problem.duration.low, problem.duration.clip(longest))
        sized, shorter = sized_and_shortened(self.method, start, durations)
        if sized.feasible and not shorter:
            self.too_weak.append(rough)
        if not shorter and (rough.settled or start.swept_angle < _SHORT_FLIGHT):
            nearest = replace(sized, problem=problem, lightness=start.lightness) if sized.feasible else start
            if self._is_long_and_coarse(rough):  # another count of revolutions is flown sooner, so those go first
                likely = start.cost * (sized.cost if sized.feasible else _MOST_LOSS)
                self._not_lengthened.append((likely, rough, nearest))
            else:
                shorter = self._lengthened(rough, nearest)
        yield from self._freed(shorter)
        if rough.settled and sized.feasible and not self._flown_cost(rough):
            self._scan_for_a_weaker_sail(rough, sized.cost)

    def _lengthened(self, rough: RoughOptimum, nearest: Trajectory) -> Trajectory | None:
        """Drawn out until it arrives, and then with all of the sail."""
        problem = self.problem
        latest = max(_MOST_LOSS, _SHORT_FLIGHT / nearest.swept_angle) * nearest.duration
        # A long flight may first arrive some way past its optimum, and win only when it has been shortened again.
        overshoot = 1 + 2 * SCAN_ERROR * self._is_long_and_coarse(rough)
        longest = min(overshoot * self.optima.best / problem.weights[0], latest)
        longer = lengthened(self.method, nearest, problem.duration.clip(longest))
        if longer.converged and rough not in self.too_weak:
            self.too_weak.append(rough)
        return shortened(problem, self.method, longer) if longer.feasible else None

    def _freed(self, flight: Trajectory | None) -> Iterator[Start]:
        """A flight that was found with its duration held within bounds."""
        if flight:
            freed = Start(flight, Stage.SETTLE, 0)
            yield freed
            if freed.was_flown:
                return
            # With its duration set free the solver only lost its way, so the flight is kept, and made no shorter.
            held = replace(self.problem, duration=Span(flight.duration, self.problem.duration.high))
            if (sound := made_sound(self.method, replace(flight, problem=held))).feasible:
                self.optima.add(replace(sound, problem=self.problem, converged=False), 0)

    def _scan_for_a_weaker_sail(self, rough: RoughOptimum, sail_needed: float) -> None:
        """Another count of revolutions may be the best, once the sail is made weaker by what the segments cost.

        Its flights stand in for those of about as many revolutions, whose segments cost as much.
        """
        weaker = rough.lightness * (1 - 2 * SCAN_ERROR) / max(sail_needed, 1)
        self.waiting = [
            other
            for other in self.waiting
            if not (other.settled and other.lightness == rough.lightness and _about_as_long(other, rough))
        ]
        is_known = any(abs(weaker / earlier - 1) < SCAN_ERROR for earlier in self._weaker_sails)
        could_win = rough.cost * sail_needed < self.optima.best  # the time goes about as the inverse of the sail
        if _is_long(rough) and (is_known or not could_win):  # each such scan takes seconds
            return
        self._weaker_sails.append(weaker)
        self._add_waiting(scan(replace(self._scanned, lightness=Span(weaker, weaker)))[0])

    def _is_long_and_coarse(self, rough: RoughOptimum) -> bool:
        is_equal = self.problem.segments and self.problem.spacing != "adaptive"
        return bool(is_equal) and has_few_segments(self.problem.segments, rough.swept_angle)

    def _add_waiting(self, scanned: Findings) -> None:
        found = scanned.hopeful(math.inf)
        self.waiting += [rough for rough in found if not any(map(rough.is_like, self.waiting + self.tried))]

    def _likely(self, rough: RoughOptimum) -> float:
        """Its cost, were it held strictly to the distance limit."""
        duration = skirting_duration(rough.flight, self.problem.min_distance)
        error = SCAN_ERROR / 2 if rough.settled else 2 * SCAN_ERROR
        return max(rough.cost, self.problem.objective(duration * (1 - error), rough.lightness))

    def _least_hoped(self, rough: RoughOptimum) -> float:
        """Long flights have many rivals within the scan's error, each slow to finish and none much better."""
        return self._likely(rough) * (1 if _is_long(rough) and not self.problem.segments else 1 - SCAN_ERROR / 2)

    def _is_long_and_late(self, rough: RoughOptimum) -> bool:
        """It would take a solver long to fail. If nothing else is found, it is tried with the time freed."""
        allowed = self.problem.objective(self.problem.duration.high, self.problem.lightness.high)
        return _is_long(rough) and not rough.settled and self._likely(rough) > allowed * (1 + 3 * SCAN_ERROR)

    def _could_win(self, rough: RoughOptimum) -> bool:
        return self._likely(rough) * (1 + SCAN_ERROR) < self.optima.best

    def _flown_cost(self, rough: RoughOptimum) -> float | None:
        """Of the solver's optimum that goes the same way round the Sun as this one, if it has found any."""
        same_way = (
            optimum.objective
            for optimum in self.optima.found + self.optima.discarded
            if abs(optimum.trajectory.swept_angle - rough.swept_angle) < math.pi / 2 + 0.02 * rough.swept_angle
            and abs(optimum.trajectory.departure_offset - rough.departure_offset) < 1
            and optimum.objective < _MOST_LOSS * rough.cost
        )
        return min(same_way, default=None)


def _is_long(rough: RoughOptimum) -> bool:
    return rough.swept_angle > LONG_FLIGHT


def _about_as_long(one: RoughOptimum, other: RoughOptimum) -> bool:
    same_date = abs(one.departure_offset - other.departure_offset) < 1
    return same_date and abs(one.swept_angle / other.swept_angle - 1) < 0.1


def _clear_of_the_sun(problem: Problem, duration: float, width: float) -> Problem:
    """With a distance limit at which each equal segment spans that many radians of a circular orbit."""
    if not problem.segments or problem.spacing == "adaptive":
        return problem
    steerable = (duration / problem.segments / width) ** (2 / 3)
    # A flight must be free to go a little inside its ends.
    ends = 0.9 * min(problem.orbit(body, 0.0).perihelion for body in (problem.origin, problem.target))
    least = max(problem.min_distance, min(steerable, ends))
    return replace(problem, min_distance=least)
