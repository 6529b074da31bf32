"""Starts from the scan. Each rough optimum that could win is solved, or shown to miss, or left in doubt."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.mesh import LONG_FLIGHT
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Status
from sailctl.solvers.search.descent import SAME_WAY_ROUND
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.optima import Optima, Start
from sailctl.solvers.search.scan.candidates import RoughOptimum
from sailctl.solvers.search.scan.iteration import SCAN_ERROR
from sailctl.solvers.search.scan.ranking import Findings, findings_for, scan
from sailctl.solvers.search.scan.skirting import skirting_duration
from sailctl.solvers.search.starts import start_from
from sailctl.system.long_work import Progress

_SEGMENT_WIDTHS = (2.5, 1.3)  # radians: a solver seldom flies wider segments than the first, and easily the second
_MOST_LOSS = 1.25  # an optimum that costs more than this times the scan's is another flight


class ScanStarts:
    """The scan's starts, as an iterable.

    It can be iterated again: an optimum that fails the check makes room for others.
    """

    def __init__(self, problem: Problem, optima: Optima, progress: Progress) -> None:
        self.problem, self.optima, self.progress = problem, optima, progress
        self.effort = EFFORTS[problem.settings.effort]
        self.findings = Findings()
        self.waiting: list[RoughOptimum] = []
        self.tried: list[RoughOptimum] = []
        self.resolved: list[RoughOptimum] = []  # a descent found their optimum, or that they miss in any useful time
        self.too_deep: list[RoughOptimum] = []  # they dive where segments are too wide; the shallowest first
        self._scanned = problem  # as the scan is given it
        self._scanned_to = math.inf  # the cost below which the scan dropped nothing

    def __iter__(self) -> Iterator[Start]:
        if not self.findings.listed:
            self._scan()
        while rough := self._next():
            self.waiting.remove(rough)
            self.tried.append(rough)
            is_spared = rough in self.too_deep and bool(self.optima.found)
            persists = self._likely(rough) * (1 + SCAN_ERROR) < self.optima.best and not is_spared
            yield (start := Start(start_from(self.problem, rough), Stage.SETTLE, rough.count, persists))
            if persists and start.status in (Status.CONVERGED, Status.MISSES):
                self.resolved.append(rough)

    def in_doubt(self) -> list[RoughOptimum]:
        """List the rough optima, best first, that are unresolved and could win by more than the scan's error."""
        # Constant segments make every flight somewhat longer than the scan's, which steers smoothly.
        losses = [
            cost / self._likely(rough) for rough in self.tried if rough.settled and (cost := self._flown_cost(rough))
        ]
        loss = max(min(losses, default=1), 1) + SCAN_ERROR
        open_ones = (rough for rough in self.tried + self.waiting if rough not in self.resolved)
        doubtful = (
            rough
            for rough in open_ones
            if self._likely(rough) * loss < self.optima.best and not self._flown_cost(rough)
        )
        return sorted(doubtful, key=lambda rough: rough.cost)

    def _scan(self) -> None:
        """Run the scan, and line its candidates up.

        The scan steers smoothly. If its leaders dive deeper than the segments can follow, it is held farther out.
        """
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
        if self.problem.cannot_beat(best) or max(flown, len(self.tried) - flown) >= self.effort.candidates:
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
        if to_beat <= self._scanned_to or self.findings.is_complete_to(to_beat):
            return None
        # The leaders cost more than the scan knew, so candidates that they had beaten may now win.
        self._scanned_to = to_beat
        self._add_waiting(scan(self._scanned, to_beat=to_beat)[0])
        return self._next()

    def _place_in_line(self, rough: RoughOptimum) -> tuple[bool, int, float]:
        """Put the likeliest to be feasible first, since what they achieve may spare the others."""
        return not rough.settled, self.too_deep.index(rough) if rough in self.too_deep else -1, rough.cost

    def _add_waiting(self, scanned: Findings) -> None:
        found = scanned.hopeful(math.inf)
        self.waiting += [rough for rough in found if not any(map(rough.is_like, self.waiting + self.tried))]

    def _likely(self, rough: RoughOptimum) -> float:
        """Estimate a rough optimum's cost, were it held strictly to the distance limit."""
        duration = skirting_duration(rough.flight, self.problem.min_distance)
        error = SCAN_ERROR / 2 if rough.settled else 2 * SCAN_ERROR
        return max(rough.cost, self.problem.objective(duration * (1 - error), rough.lightness))

    def _least_hoped(self, rough: RoughOptimum) -> float:
        """Return the least cost that a candidate may prove to have.

        Long flights have many rivals within the scan's error, each slow to finish and none much better.
        """
        return self._likely(rough) * (1 if _is_long(rough) and not self.problem.segments else 1 - SCAN_ERROR / 2)

    def _is_long_and_late(self, rough: RoughOptimum) -> bool:
        """Tell whether a rough optimum is long and likely to be late, so that a solver would be slow to fail.

        If nothing else is found, it is tried with no limit on the time.
        """
        allowed = self.problem.objective(self.problem.duration.high, self.problem.lightness.high)
        return _is_long(rough) and not rough.settled and self._likely(rough) > allowed * (1 + 3 * SCAN_ERROR)

    def _flown_cost(self, rough: RoughOptimum) -> float | None:
        """Return the cost of the solver's optimum that goes the same way round the Sun as this one, if any."""
        same_way = (
            optimum.objective
            for optimum in self.optima.found + self.optima.discarded
            if abs(optimum.trajectory.swept_angle - rough.swept_angle) < SAME_WAY_ROUND + 0.02 * rough.swept_angle
            and abs(optimum.trajectory.departure_offset - rough.departure_offset) < 1
            and optimum.objective < _MOST_LOSS * rough.cost
        )
        return min(same_way, default=None)


def _is_long(rough: RoughOptimum) -> bool:
    return rough.swept_angle > LONG_FLIGHT


def _clear_of_the_sun(problem: Problem, duration: float, width: float) -> Problem:
    """Return the problem with a distance limit at which each equal segment spans `width` radians of a circle."""
    if not problem.segments or problem.spacing == "adaptive":
        return problem
    steerable = (duration / problem.segments / width) ** (2 / 3)
    # A flight must be free to go a little inside its ends.
    ends = 0.9 * min(problem.orbit(body, 0.0).perihelion for body in (problem.origin, problem.target))
    least = max(problem.min_distance, min(steerable, ends))
    return replace(problem, min_distance=least)
