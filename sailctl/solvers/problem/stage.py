"""What the search asks of a method."""

from enum import Enum, auto
from typing import Protocol

from sailctl.solvers.problem.trajectory import Trajectory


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
    def solve(self, guess: Trajectory, stage: Stage) -> Trajectory:
        """The local optimum that the guess leads to, for the guess's problem and on its meshes."""
