"""The check of every answer: fly it again, and hold it to its mission."""

import math
from collections.abc import Iterator

import numpy as np

from sailctl.check.gates import AtGate
from sailctl.check.refly import Reflight, refly
from sailctl.check.tours import judge_tour
from sailctl.check.way import least_along, measure_the_way
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.route import Route
from sailctl.physics.circles import launch_phase
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import sail_normal, turned
from sailctl.physics.track import Track
from sailctl.result import Check, Result, SailFigures, Tour
from sailctl.sky.bodies import nearest_on_orbit
from sailctl.sky.calendar import iso_date

MISS_KM = 100.0
MISS_KM_S = 1e-4
_LIMIT_SLACK = 1e-6  # relative: how far past a limit is rounding
_BINDING = 1e-3  # relative: how near a limit counts as on it
_JETTISON_SLACK = 1e-4  # relative
_DECLINATION_SLACK = 0.01  # degrees
_DATE_SLACK_DAYS = 1e-4


def verify(result: Result | Tour) -> Check:
    """Re-fly a result from its own steering table. It passes if `faults` is empty."""
    if isinstance(result, Tour):
        return judge_tour(result, [verify(leg) for leg in result.legs])
    return judge(result, refly(result))


def judge(result: Result, flight: Reflight) -> Check:
    mission, track = result.mission, flight.track
    route = Route(mission)  # its own, and not the solver's
    origin, target = _end_states(result, route, track.states[-1])
    launch_km, launch_km_s = _gap(track.states[0], origin)
    miss_km, miss_km_s = _gap(track.states[-1], target)
    film, sailing = mission.sail.optics.film, result.sailing
    exposure = -least_along(-np.cos(track.attitudes[:, 0]) / track.radii**2, track.times)
    check = Check(
        miss_km=miss_km,
        relative_speed_km_s=miss_km_s,
        min_sun_distance_au=least_along(track.radii, track.times),
        launch_speed_km_s=launch_km_s,
        max_cone_deg=float(np.abs(sailing.cone_and_clock_deg[0]).max(initial=0)),
        max_rate_deg_day=_greatest_rate_deg_day(sailing),
        max_temperature_k=film.temperature_k(exposure) if film else None,
        sail_speed_km_s=_sail_speed(result, track) * SPEED_KM_S,
    )
    departure, arrival, (first_gate, last_gate) = mission.departure, mission.arrival, route.gates
    ranges = []
    if first_gate:
        leaving = AtGate.of(first_gate, track.states[0] - origin)
        check.faults += leaving.faults(first_gate, True, MISS_KM, MISS_KM_S)
        check.launch_speed_km_s = leaving.excess_km_s
        if departure.declination_deg:
            allowed_deg = departure.declination_deg.between(-90, 90)
            ranges.append(("the launch's declination", leaving.declination_deg, "deg", allowed_deg, _DECLINATION_SLACK))
    else:
        ranges += [
            ("the distance from the origin at departure", launch_km, "km", (0, 0), MISS_KM),
            ("the launch speed", launch_km_s, "km/s", departure.excess_speed_km_s.between(0, math.inf), MISS_KM_S),
        ]
    if last_gate:
        arriving = AtGate.of(last_gate, track.states[-1] - target)
        check.faults += arriving.faults(last_gate, False, MISS_KM, MISS_KM_S)
        check.miss_km = max(arriving.off_gate_km, arriving.off_periapsis_km)
        check.relative_speed_km_s, check.arrival_c3_km2_s2 = arriving.excess_km_s, arriving.c3_km2_s2
    else:
        ranges += [
            ("the distance from the target", miss_km, "km", arrival.distance_km.between(0, math.inf), MISS_KM),
            ("the arrival speed", miss_km_s, "km/s", arrival.relative_speed_km_s.between(0, math.inf), MISS_KM_S),
        ]
    for what, value, unit, (low, high), slack in (
        *ranges,
        ("the flight time", result.transfer_days, "days", mission.duration_bounds_days, 1e-6),
        ("the lightness number", result.sail.lightness, "", mission.sail.lightness_bounds, 1e-10),
    ):
        if not low - slack <= value <= high + slack:
            allowed = f"{low:.9g}" if low == high else f"{low:.9g} to {high:.9g}"
            check.faults.append(f"{what} is {f'{value:.9g} {unit}'.strip()}, where the mission allows {allowed}")
    measure_the_way(result, flight, check)
    if not flight.complete:
        check.faults.append("the flight cannot be flown to its end")
    _hold_limits(result, check)
    check.faults += [*_timing_faults(result, route), *_jettison_faults(result, track), *_misreported(result, track)]
    return check


