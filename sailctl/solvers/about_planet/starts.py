"""The flights from which a transfer is sought.

Some are a law, flown to where it comes nearest. The others are short, and the descent lengthens each until it arrives.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from sailctl.mission.blocks.simulation import Law
from sailctl.physics.constants import DAY_S
from sailctl.simulation.orbiting.elements import raising_weights
from sailctl.solvers.about_planet.descent import AveragedDescent
from sailctl.solvers.about_planet.model import AveragedFlight, AveragedModel, resampled

_FIRST_GAINS = ((1.0, 1.0), (4.0, 2.0), (8.0, 4.0))  # of a feedback law: on the shape and on the plane, over the size
_GAIN_STEP, _MOST_GAINS = 2.0, 12  # by which a gain is changed at a time, and the laws that are flown in all
_BARRIER, _BARRIER_WIDTH = 3.0, 0.02  # its weight at the least height; and the rise in ln r over which that falls by e
_DEEP_IN_THE_BARRIER = 10.0  # widths: by then nothing else has any weight
_NEARLY_THERE = 0.02  # of the change asked: laws that come this near are ranked by their time
_LONGEST_FEEDBACK = 60  # times the first duration: a law that takes longer is going nowhere
_TOO_SHORT = 0.5  # of the time that the change would take at the whole of the face-on thrust
_NO_DIRECTION = 0.5  # of the target's e or tan(i/2): from less, the way in which it should grow is open
_MUCH_TURNING = 1.0  # radians: an orbit that J2 turns farther may meet a fixed angle after another turn
_MUCH_SIZE = 0.5  # of ln p
_NUDGE = 1e-6
_SHAPE, _PLANE = slice(1, 3), slice(3, 5)


def first_duration(model: AveragedModel, change: float) -> float:
    speed = math.sqrt(model.craft.mu / math.exp(model.first[0]))
    return min(_TOO_SHORT * change * speed / model.radiation_acceleration / DAY_S, model.longest)


def _held(model: AveragedModel, weights: np.ndarray, change: float) -> AveragedFlight:
    days = model.boundaries(model.first[None], first_duration(model, change))
    return model.fly(days, np.tile(weights / np.linalg.norm(weights), (len(days), 1)))


def _downhill(
    model: AveragedModel, turns: dict | None = None, state: np.ndarray | None = None, day: float = 0.0
) -> tuple[np.ndarray, float]:
    """Return the weights that lessen the miss fastest, and the miss. By default, at the departure."""
    nudged = (model.first if state is None else state) + _NUDGE * np.eye(6, 5)
    misses = model.target.misses(nudged, np.full(6, day * DAY_S), turns)
    return -(misses[:5] - misses[5]) @ misses[5] / _NUDGE, float(np.linalg.norm(misses[5]))


def starts_by_law(model: AveragedModel) -> Iterator[AveragedDescent]:
    """Yield starts by `raise` or `lower`, if the size must change much and the shape is free.

    A short start that heads for a high apoapsis only stretches its orbit, and never finds that it had better climb.
    """
    size_miss = model.target.size_miss(model.first)
    if abs(size_miss) < _MUCH_SIZE or model.target.e is not None:
        return

    def along_the_velocity(state: np.ndarray, day: float) -> np.ndarray:
        return -np.sign(size_miss) * raising_weights(state)

    yield AveragedDescent(
        model, model.fly_by(along_the_velocity, first_duration(model, model.target.change), model.longest)
    )


def kept_above_the_floor(model: AveragedModel, weights: np.ndarray, state: np.ndarray, day: float) -> np.ndarray:
    """Return weights of unit size, which lean more and more to raising the periapsis as it nears the least height."""
    clearance, upward = model.clearances(np.array([day]), state[None])
    barrier = _BARRIER * math.exp(min(-clearance[0] / _BARRIER_WIDTH, _DEEP_IN_THE_BARRIER))
    leaning = weights / (np.linalg.norm(weights) + 1e-300) + barrier * upward[0]
    return leaning / (np.linalg.norm(leaning) + 1e-300)


def _fed_back(model: AveragedModel, shape_gain: float, plane_gain: float) -> AveragedDescent:
    def law(state: np.ndarray, day: float) -> np.ndarray:
        weights = _downhill(model, None, state, day)[0] * [1, shape_gain, shape_gain, plane_gain, plane_gain]
        # The quickest way to lower p is to stretch the orbit until it meets the ground. So it is a that is lowered.
        of_size = raising_weights(state)
        weights[_SHAPE] += min(weights[0], 0) * of_size[_SHAPE] / of_size[0]
        return kept_above_the_floor(model, weights, state, day)

    shortest = first_duration(model, model.target.change)
    return AveragedDescent(model, model.fly_by(law, shortest, min(_LONGEST_FEEDBACK * shortest, model.longest)))


def start_by_feedback(model: AveragedModel) -> AveragedDescent:
    """Make a start by a law that always lessens the miss.

    It waits by itself for the Sun to come round, where a short start sticks.

    How it weighs the shape and the plane against the size is found by trial.
    """
    flown = {gains: _fed_back(model, *gains) for gains in _FIRST_GAINS}

    def rank(gains: tuple[float, float]) -> tuple[float, float]:
        return max(flown[gains].shortfall, _NEARLY_THERE), flown[gains].plan.duration

    changes = (_GAIN_STEP, 1), (1, _GAIN_STEP), (1 / _GAIN_STEP, 1), (1, 1 / _GAIN_STEP), (_GAIN_STEP, _GAIN_STEP)
    while len(flown) < _MOST_GAINS:
        shape, plane = min(flown, key=rank)
        untried = [gains for more, also in changes if (gains := (shape * more, plane * also)) not in flown]
        if not untried:
            break
        flown[untried[0]] = _fed_back(model, *untried[0])
    return flown[min(flown, key=rank)]


def direct_starts(model: AveragedModel, directions: int) -> Iterator[AveragedDescent]:
    """Yield starts that head straight for the target.

    An eccentricity or an inclination with no fixed direction is grown in several.
    """
    weights, change = _downhill(model)
    target = model.target
    (tan_half_i, _), (e, _) = target.lengths(model.first[None])
    has_one_node, has_one_periapsis = target.exact_directions
    open_parts = [
        part
        for part, length, fixed in ((_SHAPE, e, has_one_periapsis), (_PLANE, tan_half_i, has_one_node))
        if not fixed and np.linalg.norm(model.first[part]) < _NO_DIRECTION * length
    ]
    for angle in np.arange(directions if open_parts else 1) * math.tau / directions:
        turned = weights.copy()
        for part in open_parts:
            turned[part] = weights[part] @ [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
        yield AveragedDescent(model, _held(model, turned, change))


def scattered_starts(model: AveragedModel, count: int) -> Iterator[AveragedDescent]:
    """Yield starts off the straight way at random, by the mission's seed."""
    weights, change = _downhill(model)
    generator = np.random.default_rng(model.mission.solver.seed)
    for _ in range(count):
        scattered = weights / np.linalg.norm(weights) + generator.normal(size=5) / 2
        yield AveragedDescent(model, _held(model, scattered, change * 2 ** generator.uniform(0, 3)))


