"""The global search: many starts on a coarse mesh, then the best few on the mission's own."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sailctl.solvers.escape import Escapes, reaimed, shifted_swings
from sailctl.solvers.problem import Problem
from sailctl.solvers.progress import Progress
from sailctl.solvers.refinement import on_mission_mesh, refined
from sailctl.solvers.spirals import Family, Spirals
from sailctl.solvers.stage import LocalMethod, Stage
from sailctl.solvers.starts import Scatter, guessed_start, hop_from, remeshed, start_from
from sailctl.solvers.trajectory import Trajectory


class Effort(NamedTuple):
    least_starts: int
    most_starts: int
    agreeing: int  # the search may stop once this many starts have reached its best
    breadth: float  # every lane estimated within this factor of the best is tried
    finalists: int
    margin: float  # how far behind on the coarse mesh a finalist may be
    swings: int  # tries at moving an abrupt turn of the sail to the next segment


EFFORTS = {
    "low": Effort(3, 12, 2, 1.2, 1, 0.01, 2),
    "normal": Effort(10, 40, 4, 1.5, 4, 0.04, 12),
    "high": Effort(32, 100, 8, 2.0, 8, 0.08, 30),
    "max": Effort(120, 240, 20, 3.0, 16, 0.15, 80),
}
WELL_AHEAD = 0.99  # by more than a change of mesh explains
_LEAST_TRIES, _MOST_TRIES = 2, 8  # in a lane that yields nothing: the most if it is estimated to beat the best


@dataclass
class Optimum:
    trajectory: Trajectory
    starts: int = 1
    settled: bool = False  # solved with the mission's own segments

    @property
    def objective(self) -> float:
        return self.trajectory.objective

    def is_like(self, other: Trajectory) -> bool:
        own = self.trajectory
        return (
            abs(other.objective / own.objective - 1) < 0.01
            and abs(other.swept_angle - own.swept_angle) < 0.15 + 0.01 * own.swept_angle
            and abs(other.wait - own.wait) < 0.3
        )


def _record(optima: list[Optimum], new: Optimum) -> None:
    """Add to a list that is kept with the best first."""
    if known := next((optimum for optimum in optima if optimum.is_like(new.trajectory)), None):
        known.starts += new.starts
        known.trajectory = min(known, new, key=lambda optimum: optimum.objective).trajectory
    else:
        optima.append(new)
    optima.sort(key=lambda optimum: optimum.objective)


def distinct(optima: list[Optimum]) -> list[Optimum]:
    """The best first, with those that refining has brought together counted as one."""
    merged: list[Optimum] = []
    for optimum in sorted(optima, key=lambda optimum: optimum.objective):
        _record(merged, replace(optimum))
    return merged


class Search:
    def __init__(self, problem: Problem, method: LocalMethod, progress: Progress) -> None:
        self.problem, self.method, self.progress = problem, method, progress
        self.effort = EFFORTS[problem.mission.solver.effort]
        self.tried = 0
        self.optima: list[Optimum] = []
        self._escapes = Escapes(method)

    @property
    def best(self) -> float:
        return self.optima[0].objective if self.optima else math.inf

    def begin_from(self, start: Trajectory) -> None:
        """Try an earlier answer."""
        self.tried += 1
        if not self._descend(start, Stage.SETTLE):
            self._descend(start, Stage.SEARCH)

    def explore(self) -> None:
        """The mission's own guess; each likely lane until it yields; and families by lot until enough starts agree."""
        effort, spirals = self.effort, Spirals(self.problem)
        if spirals.hopeless and spirals.lengthy:
            return
        unbeatable = self.problem.objective(self.problem.duration.low, self.problem.lightness.low) * (1 + 1e-4)
        if guessed := guessed_start(spirals):
            self.tried += 1
            self._descend(guessed, Stage.SEARCH)
        families, random = spirals.families, np.random.default_rng(self.problem.mission.solver.seed)
        odds = np.array([family.estimate / families[0].estimate for family in families]) ** (
            -1.5 / math.log(effort.breadth)
        )
        tries: Counter[tuple[float, int]] = Counter()
        likely = {family.lane for family in families if family.estimate <= effort.breadth * families[0].estimate}
        most = effort.most_starts + len(likely) * (self.problem.wait.high > 0)  # a long window has many more lanes
        for count in range(most):
            self.progress("Searching", count, most)
            owed = self._owed(families, tries)
            if count >= effort.least_starts and (self._agreed() and not owed if self.optima else spirals.hopeless):
                break
            if self.best < unbeatable and count >= effort.least_starts:
                break
            if owed and count % 3 != 2:
                family = owed
            elif self.optima and count % 2:
                family = hop_from(spirals, self.optima[0].trajectory, random)
            else:
                family = families[random.choice(len(families), p=odds / odds.sum())]
            scatter = Scatter.drawn(random) if tries[family.lane] else Scatter()
            self.tried += 1
            yielded = self._descend(start_from(spirals, family, scatter), Stage.SEARCH)
            tries[family.lane] += _MOST_TRIES if yielded else 1

    def _agreed(self) -> bool:
        """Rival optima and failed starts both suggest that a better optimum hides nearby, and each asks for more."""
        rivals = sum(optimum.objective < 1.25 * self.best for optimum in self.optima[1:])
        converged = sum(optimum.starts for optimum in self.optima)
        enough = converged >= self.effort.least_starts * (0.8 + 0.5 * rivals)
        return enough and self.optima[0].starts >= self.effort.agreeing + rivals

    def _owed(self, families: list[Family], tries: Counter[tuple[float, int]]) -> Family | None:
        """The best family of a likely lane that has not yet yielded, nor been given up."""
        reach = self.effort.breadth * max(families[0].estimate, self.best if self.optima else 0)
        owed = [
            family
            for family in families
            if family.estimate <= reach
            and tries[family.lane] < (_MOST_TRIES if family.estimate < 0.8 * self.best else _LEAST_TRIES)
        ]
        return min(owed, key=lambda family: tries[family.lane], default=None)

    def _descend(self, start: Trajectory, stage: Stage) -> bool:
        found = self.method.solve(start, stage)
        if not found.feasible and found.promise < self.best and (guess := reaimed(found)):
            found = self.method.solve(guess, Stage.SEARCH)  # it may have fallen short only for being stuck edge-on
        if found.objective < 1.5 * self.best:
            found = self._escapes.follow(found, Stage.RETRY)
            if found.objective < 1.3 * self.best and (guess := remeshed(found)):
                again = self._escapes.follow(self.method.solve(guess, Stage.RETRY), Stage.RETRY)
                found = again if again.feasible else found
        if found.objective < (1 + self.effort.margin) * self.best:
            # An optimiser exploits a coarse mesh, so a promising answer must survive a sound one.
            found = self._accurate(found, Stage.RETRY)
        if found.feasible:
            _record(self.optima, Optimum(found))
        return found.feasible

    def _accurate(self, found: Trajectory, stage: Stage) -> Trajectory:
        for _ in range(5):
            if not found.feasible or (finer := refined(found, stage.value, 10 * stage.value)) is found:
                return found
            found = self.method.solve(finer, stage)
        return found.as_guess()

    def finalists(self, to_beat: float = math.inf) -> list[Optimum]:
        """The leading optima not yet settled, solved again with the mission's own segments; the best first."""
        effort = self.effort
        waiting = [optimum for optimum in self.optima if not optimum.settled and optimum.objective < to_beat]
        rest = [optimum for optimum in self.optima if optimum not in waiting]
        settled: list[Optimum] = []
        for count in range(3 * effort.finalists + 3):
            # Past its quota, it goes on only while a coarse optimum is well ahead of the best settled one.
            reach = 1 + effort.margin if count < effort.finalists else WELL_AHEAD
            if not waiting or (settled and waiting[0].objective > reach * settled[0].objective):
                break
            self.progress("Refining", min(count, effort.finalists), effort.finalists)
            coarse = waiting.pop(0)
            if (found := self._settle(coarse.trajectory)).feasible:
                _record(settled, Optimum(found, coarse.starts, settled=True))
        for optimum in [optimum for optimum in settled if optimum.objective < 1.005 * settled[0].objective]:
            optimum.trajectory = self._shift_swings(optimum.trajectory)
        self.optima = settled + waiting + rest
        return sorted(settled, key=lambda optimum: optimum.objective)

    def _settle(self, found: Trajectory) -> Trajectory:
        mesh, problem = found.mesh, self.problem
        own_mesh = mesh.segments == problem.segments and np.allclose(np.diff(mesh.edges), 1 / mesh.segments)
        guess = found if own_mesh and found.model.linear == problem.linear else on_mission_mesh(found)
        found = self.method.solve(guess, Stage.SETTLE)
        if not found.feasible:
            found = self.method.solve(guess, Stage.SEARCH)
        return self._escapes.follow(self._accurate(found, Stage.SETTLE), Stage.SETTLE)

    def _shift_swings(self, found: Trajectory) -> Trajectory:
        guesses = shifted_swings(found)
        for _ in range(self.effort.swings):
            if (guess := next(guesses, None)) is None:
                break
            again = self.method.solve(guess, Stage.SETTLE)
            if again.objective < found.objective * (1 - 3e-6):
                found = self._escapes.follow(again, Stage.SETTLE)
                guesses = shifted_swings(found)
        return found
