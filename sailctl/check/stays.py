"""Holding a tour's stays to the limits. In a stay the craft moves with its body."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sailctl.check.way import least_along
from sailctl.mission.blocks.ends import Stop
from sailctl.mission.places import planets_of, real_body
from sailctl.mission.schema import Mission
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Check, Tour
from sailctl.sky.perturbers import NAMES

_STEP = 0.01  # radians of a circular orbit at the body's perihelion
_MOST_SAMPLES = 50_000
_LIMIT_SLACK = 1e-6  # relative: how far past a limit is rounding


def hold_the_stays(tour: Tour, check: Check) -> None:
    """A planar stop is on a circle, where the leg that arrives has already met every limit."""
    mission, limits = tour.mission, tour.mission.limits
    for stop, (leg, next_leg) in zip(mission.stops or [], pairwise([] if mission.planar else tour.legs), strict=False):
        for figure, value in _extremes(mission, stop, leg.arrival.jd_tdb or 0.0, next_leg.departure.jd_tdb or 0.0):
            sense, so_far = -1 if figure.startswith("min_") else 1, getattr(check, figure)
            if so_far is None or sense * value > sense * so_far:
                setattr(check, figure, value)
            if (limit := getattr(limits, figure)) and sense * (value / limit - 1) > _LIMIT_SLACK:
                check.faults.append(f"limits.{figure} is {limit:g}, but the stay at {stop.label} reaches {value:.4g}")


def _extremes(mission: Mission, stop: Stop, first_jd: float, last_jd: float) -> Iterator[tuple[str, float]]:
    """Each is named as its limit is, and as its figure in the check."""
    body, days = real_body(mission, stop), max(last_jd - first_jd, 0.0)
    position, velocity = body.state(first_jd).reshape(2, 3)
    momentum = np.cross(position, velocity)
    e = np.linalg.norm(np.cross(velocity, momentum) - position / np.linalg.norm(position))
    step_days = _STEP * TIME_DAYS * min(momentum @ momentum / (1 + e), 1.0) ** 1.5
    times = np.linspace(0, days, min(3 + math.ceil(days / step_days), _MOST_SAMPLES))
    places = np.array([body.state(first_jd, day)[:3] for day in times.tolist()])

    nearest = least_along(np.linalg.norm(places, axis=1), times)
    yield "min_sun_distance_au", nearest
    if mission.pulling or mission.limits.max_earth_distance_au:
        earth = planets_of(mission).positions(first_jd, times)[:, NAMES.index("earth")]
        yield "max_earth_distance_au", -least_along(-np.linalg.norm(places - earth, axis=1), times)
    # The sail is furled or edge-on, except at a station, which it can keep only by facing the Sun.
    if stop.sunward_km and days and (film := mission.sail.optics.film):
        yield "max_temperature_k", film.temperature_k(nearest**-2)
