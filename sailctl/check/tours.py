"""A tour against its mission: each leg has passed its own check, and together they are the tour that was asked for."""

import math
from collections.abc import Iterator, Sequence

from sailctl.check.stays import hold_the_stays
from sailctl.mission.legs import first_dates, last_arrival_jd, leg_of
from sailctl.result import Check, Tour

_SLACK_DAYS = 1e-4
_OWN_KEYS = {"name": True, "duration_days": True, "solver": True, "departure": {"date"}}


def _worst_of(checks: Sequence[Check]) -> Check:
    """Each figure at its worst over the legs."""
    figures = {}
    for key in Check.model_fields.keys() - {"close_approaches", "binding_limits", "faults"}:
        values = [value for check in checks if (value := getattr(check, key)) is not None]
        figures[key] = (min if key.startswith("min_") else max)(values, default=Check.model_fields[key].default)
    return Check(
        **figures,
        close_approaches=[close for check in checks for close in check.close_approaches],
        binding_limits=sorted({key for check in checks for key in check.binding_limits}),
        faults=[f"leg {number}: {fault}" for number, check in enumerate(checks, 1) for fault in check.faults],
    )


def judge_tour(tour: Tour, checks: Sequence[Check]) -> Check:
    check = _worst_of(checks or [Check(miss_km=0, relative_speed_km_s=0, min_sun_distance_au=0)])
    check.faults += _faults(tour)
    hold_the_stays(tour, check)
    return check


def _faults(tour: Tour) -> Iterator[str]:
    mission, stops = tour.mission, tour.mission.stops or []
    if len(tour.legs) != len(stops) + 1:
        yield f"it has {len(tour.legs)} legs, where the mission needs {len(stops) + 1}"
        return
    first, last = tour.legs[0].departure.jd_tdb or 0.0, tour.legs[-1].arrival.jd_tdb or 0.0
    # A leg records the segments that it was given, if the tour leaves them open.
    chosen = {"steering": {key for key in ("segments", "spacing") if getattr(mission.steering, key) is None}}
    for number, leg in enumerate(tour.legs):
        wanted, flown = (
            each.model_dump(exclude=_OWN_KEYS | chosen)  # type: ignore[arg-type]
            for each in (leg_of(mission, number, first), leg.mission)
        )
        if differing := [key for key in wanted if wanted[key] != flown[key]]:
            yield f"leg {number + 1} does not have the tour's {differing[0]}"
    for stop, days in zip(stops, tour.stays_days, strict=True):
        if not _within(days, stop.stay_days.between(0, math.inf)):
            yield f"the stay at {stop.label}, {days:.4f} days, is outside its stay_days"
    if not _within(first, first_dates(mission)):
        yield "the departure is outside departure.date"
    if not _within(last, last_arrival_jd(mission, first)):
        yield "the arrival is outside arrival.date or duration_days"
    if not _within(tour.total_days, (last - first, last - first)):
        yield "total_days is not the time from the first departure to the last arrival"


def _within(days: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] - _SLACK_DAYS <= days <= bounds[1] + _SLACK_DAYS
