"""The starts of a transfer, the descent from each, and the ranking of where they come to rest.

The first is a simple law, flown to where it comes nearest. The others are short, and the descent lengthens each until
it arrives.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from sailctl.mission.blocks.simulation import Law
from sailctl.physics.constants import DAY_S
from sailctl.solvers.about_planet.descent import Descent
from sailctl.solvers.about_planet.model import AveragedFlight, AveragedModel, resampled
from sailctl.system.long_work import Progress

# For each effort: the directions in which an open e or tilt is grown, the scattered starts, and the steps for each.
_EFFORTS = {"low": (1, 0, 40), "normal": (3, 0, 80), "high": (4, 4, 160), "max": (8, 16, 400)}
_RESCUES = 3  # scattered starts, when no other arrives
_LENGTHENING, _STEPS_AT_EACH_LENGTH = (
    1.5,
    6,
)  # by which a flight that is stuck is lengthened, and the steps taken at each length
_PAST_THE_WORST = 1.02  # a flight that lengthens itself by this much is on its way again
_OVERSHOOT = 1.3  # a flight that has grown this much past the best, and still misses, is given up

_LOOSER_CONE, _WEAKER = math.radians(5), 0.5

_TOO_SHORT = 0.5  # of the time that the change would take at the whole of the face-on thrust
_NO_DIRECTION = 0.5  # of the target's e or tan(i/2): from less, the way in which it should grow is open
_MUCH_TURNING = 1.0  # radians: an orbit that J2 turns farther may meet a fixed angle after another turn
_MUCH_SIZE = 0.5  # of ln p
_NUDGE = 1e-6
_SHAPE, _PLANE = slice(1, 3), slice(3, 5)


class OrbitSearch:
    def __init__(self, model: AveragedModel, progress: Progress) -> None:
        self.model, self._progress = model, progress
        self._directions, self._scattered, self.steps = _EFFORTS[model.mission.solver.effort]
        self.descents: list[Descent] = []

    @property
    def quickest_days(self) -> float:
        return min((each.plan.duration for each in self.descents if each.arrives), default=math.inf)

    @property
    def ranked(self) -> list[Descent]:
        """Those that arrive by their time, and then the rest by their miss."""
        return sorted(self.descents, key=lambda each: (0, each.plan.duration) if each.arrives else (1, each.shortfall))

    def descend(self, descents: Iterable[Descent]) -> None:
        for descent in descents:
            self._progress("Planning", len(self.descents), len(self.descents) + 1)
            descent.minimise(self.steps, _OVERSHOOT * self.quickest_days)
            self.descents.append(descent)

    def _wait_for_the_sun(self, stuck: Descent) -> None:
        """A sail that cannot stop thrusting drives the orbit one way, until the Sun has moved round to drive it back.

        So the miss may grow before it falls, and the flight is lengthened past that by force.
        """
        model = self.model
        duration = max(stuck.plan.duration, first_duration(self.model, self.model.target.change))
        while not (stuck.arrives or stuck.is_out_of_time):
            duration = min(_LENGTHENING * max(duration, stuck.plan.duration), model.longest)
            self._progress("Planning longer flights", 0, 1)
            stuck = stuck.lengthened(duration)
            stuck.minimise(_STEPS_AT_EACH_LENGTH)
            if stuck.plan.duration > _PAST_THE_WORST * stuck.shortest:
                stuck.minimise(self.steps)
            if stuck.arrives:
                stuck.shortest = 0.0
                stuck.minimise(self.steps)
            self.descents.append(stuck)
            if stuck.plan.duration < duration / _LENGTHENING:  # it cannot be kept in orbit for any longer
                break

    def _follow_neighbours(self) -> None:
        """Where every start sticks, those of a sail that may lean farther, or of a weaker one, may not."""
        craft = self.model.craft
        changes = (
            [{"max_cone": min(craft.max_cone + _LOOSER_CONE, math.pi / 2)}] if craft.max_cone < math.pi / 2 else []
        )
        for change in [*changes, {"lightness": _WEAKER * craft.lightness}]:
            neighbour = OrbitSearch(self.model.with_craft(craft._replace(**change)), self._progress)
            neighbour.descend(direct_starts(neighbour.model, 1))
            if not neighbour.ranked[0].arrives:
                neighbour._wait_for_the_sun(neighbour.ranked[0])
            if neighbour.ranked[0].arrives:
                days, weights, _ = neighbour.ranked[0].plan
                followed = Descent(self.model, self.model.fly(days, weights))
                followed.shortest = followed.plan.duration  # or it would fall back to where the others stuck
                followed.minimise(self.steps)
                followed.shortest = 0.0
                self.descend([followed] if followed.arrives else [])
            if self.quickest_days < math.inf:
                return

    def follow(self, law: Law) -> None:
        self.descend([earlier_start(self.model, law)])

    def explore(self) -> None:
        model = self.model
        target = self.model.target
        self.descend(starts_by_law(model))
        self.descend(direct_starts(model, self._directions))
        if (target.fixes_node or target.fixes_periapsis) and (
            math.isinf(self.quickest_days) or turns_much(model, self.quickest_days)
        ):
            if free := with_free_angles(model):
                free.minimise(self.steps)
            if not free or free.arrives:
                self.descend(starts_by_whole_turns(model, free.plan if free else None))
        self.descend(scattered_starts(model, self._scattered))
        if math.isinf(self.quickest_days):
            self._follow_neighbours()
        if math.isinf(self.quickest_days):
            self._wait_for_the_sun(self.ranked[0])
        hopeless = any(each.is_out_of_time for each in self.descents) or model.climbs_km_day(np.zeros(1))[0] < 0
        if math.isinf(self.quickest_days) and not (hopeless or self._scattered):
            self.descend(scattered_starts(model, _RESCUES))


def first_duration(model: AveragedModel, change: float) -> float:
    speed = math.sqrt(model.craft.mu / math.exp(model.first[0]))
    return min(_TOO_SHORT * change * speed / model.radiation_acceleration / DAY_S, model.longest)


def _held(model: AveragedModel, weights: np.ndarray, change: float) -> AveragedFlight:
    days = model.boundaries(model.first[None], first_duration(model, change))
    return model.fly(days, np.tile(weights / np.linalg.norm(weights), (len(days), 1)))


def _downhill(model: AveragedModel, turns: dict | None = None) -> tuple[np.ndarray, float]:
    """The weights that lessen the miss fastest, and the miss."""
    misses = model.target.misses(model.first + _NUDGE * np.eye(6, 5), np.zeros(6), turns)
    return -(misses[:5] - misses[5]) @ misses[5] / _NUDGE, float(np.linalg.norm(misses[5]))


def starts_by_law(model: AveragedModel) -> Iterator[Descent]:
    """By `raise` or `lower`, if the size must change much and the shape is free.

    A short start that heads for a high apoapsis only stretches its orbit, and never finds that it had better climb.
    """
    size_miss = model.target.size_miss(model.first)
    if abs(size_miss) < _MUCH_SIZE or model.target.e is not None:
        return

    def along_the_velocity(state: np.ndarray, day: float) -> np.ndarray:
        """The gradient of ln a, which is ln p − ln(1 − e²)."""
        weights = np.array([1 - state[_SHAPE] @ state[_SHAPE], *2 * state[_SHAPE], 0, 0])
        return -np.sign(size_miss) * weights / np.linalg.norm(weights)

    yield Descent(model, model.fly_by(along_the_velocity, first_duration(model, model.target.change), model.longest))


def direct_starts(model: AveragedModel, directions: int) -> Iterator[Descent]:
    """Straight for the target. An eccentricity or a tilt with no fixed direction is grown in several."""
    weights, change = _downhill(model)
    target = model.target
    (tilt, _), (e, _) = target.lengths(model.first[None])
    open_parts = [
        part
        for part, length, fixed in ((_SHAPE, e, target.fixes_periapsis), (_PLANE, tilt, target.fixes_node))
        if not fixed and np.linalg.norm(model.first[part]) < _NO_DIRECTION * length
    ]
    for angle in np.arange(directions if open_parts else 1) * math.tau / directions:
        turned = weights.copy()
        for part in open_parts:
            turned[part] = weights[part] @ [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
        yield Descent(model, _held(model, turned, change))


def scattered_starts(model: AveragedModel, count: int) -> Iterator[Descent]:
    """Off the straight way at random, by the mission's seed."""
    weights, change = _downhill(model)
    generator = np.random.default_rng(model.mission.solver.seed)
    for _ in range(count):
        scattered = weights / np.linalg.norm(weights) + generator.normal(size=5) / 2
        yield Descent(model, _held(model, scattered, change * 2 ** generator.uniform(0, 3)))


