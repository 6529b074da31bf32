"""How near the Sun a body comes between two dates."""

import math
from collections.abc import Iterator

import numpy as np

from sailctl.physics import orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.bodies import Body

_STEP = 0.03  # radians of a circular orbit at the body's distance


def distances_from_sun(body: Body, first_jd: float, last_jd: float) -> Iterator[tuple[float, float]]:
    """Dates a short step apart, each with the body's least distance in au since the one before."""
    jd, was_falling = first_jd, False
    while True:
        state = body.state(jd)
        distance, falling = float(np.linalg.norm(state[:3])), state[:3] @ state[3:] < 0
        p, f, g, *_ = orbits.from_cartesian(state.tolist())
        passed_perihelion = was_falling and not falling
        yield jd, p / (1 + math.hypot(f, g)) if passed_perihelion else distance
        if jd >= last_jd:
            return
        jd, was_falling = min(jd + _STEP * distance**1.5 * TIME_DAYS, last_jd), falling


def first_clear_spell(body: Body, first_jd: float, days: float, least_au: float, latest_jd: float) -> float | None:
    """The first date from which the body keeps this far from the Sun for so many days, if any up to `latest_jd`."""
    if all(distance >= least_au for _, distance in distances_from_sun(body, first_jd, first_jd + days)):
        return first_jd
    clear_since = None
    for jd, distance in distances_from_sun(body, first_jd, latest_jd + days):
        if distance < least_au:
            clear_since = None
        elif clear_since is None:
            clear_since = jd
        elif jd >= clear_since + days:
            return clear_since
    return None
