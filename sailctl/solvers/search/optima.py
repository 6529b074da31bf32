"""The optima that a search has found so far, and the starts that lead to them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Trajectory


class Start(NamedTuple):
    trajectory: Trajectory
    stage: Stage
    candidates: int = 1  # that it stands for; 0 for another try at the same ones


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
        return (
            abs(objective / own.objective - 1) < 0.01
            and abs(swept_angle - own.swept_angle) < 0.15 + 0.01 * own.swept_angle
            and abs(departure - own.departure_offset) < 0.3
        )


class Optima:
    def __init__(self) -> None:
        self.found: list[LocalOptimum] = []
        self.discarded: list[LocalOptimum] = []  # they failed the check

    @property
    def leader(self) -> LocalOptimum | None:
        return min(self.found, key=lambda optimum: optimum.objective, default=None)

    @property
    def best(self) -> float:
        return min((optimum.objective for optimum in self.found), default=math.inf)

    @property
    def best_in_words(self) -> str:
        """To end a report of progress."""
        return f"; the best so far takes {self.leader.trajectory.duration * TIME_DAYS:.1f} days" if self.leader else ""

    def add(self, flight: Trajectory, starts: int) -> None:
        figures = flight.objective, flight.swept_angle, flight.departure_offset
        if not (known := next((optimum for optimum in self.found if optimum.is_like(*figures)), None)):
            self.found.append(LocalOptimum(flight, max(starts, 1)))
            return
        known.starts += starts
        if flight.objective < known.objective:
            known.trajectory = flight
            known.tuned = False

    def discard(self, optimum: LocalOptimum) -> None:
        self.found = [other for other in self.found if other is not optimum]
        self.discarded.append(optimum)
