"""Which of the scan's rough optima to finish, and the optima that they end on."""

import math
from dataclasses import dataclass, replace

from sailctl.solvers.problem.canonical import Problem, Span
from sailctl.solvers.problem.stage import LocalMethod, Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import descend, with_enough_segments
from sailctl.solvers.search.dives import Dives, only_by_diving, worth_diving
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.long_spirals import MANY_TURNS, TOO_MANY_TURNS, spiral_starts, spiral_turns
from sailctl.solvers.search.scan.ranking import Findings, RoughOptimum, scan
from sailctl.solvers.search.scan.recent import findings_for
from sailctl.solvers.search.starts import guessed_start, start_from
from sailctl.solvers.search.stuck_segments import with_best_alignment, with_best_swings
from sailctl.system.progress import Progress

_DOUBTFUL_SHORTFALL = 0.1  # the scan can be this wrong about the sail needed where a flight only just works
_WORTH_A_DETOUR = 0.02  # a rough optimum this far ahead of the best is not given up after one failure
_WEAKER = 0.9  # of the sail, for that detour
_WORTH_TUNING = 1.003  # more segments, or moving a swing, gain less than this
_SCAN_ERROR = 0.004  # how far above a flight's true cost the scan's estimate may be
_DIVE_ERROR = 0.2  # the same for a simple law
_SEGMENTS_A_DIVE = 5  # with fewer to a turn, the perihelion passes inside one segment and a spiral does better


@dataclass
class Optimum:
    trajectory: Trajectory
    starts: int = 1  # candidates and other starts that ended here
    tuned: bool = False

    @property
    def objective(self) -> float:
        return self.trajectory.objective

    def is_like(self, objective: float, swept_angle: float, departure: float) -> bool:
        own = self.trajectory
        return (
            abs(objective / own.objective - 1) < 0.01
            and abs(swept_angle - own.swept_angle) < 0.15 + 0.01 * own.swept_angle
            and abs(departure - own.departure_offset) < 0.3
        )


