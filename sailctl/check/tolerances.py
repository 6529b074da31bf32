"""How far a flight about the Sun may be outside its mission, and still pass."""

from sailctl.notices import Fault, Notice

MISS_KM = 100.0
MISS_KM_S = 1e-4
LIMIT_SLACK = 1e-6  # relative: how far past a limit is rounding
JETTISON_SLACK = 1e-4  # relative
DECLINATION_SLACK_DEG = 0.01
DATE_SLACK_DAYS = 1e-4
STAY_DEFECT_KM, STAY_DEFECT_KM_S = 2.0, 1e-5  # between one segment of a stay and the next
LOST_HILL_RADII = 2 / 3  # a craft that is farther from its halo or its station has left it: a million km at Earth


LIMIT_FAULTS = {
    "limits.min_sun_distance_au": Fault.SUN_DISTANCE,
    "limits.max_temperature_k": Fault.TEMPERATURE,
    "limits.max_earth_distance_au": Fault.EARTH_DISTANCE,
    "steering.max_cone_deg": Fault.CONE,
    "steering.max_rate_deg_day": Fault.SLEW,
    "steering.pitch_deg.min": Fault.LEAST_PITCH,
    "steering.pitch_deg.max": Fault.GREATEST_PITCH,
}


def outside(kind: Fault, value: float, allowed: tuple[float, float], slack: float) -> list[Notice]:
    """Return the fault, if the value is not within what is allowed."""
    low, high = allowed
    if low - slack <= value <= high + slack:
        return []
    return [kind(value=value, allowed=f"{low:.9g}" if low == high else f"{low:.9g} to {high:.9g}")]
