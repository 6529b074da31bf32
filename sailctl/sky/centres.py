"""The bodies that a sail can orbit: the planets and the Moon."""

import math
from typing import Any, NamedTuple

from sailctl.physics.constants import CENTURY_DAYS, DAY_S, J2000_JD
from sailctl.sky.planets import MOON_RADIUS_KM, PLANETS, SPINS

REENTRY_KM = 120.0  # the usual edge of Earth's atmosphere
_EQUINOX_DRIFT_DEG_CENTURY = 4612.4362 / 3600  # along the equator: the IAU 1976 precession in right ascension


class Centre(NamedTuple):
    mu_km3_s2: float
    radius_km: float
    j2: float
    lowest_km: float  # the height at which a flight ends
    sun_rate_rad_s: float  # at which the Sun goes round it, on average

    def precession_rad_s(self, p_km: Any, e: Any) -> Any:
        """(3/2)·J2·(R/p)²·n. The node moves backwards at this rate times cos i."""
        motion = (self.mu_km3_s2 * (abs(1 - e * e) / p_km) ** 3) ** 0.5
        return 1.5 * self.j2 * (self.radius_km / p_km) ** 2 * motion

    def sun_synchronous_cosine(self, p_km: Any, e: Any) -> Any:
        """The cos i at which the node keeps up with the Sun. It is below −1 where no inclination does."""
        return -self.sun_rate_rad_s / self.precession_rad_s(p_km, e)


def _sun_rate(planet: str) -> float:
    return math.radians(PLANETS[planet].longitude_deg_century) / CENTURY_DAYS / DAY_S


CENTRES = {
    name: Centre(data.mu_km3_s2, data.radius_km, SPINS[name].j2, REENTRY_KM * (name == "earth"), _sun_rate(name))
    for name, data in PLANETS.items()
}
CENTRES["moon"] = Centre(4_902.80, MOON_RADIUS_KM, 202.7e-6, 0.0, _sun_rate("earth"))  # NASA's fact sheet


def pole_deg(name: str, jd: float) -> tuple[float, float]:
    """The north pole's right ascension and declination. The Moon's circles the ecliptic's in 18.6 years.

    Source: the leading terms in the report of the IAU's working group on rotational elements, 2009.
    """
    if name != "moon":
        return SPINS[name].pole_ra_deg, SPINS[name].pole_dec_deg
    node = math.radians(125.045 - 0.0529921 * (jd - J2000_JD))
    return (
        269.9949 - 3.8787 * math.sin(node) - 0.1204 * math.sin(2 * node),
        66.5392 + 1.5419 * math.cos(node) + 0.0239 * math.cos(2 * node),
    )


def equinox_drift_deg(equator_jd: float) -> float:
    """What is added to a right ascension on EME2000 to measure it from the mean equinox of this date."""
    return _EQUINOX_DRIFT_DEG_CENTURY * (equator_jd - J2000_JD) / CENTURY_DAYS


def mean_sun_deg(days_from_j2000: Any, equator_jd: float) -> Any:
    """The right ascension of the Sun by which clocks run on Earth, on the equator of a date. It takes an array too."""
    earth = PLANETS["earth"]
    from_j2000_equinox = earth.longitude_deg + 180 + earth.longitude_deg_century * days_from_j2000 / CENTURY_DAYS
    return from_j2000_equinox + equinox_drift_deg(equator_jd)
