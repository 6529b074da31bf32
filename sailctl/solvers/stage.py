"""What the search asks of a method."""

from enum import Enum
from typing import Protocol

from sailctl.solvers.trajectory import Trajectory


class Stage(Enum):
    """How near the guess is, and so how tightly to solve. The value is the violation that counts as feasible."""

    SEARCH = 1e-3  # from a rough start
    RETRY = 5e-4  # from a rough optimum, with some attitudes or the mesh changed
    SETTLE = 1e-5  # from an optimum of a like problem
    POLISH = 1e-7  # from an optimum of this one


class LocalMethod(Protocol):
    def solve(self, guess: Trajectory, stage: Stage) -> Trajectory:
        """The local optimum that the guess leads to, on the guess's mesh."""
