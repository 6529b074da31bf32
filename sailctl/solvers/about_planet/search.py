"""The descent from each start of a transfer, and the ranking of where they come to rest."""

import math
from collections.abc import Iterable

import numpy as np

from sailctl.mission.blocks.simulation import Law
from sailctl.solvers.about_planet.descent import AveragedDescent
from sailctl.solvers.about_planet.model import AveragedModel
from sailctl.solvers.about_planet.starts import (
    direct_starts,
    earlier_start,
    first_duration,
    scattered_starts,
    start_by_feedback,
    starts_by_law,
    starts_by_whole_turns,
    turns_much,
    with_free_angles,
)
from sailctl.system.long_work import Progress

# For each effort: the directions in which a free e or i is grown, the scattered starts, and the steps for each.
_EFFORTS = {"low": (1, 0, 40), "normal": (3, 0, 80), "high": (4, 4, 160), "max": (8, 16, 400)}
_RESCUES = 3  # scattered starts, when no other arrives
_LENGTHENING = 1.5  # by which a flight that is stuck is lengthened
_STEPS_AT_EACH_LENGTH = 6
_PAST_THE_WORST = 1.02  # a flight that lengthens itself by this much is on its way again
_OVERSHOOT = 1.3  # a flight that has grown this much past the best, and still misses, is given up

_WORTH_A_DESCENT = 0.25  # of the change asked: a long flight that misses by more takes many costly steps, in vain
_NEAR_THE_FLOOR = 1e-3  # in ln r
_WORTH_A_DIP = 0.01  # of the time
_LOOSER_CONE, _WEAKER = math.radians(5), 0.5
_CONTINUATION_STEPS = 3  # from such a neighbour: one leap lands on whichever optimum lies nearest