class Search:
    def __init__(self, problem: Problem, method: LocalMethod, progress: Progress) -> None:
        self.problem, self.method, self.progress = problem, method, progress
        self.effort = EFFORTS[problem.mission.solver.effort]
        self.optima: list[Optimum] = []  # the best first
        self.findings = Findings()
        self.waiting: list[RoughOptimum] = []  # not finished yet
        self.other_starts = 0
        self.best_discarded = math.inf  # the least objective of an optimum that failed the check
        self._finished = self._failed = 0
        self._best_failed = math.inf  # the least cost of a sure rough optimum that could not be finished
        self._scanned_to = math.inf  # the cost below which the scan dropped nothing
        self._spirals_waiting = self._spirals_found = False

    @property
    def best(self) -> float:
        return self.optima[0].objective if self.optima else math.inf

    def begin_from(self, start: Trajectory, stage: Stage = Stage.SETTLE) -> None:
        """Try a start that the scan did not give, such as an earlier answer."""
        self.other_starts += 1
        self._finish(start, stage, 1)

    def explore(self, findings: Findings | None = None) -> None:
        """Try the mission's guesses and any dives, and scan (unless that has been done) for rough optima to finish."""
        if worth_diving(self.problem):
            self._finish_dives()
        if only_by_diving(self.problem):
            return
        turns = spiral_turns(self.problem)
        self._spirals_waiting = turns > MANY_TURNS
        if turns < TOO_MANY_TURNS or not self._finish_long_spirals():
            self.findings = findings or findings_for(self.problem, self.progress)
            self.waiting = list(self.findings.rough_optima)
            self._scanned_to = self.findings.best_cost * (1 + self.effort.margin)
        if guessed := guessed_start(self.problem):
            self.begin_from(guessed, Stage.SEARCH)

    def leader(self) -> Optimum | None:
        """The best optimum, once every rough optimum that might beat it has been finished."""
        self._finish_rough_optima()
        if self._spirals_waiting:
            self._finish_long_spirals()
        if not self._spirals_found:  # they allow for what the segments cost
            self._allow_for_segments()
        for optimum in self.optima:
            if optimum.objective < _WORTH_TUNING * self.best and not (
                optimum.tuned or self.problem.cannot_beat(self.best)
            ):
                found = with_best_alignment(self.method, with_enough_segments(self.method, optimum.trajectory))
                optimum.trajectory = with_best_swings(self.method, found, self.effort.swings)
                optimum.tuned = True
        self.optima.sort(key=lambda optimum: optimum.objective)
        return self.optima[0] if self.optima else None

    def discard(self, optimum: Optimum) -> None:
        """It failed the check, so its place among the finalists is free again."""
        self.optima.remove(optimum)
        self.best_discarded = min(self.best_discarded, optimum.objective)
        self._finished -= 1
        self._failed += 1

    def _allow_for_segments(self) -> None:
        if self.best > self._scanned_to:
            # Few segments or a slew limit cost the leaders more than the scan knew, so others may now win.
            self._scanned_to, known = math.inf, self.findings.rough_optima
            rough_optima = scan(self.problem, to_beat=min(self.best, 2 * self.findings.best_cost))[0].rough_optima
            self.waiting += [rough for rough in rough_optima if not any(rough.is_like(other) for other in known)]
            self._finish_rough_optima()
        if self._best_failed * (1 + _WORTH_A_DETOUR) < self.best:
            self._finish_with_sail_to_spare()

    def _finish_rough_optima(self) -> None:
        most = self.effort.finalists
        while self._finished < most and self._failed < most and (rough := self._next_rough()):
            if self._spirals_waiting and (self._failed or rough.swept_angle > TOO_MANY_TURNS * math.tau):
                self._finish_long_spirals()
                continue
            self.progress("Finishing", self._finished, most)
            self.waiting.remove(rough)
            if self._finish_rough(rough):
                self._finished += 1
            else:
                self._failed += 1

    def _next_rough(self) -> RoughOptimum | None:
        """Sure rough optima go first: what they achieve may spare the doubtful ones."""
        if self.problem.cannot_beat(self.best):
            return None
        hopeful = [
            rough
            for rough in self.waiting
            if rough.cost * (1 - _SCAN_ERROR) < self.best
            and rough.shortfall < (_DOUBTFUL_SHORTFALL if rough.settled else 3 * _DOUBTFUL_SHORTFALL)
            and not any(optimum.is_like(rough.cost, rough.swept_angle, rough.departure) for optimum in self.optima)
        ]
        return min(hopeful, key=lambda rough: (bool(rough.shortfall), not rough.settled, rough.rank), default=None)

    def _finish_dives(self) -> None:
        dives = Dives(self.problem)
        self.progress("Diving", 0, 1)
        leaders = dives.leaders()
        self.other_starts += dives.flown
        for count, dive in enumerate(leaders):
            if dive.cost * (1 - _DIVE_ERROR) > self.best:
                break
            if 0 < self.problem.segments < _SEGMENTS_A_DIVE * dive.turns and not only_by_diving(self.problem):
                continue
            self.progress("Finishing", count, len(leaders))
            self._finish(dives.start_from(dive), Stage.SEARCH, 1)

    def _finish_long_spirals(self) -> bool:
        """Whether any was found."""
        self._spirals_waiting = False
        self.progress("Trying long spirals", 0, 1)
        starts = spiral_starts(self.problem, self.method, self.best)
        self.other_starts += len(starts)
        if min((self._finish(start, Stage.SETTLE, 1) for start in starts), default=math.inf) == math.inf:
            return False
        self.waiting = [rough for rough in self.waiting if rough.swept_angle < TOO_MANY_TURNS * math.tau]
        self._spirals_found = True
        return True

    def _finish_rough(self, rough: RoughOptimum) -> bool:
        doubtful = bool(rough.shortfall and self.optima)
        stage = Stage.SEARCH if not rough.settled else Stage.RETRY if doubtful else Stage.SETTLE
        cost = self._finish(start_from(self.problem, rough), stage, rough.count)
        # The scan may blend attitudes, as a sail with a cone limit or with push to spare can do only by alternating.
        cannot_feather = self.problem.pitch != (-math.pi / 2, math.pi / 2)
        disappointed = cannot_feather and rough.settled and not doubtful and cost > rough.cost * (1 + 3 * _SCAN_ERROR)
        if disappointed or not self.optima:
            cost = min(cost, self._finish(start_from(self.problem, rough, chattering=True), Stage.SEARCH, 0))
        if cost == math.inf and rough.settled and not rough.shortfall:
            self._best_failed = min(self._best_failed, rough.cost)
        return cost < math.inf

    def _finish_with_sail_to_spare(self) -> None:
        """A flight that only just works may not on the mission's segments. A weaker sail's leaves room for them."""
        self._best_failed, weaker = math.inf, _WEAKER * self.problem.lightness.high
        found = findings_for(replace(self.problem.with_effort("low"), lightness=Span(weaker, weaker)))
        for rough in found.rough_optima[:2]:
            if rough.cost < self.best and not rough.shortfall:
                self.begin_from(start_from(self.problem, rough), Stage.SEARCH)

    def _finish(self, start: Trajectory, stage: Stage, starts: int) -> float:
        """The objective that the start leads to."""
        found = descend(self.method, start, stage)
        if not found.feasible and stage is Stage.SETTLE and not self.optima:
            found = descend(self.method, start, Stage.SEARCH)
        if found.feasible:
            self._record(found, starts)
        return found.objective

    def _record(self, found: Trajectory, starts: int) -> None:
        figures = found.objective, found.swept_angle, found.departure_offset
        if not (known := next((optimum for optimum in self.optima if optimum.is_like(*figures)), None)):
            self.optima.append(Optimum(found, max(starts, 1)))
        else:
            known.starts += starts
            if found.objective < known.objective:
                known.trajectory, known.tuned = found, False
        self.optima.sort(key=lambda optimum: optimum.objective)
