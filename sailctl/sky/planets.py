"""What is known of each planet."""

import math
from typing import NamedTuple

from sailctl.physics.circles import phase_drift_per_day
from sailctl.physics.constants import CENTURY_DAYS, J2000_JD, MU_SUN_KM3_S2


class PlanetData(NamedTuple):
    number: int  # outwards from the Sun: ERFA's index, and the NAIF code of the barycentre
    orbit_au: float  # radius in the planar model
    longitude_deg: float  # mean longitude at J2000 (Simon et al. 1994)
    longitude_deg_century: float
    mu_km3_s2: float  # the planet alone, rounded from JPL's values
    radius_km: float  # equatorial
    albedo: float  # Bond albedo, rounded

    @property
    def mu(self) -> float:
        return self.mu_km3_s2 / MU_SUN_KM3_S2

    @property
    def is_a_giant(self) -> bool:
        return self.number > PLANETS["mars"].number

    @property
    def influence_au(self) -> float:
        """The radius of Laplace's sphere of influence."""
        return self.orbit_au * self.mu**0.4


PLANETS = {
    "mercury": PlanetData(1, 0.387099, 252.250906, 149472.6746358, 22_031.87, 2_440.5, 0.07),
    "venus": PlanetData(2, 0.723331, 181.979801, 58517.8156760, 324_858.6, 6_051.8, 0.77),
    "earth": PlanetData(3, 1.0, 100.466449, 35999.3728519, 398_600.44, 6_378.137, 0.29),
    "mars": PlanetData(4, 1.52368, 355.433275, 19140.2993313, 42_828.37, 3_396.2, 0.25),
    "jupiter": PlanetData(5, 5.2026, 34.351519, 3034.9056606, 126_686_532.0, 71_492.0, 0.34),
    "saturn": PlanetData(6, 9.5549, 50.077444, 1222.1138488, 37_931_206.0, 60_268.0, 0.34),
    "uranus": PlanetData(7, 19.2184, 314.055005, 428.4669983, 5_793_951.0, 25_559.0, 0.30),
    "neptune": PlanetData(8, 30.1104, 304.348665, 218.4862002, 6_835_100.0, 24_764.0, 0.29),
}
MOON_RADIUS_KM = 1_737.4


class Spin(NamedTuple):
    """A planet's J2, for its `radius_km`, and its north pole at J2000. The default source is NASA's fact sheets."""

    j2: float
    pole_ra_deg: float
    pole_dec_deg: float


def j2_for(radius_km: float, j2: float, reference_radius_km: float) -> float:
    """Restate a J2 that was published for another radius. Only J2·R² has a meaning."""
    return j2 * (reference_radius_km / radius_km) ** 2


SPINS = {
    "mercury": Spin(50.3e-6, 281.010, 61.414),
    "venus": Spin(4.458e-6, 272.76, 67.16),
    "earth": Spin(1082.63e-6, 270.0, 90.0),  # any right ascension is this pole's: 270° puts x at the equinox
    "mars": Spin(j2_for(3_396.2, 1956.6086e-6, 3_396.0), 317.681, 52.887),  # J2 from JPL's MAR097
    "jupiter": Spin(14_696.572e-6, 268.057, 64.495),  # J2 from Iess et al. (2018)
    "saturn": Spin(j2_for(60_268, 16_290.573e-6, 60_330), 40.589, 83.537),  # J2 from Iess et al. (2019)
    "uranus": Spin(3510.7e-6, 257.311, -15.175),  # J2 from Jacobson (2014)
    "neptune": Spin(j2_for(24_764, 3408.4e-6, 25_225), 299.33, 42.95),  # J2 from Jacobson (2009)
}


def mean_longitude(planet: str, jd: float) -> float:
    data = PLANETS[planet]
    return math.radians(data.longitude_deg + data.longitude_deg_century * (jd - J2000_JD) / CENTURY_DAYS)


def phase_on(origin: str, target: str, jd: float) -> float:
    """Return how far the target leads the origin."""
    return math.remainder(mean_longitude(target, jd) - mean_longitude(origin, jd), math.tau)


def next_opportunity_jd(origin: str, target: str, phase: float, earliest_jd: float) -> float:
    """Return the first date on or after `earliest_jd` when the target leads by `phase`."""
    drift = phase_drift_per_day(PLANETS[origin].orbit_au, PLANETS[target].orbit_au)
    if not drift:
        return earliest_jd
    # The grace keeps a phase that rounding put just before the date from waiting a whole period.
    grace_days = 1e-5
    wait = ((phase - phase_on(origin, target, earliest_jd)) / drift + grace_days) % (math.tau / abs(drift))
    return earliest_jd + max(wait - grace_days, 0.0)
