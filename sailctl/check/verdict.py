"""The check of every answer: fly it again, and hold it to its mission."""

import math
from collections.abc import Iterator

import numpy as np

from sailctl.check.near_planets import GateCrossing, least_along, measure_the_way
from sailctl.check.orbit_ranges import miss_of_the_ranges_km
from sailctl.check.refly import Reflight, film_temperatures_k, force_coefficients, sail_numbers
from sailctl.check.tolerances import (
    DATE_SLACK_DAYS,
    DECLINATION_SLACK_DEG,
    JETTISON_SLACK,
    LIMIT_FAULTS,
    LIMIT_SLACK,
    MISS_KM,
    MISS_KM_S,
    outside,
)
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.notices import Fault, Notice
from sailctl.physics.circles import launch_phase
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import sail_normal, turned
from sailctl.physics.track import Track
from sailctl.result import Check, Result
from sailctl.sky.bodies import nearest_on_orbit
from sailctl.sky.calendar import iso_date
from sailctl.sky.halos import state_near

_BINDING = 1e-3  # relative: how near a limit counts as on it


def judge(result: Result, flight: Reflight) -> Check:
    """Hold a re-flown result to its mission. It passes if `faults` is empty."""
    mission = result.mission
    track = flight.track
    route = Route(mission)  # its own, and not the solver's
    origin, target = _end_states(result, route, track.states[-1])
    miss_km, relative_speed_km_s = _gap(track.states[-1], target)
    if (elements := mission.arrival.elements) and elements.ranges:
        miss_km, relative_speed_km_s = miss_of_the_ranges_km(track.states[-1], elements), 0.0
    check = Check(
        miss_km=miss_km,
        relative_speed_km_s=relative_speed_km_s,
        min_sun_distance_au=least_along(track.radii, track.times),
        max_cone_deg=float(np.abs(result.sailing.cone_and_clock_deg[0]).max(initial=0)),
        max_rate_deg_day=greatest_rate_deg_day(result.sailing),
        max_temperature_k=hottest_k(mission, flight) if mission.sail.optics.film else None,
        sail_speed_km_s=_sail_speed(result, flight) * SPEED_KM_S,
    )
    _hold_the_departure(route, track.states[0], origin, check)
    _hold_the_arrival(route, track.states[-1], target, check)
    check.add_faults(outside(Fault.DURATION, result.transfer_days, mission.duration_bounds_days, 1e-6))
    check.add_faults(outside(Fault.SAIL_SIZE, result.sail.lightness, mission.sail.lightness_bounds, 1e-10))
    measure_the_way(result, flight, check)
    if not flight.complete:
        check.add_faults([Fault.ENDS_EARLY(ending="cannot be flown on", days=track.times[-1] * TIME_DAYS)])
    hold_limits(mission, result.sailing, check)
    check.add_faults(_timing_faults(result, route))
    check.add_faults(_jettison_faults(result, track))
    check.add_faults(_misreported(result, track))
    return check


def _hold_the_departure(route: Route, state: np.ndarray, origin: np.ndarray, check: Check) -> None:
    departure = route.mission.departure
    gate = route.gates[0]
    if gate is None:
        km, km_s = _gap(state, origin)
        check.launch_speed_km_s = km_s
        check.add_faults(outside(Fault.MISSES_ORIGIN, km, (0, 0), MISS_KM))
        check.add_faults(outside(Fault.LAUNCH_SPEED, km_s, departure.excess_speed_km_s.between(0, math.inf), MISS_KM_S))
        return
    leaving = GateCrossing.of(gate, state - origin)
    check.launch_speed_km_s = leaving.excess_km_s
    check.add_faults(leaving.faults(gate, leaving=True))
    if departure.declination_deg:
        allowed = departure.declination_deg.between(-90, 90)
        check.add_faults(outside(Fault.DECLINATION, leaving.declination_deg, allowed, DECLINATION_SLACK_DEG))
    if bounds := departure.right_ascension_bounds_deg:
        degrees = sum(bounds) / 2 + math.remainder(leaving.right_ascension_deg - sum(bounds) / 2, 360)
        check.add_faults(outside(Fault.RIGHT_ASCENSION, degrees, bounds, DECLINATION_SLACK_DEG))


def _hold_the_arrival(route: Route, state: np.ndarray, target: np.ndarray, check: Check) -> None:
    arrival = route.mission.arrival
    gate = route.gates[1]
    if gate is None:
        distances = arrival.distance_km.between(0, math.inf)
        speeds = arrival.relative_speed_km_s.between(0, math.inf)
        check.add_faults(outside(Fault.MISSES_TARGET, check.miss_km, distances, MISS_KM))
        check.add_faults(outside(Fault.ARRIVAL_SPEED, check.relative_speed_km_s, speeds, MISS_KM_S))
        return
    arriving = GateCrossing.of(gate, state - target)
    check.miss_km = max(arriving.off_gate_km, arriving.off_periapsis_km)
    check.relative_speed_km_s = arriving.excess_km_s
    check.arrival_c3_km2_s2 = arriving.c3_km2_s2
    check.add_faults(arriving.faults(gate, leaving=False))


