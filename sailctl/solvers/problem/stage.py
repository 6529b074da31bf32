"""What a descent asks of a method: one local solve, at some stage, under some step control."""

from enum import Enum, auto
from typing import NamedTuple, Protocol

from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.trajectory import Status


class Stage(Enum):
    """How near the guess is, and so how tightly and how patiently to solve."""

    SEARCH = auto()  # from a cold start
    SETTLE = auto()  # from a warm start: the optimum of a like problem, such as the scan's
    RETRY = auto()  # the same, but only on the chance of beating the incumbent
    POLISH = auto()  # from an optimum of this problem

    @property
    def tolerance(self) -> float:
        """The constraint violation that counts as feasible."""
        return {Stage.SEARCH: 1e-3, Stage.POLISH: 1e-7}.get(self, 1e-5)


class StepControl(NamedTuple):
    """What keeps one solve near its guess, and lets it miss. The default is the plain program."""

    proximal_weight: float = 0.0  # on the square of each move of the steering and the times
    miss_weight: float = 0.0  # on the 1-norm of an elastic arrival's miss. With none, the arrival is a hard constraint
    least_duration: float = 0.0  # of an elastic solve
    patience: float = 1.0  # the share of the usual iterations that a plain solve may take


class LocalMethod(Protocol):
    @property
    def iterations(self) -> int:
        """The count so far, in all of its solves."""

    def solve(self, guess: FlightSet, stage: Stage, control: StepControl) -> FlightSet:
        """Solve the guess's problems once, on its meshes, and return the flights with their status."""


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

    def solve(self, guess: FlightSet, stage: Stage, control: StepControl) -> FlightSet:
        return guess.with_status(Status.OUT_OF_BUDGET) if self.is_spent else self._method.solve(guess, stage, control)
