"""The search: every source of starts in turn, and each start taken down to its optimum."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from functools import partial

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.stage import Budgeted, LocalMethod, Stage, budgeted
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import descend, made_sound, settled_again, with_enough_segments
from sailctl.solvers.search.dives import dive_starts, only_by_diving
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.finalists import Finalists
from sailctl.solvers.search.optima import LocalOptimum, Optima, Start
from sailctl.solvers.search.relaxations import HARD_TO_FIND, Relaxation, Relaxed, plainer_problems
from sailctl.solvers.search.scan.candidates import RoughOptimum
from sailctl.solvers.search.scan.ranking import Findings
from sailctl.solvers.search.starts import guessed_starts
from sailctl.solvers.search.stuck_segments import (
    has_few_segments,
    is_long_and_fine,
    with_best_alignment,
    with_best_swings,
)
from sailctl.solvers.search.under_planets import UnderThePlanets
from sailctl.system.long_work import Progress, silent

_WORTH_TUNING = 1.003  # more segments, or moving a swing, gain less than this
_STARTS_KEPT = 3  # to show if the search is stopped before it has a flight. Each must then be re-flown
_WITH_TUNING = 1.4  # times the work that the effort allows for the starts


class Search:
    """From these earlier answers and, with `explore`, from every other source that suits the problem."""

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
        self._iterations_before = method.iterations
        self.finalists = Finalists(problem, method, self.optima, progress)
        self.planets = UnderThePlanets(problem, method, self.optima, progress, self._searched)
        self.relaxed = Relaxed(
            problem, method, self.optima, progress, plainer_problems(problem), self._may_gain, optimum_of
        )
        # Each source looks at the optima so far before it offers its next start.
        self.sources: list[Iterable[Start]] = [
            self.planets.from_earlier(earlier) if problem.planets else (Start(each, Stage.SETTLE) for each in earlier)
        ]
        if explore:
            self.sources += [*self._sources_of_its_own(), self.relaxed]

    def _sources_of_its_own(self) -> list[Iterable[Start]]:
        if self.problem.planets:
            return [self.planets.starts()]
        dives = dive_starts(self.problem, self.optima, self.progress)
        return [dives] if only_by_diving(self.problem) else [dives, guessed_starts(self.problem), self.finalists]

    def _may_gain(self, relaxation: Relaxation) -> bool:
        """With no flight at all, most are left to the diagnosis, which also needs them for its advice."""
        leader = self.optima.leader.trajectory if self.optima.leader else None
        if leader and has_few_segments(leader.sailing.mesh.segments, leader.swept_angle):
            return False  # the doubt comes from its segments, which a looser limit would not mend
        return bool((self.optima.found or relaxation.field in HARD_TO_FIND) and self.in_doubt())

    @property
    def findings(self) -> Findings:
        return self.planets.findings if self.problem.planets else self.finalists.findings

    def in_doubt(self) -> list[Trajectory | RoughOptimum]:
        """The flights that could win, and were neither flown nor ruled out. The best first."""
        lost = [flight for flight in self.optima.lost if flight.cost * _WORTH_TUNING < self.optima.best]
        return sorted([*self.finalists.in_doubt(), *self.planets.in_doubt(), *lost], key=lambda flight: flight.cost)

    def _searched(self, problem: Problem) -> Finalists:
        search = Search(problem, self.method, progress=self.progress)
        search.leader()
        return search.finalists

    def leader(self, tuned: bool = True) -> LocalOptimum | None:
        """The best optimum, once no source has a start left that might beat it. Tuning gains its last per cent."""
        for source in self.sources:
            for start in () if self._is_out_of_work() else source:
                self.other_starts += source is not self.finalists
                self.latest_starts.append(start)
                known = [optimum.trajectory for optimum in self.optima.found]
                start.outcome = descend(budgeted(self.method, self.problem), start.trajectory, start.stage, known)
                if start.outcome.feasible:
                    self.optima.add(start.outcome, start.candidates)
                if self._is_out_of_work():
                    self.was_cut_short = True
                    break
        best = self.optima.best
        # Under the planets, a flight keeps the tuning that it had under the Sun alone.
        for optimum in self.optima.found if tuned and not self.problem.planets else ():
            if optimum.objective < _WORTH_TUNING * best and not (optimum.tuned or self.problem.cannot_beat(best)):
                optimum.trajectory = self._tuned(optimum.trajectory)
                optimum.tuned = True
        return self.optima.leader

    def _iterations_left(self, work: float) -> float:
        """Of this much work in all. Under the planets the starts are few, and each is needed."""
        if self.problem.planets or not self.optima.leader:
            return math.inf
        return work / self.optima.leader.trajectory.steps - (self.method.iterations - self._iterations_before)

    def _is_out_of_work(self) -> bool:
        return self._iterations_left(self.effort.work) < 0

    def _tuned(self, found: Trajectory) -> Trajectory:
        for_tuning = max(self._iterations_left(_WITH_TUNING * self.effort.work), 0)
        tuning = Budgeted(self.method, for_tuning)
        method = budgeted(tuning, self.problem)
        found = with_enough_segments(budgeted(self.method, self.problem), found)
        if is_long_and_fine(found):
            return found
        aligned = made_sound(method, with_best_alignment(method, found, partial(settled_again, method)))
        better = aligned if aligned.objective < found.objective else found
        return with_best_swings(budgeted(tuning, self.problem), better, self.effort.swings)


def optimum_of(problem: Problem, method: LocalMethod, tuned: bool) -> Trajectory | None:
    """Of a relaxation, which needs none of its own."""
    search = Search(problem, method)
    search.sources.remove(search.relaxed)
    leader = search.leader(tuned)
    return leader.trajectory if leader else None
