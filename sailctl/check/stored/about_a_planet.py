"""What a transfer about a planet says of its ends and its orbits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sailctl.check.about_planet.equations import ANGLE, STATE, TIME
from sailctl.check.about_planet.orbits import Frame
from sailctl.check.about_planet.verdict import ALLOWED_MISS, Measured, mean_elements
from sailctl.check.stored.figures import date_faults, differences, misreported, sail_faults, status_faults
from sailctl.notices import Notice
from sailctl.physics.constants import DAY_S
from sailctl.result import OrbitCheck, OrbitTransfer, PlanetOrbit
from sailctl.sky.centres import CENTRES

# Two integrators drift apart over hundreds of revolutions. An orbit may differ from the re-flight's by the same share
# of the whole change as its target may, and by this much more, in the equinoctial elements.
_LEAST_DRIFT = 2e-3
_AVERAGING = 5e-5  # by which two sums over one revolution may differ
_REVOLUTIONS, _SHARE_OF_REVOLUTIONS = 0.05, 3e-3
_LOCAL_TIME_H = 0.02  # which takes in the mean Sun of files from before version 1.4
_SUN_ANGLE_DEG = 0.05
_FIRST_STATE = 3e-3  # relative, for the same reason
_SHADOW, _SHARE_OF_SLEW, _SHARE_OF_HEIGHT, _TRIM = 2e-3, 0.05, 2e-3, 2e-4


def reported_faults(transfer: OrbitTransfer, measured: Measured, check: OrbitCheck) -> Iterator[Notice]:
    """Yield a fault for each figure that the re-flight, and the `check` of it, do not bear out."""
    frame, mission = measured.frame, transfer.mission
    yield from status_faults(transfer)
    yield from sail_faults(transfer.sail, mission.sail, None)
    yield from date_faults("departure", transfer.departure, mission.first_jd)
    yield from date_faults("arrival", transfer.arrival, mission.first_jd + transfer.transfer_days)
    yield from differences("", transfer, {"j2": CENTRES[frame.name].j2} if transfer.j2 else {})
    if measured.kept:
        yield from _orbit_faults(transfer, measured)
        yield from _stored_check_faults(transfer.check, check)


def _orbit_faults(transfer: OrbitTransfer, measured: Measured) -> Iterator[Notice]:
    frame = measured.frame
    first_revolution, last_revolutions = np.vstack(measured.first_revolution), measured.last_revolutions
    seconds = transfer.transfer_days * DAY_S
    given, flown = frame.from_the_planet(transfer.departure).reshape(2, 3), first_revolution[0, STATE].reshape(2, 3)
    if (np.linalg.norm(given - flown, axis=1) > _FIRST_STATE * np.linalg.norm(flown, axis=1)).any():
        yield misreported("departure", "the first state of the mission's orbit")
    angle = float(np.interp(seconds, last_revolutions[:, TIME], last_revolutions[:, ANGLE]))
    revolutions = angle / math.tau
    allowed = _REVOLUTIONS + _SHARE_OF_REVOLUTIONS * revolutions
    yield from differences("", transfer, {"revolutions": revolutions}, revolutions=allowed)

    at_arrival = frame.elements(frame.from_the_planet(transfer.arrival)[None])[0]
    first_mean = mean_elements(frame, first_revolution, np.array([min(math.tau, angle)]))[0]
    last_mean = mean_elements(frame, last_revolutions, np.array([angle]))[0]
    first_revolution_s = float(np.interp(min(math.tau, angle), first_revolution[:, ANGLE], first_revolution[:, TIME]))
    last_revolution_s = seconds - float(
        np.interp(angle - math.tau, last_revolutions[:, ANGLE], last_revolutions[:, TIME])
    )
    drift = _LEAST_DRIFT + 2 * ALLOWED_MISS * float(np.linalg.norm(last_mean - first_mean))
    first_sizes = np.repeat([math.hypot(*first_mean[1:3]), math.hypot(*first_mean[3:])], [3, 2])
    means = transfer.mean_orbit
    for block, orbit, moment_s, found, error in (
        ("orbit", transfer.orbit, seconds, at_arrival, _AVERAGING),
        ("mean_orbit.first", means.first, first_revolution_s / 2, first_mean, _AVERAGING + _FIRST_STATE * first_sizes),
        ("mean_orbit.last", means.last, seconds - last_revolution_s / 2, last_mean, drift),
    ):
        if not np.all(np.abs(_equinoctial(orbit, frame) - found) <= error):
            yield misreported(block, "the orbit that was flown")
        derived = _derived_figures(orbit, frame, moment_s)
        yield from differences(
            block, orbit, derived, a_km=1.0, local_time_h=_LOCAL_TIME_H, sun_angle_deg=_SUN_ANGLE_DEG
        )
    if not np.linalg.norm(frame.elements(last_revolutions[:, STATE]) - at_arrival, axis=1).min() <= drift:
        yield misreported("arrival", "on the orbit that the flight ends on")
    yield from differences("mean_orbit", means, {"node_turn_deg": means.last.node_deg - means.first.node_deg})


def _equinoctial(orbit: PlanetOrbit, frame: Frame) -> np.ndarray:
    """Convert a reported orbit to ln p, f, g, h and k."""
    p_km = (orbit.periapsis_altitude_km + frame.centre.radius_km) * (1 + orbit.e)
    shape = orbit.e * np.exp(1j * math.radians(orbit.node_deg + orbit.periapsis_deg))
    plane = math.tan(math.radians(orbit.i_deg) / 2) * np.exp(1j * math.radians(orbit.node_deg))
    return np.array([np.log(p_km), shape.real, shape.imag, plane.real, plane.imag])


def _derived_figures(orbit: PlanetOrbit, frame: Frame, seconds: float) -> dict[str, Any]:
    """Work out the figures of a reported orbit that follow from its others."""
    found: dict[str, Any] = {}
    if orbit.a_km is not None or orbit.apoapsis_altitude_km is not None:
        a_km = (orbit.periapsis_altitude_km + frame.centre.radius_km) / max(1 - orbit.e, 1e-12)
        found = {"a_km": a_km, "apoapsis_altitude_km": a_km * (1 + orbit.e) - frame.centre.radius_km}
    node, inclination = math.radians(orbit.node_deg), math.radians(orbit.i_deg)
    if orbit.local_time_h is not None:
        midnight = frame.node_at_local_time(0, np.array([seconds])).item()
        found["local_time_h"] = (node - midnight) * 24 / math.tau % 24
    if orbit.sun_angle_deg is not None:
        sun = frame.bodies([], np.array([seconds]))[0, 0, 0]
        pole = [math.sin(inclination) * math.sin(node), -math.sin(inclination) * math.cos(node), math.cos(inclination)]
        found["sun_angle_deg"] = math.degrees(math.asin(pole @ sun / np.linalg.norm(sun)))
    return found


def _stored_check_faults(stored: OrbitCheck, fresh: OrbitCheck) -> Iterator[Notice]:
    allowed = {
        "miss_share": ALLOWED_MISS,
        "min_altitude_km": 1 + _SHARE_OF_HEIGHT * abs(fresh.min_altitude_km),
        "shadow_fraction": _SHADOW,
        "max_rate_deg_day": _SHARE_OF_SLEW * fresh.max_rate_deg_day,
        "sail_trim": _TRIM,
    }
    yield from differences("check", stored, {key: getattr(fresh, key) for key in allowed}, **allowed)
