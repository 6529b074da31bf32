"""A tour against its mission: its legs are the ones that were asked for, and its stays keep within the limits."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from sailctl.check.near_planets import least_along
from sailctl.check.passes import pass_faults
from sailctl.check.refly import film_temperatures_k
from sailctl.check.tolerances import DATE_SLACK_DAYS, LIMIT_FAULTS, LIMIT_SLACK, outside
from sailctl.mission.blocks.ends import Stop
from sailctl.mission.resolved.legs import first_dates, last_arrival_jd, leg_of, with_one_sail
from sailctl.mission.resolved.places import planets_of, real_body
from sailctl.mission.schema import Mission
from sailctl.notices import Fault, Notice
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Check, Tour
from sailctl.sky.calendar import iso_date
from sailctl.sky.perturbers import NAMES

_OWN_KEYS = {"name": True, "duration_days": True, "solver": True, "departure": {"date"}}

_STEP = 0.01  # radians of a circular orbit at the body's perihelion
_MOST_SAMPLES = 50_000


def _worst_of(checks: Sequence[Check]) -> Check:
    """Return each figure at its worst over the legs."""
    figures = {}
    for key in Check.model_fields.keys() - {"close_approaches", "binding_limits", "faults", "fault_kinds"}:
        values = [value for check in checks if (value := getattr(check, key)) is not None]
        figures[key] = (min if key.startswith("min_") else max)(values, default=Check.model_fields[key].default)
    return Check(
        **figures,
        close_approaches=[close for check in checks for close in check.close_approaches],
        binding_limits=sorted({key for check in checks for key in check.binding_limits}),
        faults=[f"leg {number}: {fault}" for number, check in enumerate(checks, 1) for fault in check.faults],
        fault_kinds=[kind for check in checks for kind in check.fault_kinds],
    )


def judge_tour(tour: Tour, checks: Sequence[Check]) -> Check:
    check = _worst_of(checks or [Check(miss_km=0, relative_speed_km_s=0, min_sun_distance_au=0)])
    is_passed = [*(stop.is_passed for stop in tour.mission.stops or []), False]
    met = (own.relative_speed_km_s for own, passed in zip(checks, is_passed, strict=False) if not passed)
    check.relative_speed_km_s = max(met, default=check.relative_speed_km_s)  # a pass's speed is no miss
    check.add_faults(_faults(tour))
    hold_the_stays(tour, check)
    return check


def _faults(tour: Tour) -> Iterator[Notice]:
    mission = with_one_sail(tour.mission, tour.sail.lightness)
    stops = mission.stops or []
    if len(tour.legs) != len(stops) + 1:
        yield Fault.LEG_COUNT(legs=len(tour.legs), needed=len(stops) + 1)
        return
    first = tour.legs[0].departure.jd_tdb or 0.0
    last = tour.legs[-1].arrival.jd_tdb or 0.0
    # A leg records the segments that it was given, if the tour leaves them open.
    chosen = {"steering": {key for key in ("segments", "spacing") if getattr(mission.steering, key) is None}}
    for number, leg in enumerate(tour.legs):
        earlier = tour.legs[number - 1] if number else None
        dose = earlier.last_dose_years if earlier else None
        # What a pass leaves to choose is held by the check of that pass.
        altitude_km = leg.mission.arrival.altitude_km
        has_stayed = earlier and not stops[number - 1].is_passed
        state = earlier.state_to_go_on_from if earlier and has_stayed else leg.departure.as_a_place
        # Before version 1.4, the stay at a station was not flown.
        flies_its_stay = bool(leg.mission.arrival.halo or leg.stay)
        wanted, flown = (
            each.model_dump(exclude=_OWN_KEYS | chosen)  # type: ignore[arg-type]
            for each in (
                leg_of(mission, number, first, -math.inf, dose, state, altitude_km, flies_its_stay),
                leg.mission,
            )
        )
        _take_chosen_angles(wanted["arrival"], flown["arrival"])
        if differing := [key for key in wanted if wanted[key] != flown[key]]:
            yield Fault.LEG_DIFFERS(number=number + 1, key=differing[0])
    for stop, days, leg in zip(stops, tour.stays_days, tour.legs, strict=False):
        flown_days = leg.mission.arrival.stay_days or 0.0
        if not _within(
            days, (flown_days, flown_days) if leg.stay or stop.halo else stop.stay_days.between(0, math.inf)
        ):
            yield Fault.STAY(stop=stop.label, days=days)
    yield from pass_faults(tour)
    yield from outside(Fault.SAIL_SIZE, tour.sail.lightness, tour.mission.sail.lightness_bounds, 1e-10)
    window = first_dates(mission)
    if not _within(first, window):
        yield Fault.DEPARTURE_DATE(first=iso_date(window[0]), last=iso_date(window[1]))
    if not _within(last, last_arrival_jd(mission, first)):
        yield Fault.ARRIVAL_DATE(date=iso_date(last), keys="arrival.date or duration_days")
    if not _within(tour.total_days, (last - first, last - first)):
        yield Fault.MISREPORTED(field="total_days", truth="the time from the first departure to the last arrival")


def _take_chosen_angles(wanted: dict[str, Any], flown: dict[str, Any]) -> None:
    """Give the arrival that was asked for the node and the periapsis that it leaves free, as the leg chose them."""
    if wanted["match"] == "orbit" and wanted["elements"] and flown["elements"]:
        for key in ("node_deg", "periapsis_deg"):
            if wanted["elements"][key] is None:
                wanted["elements"][key] = flown["elements"][key]


def _within(days: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] - DATE_SLACK_DAYS <= days <= bounds[1] + DATE_SLACK_DAYS


def hold_the_stays(tour: Tour, check: Check) -> None:
    """Hold a tour's stays to the mission's limits.

    A planar stop is on a circle, where the leg that arrives has already met every limit.
    """
    mission = tour.mission
    limits = tour.mission.limits
    for stop, (leg, next_leg) in zip(mission.stops or [], pairwise([] if mission.planar else tour.legs), strict=False):
        if stop.is_passed or leg.stay:  # a stay that is flown is checked with its leg
            continue
        for figure, value in _extremes(
            next_leg.mission, stop, leg.arrival.jd_tdb or 0.0, next_leg.departure.jd_tdb or 0.0
        ):
            sense = -1 if figure.startswith("min_") else 1
            so_far = getattr(check, figure)
            if so_far is None or sense * value > sense * so_far:
                setattr(check, figure, value)
            if (limit := getattr(limits, figure)) and sense * (value / limit - 1) > LIMIT_SLACK:
                kind = LIMIT_FAULTS[f"limits.{figure}"]
                check.add_faults([kind(limit=limit, part=f"the stay at {stop.label}", value=value)])


def _extremes(mission: Mission, stop: Stop, first_jd: float, last_jd: float) -> Iterator[tuple[str, float]]:
    """Yield a stay's extreme distances, each named as its limit is and as its figure in the check."""
    body = real_body(mission, stop)
    days = max(last_jd - first_jd, 0.0)
    position, velocity = body.state(first_jd).reshape(2, 3)
    momentum = np.cross(position, velocity)
    e = np.linalg.norm(np.cross(velocity, momentum) - position / np.linalg.norm(position))
    step_days = _STEP * TIME_DAYS * min(momentum @ momentum / (1 + e), 1.0) ** 1.5
    times = np.linspace(0, days, min(3 + math.ceil(days / step_days), _MOST_SAMPLES))
    places = np.array([body.state(first_jd, day)[:3] for day in times.tolist()])

    nearest = least_along(np.linalg.norm(places, axis=1), times)
    yield "min_sun_distance_au", nearest
    if mission.third_bodies or mission.limits.max_earth_distance_au:
        earth = planets_of(mission).positions(first_jd, times)[:, NAMES.index("earth")]
        yield "max_earth_distance_au", -least_along(-np.linalg.norm(places - earth, axis=1), times)
    # The sail is furled or edge-on, except at a station, which it can keep only by facing the Sun.
    if stop.sunward_km and days and mission.sail.optics.film:
        yield "max_temperature_k", float(film_temperatures_k(mission, nearest**-2, mission.sail.model.first_dose))
