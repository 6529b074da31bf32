"""What a flight about the Sun says of itself, beyond its arrival. These equations too are written out afresh."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sailctl.check.near_planets import GateCrossing
from sailctl.check.orbit_ranges import elements_reached, km_for_each_unit
from sailctl.check.refly import Reflight, force_coefficients, sail_numbers
from sailctl.check.stored.figures import agrees, date_faults, differences, misreported, sail_faults, status_faults
from sailctl.check.tolerances import MISS_KM
from sailctl.mission.resolved.gates import Gate
from sailctl.mission.resolved.route import Route
from sailctl.notices import UNKNOWN_KIND, Caution, Notice
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S, TIME_DAYS, YEAR_DAYS
from sailctl.result import Check, Hovering, Result
from sailctl.sky.calendar import iso_date
from sailctl.sky.halos import Halo
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import mass_ratio

_ASYMPTOTE_DEG = 0.2  # near C3 = 0, the error that is allowed in the speed turns the way out by so much
_PERIAPSIS_DAYS = 2e-3  # and changes the time from the periapsis by so much
_QUADRATURE_NODES = 64
_UNBALANCED = 1e-6  # of the thrust that holds a station
_SAMPLED = 1e-3  # relative: a sum or an extreme along the flight depends a little on where it is sampled
_SAMPLED_DAYS = 0.5  # and the time of a closest approach by so much


def reported_faults(result: Result, flight: Reflight, check: Check) -> Iterator[Notice]:
    """Yield a fault for each figure that the re-flight, and the `check` of it, do not bear out."""
    mission, jd = result.mission, result.departure.jd_tdb
    route = Route(mission)
    yield from status_faults(result)
    yield from sail_faults(result.sail, mission.sail, float(flight.doses[-1]))
    yield from date_faults("arrival", result.arrival, jd and jd + result.transfer_days)
    if not mission.planar and result.phase_deg is not None:
        yield misreported("phase_deg", "a part of a flight on real dates")
    yield from _launch_faults(result, route)
    yield from _hovering_faults(result)
    yield from _final_orbit_faults(result)
    yield from differences("halo", result.halo, _halo(result, route))
    if result.jettison:
        yield from differences("jettison", result.jettison, _jettison(result, flight))
    if "open_orbit" in result.model_fields_set:  # the earliest files have no such field
        yield from differences("open_orbit", result.open_orbit, _open_orbit(np.array(result.arrival.state)))
    yield from _stored_check_faults(result.check, check)


def _launch_faults(result: Result, route: Route) -> Iterator[Notice]:
    gate, jd = route.gates[0], result.departure.jd_tdb
    if not (gate and jd and result.launch):
        yield from differences("launch", result.launch, {"c3_km2_s2": 0.0} if gate and jd else None)
        return
    leaving = GateCrossing.of(gate, np.array(result.departure.state) - route.bodies(jd)[0].state(jd))
    found = {
        "c3_km2_s2": leaving.c3_km2_s2,
        "right_ascension_deg": leaving.right_ascension_deg,
        "declination_deg": leaving.declination_deg,
        "altitude_km": gate.periapsis * AU_KM - PLANETS[gate.planet].radius_km,
        "jd_tdb": jd - _time_from_periapsis(gate, result.launch.c3_km2_s2 / SPEED_KM_S**2) * TIME_DAYS,
        "date": iso_date(result.launch.jd_tdb),
    }
    allowed = {
        "right_ascension_deg": _ASYMPTOTE_DEG / math.cos(math.radians(leaving.declination_deg)),
        "declination_deg": _ASYMPTOTE_DEG,
        "jd_tdb": _PERIAPSIS_DAYS,
    }
    yield from differences("launch", result.launch, found, **allowed)


def _time_from_periapsis(gate: Gate, c3: float) -> float:
    """Integrate dr/ṙ out to the gate. With r = r_p + u², it is ∫ 2r du/√(C3·(r + r_p) + 2μ), which is smooth."""
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_NODES)
    last = math.sqrt(gate.radius - gate.periapsis)
    radii = gate.periapsis + (last * (nodes + 1) / 2) ** 2
    return float(last * weights @ (radii / np.sqrt(np.abs(c3 * (radii + gate.periapsis) + 2 * gate.mu))))


def _hovering_faults(result: Result) -> Iterator[Notice]:
    """Hold the sail that is said to stay at a station to the balance of forces there."""
    arrival, said = result.mission.arrival, result.hovering
    if not (arrival.body and arrival.sunward_km):
        yield from differences("hovering", said, None)
        return
    if not said:
        is_warned = {Caution.NO_SAIL_CAN_HOVER.code, UNKNOWN_KIND} & set(result.warning_kinds)
        if not (is_warned and (arrival.ahead_km or arrival.north_km)):
            yield from differences("hovering", said, {"cone_deg": 0.0})
        return
    place, mu = np.array(arrival.station), mass_ratio(arrival.body)
    from_planet = place - [1, 0, 0]
    optics = force_coefficients(sail_numbers(result.mission.sail.model), result.sail.dose_years or 0.0)
    gravity = -(1 - mu) * place / np.linalg.norm(place) ** 3 - mu * from_planet / np.linalg.norm(from_planet) ** 3
    centrifugal = np.array([place[0] - mu, place[1], 0])
    thrust = (1 - mu) * _thrust_at(place, said, optics)
    if np.linalg.norm(gravity + centrifugal + thrust) > _UNBALANCED * np.linalg.norm(thrust):
        yield misreported("hovering", "a sail and an attitude that balance the forces at the station")
    found = {
        "face_on_acceleration_mm_s2": said.characteristic_acceleration_mm_s2 * sum(optics),
        "sun_angle_deg": math.degrees(math.atan2(math.hypot(*from_planet[1:]), -from_planet[0])),
    }
    yield from differences("hovering", said, found | ({} if said.cone_deg else {"clock_deg": 0.0}))


def _thrust_at(place: np.ndarray, sail: Hovering, optics: list[float]) -> np.ndarray:
    """Find the sail's acceleration in the rotating frame, for a Sun of unit mass."""
    b1, b2, b3 = optics
    cone, clock = math.radians(sail.cone_deg), math.radians(sail.clock_deg)
    outward = place / np.linalg.norm(place)
    ahead = np.array([-place[1], place[0], 0]) / math.hypot(*place[:2])
    aside = math.sin(clock) * ahead + math.cos(clock) * np.cross(outward, ahead)
    normal = math.cos(cone) * outward + math.sin(cone) * aside
    lightness = sail.characteristic_acceleration_mm_s2 / ACCELERATION_MM_S2
    return lightness * math.cos(cone) * (b1 * outward + (b2 * math.cos(cone) + b3) * normal) / (place @ place)