class OrbitSearch:
    def __init__(self, model: AveragedModel, progress: Progress) -> None:
        self.model, self._progress = model, progress
        self._directions, self._scattered, self.steps = _EFFORTS[model.mission.solver.effort]
        self.descents: list[AveragedDescent] = []

    @property
    def quickest_days(self) -> float:
        return min((each.plan.duration for each in self.descents if each.arrives), default=math.inf)

    @property
    def ranked(self) -> list[AveragedDescent]:
        """The descents that arrive, by their time; and then the rest, by their miss."""
        return sorted(self.descents, key=lambda each: (0, each.plan.duration) if each.arrives else (1, each.shortfall))

    def descend(self, descents: Iterable[AveragedDescent]) -> None:
        for descent in descents:
            self._progress("Planning", len(self.descents), len(self.descents) + 1)
            descent.minimise(self.steps, _OVERSHOOT * self.quickest_days)
            self.descents.append(descent)

    def _wait_for_the_sun(self, stuck: AveragedDescent) -> None:
        """Lengthen a flight that is stuck.

        A sail that cannot stop thrusting drives the orbit one way, until the Sun has moved round to drive it back.

        So the miss may grow before it falls, and the flight is lengthened past that by force.
        """
        model = self.model
        duration = max(stuck.plan.duration, first_duration(self.model, self.model.target.change))
        while not (stuck.arrives or stuck.is_out_of_time) and stuck.plan.duration < self.quickest_days:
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

    def _follow_feedback(self) -> None:
        """Start from the feedback law.

        The law's own flight is kept too, since the optimum may be too sensitive to fly.
        """
        self._progress("Planning by feedback", 0, 1)
        fed_back = start_by_feedback(self.model)
        if fed_back.is_within_reach:
            fed_back.restore()
        self.descents.append(fed_back)
        if fed_back.shortfall < _WORTH_A_DESCENT:
            descent = AveragedDescent(self.model, fed_back.plan)
            descent.minimise(self.steps)
            self.descents.append(descent)

    def _follow_neighbours(self) -> None:
        """Start from the plans of neighbouring missions.

        Where every start sticks, those of a sail that may lean farther, or of a weaker one, may not.
        """
        craft = self.model.craft
        looser = [("max_cone", min(craft.max_cone + _LOOSER_CONE, math.pi / 2))] if craft.max_cone < math.pi / 2 else []
        for field, value in [*looser, ("lightness", _WEAKER * craft.lightness)]:
            values = np.linspace(value, getattr(craft, field), _CONTINUATION_STEPS + 1).tolist()
            models = [self.model.with_craft(craft._replace(**{field: each})) for each in values[:-1]]
            neighbour = OrbitSearch(models[0], self._progress)
            neighbour.descend(direct_starts(neighbour.model, 1))
            if not neighbour.ranked[0].arrives:
                neighbour._wait_for_the_sun(neighbour.ranked[0])
            followed = neighbour.ranked[0]
            for model in [*models[1:], self.model]:
                followed = self._carried_over(followed, model) if followed.arrives else followed
            if followed.arrives:
                self.descend([followed])
                return

    def _carried_over(self, earlier: AveragedDescent, model: AveragedModel) -> AveragedDescent:
        days, weights, _ = earlier.plan
        followed = AveragedDescent(model, model.fly(days, weights))
        followed.shortest = followed.plan.duration  # or it would fall back to where the others stuck
        followed.minimise(self.steps)
        followed.shortest = 0.0
        return followed

    def follow(self, law: Law) -> None:
        self.descend([earlier_start(self.model, law)])

    def explore(self) -> None:
        """Try the starts that the effort allows.

        Drag misleads the short starts, and magnifies every error of the average. So the search is first made above the
        air, if both ends are. A plan that dips into it is kept only if it gains more than its flight would lose.
        """
        higher = self.model.above_the_atmosphere()
        above = OrbitSearch(higher, self._progress) if higher else None
        if above:
            above._try_every_start()
        if not (above and above.ranked[0].arrives):
            self._try_every_start()
            return
        best = above.ranked[0]
        self.descents += above.descents
        if best.now.floor.max() > -_NEAR_THE_FLOOR:
            dipping = AveragedDescent(self.model, best.plan, best.now.turns)
            dipping.minimise(self.steps)
            if dipping.arrives and dipping.plan.duration * (1 + _WORTH_A_DIP) < best.plan.duration:
                self.descents.append(dipping)

    def _try_every_start(self) -> None:
        model = self.model
        target = self.model.target
        if exact := target.narrowed():  # a range must be no slower than an orbit inside it
            inside = OrbitSearch(model.aimed_at(exact), self._progress)
            inside._try_every_start()
            if (best := inside.ranked[0]).arrives:
                self.descents.append(best)
                self.descend([AveragedDescent(model, best.plan)])
        before = len(self.descents)
        self.descend(starts_by_law(model))
        a_law_arrives = any(each.arrives for each in self.descents[before:])
        if self._scattered or not a_law_arrives:  # direct starts seldom beat a law that arrives
            self.descend(direct_starts(model, self._directions))
        if (target.fixes_node or target.fixes_periapsis) and (
            math.isinf(self.quickest_days) or turns_much(model, self.quickest_days)
        ):
            if free := with_free_angles(model):
                free.minimise(self.steps)
            if not free or free.arrives:
                self.descend(starts_by_whole_turns(model, free.plan if free else None))
        self.descend(scattered_starts(model, self._scattered))
        if math.isinf(self.quickest_days) or self._scattered:
            self._follow_feedback()
        if math.isinf(self.quickest_days):
            # These two may go different ways round, and either may be much the quicker.
            stuck = self.ranked[0]
            self._follow_neighbours()
            self._wait_for_the_sun(stuck)
        hopeless = any(each.is_out_of_time for each in self.descents) or model.climbs_km_day(np.zeros(1))[0] < 0
        if math.isinf(self.quickest_days) and not (hopeless or self._scattered):
            self.descend(scattered_starts(model, _RESCUES))
