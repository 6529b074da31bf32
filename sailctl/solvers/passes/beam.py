"""Chains that can be flown, found one leg after another under the Sun alone.

The quickest way to a pass is seldom the best, since what follows depends on the speed and the date. So each pass is
reached in several ways, and the quickest chain for each goes on. At an assist, a free launch from the planet shows
which way the next leg would best leave, and the craft is turned as far towards that as the planet allows.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sailctl.physics import conics, orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.continuation import continued
from sailctl.sky.bodies import FixedPoint
from sailctl.solvers.answers import launch_state
from sailctl.solvers.passes.chain import (
    Chain,
    Itinerary,
    Overturn,
    angle_between,
    arriving_excess,
    leaving_excess,
)
from sailctl.solvers.passes.coasts import coasting_starts
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import ZERO, Assist, Passing, Span, Waiting
from sailctl.solvers.problem.stage import LocalMethod
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import corrected
from sailctl.solvers.search.dives import worth_diving
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.loop import Search
from sailctl.system.long_work import Progress

# The speeds of passing that are tried beside the quickest leg's own, as multiples of it. The likeliest come first.
_ASSIST_SPEEDS = (1.5, 2.1, 0.7, 1.25, 1.8, 2.6, 0.45)
_FLYBY_SPEEDS = (0.5, 0.2, 1.5, 0.75, 2.2)
_DELAYS = (0.25, 0.5, 0.85, 0.12, 1.25, 0.37, 0.67)  # of the body's year: a pass is also tried so much later
_USEFUL_SPEED = 0.12  # of a planet's own: a slower pass has too little to turn
_OTHER_SIDE = math.pi / 2  # two flights whose excess velocities differ by this angle lead on to different legs
_SAME_SPEED = 1e-3  # as a share
_SPEED_STEP = 0.12  # of the speed of passing: a solver seldom follows a leg farther than this at once
_LONGER_RETURN = 0.55  # of its body's year: each faster return is given so much more time than the last
JOINT_GAIN = 1.25  # solving a chain's legs together seldom takes off more than this allows
_FAR_AU = 4.0  # beyond this the scan finds no leg, and coasts are the starts
_LEAST_SEASON = 1.5  # radians: a window is cut no finer than this, where the first leg has no season of its own

# (a stop's number, a time of arrival) -> the first time from then at which its stay keeps within the limits
StartOfStay = Callable[[int, float], float]


class ChainBeam:
    """The beam search over the legs of an itinerary that has one sail, and no limit on when it ends."""

    def __init__(
        self, itinerary: Itinerary, method: LocalMethod, start_of_stay: StartOfStay, progress: Progress, to_beat: float
    ) -> None:
        self.to_beat = to_beat  # a duration
        self.itinerary, self.method, self.start_of_stay, self.progress = itinerary, method, start_of_stay, progress
        self.effort = EFFORTS[itinerary.legs[0].settings.effort]
        self.farthest = Chain(itinerary)  # the chain with the most legs so far
        self._last_of_its_kind: dict[tuple, Trajectory] = {}
        self._from_the_other_side: dict[Trajectory, Trajectory] = {}
        self._rivals: dict[Chain, Chain] = {}
        self._whole: list[Chain] = []
        self._grown: dict[tuple[Chain, Span, float | None, float], Chain | None] = {}

    def chains(self) -> list[Chain]:
        """Return the leading chains that are feasible, and then some that are not yet.

        The quickest legs bound the rest.
        """
        root = self.farthest
        for speeds in (0, self.effort.passing_speeds):
            chains = [root]
            for _ in self.itinerary.legs:
                chains = self._next_legs(chains, speeds)
        ranked = sorted(self._whole, key=_rank)
        joined, unjoined = ([chain for chain in ranked if chain.is_joined == kind] for kind in (True, False))
        return joined[: 2 * self.effort.candidates] + unjoined[: self.effort.candidates // 2]

    def _next_legs(self, chains: list[Chain], speeds: int) -> list[Chain]:
        best: dict[tuple[Span, int, int], Chain] = {}
        for chain in chains:
            for window in self._seasons() if not chain.legs else [ZERO]:
                for rung, longer in enumerate(self._at_several_speeds(chain, window, speeds)):
                    for side, each in enumerate(self._from_each_side(longer) if longer else ()):
                        best[window, rung, side] = min(best.get((window, rung, side), each), each, key=_rank)
        return list(best.values())

    def _from_each_side(self, chain: Chain) -> list[Chain]:
        """Return the chain, and its like that crosses the body's orbit the other way, if the search met one."""
        if chain.is_whole or not (rival := self._from_the_other_side.get(chain.legs[-1])):
            return [chain]
        return [chain, self._rivals.setdefault(chain, chain.with_legs([*chain.legs[:-1], rival]))]

    def _seasons(self) -> list[Span]:
        """Return the window in parts, since the best date for the first leg may be a bad one for the rest."""
        first = self.itinerary.legs[0]
        window = first.departure_offset
        drift = _drift_of(first)
        season = math.tau / drift if drift else _LEAST_SEASON
        count = min(max(round(window.high / season), 1), self.effort.candidates)
        parts = [Span(*ends) for ends in pairwise(np.linspace(*window, count + 1).tolist())]
        return parts if drift else [Span(sum(part) / 2, sum(part) / 2) for part in parts]

    def _at_several_speeds(self, chain: Chain, window: Span, speeds: int) -> Iterator[Chain | None]:
        number = len(chain.legs)
        problem, join = self.itinerary.legs[number], (*self.itinerary.joins, None)[number]
        quickest = self._longer(chain, window, None)
        yield quickest
        if not isinstance(join, Assist | Passing):
            return
        own = float(np.linalg.norm(arriving_excess(quickest.legs[-1]))) if quickest else 0.0
        multiples = _FLYBY_SPEEDS[: (speeds + 1) // 2] if own else ()
        if isinstance(join, Assist):
            useful = _USEFUL_SPEED * float(np.linalg.norm(problem.target.state(problem.epoch_jd)[3:]))
            multiples = ((1.0, *_ASSIST_SPEEDS) if own < _ASSIST_SPEEDS[2] * useful else _ASSIST_SPEEDS)[:speeds]
            own = max(own, useful)
        is_set_by_its_start = worth_diving(problem) or problem.orbit(problem.origin, 0.0).perihelion > _FAR_AU
        if is_set_by_its_start:
            # The joint solve changes a dive's speed easily, and nothing changes a coast's. So fewer are tried.
            multiples = multiples[: speeds // 3]
        for multiple in multiples:
            speed = problem.arrival_speed.clip(multiple * own)
            is_new = not (quickest and math.isclose(speed, own, rel_tol=_SAME_SPEED)) or multiple == 1
            yield self._longer(chain, window, speed) if is_new else None
        if quickest and _drift_of(problem) and not is_set_by_its_start:
            year = math.tau / problem.orbit(problem.target, 0.0).typical_rate
            first_arrival = latest_arrival = quickest.legs[-1].end_time(True)
            for delay in sorted(_DELAYS[:speeds]):
                earliest = first_arrival + delay * year
                # The quickest flight after an earlier date is also the quickest after this one, if it arrives later.
                later = self._longer(chain, window, None, earliest) if earliest > latest_arrival else None
                yield later
                faster = None
                if later:
                    latest_arrival = later.legs[-1].end_time(True)
                if later and isinstance(join, Assist):
                    speed = _ASSIST_SPEEDS[0] * max(float(np.linalg.norm(arriving_excess(later.legs[-1]))), useful)
                    faster = self._longer(chain, window, problem.arrival_speed.clip(speed), earliest)
                yield faster

    def _longer(self, chain: Chain, window: Span, speed: float | None, earliest: float = -math.inf) -> Chain | None:
        """Extend a chain with its next leg, which arrives at this speed or at any, and no sooner than this."""
        if (key := (chain, window, speed, earliest)) not in self._grown:
            self.progress("Flying the legs", len(chain.legs), len(self.itinerary.legs))
            problem = self._next_problem(chain, window, speed, earliest)
            longer = self._flown(chain, problem) if problem else None
            is_the_only_way = not chain.legs and speed is None and earliest == -math.inf and self.to_beat == math.inf
            if problem and not longer and is_the_only_way:  # every chain depends on it, so it gets the whole effort
                longer = self._flown(chain, replace(problem, settings=self.itinerary.legs[0].settings))
            self._grown[key] = longer
            if longer and longer.is_whole:
                self._whole.append(longer)
            if longer and len(longer.legs) > len(self.farthest.legs):
                self.farthest = longer
        return self._grown[key]

    def _next_problem(self, chain: Chain, window: Span, speed: float | None, earliest: float) -> Problem | None:
        """Pose a chain's next leg, on a clock of its own; or return None if there is no time left for it."""
        number = len(chain.legs)
        problem, dates = self.itinerary.legs[number], self.itinerary.dates[number]
        dates = Span(max(dates.low, earliest), dates.high)
        leaves, spare = window.low, window.high - window.low
        if chain.legs:
            join = self.itinerary.joins[number - 1]
            leaves = chain.legs[-1].end_time(True) + (join.duration.low if isinstance(join, Waiting) else 0.0)
            problem = replace(problem, sail=chain.legs[-1].sail_after())
        quickest = min([self.to_beat, *(each.duration for each in self._whole if each.is_joined)])
        shortest = max(problem.duration.low, dates.low - leaves - spare)
        longest = min(problem.duration.high - leaves, dates.high - leaves, JOINT_GAIN * quickest - chain.duration)
        if shortest > longest:
            return None
        return replace(
            problem,
            epoch_jd=problem.epoch_jd + leaves * TIME_DAYS,
            departure_offset=Span(0.0, spare),
            duration=Span(shortest, longest),
            arrival_time=Span(dates.low - leaves, dates.high - leaves),
            arrival_speed=problem.arrival_speed if speed is None else Span(speed, speed),
        ).with_effort(self.effort.lower)

    def _flown(self, chain: Chain, problem: Problem) -> Chain | None:
        join = self.itinerary.joins[len(chain.legs) - 1] if chain.legs else None
        if not isinstance(join, Assist | Passing):
            return self._with_leg(chain, problem)
        into, body = arriving_excess(chain.legs[-1]), problem.origin.state(problem.epoch_jd)
        speed = float(np.linalg.norm(into))
        is_far = math.hypot(*body[:3]) > _FAR_AU

        def leaving_with(excess: np.ndarray) -> Problem:
            state = body + np.append(np.zeros(3), excess)
            return replace(problem, origin=FixedPoint(tuple(state.tolist())), excess=ZERO)

        if isinstance(join, Passing) and not is_far and (longer := self._with_leg(chain, leaving_with(into))):
            return longer
        if not (free := self._with_leg(chain, replace(problem, excess=Span(speed, speed)), is_far)):
            return None
        if isinstance(join, Passing):
            return replace(free, is_joined=False)
        wished = leaving_excess(free.legs[-1])
        needed = angle_between(into, wished)
        most, least = (conics.deflection(periapsis, speed**2, join.mu) for periapsis in join.periapsis)
        if least <= needed <= most:
            return free
        turned = _turned_towards(into, wished, Span(least, most).clip(needed))
        longer = (None if is_far else self._with_leg(chain, leaving_with(turned))) or replace(free, is_joined=False)
        if longer.is_joined and longer.is_whole:  # a slight change of the legs before may allow the whole turn
            self._whole.append(replace(free, is_joined=False))
        overturns = [Overturn(len(chain.legs) - 1, needed, most)] if needed > most else []
        return replace(longer, overturns=(*chain.overturns, *overturns))

    def _with_leg(self, chain: Chain, problem: Problem, by_a_coast: bool = False) -> Chain | None:
        """Return the chain with the best leg for this problem. A stay at its end may put off its arrival."""
        number, itinerary = len(chain.legs), chain.itinerary
        if not (found := self._best_leg(chain, problem, by_a_coast)):
            return None
        leg = _on_the_tours_clock(found, itinerary.legs[number])
        if rival := self._from_the_other_side.get(found):
            self._from_the_other_side[leg] = _on_the_tours_clock(rival, itinerary.legs[number])
        arrives = leg.end_time(True)
        was_put_off = itinerary.dates[number] != self.itinerary.dates[number]
        if was_put_off or (earliest := self.start_of_stay(number, arrives)) == arrives:
            return chain.with_legs([*chain.legs, leg])
        dates = (*itinerary.dates[:number], Span(earliest, math.inf), *itinerary.dates[number + 1 :])
        later = found.end_time(True) + earliest - arrives
        shortest = problem.duration.clip(later - problem.departure_offset.high)
        put_off = replace(problem, duration=Span(shortest, problem.duration.high), arrival_time=Span(later, math.inf))
        return self._with_leg(replace(chain, itinerary=replace(itinerary, dates=dates)), put_off, by_a_coast)

    def _best_leg(self, chain: Chain, problem: Problem, by_a_coast: bool) -> Trajectory | None:
        """Find the best leg for one problem.

        A search for a least speed of arrival, or for a dive, is slow. So such a leg follows from another speed's.
        """
        kind = chain, problem.epoch_jd, problem.excess, problem.arrival_time
        like, own = self._last_of_its_kind.get(kind), self.itinerary.legs[len(chain.legs)]
        is_faster = like and problem.arrival_speed.low > np.linalg.norm(arriving_excess(like))
        if not (like and (is_faster or worth_diving(problem))):
            found = self._searched(problem, by_a_coast)
        elif _drift_of(own):
            found = self._at_another_speed(like, problem, own.arrival_speed, by_a_coast)
        else:  # the quickest return only follows its body, and has no time to gain speed
            later = like.problem.duration.low + _LONGER_RETURN * math.tau / own.orbit(own.target, 0.0).typical_rate
            longer = replace(problem, duration=Span(problem.duration.clip(later), problem.duration.high))
            found = self._at_another_speed(None, longer, own.arrival_speed, by_a_coast)
        if found:
            self._last_of_its_kind[kind] = found
        return found

    def _searched(self, problem: Problem, by_a_coast: bool) -> Trajectory | None:
        starts = list(coasting_starts(problem)) if by_a_coast else []
        search = Search(problem, self.method, starts, explore=False)
        if not search.incumbent(tuned=False):
            search = Search(problem, self.method)
            search.incumbent(tuned=False)
        if not (optima := sorted((each.trajectory for each in search.optima.found), key=lambda each: each.cost)):
            return None
        best, *others = optima
        for other in reversed(others) if problem.arrival_speed.high else ():
            if angle_between(arriving_excess(other), arriving_excess(best)) > _OTHER_SIDE:
                self._from_the_other_side[best] = other
        return best

    def _at_another_speed(
        self, leg: Trajectory | None, problem: Problem, any_speed: Span, by_a_coast: bool
    ) -> Trajectory | None:
        """Continue a leg to another speed of arrival, as far as the steps go. Any new speed makes a new start."""
        if not (leg and leg.problem.origin == problem.origin):
            leg = self._searched(replace(problem, arrival_speed=any_speed), by_a_coast)
        if not leg:
            return None
        first, last = float(np.linalg.norm(arriving_excess(leg))), problem.arrival_speed.low

        def step(earlier: Trajectory, share: float) -> Trajectory | None:
            speed, excess = first + share * (last - first), arriving_excess(earlier)
            offset = np.append(earlier.offset[:3], excess / np.linalg.norm(excess))
            at_that_speed = replace(problem, arrival_speed=Span(speed, speed))
            return corrected(self.method, replace(earlier, problem=at_that_speed, offset=offset))

        stride = 1 / max(math.ceil(abs(last - first) / (_SPEED_STEP * max(first, last))), 1)
        found, share = continued(leg, step, first=stride, shortest=stride, longest=stride)
        return found if share else None


def _drift_of(problem: Problem) -> float:
    """Return the rate at which its ends move apart. It is zero for a return to the same body."""
    return abs(problem.orbit(problem.origin, 0.0).rate - problem.orbit(problem.target, 0.0).rate)


def _rank(chain: Chain) -> tuple[bool, float]:
    return not chain.is_joined, chain.duration


def _turned_towards(vector: np.ndarray, wished: np.ndarray, angle: float) -> np.ndarray:
    across = np.cross(np.cross(vector, wished), vector)
    return math.cos(angle) * vector + math.sin(angle) * across * np.linalg.norm(vector) / np.linalg.norm(across)


def _on_the_tours_clock(leg: Trajectory, problem: Problem) -> Trajectory:
    """Return a leg that was solved by itself, as one of the itinerary's own."""
    own = leg.problem
    departure = leg.departure_offset + (own.epoch_jd - problem.epoch_jd) / TIME_DAYS
    body = problem.origin.state(problem.epoch_jd, departure * TIME_DAYS)
    longitude = orbits.from_cartesian(body.tolist(), float(leg.longitudes[0]))[5]
    is_after_a_pass = math.isinf(problem.excess.high)
    arriving = arriving_excess(leg) / problem.arrival_speed.size if problem.arrival_speed.high else leg.offset[3:]
    return replace(
        leg,
        problem=replace(problem, sail=own.sail),
        departure_offset=departure,
        longitudes=np.array([longitude, leg.longitudes[1]]),
        launch=(launch_state(leg) - body)[3:] / problem.excess.size if is_after_a_pass else leg.launch,
        offset=np.append(leg.offset[:3], arriving),
    )
