"""The joins at a tour's flybys and gravity assists. Like the re-flight, these equations are written out afresh."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sailctl.check.tolerances import DATE_SLACK_DAYS, MISS_KM, MISS_KM_S, outside
from sailctl.mission.blocks.ends import Stop
from sailctl.mission.resolved.gates import mu_of
from sailctl.mission.resolved.places import real_body
from sailctl.notices import Fault, Notice
from sailctl.physics.constants import AU_KM, DAY_S, MU_SUN_KM3_S2, SPEED_KM_S
from sailctl.result import Event, Pass, Tour
from sailctl.sky.calendar import iso_date
from sailctl.sky.planets import PLANETS

_ALTITUDE_SLACK_KM = 1.0
_HIGH_ALTITUDE_SLACK = 1e-3  # relative, of the figure reported: a slight deflection says little of the altitude
_DEFLECTION_SLACK_DEG = 0.01
_TO_KM = np.repeat([AU_KM, SPEED_KM_S], 3)


class _Join(NamedTuple):
    """What the two legs show of a pass."""

    jump_km: float
    jump_km_s: float
    allowed_km_s: float
    days: float  # that it takes
    speed_km_s: float
    periapsis_km: float
    deflection_deg: float


def pass_faults(tour: Tour) -> Iterator[Notice]:
    mission = tour.mission
    stops = mission.stops or []
    if len(tour.passes or []) != sum(stop.is_passed for stop in stops):
        yield Fault.MISREPORTED(field="passes", truth="a list of the mission's flybys and assists")
        return
    for stop, reported, leg, next_leg in zip(stops, tour.pass_at_each_stop, tour.legs, tour.legs[1:], strict=False):
        if reported:
            body = real_body(mission, stop)
            into, out = (
                (event.state - body.state(event.jd_tdb or 0.0)) * _TO_KM for event in (leg.arrival, next_leg.departure)
            )
            mu = mu_of(str(stop.planet)) * MU_SUN_KM3_S2 if stop.is_an_assist else 0.0
            join = _round_the_planet(into, out, mu) if stop.planet in mission.third_bodies else _at_once(into, out, mu)
            yield from _faults(stop, join, reported, leg.arrival, next_leg.departure)


def _at_once(into: np.ndarray, out: np.ndarray, mu: float) -> _Join:
    """Judge a pass that takes no time.

    States are from the body, in km and km/s. A flyby has no mass to turn the craft.
    """
    speed, speed_out = math.hypot(*into[3:]), math.hypot(*out[3:])
    jump_km = max(math.hypot(*into[:3]), math.hypot(*out[:3]))
    if not mu:
        return _Join(jump_km, math.dist(into[3:], out[3:]), MISS_KM_S, 0.0, speed, math.inf, 0.0)
    turn = math.atan2(math.hypot(*np.cross(into[3:], out[3:])), into[3:] @ out[3:])
    periapsis = mu / speed**2 * (1 / math.sin(turn / 2) - 1) if turn else math.inf
    return _Join(jump_km, abs(speed_out - speed), MISS_KM_S, 0.0, speed, periapsis, math.degrees(turn))


def _round_the_planet(into: np.ndarray, out: np.ndarray, mu: float) -> _Join:
    """Judge a pass along a planet's hyperbola.

    The hyperbola is followed back from the way out, by Kepler's equation and the f and g functions.

    Followed forwards, it would magnify the few km by which a re-flown leg misses its aim into a large jump.
    """
    position, velocity = out[:3], out[3:]
    radius, speed = math.hypot(*position), math.hypot(*velocity)
    c3 = speed**2 - 2 * mu / radius
    if c3 <= 0 or position @ velocity <= 0:
        return _Join(math.dist(into[:3], position), math.dist(into[3:], velocity), 0.0, 0.0, 0.0, 0.0, 0.0)
    axis = mu / c3
    e_sinh, e_cosh = position @ velocity / math.sqrt(mu * axis), 1 + radius / axis
    anomaly, e = math.atanh(e_sinh / e_cosh), math.sqrt(e_cosh**2 - e_sinh**2)
    unit_s = math.sqrt(axis**3 / mu)
    seconds = 2 * unit_s * (e_sinh - anomaly)
    f = 1 - axis / radius * (math.cosh(2 * anomaly) - 1)  # and the rate of g too, since the two radii are equal
    g = unit_s * (math.sinh(2 * anomaly) - 2 * anomaly) - seconds
    f_rate = math.sqrt(mu * axis) * math.sinh(2 * anomaly) / radius**2
    return _Join(
        jump_km=math.dist(into[:3], f * position + g * velocity),
        jump_km_s=math.dist(into[3:], f_rate * position + f * velocity),
        allowed_km_s=MISS_KM_S + MISS_KM * mu / (radius**2 * speed),  # what the planet does in the miss that is allowed
        days=seconds / DAY_S,
        speed_km_s=math.sqrt(c3),
        periapsis_km=axis * (e - 1),
        deflection_deg=math.degrees(2 * math.asin(1 / e)),
    )


def _faults(stop: Stop, join: _Join, reported: Pass, arrival: Event, departure: Event) -> Iterator[Notice]:
    came, went = arrival.jd_tdb or 0.0, departure.jd_tdb or 0.0
    if not (join.jump_km <= MISS_KM and join.jump_km_s <= join.allowed_km_s):
        yield Fault.JUMP_AT_PASS(stop=stop.label, km=join.jump_km, km_s=join.jump_km_s)
    if abs(went - came - join.days) > DATE_SLACK_DAYS:
        yield Fault.MISREPORTED(field=f"the time between the legs at {stop.label}", truth="that of the pass")
    jd, (first, last) = (came + went) / 2, stop.bounds_jd
    if not first - DATE_SLACK_DAYS <= jd <= last + DATE_SLACK_DAYS:
        yield Fault.PASS_DATE(stop=stop.label, date=iso_date(jd))
    altitude_km = math.inf
    if stop.is_an_assist:
        altitude_km = join.periapsis_km - PLANETS[str(stop.planet)].radius_km
        yield from outside(Fault.PASS_ALTITUDE, altitude_km, stop.altitude_bounds_km, _ALTITUDE_SLACK_KM)
    its_altitude_km = math.inf if reported.altitude_km is None else reported.altitude_km
    is_true = {
        "body": reported.body == stop.short_label,
        "date": reported.date == iso_date(jd),
        "relative_speed_km_s": abs(reported.relative_speed_km_s - join.speed_km_s) <= MISS_KM_S,
        "altitude_km": math.isclose(
            its_altitude_km, altitude_km, rel_tol=_HIGH_ALTITUDE_SLACK, abs_tol=_ALTITUDE_SLACK_KM
        ),
        "deflection_deg": abs(reported.deflection_deg - join.deflection_deg) <= _DEFLECTION_SLACK_DEG,
    }
    for key in (key for key, holds in is_true.items() if not holds):
        yield Fault.MISREPORTED(field=f"the {key} of the pass of {stop.label}", truth="what the legs show")
