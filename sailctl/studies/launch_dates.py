"""Departure dates to try, and the dates on which a planar transfer repeats."""

from collections.abc import Iterator

from sailctl.errors import InputError
from sailctl.mission.route import Route
from sailctl.mission.schema import Mission
from sailctl.result import Result, Row
from sailctl.sky.calendar import LAST_JD, iso_date
from sailctl.studies.grid import Axis, date_range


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
    """Guesses that open one window after another."""
    first, last = Route(mission).window_jd or (0.0, 0.0)
    guesses = filter(None, (iso_date(first + number * (last - first)) for number in range(count)))
    return Axis("departure.date.guess", list(dict.fromkeys(guesses)), "--count")


def opportunities(result: Result, count: int) -> Iterator[Row]:
    """The result's own dates, then one synodic period later, and so on while the calendar lasts."""
    period, figures = Route(result.mission).synodic_days, result.to_dict()
    shared = {key: figures[key] for key in ("status", "transfer_days", "transfer_angle_deg", "phase_deg", "check")}
    for number in range(count if period else 1):
        jd = (result.departure.jd_tdb or 0) + number * (period or 0)
        if jd + result.transfer_days > LAST_JD:
            return
        ends = (("departure", jd), ("arrival", jd + result.transfer_days))
        yield {end: {"date": iso_date(when), "jd_tdb": when} for end, when in ends} | shared
