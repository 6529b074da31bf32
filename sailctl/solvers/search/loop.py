"""The search: every source of starts in turn, and each start taken down to its optimum."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.stage import LocalMethod, Stage, budgeted
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import descend, made_sound, sized_and_shortened, with_enough_segments
from sailctl.solvers.search.dives import dive_starts, only_by_diving
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.finalists import Finalists
from sailctl.solvers.search.optima import LocalOptimum, Optima, Start
from sailctl.solvers.search.scan.candidates import RoughOptimum
from sailctl.solvers.search.scan.ranking import Findings
from sailctl.solvers.search.starts import guessed_starts
from sailctl.solvers.search.stuck_segments import is_long_and_fine, with_best_alignment, with_best_swings
from sailctl.solvers.search.under_planets import UnderThePlanets
from sailctl.system.long_work import Progress, silent

_WORTH_TUNING = 1.003  # more segments, or moving a swing, gain less than this
_MOST_DELAY = 1.3  # a flight that a complication makes longer than this many times is another flight


class Search:
    """From these earlier answers and, with `explore`, from the dives, the mission's guesses and the scan."""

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
        self.other_starts = 0
        self.finalists = Finalists(problem, method, self.optima, progress)
        self.planets = UnderThePlanets(problem, method, self.optima, progress, self._searched)
        # Each source looks at the optima so far before it offers its next start.
        self.sources: list[Iterable[Start]] = []
        if problem.planets:
            self.sources += [self.planets.from_earlier(earlier), self.planets.starts() if explore else ()]
            return
        self.sources.append(Start(start, Stage.SETTLE) for start in earlier)
        if explore:
            self.sources.append(dive_starts(problem, self.optima, progress))
        if explore and not only_by_diving(problem):
            self.sources += [guessed_starts(problem), self.finalists, self._plainer_answers()]

    @property
    def findings(self) -> Findings:
        return self.planets.findings if self.problem.planets else self.finalists.findings

    def in_doubt(self) -> list[Trajectory | RoughOptimum]:
        """The flights that could win, and were neither flown nor ruled out. The best first."""
        lost = [flight for flight in self.optima.lost if flight.cost * _WORTH_TUNING < self.optima.best]
        return sorted([*self.finalists.in_doubt(), *lost], key=lambda flight: flight.cost)

    def _searched(self, problem: Problem) -> Finalists:
        search = Search(problem, self.method, progress=self.progress)
        search.leader()
        return search.finalists

    def leader(self, tuned: bool = True) -> LocalOptimum | None:
        """The best optimum, once no source has a start left that might beat it. Tuning gains its last per cent."""
        for source in self.sources:
            for start in source:
                self.other_starts += source is not self.finalists
                leader = self.optima.leader.trajectory if self.optima.leader else None
                start.outcome = descend(budgeted(self.method, self.problem), start.trajectory, start.stage, leader)
                if start.outcome.feasible:
                    self.optima.add(start.outcome, start.candidates)
        best = self.optima.best
        swings = EFFORTS[self.problem.settings.effort].swings
        # Under the planets, a flight keeps the tuning that it had under the Sun alone.
        for optimum in self.optima.found if tuned and not self.problem.planets else ():
            if optimum.objective < _WORTH_TUNING * best and not (optimum.tuned or self.problem.cannot_beat(best)):
                found = with_enough_segments(self.method, optimum.trajectory)
                if not is_long_and_fine(found):
                    aligned = made_sound(self.method, with_best_alignment(self.method, found))
                    found = with_best_swings(
                        self.method, aligned if aligned.objective < found.objective else found, swings
                    )
                optimum.trajectory = found
                optimum.tuned = True
        return self.optima.leader

    def _plainer_answers(self) -> Iterator[Start]:
        """While a flight is in doubt, the same mission with one complication taken off may lead to it."""
        for plainer in _plainer_problems(self.problem):
            if not self.finalists.in_doubt():
                return
            self.progress("Trying a plainer mission", 0, 1)
            search = Search(plainer, self.method)
            search.sources = search.sources[:-1]  # it needs no plainer missions of its own
            leader = search.leader()
            best = self.optima.best
            if leader is None or leader.objective >= best:
                continue
            start = replace(leader.trajectory, problem=self.problem).as_guess()
            yield Start(start, Stage.SEARCH)
            if self.optima.best == best and not self.problem.weights[1]:
                longest = self.problem.duration.clip(min(best / self.problem.weights[0], _MOST_DELAY * start.duration))
                if shorter := sized_and_shortened(self.method, start, Span(self.problem.duration.low, longest))[1]:
                    yield Start(shorter, Stage.SETTLE)


def _plainer_problems(problem: Problem) -> Iterator[Problem]:
    problem = problem.with_effort("low")
    any_pitch = Span(-math.pi / 2, math.pi / 2)
    if problem.pitch != any_pitch or problem.max_rate:
        yield replace(problem, pitch=any_pitch, max_rate=None)
    if problem.excess.high and not problem.excess.low:
        yield replace(problem, excess=Span(0, 0))
