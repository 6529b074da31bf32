"""When a stay can begin, if its body is to keep within the mission's limits on distance for the whole of it."""

import math
from collections.abc import Iterator

import numpy as np

from sailctl.mission.blocks.ends import Stop
from sailctl.mission.resolved.places import planets_of, real_body
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.bodies import Body
from sailctl.sky.points import FromPlanet

_STEP = 0.03  # radians of a circular orbit at the body's distance
_CLEAR_OF_THE_LIMIT = 1.2  # the planets do not bring a perihelion in by this factor during a stay
_BETWEEN_STEPS = 1.001  # Earth's distance may be this much greater between two steps than at either


def start_of_stay(mission: Mission, stop: Stop, arrival_jd: float) -> float:
    """Return the first date that will do, within one period of the body.

    If none will, the check fails at the arrival.
    """
    body = real_body(mission, stop)
    days = stop.stay_days.min or 0.0
    a, e, _ = orbits.a_e_and_inclination(body.state(arrival_jd).tolist())
    limits = mission.limits
    if a * (1 - e) > _CLEAR_OF_THE_LIMIT * limits.min_sun_distance_au and not limits.max_earth_distance_au:
        return arrival_jd
    if all(is_within for _, is_within in _dates_within_limits(mission, body, arrival_jd, arrival_jd + days)):
        return arrival_jd
    a_period_later = arrival_jd + math.tau * a**1.5 * TIME_DAYS
    within_since = None
    for jd, is_within in _dates_within_limits(mission, body, arrival_jd, a_period_later + days):
        if not is_within:
            within_since = None
        elif within_since is None:
            within_since = jd
        elif jd >= within_since + days:
            return within_since
    return arrival_jd


def _dates_within_limits(mission: Mission, body: Body, first_jd: float, last_jd: float) -> Iterator[tuple[float, bool]]:
    """Yield dates a short step apart, each with whether the body has kept within the limits since the last."""
    farthest = mission.limits.max_earth_distance_au
    earth = FromPlanet(planets_of(mission), "earth") if farthest else None
    jd = first_jd
    was_falling = False
    while True:
        state = body.state(jd)
        distance = float(np.linalg.norm(state[:3]))
        is_falling = state[:3] @ state[3:] < 0
        p, f, g, *_ = orbits.from_cartesian(state.tolist())
        nearest = p / (1 + math.hypot(f, g)) if was_falling and not is_falling else distance
        is_within = nearest >= mission.limits.min_sun_distance_au
        if earth and farthest:
            is_within &= _BETWEEN_STEPS * math.dist(state[:3], earth.state(jd)[:3]) <= farthest
        yield jd, is_within
        if jd >= last_jd:
            return
        was_falling = is_falling
        jd = min(jd + _STEP * distance**1.5 * TIME_DAYS, last_jd)
