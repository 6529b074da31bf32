"""The optima that a search has found so far, and the starts that lead to them."""

import math
from dataclasses import dataclass

from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Status, Trajectory

_SAME_SEASON, _SAME_PHASE_OF_THE_MOON = 0.3, 0.05  # canonical: 17 days, and 3


@dataclass
class Start:
    trajectory: Trajectory
    stage: Stage
    candidates: int = 1  # of the scan's that it stands for
    persists: bool = True  # whether its descent is worth going on with after a failure
    patience: float = 1.0  # see `StepControl`
    outcome: Trajectory | None = None  # what it led to, once the search has tried it

    @property
    def status(self) -> Status:
        return self.outcome.status if self.outcome else Status.GUESS

    @property
    def is_resolved(self) -> bool:
        """Whether it was solved, or shown to miss."""
        return self.status.is_feasible or self.status is Status.MISSES


@dataclass
class LocalOptimum:
    trajectory: Trajectory
    starts: int = 1  # candidates and other starts that ended here
    tuned: bool = False

    @property
    def objective(self) -> float:
        return self.trajectory.objective

    def is_like(self, objective: float, swept_angle: float, departure: float) -> bool:
        own = self.trajectory
        has_the_moon = own.problem.planets and own.problem.planets.has_the_moon
        return (
            abs(objective / own.objective - 1) < 0.01
            and abs(swept_angle - own.swept_angle) < 0.15 + 0.01 * own.swept_angle
            and abs(departure - own.departure_offset) < (_SAME_PHASE_OF_THE_MOON if has_the_moon else _SAME_SEASON)
        )


class Optima:
    def __init__(self) -> None:
        self.found: list[LocalOptimum] = []
        self.discarded: list[LocalOptimum] = []  # they failed the check
        self.lost: list[Trajectory] = []  # optima of a simpler model, which led to none of this one

    @property
    def incumbent(self) -> LocalOptimum | None:
        return min(self.found, key=lambda optimum: optimum.objective, default=None)

    @property
    def best(self) -> float:
        return min((optimum.objective for optimum in self.found), default=math.inf)

    @property
    def incumbent_days(self) -> float | None:
        return self.incumbent.trajectory.duration * TIME_DAYS if self.incumbent else None

    def like(self, flight: Trajectory) -> LocalOptimum | None:
        figures = flight.objective, flight.swept_angle, flight.departure_offset
        return next((optimum for optimum in self.found if optimum.is_like(*figures)), None)

    def add(self, flight: Trajectory, starts: int) -> None:
        if not (known := self.like(flight)):
            self.found.append(LocalOptimum(flight, max(starts, 1)))
            return
        known.starts += starts
        if flight.objective < known.objective:
            known.trajectory = flight
            known.tuned = False

    def discard(self, optimum: LocalOptimum) -> None:
        self.found = [other for other in self.found if other is not optimum]
        self.discarded.append(optimum)