def turns_much(model: AveragedModel, days: float) -> bool:
    p_km = math.exp(model.first[0])
    e = math.hypot(*model.first[_SHAPE])
    turn = bool(model.craft.j2) * model.around.planet.precession_rad_s(p_km, e) * days * DAY_S
    return turn > _MUCH_TURNING


def with_free_angles(model: AveragedModel) -> AveragedDescent | None:
    """Make a start towards the target's size, shape and inclination alone, unless those are already met."""
    weights, change = _downhill(model, {})
    return AveragedDescent(model, _held(model, weights, change), {}) if change > _NUDGE else None


def starts_by_whole_turns(model: AveragedModel, free: AveragedFlight | None) -> Iterator[AveragedDescent]:
    """Yield starts that bring each fixed angle to the target each way round, from a flight with free angles."""
    plan = free or _held(model, _downhill(model)[0], model.target.change / 100)
    off = model.target.angles_off(plan.states[-1:], plan.days[-1:] * DAY_S)
    ways = [(angle.item(), angle.item() - math.copysign(math.tau, angle.item())) for angle in off.values()]
    for turns in product(*ways):
        yield AveragedDescent(model, plan, dict(zip(off, turns, strict=True)))


def earlier_start(model: AveragedModel, law: Law) -> AveragedDescent:
    known_days = np.array(law.time_days)
    duration = min(known_days[-1], model.longest)
    days = model.boundaries(model.first[None], duration)
    return AveragedDescent(model, model.fly(days, resampled(days, known_days, np.array(law.weights))))