def _final_orbit_faults(result: Result) -> Iterator[Notice]:
    asked = result.mission.arrival.elements
    reached = elements_reached(np.array(result.arrival.state), asked) if asked and asked.ranges else None
    allowed = {key: MISS_KM / max(km, 1e-9) for key, km in km_for_each_unit(reached).items()} if reached else {}
    yield from differences("final_orbit", result.final_orbit, reached, **allowed)


def _halo(result: Result, route: Route) -> dict[str, float] | None:
    if not isinstance(halo := route.bodies()[1], Halo) or not result.mission.arrival.halo:
        return None
    orbit_au = PLANETS[halo.name].orbit_au
    return {
        "north_km": halo.orbit.north * orbit_au * AU_KM,
        "period_days": halo.orbit.period * orbit_au**1.5 * TIME_DAYS,
        "phase_deg": math.degrees(halo.phase_near(np.array(result.arrival.state), result.arrival.jd_tdb or 0.0)),
    }


def _jettison(result: Result, flight: Reflight) -> dict[str, Any]:
    days, jd = result.steering.time_days[-2], result.departure.jd_tdb
    position, velocity = flight.track.exact_states(np.array([days / TIME_DAYS]))[0].reshape(2, 3)
    return {
        "time_days": days,
        "date": iso_date(jd and jd + days),
        "distance_au": math.hypot(*position),
        "speed_km_s": math.hypot(*velocity) * SPEED_KM_S,
    }


def _open_orbit(state: np.ndarray) -> dict[str, float] | None:
    speed = math.hypot(*state[3:])
    energy = speed**2 / 2 - 1 / math.hypot(*state[:3])
    if energy <= 0:
        return None
    speeds = {"speed": speed, "speed_at_infinity": math.sqrt(2 * energy)}
    units = {"km_s": SPEED_KM_S, "au_year": YEAR_DAYS / TIME_DAYS}
    return {f"{name}_{unit}": value * scale for name, value in speeds.items() for unit, scale in units.items()}


def _stored_check_faults(stored: Check, fresh: Check) -> Iterator[Notice]:
    """Hold the check in the file to this one, in each figure that the file's version had."""
    lists = {"close_approaches", "binding_limits", "faults", "fault_kinds"}
    found = {key: getattr(fresh, key) for key in Check.model_fields if key in stored.model_fields_set - lists}
    sampled = ("sail_speed_km_s", "max_temperature_k", "max_earth_distance_au", "min_sun_distance_au")
    allowed = {key: _SAMPLED * (found.get(key) or 0.0) for key in sampled}
    yield from differences("check", stored, found, **allowed, max_rate_deg_day=_SAMPLED)
    if len(stored.close_approaches) != len(fresh.close_approaches):
        yield misreported("check.close_approaches", "the list that the check finds")
    for said, seen in zip(stored.close_approaches, fresh.close_approaches, strict=False):
        figures = seen.model_dump(exclude={"date"})
        allowed = {"time_days": _SAMPLED_DAYS, "distance_km": _SAMPLED * seen.distance_km}
        yield from differences("check.close_approaches", said, figures, **allowed)
        if said.date != seen.date and agrees("time_days", said.time_days, seen.time_days, allowed=0.0):
            yield misreported("check.close_approaches.date", "that of its time")
