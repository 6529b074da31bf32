"""When to leave: the dates to try, those on which a planar transfer repeats, and a sail's porkchop plot.

The porkchop plot gives the least acceleration for each departure date and flight time, as the scan estimates it.
"""

from collections.abc import Iterator

from sailctl.errors import InputError
from sailctl.mission.blocks.simulation import MAX_DAYS
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics.constants import ACCELERATION_MM_S2
from sailctl.result import Result, Row
from sailctl.result.porkchop import NEEDED
from sailctl.sky.calendar import LAST_JD, iso_date
from sailctl.solvers.screening import ScanStatus
from sailctl.studies.grid import MAX_POINTS, Axis, date_range
from sailctl.studies.running.session import Session
from sailctl.studies.running.tasks import Task
from sailctl.system.long_work import Progress

_BATCH = 250  # cells scanned together: enough to fill the arrays, and few enough to share among workers


def refuse_undated(mission: Mission) -> None:
    for name, end in (("departure", mission.departure), ("arrival", mission.arrival)):
        if mission.planar and end.radius_au:
            raise mission.fault(f"{name}.radius_au", "a bare radius has no place on any date", "Give a body.")


def window_axis(window: str, step_days: float) -> Axis:
    first, joined, last = window.partition("..")
    place = f"--window {window}"
    if not joined:
        raise InputError("is not a window", "Write it as 2030-01-01..2031-01-01.", place)
    try:
        return Axis("departure.date", date_range(first, last, step_days), place)
    except InputError as error:
        raise error.at(place) from None


def opportunity_axis(mission: Mission, count: int) -> Axis:
    """Make the axis of guesses that open one window after another."""
    first, last = Route(mission).window_jd or (0.0, 0.0)
    guesses = filter(None, (iso_date(first + number * (last - first)) for number in range(count)))
    return Axis("departure.date.guess", list(dict.fromkeys(guesses)), "--count")


def opportunities(result: Result, count: int) -> Iterator[Row]:
    """Yield the result's own dates, then one synodic period later, and so on while the calendar lasts."""
    period = Route(result.mission).synodic_days
    figures = result.to_dict()
    shared = {key: figures[key] for key in ("status", "transfer_days", "transfer_angle_deg", "phase_deg", "check")}
    shared |= {key: figures[key] for key in ("outcome", "message", "warnings", "warning_kinds") if figures.get(key)}
    for number in range(count if period else 1):
        jd = (result.departure.jd_tdb or 0) + number * (period or 0)
        if jd + result.transfer_days > LAST_JD:
            return
        ends = (("departure", jd), ("arrival", jd + result.transfer_days))
        yield {end: {"date": iso_date(when), "jd_tdb": when} for end, when in ends} | shared


class Porkchop:
    def __init__(self, document: Document, dates: Axis, durations: Axis) -> None:
        self.jds = dates.numbers or []
        values = durations.values
        place = durations.place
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
        """Estimate every cell, and return the rows by date and then by duration."""
        # A batch's flights are alike. The longest go first, so that no worker is left alone with them at the end.
        cells = [(jd, days) for days in reversed(self.durations) for jd in self.jds]
        batches = [cells[at : at + _BATCH] for at in range(0, len(cells), _BATCH)]
        needed: dict[tuple[float, float], Row] = {}
        tasks = ((batch, Task(self.mission.to_dict(), [], {"cells": batch})) for batch in batches)
        progress("Scanning", 0, len(cells))
        for batch, _, row in session.run(tasks):
            if row["status"] == "failed":
                raise InputError("the cells could not be estimated", row["message"])
            for cell, (status, mm_s2) in zip(batch, row["estimates"], strict=True):
                needed[cell] = {NEEDED: mm_s2 if status == ScanStatus.ESTIMATED else None, "estimate": str(status)}
            progress("Scanning", len(needed), len(cells))
        session.finish()
        return [
            {"departure": {"date": iso_date(jd), "jd_tdb": jd}, "transfer_days": days} | needed[jd, days]
            for jd, days in sorted(cells)
        ]
