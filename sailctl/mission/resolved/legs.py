"""A tour's legs, each a mission of its own."""

import math
from typing import Any

from sailctl.mission.blocks.ends import Arrival, Departure, End, Stop
from sailctl.mission.blocks.fields import DateRange, Range
from sailctl.mission.blocks.orbits import State
from sailctl.mission.blocks.settings import Objective
from sailctl.mission.resolved import places
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics.constants import YEAR_DAYS
from sailctl.sky.calendar import from_julian

_USUAL_EXPOSURE = 0.6  # years of dose in each year of a tour near 1 au, with its stays


def leg_of(
    tour: Mission,
    number: int,
    departure_jd: float,
    not_before_jd: float = -math.inf,
    dose_years: float | None = None,
    state: State | None = None,
    altitude_km: float | None = None,
    flies_its_stay: bool = True,
) -> Mission:
    """Return the leg with this number, from 0, leaving on this date. The tour's limits on time are not in it.

    `dose_years` is what the legs before it have left on an ageing sail. By default it is estimated. After a pass, or
    a stay that was flown, the leg leaves from the craft's own `state`. At an assist by a third body, it aims at
    this `altitude_km`. A stay on a halo or at a station is a part of the leg before it, unless the tour has passes.
    """
    origin, target = tour.places[number : number + 2]
    departure = _departure_from(origin, state, tour.has_passes) if isinstance(origin, Stop) else tour.departure
    arrival = arrival_at(target, altitude_km) if isinstance(target, Stop) else tour.arrival
    if isinstance(target, Stop) and target.needs_thrust and flies_its_stay and not tour.has_passes:
        arrival.stay_days = target.stay_days.min or None
    leaves = from_julian(departure_jd)
    sail = tour.sail.carrying(sum(stop.mass_change_kg or 0.0 for stop in (tour.stops or [])[:number]))
    if number and sail.ageing:
        years = max(departure_jd - places.first_jd(tour), 0) / YEAR_DAYS
        sail = sail.after_a_dose(sail.model.first_dose + _USUAL_EXPOSURE * years if dose_years is None else dose_years)
    if target is not tour.arrival:  # the legs to come need the sail
        sail = sail.model_copy(update={"jettison_au": None})
    keys = {
        "name": f"{origin.short_label} to {target.short_label}",
        "stops": None,
        "order": None,
        "assists": None,
        "sail": sail,
        "departure": departure.model_copy(update={"date": DateRange.model_construct(min=leaves, max=leaves)}),
        "arrival": arrival.model_copy(update={"date": None}),
        "duration_days": Range(min=not_before_jd - departure_jd) if not_before_jd > departure_jd else Range(),
    }
    if not tour.needs_planets((departure, target)):
        keys["kernel"] = None
    return tour.model_copy(update=keys)


def place_of(end: End) -> dict:
    return {key: getattr(end, key) for key in End.model_fields}


def _departure_from(stop: Stop, state: State | None, has_passes: bool) -> Departure:
    if not (stop.is_passed or (stop.needs_thrust and state and not has_passes)):
        return Departure.model_construct(**place_of(stop))
    keys: dict[str, Any] = {"state": state} if state else place_of(stop) | {"altitude_km": None}
    return Departure.model_construct(**keys)


def arrival_at(stop: Stop, altitude_km: float | None = None) -> Arrival:
    keys = place_of(stop)
    if stop.is_passed:
        keys |= {"altitude_km": altitude_km, "relative_speed_km_s": stop.relative_speed_km_s or Range()}
    return Arrival.model_construct(**keys)


def with_one_sail(mission: Mission, lightness: float) -> Mission:
    """Return the mission as it is flown, once the size of a free sail has been chosen."""
    if not mission.sail.is_free:
        return mission
    return mission.model_copy(update={"sail": mission.sail.sized(lightness), "objective": Objective(time_weight=1)})


def first_dates(tour: Mission) -> tuple[float, float]:
    """Return the first and last date on which the tour may leave.

    An open window lasts one season of the first other body.
    """
    away = next((number for number, place in enumerate(tour.places[1:]) if not place.is_at(tour.departure)), 0)
    first_leg = leg_of(tour, away, places.first_jd(tour)).model_copy(update={"departure": tour.departure})
    return Route(first_leg).window_jd or (0.0, 0.0)


def last_arrival_jd(tour: Mission, first_jd: float) -> tuple[float, float]:
    """Return the earliest and latest end of a tour that begins on this date."""
    earliest, latest = tour.arrival_bounds_jd
    shortest, longest = tour.duration_bounds_days
    return max(earliest, first_jd + shortest), min(latest, first_jd + longest)
