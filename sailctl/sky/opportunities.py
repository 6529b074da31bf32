"""When two planets on circular orbits stand at the right phase."""

import math

from sailctl.physics.circles import phase_drift_per_day
from sailctl.physics.constants import CENTURY_DAYS, J2000_JD
from sailctl.sky.planets import PLANETS


def mean_longitude(planet: str, jd: float) -> float:
    data = PLANETS[planet]
    return math.radians(data.longitude_deg + data.longitude_deg_century * (jd - J2000_JD) / CENTURY_DAYS)


def phase_on(origin: str, target: str, jd: float) -> float:
    """How far the target leads the origin."""
    return math.remainder(mean_longitude(target, jd) - mean_longitude(origin, jd), math.tau)


def next_opportunity_jd(origin: str, target: str, phase: float, earliest_jd: float) -> float:
    """The first date on or after `earliest_jd` when the target leads by `phase`."""
    drift = phase_drift_per_day(PLANETS[origin].orbit_au, PLANETS[target].orbit_au)
    if not drift:
        return earliest_jd
    # The grace keeps a phase that rounding put just before the date from waiting a whole period.
    grace_days = 1e-5
    wait = ((phase - phase_on(origin, target, earliest_jd)) / drift + grace_days) % (math.tau / abs(drift))
    return earliest_jd + max(wait - grace_days, 0.0)
