"""The search: every source of starts in turn, and each start taken down to its optimum."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.head_on import head_on_impact
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.refinement import on_mission_mesh
from sailctl.solvers.problem.stage import Budgeted, LocalMethod, Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search import tuning
from sailctl.solvers.search.descent import Descent
from sailctl.solvers.search.dives import dive_starts, only_by_diving
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.from_the_scan import ScanStarts
from sailctl.solvers.search.optima import LocalOptimum, Optima, Start
from sailctl.solvers.search.reporting import reporter
from sailctl.solvers.search.scan.candidates import RoughOptimum
from sailctl.solvers.search.scan.ranking import Findings
from sailctl.solvers.search.stand_ins import head_on_starts, starts_in_the_ranges
from sailctl.solvers.search.starts import guessed_starts
from sailctl.solvers.search.under_planets import UnderThePlanets
from sailctl.system.long_work import Progress, silent

_WORTH_TUNING = 1.003  # more segments, or moving a swing, gain less than this
_SPACING_GAINS = {False: 1.005, True: 1.05}  # the most that better spacing gains: on a spiral, and on a dive
_SAME_DIVE = 1.2  # radians: the cost of a dive hardly changes as its whole path turns by this much
_STARTS_KEPT = 3  # to show if the search is stopped before it has a flight. Each must then be re-flown
# An earlier answer is either near enough for a few plain iterations, or so far off that only the proximal method helps.
_WITH_AN_EARLIER_ANSWER = 0.25
_WITH_TUNING = 1.4  # times the work that the effort allows for the starts


class Search:
    """The search of one problem: from these earlier answers and, with `explore`, from every source of starts."""

    def __init__(
        self,
        problem: Problem,
        method: LocalMethod,
        earlier: Sequence[Trajectory] = (),
        explore: bool = True,
        progress: Progress = silent,
    ) -> None:
        self.problem, self.method, self.progress = problem, method, progress
        self.optima = Optima()
        self.effort = EFFORTS[problem.settings.effort]
        self.other_starts = 0
        self.was_cut_short = False
        self.latest_starts: deque[Start] = deque(maxlen=_STARTS_KEPT)
        self._descents = 0
        self._iterations_before = method.iterations
        self.scan = ScanStarts(problem, self.optima, progress)
        self.planets = UnderThePlanets(problem, self.optima, self.follow, self._searched)
        # Each source looks at the optima so far before it offers its next start.
        warm_starts = (Start(each, Stage.SETTLE, patience=_WITH_AN_EARLIER_ANSWER) for each in earlier)
        self.sources: list[Iterable[Start]] = [self.planets.from_earlier(earlier) if problem.planets else warm_starts]
        if explore and problem.planets:
            self.sources += [self.planets.starts()]
        elif explore and problem.free_orbit and problem.free_orbit.has_ranges:
            self.sources += [starts_in_the_ranges(problem, problem.free_orbit, self.optima, self._best_of)]
        elif explore and (impact := head_on_impact(problem)):
            self.sources += [head_on_starts(problem, impact, self._best_of)]
        elif explore:
            self.sources += [dive_starts(problem, self.optima, progress)]
            self.sources += [] if only_by_diving(problem) else [guessed_starts(problem), self.scan]

    @property
    def findings(self) -> Findings:
        return self.planets.findings if self.problem.planets else self.scan.findings

    def in_doubt(self) -> list[Trajectory | RoughOptimum]:
        """Return the flights that could win, and were neither solved nor ruled out, with the best first."""
        lost = [flight for flight in self.optima.lost if flight.cost * _WORTH_TUNING < self.optima.best]
        return sorted([*self.scan.in_doubt(), *self.planets.in_doubt(), *lost], key=lambda flight: flight.cost)

    def _searched(self, problem: Problem) -> "Search":
        search = Search(problem, self.method, progress=self.progress)
        search.incumbent()
        return search

    def _best_of(self, problem: Problem) -> Trajectory | None:
        incumbent = Search(problem, self.method, progress=self.progress).incumbent(tuned=False)
        self._iterations_before = self.method.iterations  # each search has its own allowance of work
        return incumbent.trajectory if incumbent else None

    def incumbent(self, tuned: bool = True) -> LocalOptimum | None:
        """Return the best optimum, once no source has a start left that might beat it. Tuning gains a per cent."""
        for source in self.sources:
            for start in () if self._is_out_of_work() else source:
                self.other_starts += source is not self.scan
                if (outcome := self.follow(start)).feasible:
                    self.optima.add(outcome, start.candidates)
                if self._is_out_of_work():
                    self.was_cut_short = True
                    break
        best = self.optima.best
        # Under the planets, a flight keeps the tuning that it had under the Sun alone.
        for optimum in self.optima.found if tuned and not self.problem.planets else ():
            if optimum.objective < _WORTH_TUNING * best and not (optimum.tuned or self.problem.cannot_beat(best)):
                optimum.trajectory = self._tuned(optimum.trajectory)
                optimum.tuned = True
        return self.optima.incumbent

    def follow(self, start: Start) -> Trajectory:
        """Take a start down to its optimum, on segments that suit the flight that it becomes."""
        self.latest_starts.append(start)
        self._descents += 1
        report = reporter(self.progress, self._descents, self.effort.candidates, self.optima.incumbent_days)
        report(FlightSet.of(start.trajectory))

        def descended(guess: Trajectory, stage: Stage) -> Trajectory:
            descent = Descent(
                self.method, stage, self.optima.best, start.persists, report=report, patience=start.patience
            )
            return descent.run(FlightSet.of(guess)).first

        guess, stage = start.trajectory, start.stage
        if stage is Stage.SEARCH and guess.sailing.mesh.equal and dives(guess):
            # A perihelion cannot move far among equal segments, so it first finds its place among adaptive ones.
            rough = descended(on_mission_mesh(replace(guess, problem=guess.problem.adaptive())), stage)
            if rough.feasible:
                guess, stage = on_mission_mesh(replace(rough, problem=guess.problem)), Stage.SETTLE
        found = descended(guess, stage)
        start.outcome = tuning.respaced(self.method, found) if self._is_worth_respacing(found) else found
        return start.outcome

    def _is_worth_respacing(self, found: Trajectory) -> bool:
        if self.problem.planets:  # it keeps the segments that it had under the Sun alone
            return False
        if self.problem.segments and not tuning.is_long_and_fine(found):  # few segments make small optima
            return True
        is_known = any(_is_a_rougher_dive(found, optimum.trajectory) for optimum in self.optima.found)
        return not is_known and found.objective < self.optima.best * _SPACING_GAINS[dives(found)]

    def _iterations_left(self, work: float) -> float:
        """Return what is left of this much work. Under the planets the starts are few, and each is needed."""
        if self.problem.planets or not self.optima.incumbent:
            return math.inf
        return work / self.optima.incumbent.trajectory.steps - (self.method.iterations - self._iterations_before)

    def _is_out_of_work(self) -> bool:
        return self._iterations_left(self.effort.work) < 0

    def _tuned(self, found: Trajectory) -> Trajectory:
        method = Budgeted(self.method, max(self._iterations_left(_WITH_TUNING * self.effort.work), 0))
        found = tuning.with_enough_segments(self.method, found)
        if tuning.is_long_and_fine(found):
            return found
        return tuning.with_best_swings(method, tuning.with_best_alignment(method, found), self.effort.swings)


def _is_a_rougher_dive(found: Trajectory, optimum: Trajectory) -> bool:
    same_way = abs(found.swept_angle - optimum.swept_angle) < _SAME_DIVE
    same_date = abs(found.departure_offset - optimum.departure_offset) < _SAME_DIVE / 4
    return dives(optimum) and same_way and same_date and found.objective > optimum.objective
