"""What the search asks of a method."""

from enum import Enum, auto
from typing import Protocol

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.trajectory import Trajectory

_BUDGET = 8  # in `max_iterations`: a deep dive, which is solved again on ever finer steps, needs about half of this


class Stage(Enum):
    """How near the guess is, and so how tightly and how patiently to solve."""

    SEARCH = auto()  # from a rough start
    SETTLE = auto()  # from an optimum of a like problem, such as the scan's
    RETRY = auto()  # the same, but only on the chance of beating an answer in hand
    POLISH = auto()  # from an optimum of this problem

    @property
    def tolerance(self) -> float:
        """The violation that counts as feasible."""
        return {Stage.SEARCH: 1e-3, Stage.POLISH: 1e-7}.get(self, 1e-5)


class LocalMethod(Protocol):
    @property
    def iterations(self) -> int:
        """So far, in all its solves."""

    def solve(self, guess: Trajectory, stage: Stage) -> Trajectory:
        """The local optimum that the guess leads to, for the guess's problem and on its meshes."""


class Budgeted:
    """A method that gives up once it has had so many more iterations. Seconds would differ between machines."""

    def __init__(self, method: LocalMethod, iterations: float) -> None:
        self._method = method
        self._last = method.iterations + iterations

    @property
    def iterations(self) -> int:
        return self._method.iterations

    @property
    def is_spent(self) -> bool:
        return self.iterations >= self._last

    def solve(self, guess: Trajectory, stage: Stage) -> Trajectory:
        return guess.as_guess() if self.is_spent else self._method.solve(guess, stage)


def budgeted(method: LocalMethod, problem: Problem) -> Budgeted:
    """For one start, or one refinement."""
    return Budgeted(method, _BUDGET * problem.settings.shooting.max_iterations)
