"""What outages cost a plan: one at each of many dates, or many drawn at random.

As in a sweep, work goes in rounds, so the answers are the same for any count of workers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sailctl.errors import InputError
from sailctl.result import Row, as_unfinished, failed_row, is_unfinished
from sailctl.solvers.margins.recovery import Plan
from sailctl.studies.running.session import Session
from sailctl.studies.running.tasks import Task
from sailctl.system.long_work import Progress

PERCENTILES = (50, 90, 99)
_MOST_ROUNDS = 30
_SUSPECT_DAYS = 1.0  # above the line through its neighbours, or above the better of them at an end or a jump
_SAME_DAYS = 1e-3


@dataclass(slots=True)
class _Outage:
    start_days: float
    mission: Row | None = None
    key: str = ""  # of its best row in the store
    delay_days: float = math.inf
    tried: tuple[str, ...] = ()  # the rows that it has been started from
    fault: str = ""  # why no recovery can even be posed
    is_finished: bool = True  # no search for it was cut short


class Curve:
    """The delay against the date of one outage."""

    def __init__(self, plan: Plan, outage_days: float, step_days: float) -> None:
        self.plan, self.outage_days = plan, outage_days
        self.outages = [_Outage(day) for day in np.arange(0, plan.sailing_days - _SAME_DAYS, step_days).tolist()]

    def run(self, session: Session, progress: Progress) -> None:
        self._session, self._progress, self._planned = session, progress, 0
        # The late outages are the slowest to recover from. They go first, so that no worker is left alone with them.
        self._round(self._first_tasks(self.outages[::-1], explain=False), len(self.outages))
        self._follow_neighbours()
        searched = [outage for outage in self.outages if outage.is_finished and not outage.fault]
        lost = [outage for outage in searched if math.isinf(outage.delay_days)]
        self._round(self._first_tasks(lost, explain=True), len(lost))
        self._follow_neighbours()
        session.finish()

    def rows(self) -> Iterator[Row]:
        for outage in self.outages:
            row = failed_row(outage.fault, "impossible") if outage.fault else self._session.row(outage.key)
            row = row if outage.is_finished else as_unfinished(row)
            delay_days = outage.delay_days if math.isfinite(outage.delay_days) else None
            yield row | {
                "outage_start_days": outage.start_days,
                "outage_days": self.outage_days,
                "delay_days": delay_days,
            }

    @property
    def worst(self) -> Row:
        """The worst of the rows that were finished, and the numbers of the unfinished ones that may be worse."""
        numbered = list(enumerate(self.outages, 1))
        finished = [(number, outage) for number, outage in numbered if outage.is_finished]
        number, worst = max(finished, key=lambda each: each[1].delay_days, default=(None, None))
        latest = worst.delay_days if worst else -math.inf
        return {
            "row": number,
            "outage_start_days": worst and worst.start_days,
            "delay_days": latest if math.isfinite(latest) else None,
            "not_finished": [number for number, each in numbered if not each.is_finished and each.delay_days >= latest],
        }

    def _first_tasks(self, outages: list[_Outage], explain: bool) -> Iterator[tuple[_Outage, Task]]:
        for outage in outages:
            try:
                mission, starts = self.plan.after_an_outage(outage.start_days, self.outage_days)
            except InputError as error:  # such as a craft that has drifted past one of the mission's limits
                outage.fault = f"No recovery can begin from there. {error}"
                continue
            outage.mission = mission.to_dict()
            yield outage, Task(outage.mission, [start.to_dict() for start in starts], search=True, explain=explain)

    def _follow_neighbours(self) -> None:
        for _ in range(_MOST_ROUNDS):
            tasks = list(self._from_better_neighbours())
            if not tasks:
                return
            self._round(iter(tasks), len(tasks))

    def _from_better_neighbours(self) -> Iterator[tuple[_Outage, Task]]:
        for at, outage in enumerate(self.outages):
            beside = [self.outages[near] for near in (at - 1, at + 1) if 0 <= near < len(self.outages)]
            delays = [other.delay_days for other in beside]
            expected = (
                sum(delays) / len(delays) if delays and math.isfinite(sum(delays)) else min(delays, default=math.inf)
            )
            better = [
                other.key for other in beside if other.delay_days < outage.delay_days and other.key not in outage.tried
            ]
            if outage.mission and better and outage.delay_days > expected + _SUSPECT_DAYS:
                outage.tried += tuple(better)
                rows = map(self._session.row, better)
                yield outage, Task(outage.mission, [leg for row in rows for leg in row.get("legs", [row])])

    def _round(self, tasks: Iterator[tuple[_Outage, Task]], count: int) -> None:
        self._planned += count
        self._progress("Recovering", self._session.done, self._planned)

        def within_a_row(task: str, *_: int) -> None:
            self._progress(f"Recovering. {task}", self._session.done, self._planned)

        for outage, key, row in self._session.run(tasks, within_a_row):
            outage.is_finished &= not is_unfinished(row)
            delay_days = math.inf
            if row["status"] != "failed":
                arrival_jd = row.get("legs", [row])[-1]["arrival"]["jd_tdb"]
                delay_days = arrival_jd - self.plan.first_jd - self.plan.days
            is_a_better_failure = math.isinf(outage.delay_days) and "format" in row
            if not outage.key or delay_days < outage.delay_days - _SAME_DAYS or is_a_better_failure:
                outage.key, outage.delay_days = key, delay_days
            self._progress("Recovering", self._session.done, self._planned)


def sampled(plan: Plan, count: int, seed: int, session: Session, progress: Progress) -> list[Row]:
    stored = plan.answer.to_dict()
    tasks = ((number, Task({}, [stored], sample=(seed, number))) for number in range(count))
    rows = {}
    for number, _, row in session.run(tasks):
        rows[number] = {"sample": number + 1, "delay_days": None} | row
        progress("Sampling", session.done, count)
    session.finish()
    return [rows[number] for number in range(count)]


def percentiles_of(rows: list[Row]) -> dict[str, float | None]:
    """Find the percentiles of the delay. A sample with none counts as the latest, and a percentile there is null."""
    delays = [math.inf if row["delay_days"] is None else row["delay_days"] for row in rows]
    found = np.percentile(delays, PERCENTILES, method="inverted_cdf").tolist()
    return {str(share): days if math.isfinite(days) else None for share, days in zip(PERCENTILES, found, strict=True)}
