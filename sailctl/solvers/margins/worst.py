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
from sailctl.solvers.margins.recovery import Plan, Recovery
from sailctl.system.long_work import Progress

Solve = Callable[[Recovery, bool], Result | None]  # with whether to search
Hint = Callable[[float, Recovery], list[Result]]  # starts for the recovery from an outage on this day

_EVEN_DATES = 30
_LATE_DATES, _LATE_OUTAGES = 16, 5.0  # so many more, in the time of so many outages before the arrival


class Measured(NamedTuple):
    start_days: np.ndarray
    arrival_days: np.ndarray  # infinite where no recovery was found

    @property
    def latest_days(self) -> float:
        return float(self.arrival_days.max())

    @property
    def worst_start_days(self) -> float:
        return float(self.start_days[self.arrival_days.argmax()])


def measured(plan: Plan, outage_days: float, solve: Solve, hint: Hint | None, progress: Progress) -> Measured:
    late = plan.days - outage_days * _LATE_OUTAGES * (np.arange(_LATE_DATES) + 0.2) / _LATE_DATES
    even = np.linspace(0, plan.days, _EVEN_DATES, endpoint=False)
    days = np.union1d(even[even < late[-1]], late[late >= 0])
    found: dict[int, Result] = {}
    searched = np.zeros(len(days), dtype=bool)

    def recover(at: int, search: bool) -> None:
        searched[at] |= search
        try:
            recovery = plan.after_an_outage(days[at], outage_days)
        except InputError:  # the craft has drifted past one of the mission's limits
            return
        beside = [found[near] for near in (at - 1, at + 1) if near in found]
        hinted = hint(days[at], recovery) if hint else []
        starts = [*hinted, *recovery.starts, *beside] if search else hinted or beside or recovery.starts
        result = solve(recovery._replace(starts=starts), search)
        if result and result.verified and (at not in found or plan.delay_of(result) < plan.delay_of(found[at])):
            found[at] = result

    def arrivals() -> np.ndarray:
        return plan.days + np.array([plan.delay_of(found[at]) if at in found else math.inf for at in range(len(days))])

    for at in range(len(days)):
        progress("Measuring the plan", at, len(days))
        recover(at, search=False)
        if at not in found:
            recover(at, search=True)
    while not searched[worst := int(arrivals().argmax())]:
        recover(worst, search=True)
    return Measured(days, arrivals())
