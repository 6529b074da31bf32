"""A sail's porkchop plot: the least acceleration for each departure date and flight time, as the scan estimates it."""

from collections.abc import Iterable
from itertools import groupby

from sailctl.errors import InputError
from sailctl.mission.blocks.simulation import MAX_DAYS
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.mission.route import Route
from sailctl.physics.constants import ACCELERATION_MM_S2
from sailctl.result import Row
from sailctl.sky.calendar import iso_date
from sailctl.solvers.screening import Status
from sailctl.studies.grid import MAX_POINTS, Axis
from sailctl.studies.running.session import Session
from sailctl.studies.running.tasks import Task
from sailctl.system.progress import Progress

NEEDED = "characteristic_acceleration_mm_s2"
_BATCH = 125  # cells scanned together: enough to fill the arrays, and few enough to share among workers


class Porkchop:
    def __init__(self, document: Document, dates: Axis, durations: Axis) -> None:
        self.jds, values, place = dates.numbers or [], durations.values, durations.place
        if not all(isinstance(days, int | float) and 1 <= days <= MAX_DAYS for days in values):
            raise InputError("are not flight times", f"Give days from 1 to {MAX_DAYS}, such as 200..900:20.", place)
        if len(values) * len(self.jds) > MAX_POINTS:
            raise InputError(f"makes more than the limit of {MAX_POINTS:,} cells", "Use longer steps.", place)
        self.durations = sorted(values)
        # The cells set the dates and the durations, so the mission's own do not count.
        document = document.with_value("arrival.date", None).with_value("duration_days", self.durations[-1], place)
        for date in (dates.values[0], dates.values[-1]):
            self.mission = build(document.with_value(dates.key, date, dates.place))
            Route(self.mission).refuse_dates_not_covered()
        own = self.mission.sail.lightness_bounds[1] * ACCELERATION_MM_S2 if self.mission.sail.size.max else None
        self.heading: Row = {"study": "porkchop", "name": self.mission.name, "estimates": True, "sail_mm_s2": own}

    def run(self, session: Session, progress: Progress) -> list[Row]:
        """By date, then by duration."""
        cells = [(jd, days) for days in self.durations for jd in self.jds]  # a batch's flights are then alike
        batches = [cells[at : at + _BATCH] for at in range(0, len(cells), _BATCH)]
        needed: dict[tuple[float, float], Row] = {}
        tasks = ((batch, Task(self.mission.to_dict(), [], {"cells": batch})) for batch in batches)
        progress("Scanning", 0, len(cells))
        for batch, _, row in session.run(tasks):
            if row["status"] == "failed":
                raise InputError("the cells could not be estimated", row["message"])
            for cell, (status, mm_s2) in zip(batch, row["estimates"], strict=True):
                needed[cell] = {NEEDED: mm_s2 if status == Status.ESTIMATED else None, "estimate": str(status)}
            progress("Scanning", len(needed), len(cells))
        session.finish()
        return [
            {"departure": {"date": iso_date(jd), "jd_tdb": jd}, "transfer_days": days} | needed[jd, days]
            for jd, days in sorted(cells)
        ]


def quickest_for_each_date(rows: Iterable[Row], sail_mm_s2: float | None) -> list[Row]:
    """The first cell that this sail can fly. Where there is none, the cell that needs the least."""
    chosen = []
    for _, cells in groupby((row for row in rows if row[NEEDED] is not None), lambda row: row["departure"]):
        chosen.append(min(cells, key=lambda cell: max(cell[NEEDED], sail_mm_s2 or 0)))
    return chosen
