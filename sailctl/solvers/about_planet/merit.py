"""What an averaged flight lacks, and the one figure by which two flights are compared."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sailctl.physics.constants import DAY_S
from sailctl.simulation.orbiting.target import Angles, nearest_between
from sailctl.solvers.about_planet.model import AveragedFlight, AveragedModel

_CUTS = 2  # each finds the best moment to end more exactly


class Residuals(NamedTuple):
    plan: AveragedFlight
    turns: Angles | None  # as `Target.misses` takes them
    ends: np.ndarray  # each miss, and then each clearance of the target's ranges, with its sign turned
    fixed: int  # how many of those are misses
    floor: np.ndarray  # how far each boundary is below the least height

    @classmethod
    def of(cls, model: AveragedModel, plan: AveragedFlight, turns: Angles | None) -> "Residuals":
        end = model.as_ends(plan.states[-1:])
        seconds = plan.days[-1:] * DAY_S
        if turns:
            off = model.target.angles_off(end, seconds)
            turns = {name: turn + math.remainder(off[name].item() - turn, math.tau) for name, turn in turns.items()}
        floor = -model.clearances(plan.days, plan.states)[0]
        floor[0] = -math.inf  # nothing can move the start
        misses, clearances = model.target.conditions(end, seconds, turns)
        return cls(plan, turns, -np.append(misses, clearances), misses.size, floor)


def unmet(rows: np.ndarray, fixed: int) -> np.ndarray:
    """Return the violation of each constraint.

    Past the first `fixed`, a row is a bound, and counts only if it is broken.
    """
    return np.concatenate([rows[..., :fixed], rows[..., fixed:].clip(0)], axis=-1)


class Multipliers(NamedTuple):
    """The multipliers: the days that each unit of a miss is worth, and of a fall below the floor on certain days."""

    ends: np.ndarray
    floor: np.ndarray
    floor_days: np.ndarray

    def of_floor_at(self, days: np.ndarray) -> np.ndarray:
        multipliers = np.zeros(len(days))
        nearest = np.searchsorted((days[1:] + days[:-1]) / 2, self.floor_days).clip(1, len(days) - 1)
        np.add.at(multipliers, nearest, self.floor)
        return multipliers


@dataclass(frozen=True)
class Merit:
    """An augmented Lagrangian: the time, plus a penalty on the residuals that the multipliers shift."""

    model: AveragedModel
    per_day: float
    multipliers: Multipliers
    inverse_weight: float

    def _lack(self, ends: np.ndarray, fixed: int) -> np.ndarray:
        return unmet(ends + self.inverse_weight * self.per_day * self.multipliers.ends, fixed)

    def __call__(self, residuals: Residuals) -> float:
        if len(residuals.plan.days) < 2:
            return math.inf
        shift = self.inverse_weight * self.per_day * self.multipliers.of_floor_at(residuals.plan.days)
        lack = np.append(self._lack(residuals.ends, residuals.fixed), (residuals.floor + shift).clip(0))
        return self.per_day * residuals.plan.duration + lack @ lack / self.inverse_weight / 2

    def ended_well(self, plan: AveragedFlight, duration: float, earliest: float, turns: Angles | None) -> Residuals:
        """Return the plan up to `duration`, or up to a better moment.

        A craft that falls through the atmosphere meets its target at a moment that no linear model foretells.
        """
        model = self.model
        best = Residuals.of(model, model.cut(plan, duration), turns)
        for _ in range(_CUTS):
            late = plan.days >= earliest
            days = plan.days[late]
            ends = model.as_ends(plan.states[late])
            if len(days) < 2:
                break
            lacks = self._lack(-np.hstack(model.target.conditions(ends, days * DAY_S, best.turns)), best.fixed)
            number, part, _ = nearest_between(lacks, 2 * self.inverse_weight * self.per_day * days)
            shorter = model.cut(plan, days[number] + part * (days[number + 1] - days[number]))
            if not self(other := Residuals.of(model, shorter, best.turns)) < self(best):
                break
            best = other
            later = plan.days > shorter.duration
            plan = AveragedFlight(
                *(np.concatenate([first, rest[later]]) for first, rest in zip(shorter, plan, strict=True))
            )
        return best