def _end_states(result: Result, route: Route, final: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mission = result.mission
    jd = 0.0 if mission.planar else result.departure.jd_tdb or 0.0
    x, y, _ = result.departure.position_au
    # A planar origin is wherever on its circle the craft starts; phases count from there.
    longitude = math.atan2(y, x) if mission.planar else 0.0
    origin, target = route.bodies(jd, _phase(result))
    goal = turned(target.state(jd + result.transfer_days), longitude)
    if mission.arrival.radius_au and not mission.planar:
        goal = np.append(final[:3] * mission.arrival.radius_au / np.linalg.norm(final[:3]), np.zeros(3))
    elif mission.arrival.match == "orbit" and not mission.planar:
        goal = nearest_on_orbit(goal, final[:3])
    return turned(origin.state(jd), longitude), goal


def _phase(result: Result) -> float:
    if result.phase_deg is not None or not result.mission.planar:
        return math.radians(result.phase_deg or 0.0)
    angle, duration = math.radians(result.transfer_angle_deg), result.transfer_days / TIME_DAYS
    return launch_phase(angle, duration, result.mission.arrival.planar_radius)


def _gap(state: np.ndarray, other: np.ndarray) -> tuple[float, float]:
    gap = state - other
    return float(np.linalg.norm(gap[:3]) * AU_KM), float(np.linalg.norm(gap[3:]) * SPEED_KM_S)


def _sail_speed(result: Result, track: Track) -> float:
    (b1, b2, b3), cone = result.mission.sail.optics.coefficients, track.attitudes[:, 0]
    along_normal = b2 * np.cos(cone) + b3
    pushes = np.cos(cone) * np.hypot(b1 + along_normal * np.cos(cone), along_normal * np.sin(cone)) / track.radii**2
    return float(result.sail.lightness * np.diff(track.times) @ (pushes[:-1] + pushes[1:]) / 2)


def _greatest_rate_deg_day(table: SteeringTable) -> float:
    """Against the turning axes. A step between constant segments is spread over one segment's length."""
    times, (cone, clock) = np.array(table.time_days), np.radians(table.cone_and_clock_deg)
    if table.shape == "constant":
        chords = np.linalg.norm(np.diff(sail_normal(cone, clock)), axis=0)
        slews, days = 2 * np.arcsin(np.minimum(chords / 2, 1)), (times[2:] - times[:-2]) / 2
    else:
        widest = np.maximum(np.abs(np.sin(cone[:-1])), np.abs(np.sin(cone[1:])))
        slews, days = np.hypot(np.diff(cone), widest * np.diff(clock)), np.diff(times)
    return float(np.degrees(slews[days > 0] / days[days > 0]).max(initial=0))


def _hold_limits(result: Result, check: Check) -> None:
    steering, limits = result.mission.steering, result.mission.limits
    pitches, (lowest, highest) = result.sailing.pitch_deg or [0.0], steering.pitch_bounds_deg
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
        if excess > _LIMIT_SLACK:
            check.faults.append(f"{key} is {limit:g}, but the flight reaches {value:.9g}")
        elif excess > -_BINDING and (key, limit) != ("steering.max_cone_deg", 90):
            check.binding_limits.append(key)


def _timing_faults(result: Result, route: Route) -> Iterator[str]:
    mission, table, jd = result.mission, result.sailing, result.departure.jd_tdb
    if deploy_days := mission.departure.deploy_days:
        waiting = result.steering.cone_and_clock_deg[0][: 2 if table.shape == "linear" else 1]
        if len(table.time_days) < 2 or abs(table.time_days[0] - deploy_days) > 1e-6 or set(waiting) != {90}:
            yield "the sail is not edge-on until deploy_days"
            return
    if abs(result.steering.time_days[-1] - result.transfer_days) > 1e-6:
        yield "the steering table does not span transfer_days"
    if result.method != "indirect":
        segments = mission.steering.segments or len(table.time_days) - 1
        spacing, equal = (
            mission.steering.spacing or "equal",
            np.linspace(table.time_days[0], table.time_days[-1], segments + 1),
        )
        spaced = len(equal) == len(table.time_days) and (spacing == "adaptive" or np.allclose(table.time_days, equal))
        if not (spaced and table.shape == mission.steering.shape):
            yield f"the steering is not {segments} {spacing} {mission.steering.shape} segments"
    first_jd, last_jd = mission.arrival_bounds_jd
    if jd and not first_jd - _DATE_SLACK_DAYS <= jd + result.transfer_days <= last_jd + _DATE_SLACK_DAYS:
        yield f"the arrival, on {iso_date(jd + result.transfer_days)}, is outside arrival.date"
    if window := route.window_jd:
        if jd is None or not window[0] - _DATE_SLACK_DAYS <= jd <= window[1] + _DATE_SLACK_DAYS:
            yield f"the departure is outside {iso_date(window[0])} to {iso_date(window[1])}"
        elif mission.planar:
            if abs(jd - (route.planar_departure_jd(_phase(result)) or jd)) > _DATE_SLACK_DAYS:
                yield "the planets are not at the launch phase on the departure date"
        elif jd + result.transfer_days > route.bodies()[1].valid_jd[1]:
            yield "the arrival is after the end of the ephemeris"
    if mission.planar and (bounds := route.phase_bounds):
        middle, half_width = sum(bounds) / 2, (bounds[1] - bounds[0]) / 2
        if abs(math.remainder(_phase(result) - middle, math.tau)) > half_width + 1e-9:
            yield f"the launch phase of {result.phase_deg} degrees is not the mission's"


def _jettison_faults(result: Result, track: Track) -> Iterator[str]:
    distance, table = result.mission.sail.jettison_au or math.inf, result.steering
    if not result.jettison:
        if track.radii[-1] > distance * (1 + _JETTISON_SLACK):
            yield "the sail is still flown beyond sail.jettison_au"
        return
    coast = track.radii[track.times * TIME_DAYS > result.sailing.time_days[-1] - 1e-9]
    is_edge_on = set(table.cone_and_clock_deg[0][-2 if table.shape == "linear" else -1 :]) == {90}
    if not (is_edge_on and len(coast) and max(coast[0] / distance - 1, 1 - coast.min() / distance) < _JETTISON_SLACK):
        yield "the sail is not edge-on from where the flight last passes sail.jettison_au"


def _misreported(result: Result, track: Track) -> Iterator[str]:
    """Figures in the result that its own flight does not bear out."""
    km, km_s = _gap(track.states[-1], np.array(result.arrival.state))
    if km > MISS_KM or km_s > MISS_KM_S:
        yield f"the flight ends {km:.0f} km and {km_s:.5f} km/s from the reported arrival state"
    if abs(math.degrees(track.swept_angles[-1]) - result.transfer_angle_deg) > 0.01:
        yield "transfer_angle_deg is not the angle flown"
    left, arrived = result.departure, result.arrival
    if left.jd_tdb and abs(left.jd_tdb + result.transfer_days - (arrived.jd_tdb or 0)) > _DATE_SLACK_DAYS:
        yield "the arrival date is not transfer_days after the departure"
    if any(event.date != iso_date(event.jd_tdb) for event in (left, arrived)):
        yield "a calendar date is not its Julian date"
    figures = SailFigures.of(result.mission.sail, result.sail.lightness)
    for key in ("area_m2", "payload_kg"):
        if not math.isclose(getattr(figures, key) or 0, getattr(result.sail, key) or 0, rel_tol=1e-9, abs_tol=1e-6):
            yield f"sail.{key} does not match the acceleration flown"
