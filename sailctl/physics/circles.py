"""Two bodies on circular orbits in one plane. Radii are in au, angles in radians and times canonical."""

import math

from sailctl.physics.constants import TIME_DAYS


def mean_motion(radius: float) -> float:
    """Return the mean motion n = r^(−3/2), by Kepler's third law."""
    return radius**-1.5


def phase_drift_per_day(origin_au: float, target_au: float) -> float:
    """Return how fast the target's lead over the origin grows: n_target − n_origin."""
    return (mean_motion(target_au) - mean_motion(origin_au)) / TIME_DAYS


def synodic_days(origin_au: float, target_au: float) -> float | None:
    """Return the synodic period 2π/|n_target − n_origin|, or None for one orbit."""
    drift = phase_drift_per_day(origin_au, target_au)
    return math.tau / abs(drift) if drift else None


def launch_phase(transfer_angle: float, duration: float, target_au: float) -> float:
    """Return the lead at departure that puts the target at the end of the transfer: θ − n_target·t, within ±π."""
    return math.remainder(transfer_angle - mean_motion(target_au) * duration, math.tau)
