"""Steps round a planet, by compiled Runge-Kutta of order 4, many in one call.

A step is a fixed share of the period of a circular orbit at the craft's distance. Steps are short because the push
jumps, at the shadow's edge and wherever the law flips the sail, and no higher order would help with that.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from sailctl.physics import near_planet
from sailctl.physics.best_pitch import TERMS, fitted_normal, ideal_normal
from sailctl.physics.constants import MU_SUN_KM3_S2, SUN_RADIUS_KM
from sailctl.physics.frames import sail_normal
from sailctl.physics.sail import Optics, push
from sailctl.sky.air import ROTATION_RAD_S
from sailctl.system.buffers import InPlace
from sailctl.system.native import compiled

STEPS_A_CALL = 512
STEPS_PER_REVOLUTION = 256  # a circular orbit then sinks by under 0.1 m in a revolution
SKY_TERMS = 8  # of the polynomial for each body's place over a few days
_LONGEST_STEP_S = 1000.0  # the Sun and the Moon are held still through a step
# The rows of a step's record. The first three are its start; the rest is what holds there.
TIME, STATE, SHADE, ACCELERATION, NORMAL, NEAREST = 0, slice(1, 7), 7, slice(8, 11), slice(11, 14), 14


class Settings(NamedTuple):
    """What holds for a whole call. Each is a number unless it says otherwise."""

    until: Any
    mu: Any
    radius: Any
    j2: Any
    shadow: Any  # 1 or 0
    lightness: Any
    plate: Any  # the drag coefficient times the area over the mass, for a density in kg/m³ and lengths in km
    body: Any
    sense: Any  # 1 to raise, and −1 to lower
    max_cone: Any
    cutoff: Any  # this and `series` are those of a `PitchLaw`
    sky_begins: Any
    sky_lasts: Any
    optics: Any  # three
    series: Any
    attitude: Any  # the cone and clock angles at time 0, then their rates
    pole: Any  # of the planet's orbit
    pulls: Any  # each other body's μ, the Sun first
    sky: Any  # their places: for each body and each axis, the powers of the share of `sky_lasts`, highest first


def _unit(vector: Any) -> Any:
    return vector / ca.sqrt(ca.sumsqr(vector) + 1e-300)


def _normal(law: str, ideal: bool, given: Settings, time: Any, position: Any, velocity: Any, ray: Any) -> Any:
    """Of the sail, pointing away from the Sun."""
    if law == "attitude":
        cone, clock = ca.vertsplit(given.attitude[:2] + time * given.attitude[2:])
        forward = _unit(ca.cross(given.pole, ray))
        held = ca.fmax(ca.fmin(cone, given.max_cone), -given.max_cone)
        return ca.horzcat(ray, forward, ca.cross(ray, forward)) @ ca.vertcat(*sail_normal(held, clock, ca))
    if law == "on_off":  # off, it is edge-on to the air as well
        cone, sideways = ca.if_else(ca.dot(velocity, ray) < 0, given.max_cone, 0), _unit(ca.cross(ray, velocity))
        return ca.cos(cone) * ray + ca.sin(cone) * sideways
    primer = given.sense * velocity
    if law == "inclination":  # it changes as the push along the pole times the cosine of the argument of latitude
        pole = ca.cross(position, velocity)
        primer = given.sense * pole * ca.if_else(ca.cross(pole, position)[2] >= 0, 1, -1)
    along = ca.dot(primer, ray)
    across = ca.norm_2(primer - along * ray)
    if ideal:
        cos, sin = ideal_normal(along, across)
    else:
        cos, sin = fitted_normal(along, across, given.cutoff, ca.vertsplit(given.series))
        flying = ca.atan2(across, along) < given.cutoff
        cos, sin = cos * flying, ca.if_else(flying, sin, 1)
    cos, sin = ca.fmax(cos, ca.cos(given.max_cone)), ca.fmin(sin, ca.sin(given.max_cone))
    return cos * ray + sin * _unit(primer - along * ray)


def _step(law: str, ideal: bool, bodies: int) -> ca.Function:
    """(time, state and shade; the air; the settings) -> the same a step on, and the step's record.

    The air is its density, the distance at which that holds, and the inverse of its scale height.
    """
    sizes = {"optics": 3, "series": TERMS, "attitude": 4, "pole": 3, "pulls": bodies, "sky": 3 * bodies * SKY_TERMS}
    given = Settings(*(ca.SX.sym(name, sizes.get(name, 1)) for name in Settings._fields))
    start, air = ca.SX.sym("start", 8), ca.SX.sym("air", 3)

    def places_at(time: Any) -> list[Any]:
        share, terms = (time - given.sky_begins) / given.sky_lasts, ca.reshape(given.sky, SKY_TERMS, -1)
        return ca.vertsplit(ca.vertcat(*(ca.polyval(column, share) for column in ca.horzsplit(terms))), 3)

    def rates(point: Any, places: list[Any]) -> tuple[Any, Any]:
        position, velocity, from_sun = point[1:4], point[4:7], point[1:4] - places[0]
        ray = _unit(from_sun)
        normal = _normal(law, ideal, given, point[TIME], position, velocity, ray)
        lost = given.shadow * near_planet.light_lost(position, given.radius, places[0], SUN_RADIUS_KM)
        cosine = ca.dot(normal, ray)
        along, across = push(Optics(*ca.vertsplit(given.optics)), [cosine, normal - cosine * ray])
        total = (1 - lost) * given.lightness * MU_SUN_KM3_S2 / ca.sumsqr(from_sun) * (along * ray + across)
        total += near_planet.attraction(-position, given.mu)
        total += near_planet.bulge(position, given.mu, given.radius, given.j2)
        for place, mu in zip(places, ca.vertsplit(given.pulls), strict=True):
            total += near_planet.tide(position, place, mu)
        density = air[0] * ca.exp(ca.fmin((air[1] - ca.norm_2(position)) * air[2], 3))
        airspeed = velocity - ca.cross(ca.vertcat(0, 0, ROTATION_RAD_S), position)
        total += near_planet.drag(density, airspeed, normal, given.plate, given.body)
        return ca.vertcat(1, velocity, total, lost), normal

    distances = [ca.norm_2(place - start[1:4]) for place in places_at(start[TIME])]
    paces = [distance**3 / mu for distance, mu in zip(distances, ca.vertsplit(given.pulls), strict=True)]
    length = (
        math.tau / STEPS_PER_REVOLUTION * ca.sqrt(ca.mmin(ca.vertcat(ca.norm_2(start[1:4]) ** 3 / given.mu, *paces)))
    )
    length = ca.fmin(ca.fmin(length, _LONGEST_STEP_S), given.until - start[TIME])
    places = places_at(start[TIME] + length / 2)
    slope, normal = rates(start, places)
    record, end = ca.vertcat(start, slope[4:7], normal, distances[-1]), start + length / 6 * slope
    for reach, weight in ((1 / 2, 1 / 3), (1 / 2, 1 / 3), (1, 1 / 6)):
        slope = rates(start + reach * length * slope, places)[0]
        end += weight * length * slope
    return ca.Function("orbit_step", [start, air, ca.vertcat(*given)], [end, record], {"cse": True})


@cache
def _stepper(law: str, ideal: bool, bodies: int) -> InPlace:
    (step,) = compiled(f"orbit {law} {ideal} {bodies}", lambda: [_step(law, ideal, bodies)])
    return InPlace(step.mapaccum("orbit_steps", STEPS_A_CALL, {"base": -1}))


def fly_steps(law: str, ideal: bool, settings: Settings, start: np.ndarray, air: np.ndarray) -> np.ndarray:
    """A row for each step's record, up to the one at `settings.until`. `law` is one that `_normal` knows."""
    call = _stepper(law, ideal, len(settings.pulls))
    call.inputs[0][:, 0], call.inputs[1][:], call.inputs[2][:] = start, air, np.hstack(settings)[:, None]
    records = call()[1].T
    return records[: 1 + np.searchsorted(records[:, TIME], settings.until - 1e-6)].copy()