def _end_states(result: Result, route: Route, final: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mission = result.mission
    jd = 0.0 if mission.planar else result.departure.jd_tdb or 0.0
    x, y, _ = result.departure.position_au
    # A planar origin is wherever on its circle the craft starts; phases count from there.
    longitude = math.atan2(y, x) if mission.planar else 0.0
    origin, target = route.bodies(jd, _phase(result))
    goal = turned(state_near(target, final, jd + result.transfer_days), longitude)
    if mission.arrival.radius_au and not mission.planar:
        goal = np.append(final[:3] * mission.arrival.radius_au / np.linalg.norm(final[:3]), np.zeros(3))
    elif mission.arrival.match == "orbit" and not mission.planar:
        goal = nearest_on_orbit(goal, final[:3])
    return turned(state_near(origin, np.array(result.departure.position_au), jd), longitude), goal


def _phase(result: Result) -> float:
    if result.phase_deg is not None or not result.mission.planar:
        return math.radians(result.phase_deg or 0.0)
    angle = math.radians(result.transfer_angle_deg)
    duration = result.transfer_days / TIME_DAYS
    return launch_phase(angle, duration, result.mission.arrival.planar_radius)


def _gap(state: np.ndarray, other: np.ndarray) -> tuple[float, float]:
    gap = state - other
    return float(np.linalg.norm(gap[:3]) * AU_KM), float(np.linalg.norm(gap[3:]) * SPEED_KM_S)


def hottest_k(mission: Mission, flight: Reflight) -> float:
    track = flight.track
    temperatures = film_temperatures_k(mission, np.cos(track.attitudes[:, 0]) / track.radii**2, flight.doses)
    return max(-least_along(-(temperatures**4), track.times), 0.0) ** 0.25


def _sail_speed(result: Result, flight: Reflight) -> float:
    track = flight.track
    b1, b2, b3 = force_coefficients(sail_numbers(result.mission.sail.model), flight.doses)
    cone = track.attitudes[:, 0]
    along_normal = b2 * np.cos(cone) + b3
    thrusts = np.cos(cone) * np.hypot(b1 + along_normal * np.cos(cone), along_normal * np.sin(cone)) / track.radii**2
    return float(result.sail.lightness * np.diff(track.times) @ (thrusts[:-1] + thrusts[1:]) / 2)


def greatest_rate_deg_day(table: SteeringTable) -> float:
    """Return the fastest slew against the RTN axes.

    A step between constant segments is spread over one segment's length.
    """
    times = np.array(table.time_days)
    cone, clock = np.radians(table.cone_and_clock_deg)
    if table.shape == "constant":
        chords = np.linalg.norm(np.diff(sail_normal(cone, clock)), axis=0)
        slews = 2 * np.arcsin(np.minimum(chords / 2, 1))
        days = (times[2:] - times[:-2]) / 2
    else:
        widest = np.maximum(np.abs(np.sin(cone[:-1])), np.abs(np.sin(cone[1:])))
        slews = np.hypot(np.diff(cone), widest * np.diff(clock))
        days = np.diff(times)
    return float(np.degrees(slews[days > 0] / days[days > 0]).max(initial=0))


def hold_limits(mission: Mission, sailing: SteeringTable, check: Check, part: str = "the flight") -> None:
    """Add a fault for each figure of the check that is past its limit, and list the limits that bind."""
    steering, limits = mission.steering, mission.limits
    pitches = sailing.pitch_deg or [0.0]
    lowest, highest = steering.pitch_bounds_deg
    for key, value, limit, sense in (
        ("limits.min_sun_distance_au", check.min_sun_distance_au, limits.min_sun_distance_au, -1),
        ("limits.max_temperature_k", check.max_temperature_k, limits.max_temperature_k, 1),
        ("limits.max_earth_distance_au", check.max_earth_distance_au, limits.max_earth_distance_au, 1),
        ("steering.max_cone_deg", check.max_cone_deg, steering.max_cone_deg, 1),
        ("steering.max_rate_deg_day", check.max_rate_deg_day, steering.max_rate_deg_day, 1),
        ("steering.pitch_deg.min", min(pitches), lowest if lowest > -steering.max_cone_deg else None, -1),
        ("steering.pitch_deg.max", max(pitches), highest if highest < steering.max_cone_deg else None, 1),
    ):
        if value is None or limit is None:
            continue
        excess = sense * (value - limit) / max(abs(limit), 1.0 if "pitch" in key else 1e-9)
        if excess > LIMIT_SLACK:
            check.add_faults([LIMIT_FAULTS[key](limit=limit, part=part, value=value)])
        elif excess > -_BINDING and (key, limit) != ("steering.max_cone_deg", 90):
            check.binding_limits.append(key)


def _timing_faults(result: Result, route: Route) -> Iterator[Notice]:
    mission = result.mission
    table = result.sailing
    jd = result.departure.jd_tdb
    if mission.departure.deploy_days:
        waiting = result.steering.cone_and_clock_deg[0][: 2 if table.shape == "linear" else 1]
        first, last = mission.departure.deploy_bounds_days
        if len(table.time_days) < 2 or not first - 1e-6 <= table.time_days[0] <= last + 1e-6 or set(waiting) != {90}:
            yield Fault.DEPLOYED_EARLY()
            return
    if abs(result.steering.time_days[-1] - result.transfer_days) > 1e-6:
        yield Fault.MISREPORTED(field="transfer_days", truth="the span of the steering table")
    if result.method != "indirect":
        segments = mission.steering.segments or len(table.time_days) - 1
        spacing = mission.steering.spacing or "equal"
        equal = np.linspace(table.time_days[0], table.time_days[-1], segments + 1)
        spaced = len(equal) == len(table.time_days) and (spacing == "adaptive" or np.allclose(table.time_days, equal))
        if not (spaced and table.shape == mission.steering.shape):
            yield Fault.SEGMENTS(segments=segments, spacing=spacing, shape=mission.steering.shape)
    first_jd, last_jd = mission.arrival_bounds_jd
    if jd and not first_jd - DATE_SLACK_DAYS <= jd + result.transfer_days <= last_jd + DATE_SLACK_DAYS:
        yield Fault.ARRIVAL_DATE(date=iso_date(jd + result.transfer_days), keys="arrival.date")
    if window := route.window_jd:
        if jd is None or not window[0] - DATE_SLACK_DAYS <= jd <= window[1] + DATE_SLACK_DAYS:
            yield Fault.DEPARTURE_DATE(first=iso_date(window[0]), last=iso_date(window[1]))
        elif mission.planar:
            if abs(jd - (route.planar_departure_jd(_phase(result)) or jd)) > DATE_SLACK_DAYS:
                yield Fault.PHASE_ON_DATE()
        elif jd + result.transfer_days > route.bodies()[1].valid_jd[1]:
            yield Fault.BEYOND_THE_EPHEMERIS()
    if mission.planar and (bounds := route.phase_bounds):
        middle, half_width = sum(bounds) / 2, (bounds[1] - bounds[0]) / 2
        if abs(math.remainder(_phase(result) - middle, math.tau)) > half_width + 1e-9:
            yield Fault.PHASE(degrees=result.phase_deg)


def _jettison_faults(result: Result, track: Track) -> Iterator[Notice]:
    distance = result.mission.sail.jettison_au or math.inf
    table = result.steering
    if not result.jettison:
        if track.radii[-1] > distance * (1 + JETTISON_SLACK):
            yield Fault.NOT_JETTISONED()
        return
    coast = track.radii[track.times * TIME_DAYS > result.sailing.time_days[-1] - 1e-9]
    is_edge_on = set(table.cone_and_clock_deg[0][-2 if table.shape == "linear" else -1 :]) == {90}
    if not (is_edge_on and len(coast) and max(coast[0] / distance - 1, 1 - coast.min() / distance) < JETTISON_SLACK):
        yield Fault.JETTISON_MISPLACED()


def _misreported(result: Result, track: Track) -> Iterator[Notice]:
    """Yield a fault for each figure in the result that its own flight does not bear out."""
    km, km_s = _gap(track.states[-1], np.array(result.arrival.state))
    if km > MISS_KM or km_s > MISS_KM_S:
        yield Fault.ARRIVAL_MISREPORTED(km=km, km_s=km_s)
    if abs(math.degrees(track.swept_angles[-1]) - result.transfer_angle_deg) > 0.01:
        yield Fault.MISREPORTED(field="transfer_angle_deg", truth="the angle flown")
    left, arrived = result.departure, result.arrival
    if left.jd_tdb and abs(left.jd_tdb + result.transfer_days - (arrived.jd_tdb or 0)) > DATE_SLACK_DAYS:
        yield Fault.MISREPORTED(field="the arrival date", truth="transfer_days after the departure")
    if any(event.date != iso_date(event.jd_tdb) for event in (left, arrived)):
        yield Fault.MISREPORTED(field="a calendar date", truth="its Julian date")
