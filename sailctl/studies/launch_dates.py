"""The same planar transfer at each of its opportunities."""

from collections.abc import Iterator

from sailctl.mission import sky
from sailctl.physics.calendar import LAST_JD, iso_date
from sailctl.result import Result
from sailctl.studies.tasks import Row


def opportunities(result: Result, count: int) -> Iterator[Row]:
    """The result's own dates, then one synodic period later, and so on while the calendar lasts."""
    period, figures = sky.synodic_days(result.mission), result.to_dict()
    shared = {key: figures[key] for key in ("status", "transfer_days", "transfer_angle_deg", "phase_deg", "check")}
    for number in range(count if period else 1):
        jd = (result.departure.jd_tdb or 0) + number * (period or 0)
        if jd + result.transfer_days > LAST_JD:
            return
        ends = (("departure", jd), ("arrival", jd + result.transfer_days))
        yield {end: {"date": iso_date(when), "jd_tdb": when} for end, when in ends} | shared
