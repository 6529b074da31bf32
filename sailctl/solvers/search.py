"""The global search: many starts on a coarse mesh, then the best few on the mission's own."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from sailctl.solvers.escape import reaimed, shifted_swings
from sailctl.solvers.refinement import on_mission_mesh, refined
from sailctl.solvers.stage import LocalMethod, Stage
from sailctl.solvers.trajectory import Trajectory

Progress = Callable[[str, int, int], None]  # what is being done, how many are done, and of how many


class Effort(NamedTuple):
    least_starts: int
    most_starts: int
    agreeing: int  # the search may stop once this many starts have reached its best
    breadth: float  # families of starts are tried up to this many times the best estimate
    finalists: int
    margin: float  # how far behind on the coarse mesh a finalist may be
    swings: int  # tries at moving an abrupt turn of the sail to the next segment


EFFORTS = {
    "low": Effort(3, 12, 2, 1.3, 1, 0.01, 2),
    "normal": Effort(8, 32, 4, 1.6, 3, 0.04, 8),
    "high": Effort(32, 80, 8, 2.2, 6, 0.08, 24),
    "max": Effort(120, 240, 20, 3.0, 12, 0.15, 80),
}


@dataclass
class Optimum:
    trajectory: Trajectory
    starts: int = 1

    def is_like(self, other: Trajectory) -> bool:
        own = self.trajectory
        return (
            abs(other.objective / own.objective - 1) < 0.01
            and abs(other.swept_angle - own.swept_angle) < 0.15 + 0.01 * own.swept_angle
            and abs(other.wait - own.wait) < 0.3
        )


@dataclass
class Search:
    method: LocalMethod
    effort: Effort
    progress: Progress
    tried: int = 0
    optima: list[Optimum] = field(default_factory=list)  # the best first

    @property
    def best(self) -> float:
        return self.optima[0].trajectory.objective if self.optima else math.inf

    def explore(self, starts: Iterable[Trajectory], hopeless: bool) -> None:
        """A mission that looks `hopeless` is given up sooner if nothing is found."""
        effort = self.effort
        for count, start in enumerate(islice(starts, effort.most_starts), 1):
            self.progress("Searching", count - 1, effort.most_starts)
            self.try_start(start, Stage.SEARCH)
            if count >= effort.least_starts and (self.optima[0].starts >= effort.agreeing if self.optima else hopeless):
                break

    def try_start(self, start: Trajectory, stage: Stage) -> None:
        self.tried += 1
        found = self.method.solve(start, stage)
        if found.objective < 1.3 * self.best:
            found = self._escape(found, Stage.SEARCH)
        if found.objective < (1 + self.effort.margin) * self.best:
            # An optimiser exploits a coarse mesh, so a promising answer must survive a sound one.
            found = self._accurate(found, 1e-3)
        if found.feasible:
            self._record(Optimum(found))

    def _record(self, new: Optimum) -> None:
        if known := next((optimum for optimum in self.optima if optimum.is_like(new.trajectory)), None):
            known.starts += new.starts
            known.trajectory = min(known.trajectory, new.trajectory, key=lambda found: found.objective)
        else:
            self.optima.append(new)
        self.optima.sort(key=lambda optimum: optimum.trajectory.objective)

    def _escape(self, found: Trajectory, stage: Stage) -> Trajectory:
        for _ in range(4):
            if (guess := reaimed(found)) is None:
                break
            again = self.method.solve(guess, Stage.SETTLE)
            if not again.objective < found.objective * (1 - 1e-6):
                break
            found = again
        return found

    def _accurate(self, found: Trajectory, step_error: float) -> Trajectory:
        for _ in range(5):
            if not found.feasible or (finer := refined(found, step_error, 10 * step_error)) is found:
                return found
            found = self.method.solve(finer, Stage.SETTLE)
        return found.as_guess()

    def finalists(self) -> list[Optimum]:
        """The leading optima, solved again with the mission's own segments; the best first."""
        coarse, settled = self.optima, []
        self.optima = []
        for optimum in coarse:
            behind = optimum.trajectory.objective > (1 + self.effort.margin) * self.best
            if behind or (len(settled) >= self.effort.finalists and self.optima[0].trajectory.objective < optimum.trajectory.objective * 1.02) or len(settled) >= 3 * self.effort.finalists:
                break
            self.progress("Refining", len(settled), self.effort.finalists)
            found = self._settle(optimum.trajectory)
            if found.feasible:
                settled.append(found)
                self._record(Optimum(found, optimum.starts))
        else:
            optimum = None
        leaders = list(self.optima)
        self.optima += coarse[coarse.index(optimum) :] if optimum else []
        for leader in leaders:
            if leader.trajectory.objective < 1.005 * self.best:
                leader.trajectory = self._shift_swings(leader.trajectory)
        return sorted(leaders, key=lambda leader: leader.trajectory.objective)

    def _settle(self, found: Trajectory) -> Trajectory:
        mesh = found.mesh
        own = mesh.segments == found.problem.segments and np.allclose(np.diff(mesh.edges), 1 / mesh.segments)
        if not (own and found.model.linear == found.problem.linear):
            guess = on_mission_mesh(found)
            found = self.method.solve(guess, Stage.SETTLE)
            if not found.feasible:
                found = self.method.solve(guess, Stage.SEARCH)
        elif (finer := refined(found, 1e-5, 1e-4)) is found:
            found = self.method.solve(found, Stage.SETTLE)
        found = self._accurate(found, 1e-5)
        return self._escape(found, Stage.SETTLE) if found.feasible else found

    def _shift_swings(self, found: Trajectory) -> Trajectory:
        guesses = shifted_swings(found)
        for _ in range(self.effort.swings):
            if (guess := next(guesses, None)) is None:
                break
            again = self.method.solve(guess, Stage.SETTLE)
            if again.objective < found.objective * (1 - 3e-6):
                found = self._escape(again, Stage.SETTLE)
                guesses = shifted_swings(found)
        return found