def turns_much(model: AveragedModel, days: float) -> bool:
    p_km = math.exp(model.first[0])
    e = math.hypot(*model.first[_SHAPE])
    turn = bool(model.craft.j2) * model.around.planet.precession_rad_s(p_km, e) * days * DAY_S
    return turn > _MUCH_TURNING


def with_free_angles(model: AveragedModel) -> Descent | None:
    """Towards the target's size, shape and tilt alone. There is none if those are met from the start."""
    weights, change = _downhill(model, {})
    return Descent(model, _held(model, weights, change), {}) if change > _NUDGE else None


def starts_by_whole_turns(model: AveragedModel, free: AveragedFlight | None) -> Iterator[Descent]:
    """From a flight with free angles, each fixed angle is brought to the target forwards, and backwards."""
    plan = free or _held(model, _downhill(model)[0], model.target.change / 100)
    off = model.target.angles_off(plan.states[-1:], plan.days[-1:] * DAY_S)
    ways = [(angle.item(), angle.item() - math.copysign(math.tau, angle.item())) for angle in off.values()]
    for turns in product(*ways):
        yield Descent(model, plan, dict(zip(off, turns, strict=True)))


def earlier_start(model: AveragedModel, law: Law) -> Descent:
    known_days = np.array(law.time_days)
    duration = min(known_days[-1], model.longest)
    days = model.boundaries(model.first[None], duration)
    return Descent(model, model.fly(days, resampled(days, known_days, np.array(law.weights))))
