"""The bodies that a sail can orbit: the planets and the Moon."""

import math
from typing import Any, NamedTuple

from sailctl.physics.constants import CENTURY_DAYS, DAY_S, J2000_JD
from sailctl.sky.planets import MOON_RADIUS_KM, PLANETS, SPINS, j2_for

REENTRY_KM = 120.0  # the usual edge of Earth's atmosphere
_MOON_J2 = j2_for(MOON_RADIUS_KM, 203.21568e-6, 1_738.0)  # from JPL's DE430
# The Earth rotation angle at J2000, and what it gains on the clock in a day, in turns (IERS Conventions 2010, 5.15).
_ROTATION_AT_J2000, _ROTATION_GAIN_PER_DAY = 0.7790572732640, 0.00273781191135448
_EQUINOX_DRIFT_ARCSEC = (0.014506, 4612.156534, 1.3915817)  # by powers of centuries (the same, 5.32)


class Centre(NamedTuple):
    mu_km3_s2: float
    radius_km: float
    j2: float
    lowest_km: float  # the height at which a flight ends
    sun_rate_rad_s: float  # at which the Sun goes round it, on average

    def precession_rad_s(self, p_km: Any, e: Any) -> Any:
        """Return J2's precession rate, (3/2)·J2·(R/p)²·n. The node moves backwards at this rate times cos i."""
        motion = (self.mu_km3_s2 * (abs(1 - e * e) / p_km) ** 3) ** 0.5
        return 1.5 * self.j2 * (self.radius_km / p_km) ** 2 * motion

    def sun_synchronous_cosine(self, p_km: Any, e: Any) -> Any:
        """Return the cos i at which the node keeps up with the Sun. It is below −1 where no inclination does."""
        return -self.sun_rate_rad_s / self.precession_rad_s(p_km, e)


def _sun_rate(planet: str) -> float:
    return math.radians(PLANETS[planet].longitude_deg_century) / CENTURY_DAYS / DAY_S


CENTRES = {
    name: Centre(data.mu_km3_s2, data.radius_km, SPINS[name].j2, REENTRY_KM * (name == "earth"), _sun_rate(name))
    for name, data in PLANETS.items()
}
CENTRES["moon"] = Centre(4_902.80, MOON_RADIUS_KM, _MOON_J2, 0.0, _sun_rate("earth"))


def pole_deg(name: str, jd: float) -> tuple[float, float]:
    """Return the north pole's right ascension and declination. The Moon's circles the ecliptic's in 18.6 years.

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
    """Find how far the mean equinox of a date has moved along the equator: GMST less the Earth rotation angle."""
    centuries = (equator_jd - J2000_JD) / CENTURY_DAYS
    return sum(term * centuries**power for power, term in enumerate(_EQUINOX_DRIFT_ARCSEC)) / 3600


def mean_sun_deg(days_from_j2000: Any, equator_jd: float) -> Any:
    """Find the right ascension of the mean Sun that GMST defines, on the equator of a date. It takes an array too."""
    return 360 * (_ROTATION_AT_J2000 + _ROTATION_GAIN_PER_DAY * days_from_j2000) + equinox_drift_deg(equator_jd)
