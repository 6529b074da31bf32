"""Steps round a planet, by compiled Runge-Kutta of order 4, many in one call.

A step is a fixed share of the period of a circular orbit at the craft's distance. Steps are short because the thrust
jumps, at the shadow's edge and wherever the law flips the sail, and no higher order would help with that.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from sailctl.physics import near_planet
from sailctl.physics.constants import SUN_RADIUS_KM
from sailctl.physics.polynomials import value_and_slope
from sailctl.physics.runge_kutta import CLASSICAL, runge_kutta
from sailctl.simulation.orbiting import attitudes
from sailctl.simulation.orbiting.forces import Craft, LocalEnvironment
from sailctl.simulation.orbiting.surroundings import PATH_TERMS, SPAN_S
from sailctl.sky.centres import CENTRES
from sailctl.system.buffers import InPlace
from sailctl.system.native import compiled

STEPS_A_CALL = 512
STEPS_PER_REVOLUTION = 256  # a circular orbit then sinks by under 0.1 m in a revolution
LAW_NUMBERS = 5  # the most that a law has, which are the weights
_LONGEST_STEP_S = 1000.0  # the Sun and the Moon are held still through a step
# The columns of a step's record. Those up to the normal are its start; the rest is what holds there.
TIME, STATE, SHADOW_TIME, ANGLE, NORMAL = 0, slice(1, 7), 7, 8, slice(9, 12)
ACCELERATION, NEAREST, ELEMENTS = slice(12, 15), 15, slice(16, 21)


class StepVariant(NamedTuple):
    """What decides which code is compiled."""

    law: str  # one that `_wanted_normal` knows
    ideal: bool
    bodies: int
    with_drag: bool  # whether the law weighs the drag
    slews: bool  # whether the sail lags its law
    about_the_moon: bool  # where Earth, the last of the bodies, casts a shadow too


class Stretch(NamedTuple):
    """What holds for one call."""

    until: Any
    middle: Any  # of the span of time that `paths` covers
    law: Any  # its numbers at time 0, then their rates: two angles, five weights, or 1 to raise and −1 to lower
    pole: Any  # of the planet's orbit
    paths: Any  # of the other bodies: for each body and each axis, a polynomial's powers


class StepInputs(NamedTuple):
    """What the steps of one call are given, beside their start."""

    variant: StepVariant
    settings: np.ndarray  # a `Craft` and a `Stretch`, end to end
    atmosphere: np.ndarray  # a column for each step, or one for all


def _wanted_normal(variant: StepVariant, given: Stretch, time: Any, now: LocalEnvironment) -> Any:
    law = variant.law
    numbers = given.law[:LAW_NUMBERS] + time * given.law[LAW_NUMBERS:]
    if law == "attitude":
        return attitudes.at_angles(numbers[0], numbers[1], given.pole, now)
    if law == "on_off":
        return attitudes.on_or_off(now)
    if law == "face_flow":
        return attitudes.facing_the_flow(now)
    if law == "tumbling":
        return None
    if law == "weights":
        primer = attitudes.weighted_primer(now, numbers)
    else:
        primer = numbers[0] * (attitudes.inclination_primer(now) if law == "inclination" else now.velocity)
    return attitudes.hardest_along(primer, now, variant.ideal, variant.with_drag)


class _Equations:
    """The equations of motion of one variant, as symbols.

    The atmosphere is its density, the distance at which that holds, and the inverse of its scale height.
    """

    def __init__(self, variant: StepVariant) -> None:
        sizes = {"law": 2 * LAW_NUMBERS, "pole": 3, "paths": 3 * variant.bodies * PATH_TERMS}
        self.variant = variant
        self.given = Stretch(*(ca.SX.sym(name, sizes.get(name, 1)) for name in Stretch._fields))
        self.craft = Craft.symbols(variant.bodies)
        self.start = ca.SX.sym("start", NORMAL.stop)
        self.atmosphere = ca.SX.sym("atmosphere", 3)
        self.inputs = [self.start, self.atmosphere, ca.vertcat(*self.craft, *self.given)]

    def places_at(self, time: Any) -> list[Any]:
        powers = ca.horzsplit(ca.reshape(self.given.paths, PATH_TERMS, -1).T)
        return ca.vertsplit(value_and_slope(powers, 2 * (time - self.given.middle) / SPAN_S)[0], 3)

    def rates(self, point: Any, places: list[Any]) -> tuple[Any, Any]:
        """Return the derivative of a point within the step, and the sail's normal there."""
        craft, start, atmosphere = self.craft, self.start, self.atmosphere
        position = point[1:4]
        velocity = point[4:7]
        sun = places[0]
        lost = near_planet.light_lost(position, craft.radius, sun, SUN_RADIUS_KM)
        if self.variant.about_the_moon:
            earth = places[-1]
            earth_km = CENTRES["earth"].radius_km
            lost = ca.fmax(lost, near_planet.light_lost(position - earth, earth_km, sun - earth, SUN_RADIUS_KM))
        lost *= craft.shadow
        density = atmosphere[0] * ca.exp(ca.fmin((atmosphere[1] - ca.norm_2(position)) * atmosphere[2], 3))
        now = LocalEnvironment(craft, position, velocity, places, 1 - lost, density)
        normal = _wanted_normal(self.variant, self.given, point[TIME], now)
        if self.variant.slews:
            normal = attitudes.slewed(start[NORMAL], normal, craft.max_rate * (point[TIME] - start[TIME]), now.ray)
        total = near_planet.attraction(-position, craft.mu) + now.perturbation(normal)
        turning = ca.norm_2(ca.cross(position, velocity)) / ca.sumsqr(position)
        return ca.vertcat(1, velocity, total, lost, turning), ca.SX.zeros(3) if normal is None else normal


