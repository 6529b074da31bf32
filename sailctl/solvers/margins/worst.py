"""The latest that a plan arrives after any one outage, from recoveries that are verified.

To follow a like flight is far quicker than to search. So each outage is first recovered from by following, and only the
one that seems the worst is searched, until the worst is one that has been.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sailctl.errors import InputError
from sailctl.result import Result
from sailctl.solvers.margins.recovery import Plan, Recovery, Solve
from sailctl.system.long_work import Progress

Hint = Callable[[float, Recovery], list[Result]]  # starts for the recovery from an outage on this day


_ENOUGH_SEGMENTS = 30  # for a recovery from late in a plan that has more. It saves time, and errs on the late side


class Worst(NamedTuple):
    arrival_days: float  # infinite if a recovery was not found
    start_days: float
    recovery: Result | None


class Measuring:
    """The recoveries that measure a plan, for outages that begin on these days."""

    def __init__(
        self, plan: Plan, days: np.ndarray, outage_days: float, solve: Solve, hint: Hint | None = None
    ) -> None:
        self.plan, self.days, self.outage_days, self._solve, self._hint = plan, days, outage_days, solve, hint
        self._found: dict[int, Result] = {}
        self._searched = np.zeros(len(days), dtype=bool)

    @property
    def arrival_days(self) -> np.ndarray:
        """The day of each arrival, which is infinite where no recovery has been found."""
        delays = [
            self.plan.delay_of(self._found[at]) if at in self._found else math.inf for at in range(len(self.days))
        ]
        return self.plan.days + np.array(delays)

    def follow(self, progress: Progress) -> None:
        for at in range(len(self.days)):
            progress("Measuring the plan", at, len(self.days))
            self._recover(at, search=False)

    def search_where_lost(self, progress: Progress) -> None:
        for at in np.flatnonzero(np.isinf(self.arrival_days)).tolist():
            progress("Searching for recoveries", at, len(self.days))
            self._recover(at, search=True)

    def worst(self, progress: Progress) -> Worst:
        while not self._searched[at := int(self.arrival_days.argmax())]:
            progress("Searching for recoveries", int(self._searched.sum()), len(self.days))
            self._recover(at, search=True)
        return self.worst_so_far

    @property
    def worst_so_far(self) -> Worst:
        """The latest of the recoveries in hand. More searching can only make it earlier."""
        at = int(self.arrival_days.argmax())
        return Worst(float(self.arrival_days[at]), float(self.days[at]), self._found.get(at))

    def _recover(self, at: int, search: bool) -> None:
        self._searched[at] |= search
        try:
            recovery = self.plan.after_an_outage(self.days[at], self.outage_days)
        except InputError:  # the craft has drifted past one of the mission's limits
            return
        steering = recovery.mission.steering
        if segments := steering.segments:
            left = round(segments * (1 - self.days[at] / self.plan.days))
            steering.segments = min(segments, max(left, _ENOUGH_SEGMENTS))
        beside = [self._found[near] for near in (at - 1, at + 1) if near in self._found]
        hinted = self._hint(self.days[at], recovery) if self._hint else []
        result = self._solve(
            recovery._replace(starts=beside if search else hinted or beside or recovery.starts), search
        )
        if result and self.plan.days + self.plan.delay_of(result) < self.arrival_days[at]:
            self._found[at] = result