def _step(variant: StepVariant) -> ca.Function:
    """Build the function from a step's start, atmosphere and settings to the next start and this step's record."""
    equations = _Equations(variant)
    craft, start = equations.craft, equations.start
    distances = [ca.norm_2(place - start[1:4]) for place in equations.places_at(start[TIME])]
    paces = [distance**3 / mu for distance, mu in zip(distances, ca.vertsplit(craft.mus), strict=True)]
    quickest = ca.mmin(ca.vertcat(ca.norm_2(start[1:4]) ** 3 / craft.mu, *paces))
    length = ca.fmin(math.tau / STEPS_PER_REVOLUTION * ca.sqrt(quickest), _LONGEST_STEP_S)
    length = ca.fmin(length, equations.given.until - start[TIME])
    places = equations.places_at(start[TIME] + length / 2)
    first = start[: NORMAL.start]
    stages = []

    def slope_at(point: Any, part: float) -> Any:
        stages.append(equations.rates(point, places))
        return stages[-1][0]

    end = runge_kutta(slope_at, first, length, CLASSICAL)
    (slope, first_normal), (_, normal) = stages[0], stages[-1]
    elements = attitudes.elements_of_state(start[STATE], craft.mu)
    record = ca.vertcat(first, first_normal, slope[4:7], distances[-1], elements)
    return ca.Function("orbit_step", equations.inputs, [ca.vertcat(end, normal), record], {"cse": True})


def normal_within_a_step(variant: StepVariant) -> ca.Function:
    """Return the function from a step's inputs, and a time and state within that step, to the sail's normal."""

    def derive() -> list[ca.Function]:
        equations = _Equations(variant)
        point = ca.SX.sym("point", STATE.stop)
        _, normal = equations.rates(point, equations.places_at(point[TIME]))
        return [ca.Function("orbit_normal", [*equations.inputs, point], [normal], {"cse": True})]

    return compiled(f"normal of {variant!r}", derive)[0]


@cache
def _stepper(step: ca.Function) -> InPlace:
    return InPlace(step.mapaccum("orbit_steps", STEPS_A_CALL, {"base": -1}))


def fly_steps(inputs: StepInputs, until: float, start: np.ndarray) -> np.ndarray:
    """Propagate through one call, and return a row for each step's record, up to the one at `until`."""
    variant, settings, atmosphere = inputs
    call = _stepper(compiled(repr(variant), lambda: [_step(variant)])[0])
    call.inputs[0][:, 0] = start
    call.inputs[1][:] = atmosphere
    call.inputs[2][:] = settings[:, None]
    records = call()[1].T
    return records[: 1 + np.searchsorted(records[:, TIME], until - 1e-6)].copy()
