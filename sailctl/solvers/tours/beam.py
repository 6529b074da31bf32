"""Choosing a tour's bodies and their order, by a beam search over the scan's estimates.

Tours grow by one body at a time, and only the most promising are kept. A sail can wait edge-on, so of two tours that
have seen the same bodies and stand at the same one, the later can never win. With a beam wide enough to keep all the
rest, the search is therefore exhaustive.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sailctl.mission.blocks.ends import End, Stop
from sailctl.mission.resolved.legs import first_dates, last_arrival_jd, leg_of, place_of
from sailctl.mission.schema import Mission
from sailctl.solvers.tours.estimates import UNRESOLVED, LegEstimate
from sailctl.system.long_work import Progress

_SEGMENTS_COST = 1.002  # times a smooth flight's duration: it keeps a plan from catching a season by a hair
_LONGEST_LEG_DAYS = 7305.0
_ROOM = 1.3  # over the likely time of the last body tried: the scan looks no farther
_SCANS_FOR_EACH_PLAN = 6  # on average, in a full beam
_SAME_TIME_DAYS, _MOST_ALIKE = 60.0, 2


class PartialTour(NamedTuple):
    """A tour so far."""

    bodies: tuple[int, ...]
    first_jd: float
    arrival_jd: float  # at its last body, or at the mission's arrival once that is added

    @property
    def days(self) -> float:
        return self.arrival_jd - self.first_jd


class LegRequest(NamedTuple):
    """The arguments of `estimate_legs`."""

    mission: Mission
    arrivals: list[dict[str, Any]]
    most_days: float
    stay_days: float


@dataclass
class Choices:
    """What a tour may visit. The first `required` of its stops must all be among them."""

    stop: Callable[[int], Stop]
    required: int
    # For a plan and a count: the other bodies worth trying next, and the days that each is likely to take.
    likeliest: Callable[[PartialTour, int], dict[int, float]] = lambda plan, count: {}
    # The days that a plan's next leg is likely to take; that leg is to the mission's arrival if the flag is set.
    outlook: Callable[[PartialTour, bool], float] = lambda plan, homeward: 0.0


class Beam:
    def __init__(
        self,
        mission: Mission,
        choices: Choices,
        width: int,
        branches: int,
        estimate: Callable[[Sequence[LegRequest]], Iterable[list[LegEstimate]]],
        progress: Progress,
    ) -> None:
        self.mission, self.choices, self.width, self.branches = mission, choices, width, branches
        self.estimate, self.progress = estimate, progress
        self.counts: Counter[str] = Counter()
        first_jd = first_dates(mission)[0]
        self.reached: dict[tuple[int, ...], PartialTour] = {(): PartialTour((), first_jd, first_jd)}  # by their bodies

    def whole_tours(self, visits: int | None) -> list[PartialTour]:
        """Return whole tours, the quickest first.

        With no number of visits, they have the most that the mission's time allows.
        """
        plans = [self.reached[()]]
        whole = list[PartialTour]()
        levels: list[list[PartialTour]] = []
        while plans and len(levels) != visits:
            self.progress("Choosing the bodies", len(levels), visits or len(levels) + 1)
            visits_left = None if visits is None else visits - len(levels)
            grown = self._grown(plans, visits_left, _ROOM)
            # With room in the beam, legs that are far slower than seemed likely are tried. Few stay near Earth.
            if len(grown) < (1 if self.mission.limits.max_earth_distance_au else self.width / 3):
                grown = self._grown(plans, visits_left, math.inf)
            levels.append(grown)
            plans = self._best_of(grown, last=len(levels) == visits)
        # If the longest tours cannot get home in time, shorter ones may.
        for grown in levels[-1:] if visits else reversed(levels):
            complete = [
                plan for plan in grown if not self._missing(plan) and (not visits or len(plan.bodies) == visits)
            ]
            if whole := self._ended(self._best_of(complete, last=True)):
                break
        return sorted(whole, key=lambda plan: (plan.days, plan.bodies))

    def along(self, routes: Sequence[tuple[int, ...]], most_days: float) -> list[PartialTour]:
        """Scan these routes, which are all of one length, and return the whole tours that take under `most_days`."""
        for visits in range(1, 1 + max(map(len, routes), default=0)):
            steps = (route[:visits] for route in routes if route[:visits] not in self.reached)
            asked = [(plan, step[-1]) for step in dict.fromkeys(steps) if (plan := self.reached.get(step[:-1]))]
            asked = [(plan, body) for plan, body in asked if plan.days < most_days]
            self._scanned([(plan, [body], most_days - plan.days) for plan, body in asked])
        whole = [plan for route in routes if (plan := self.reached.get(route)) and plan.days < most_days]
        return [plan for plan in self._ended(whole) if plan.days < most_days]

    def tour_of(self, bodies: Sequence[int]) -> Mission:
        """Return the mission with these as its stops. If the mission names no arrival, the last of them is that."""
        stops = [self.choices.stop(body) for body in bodies]
        arrival = self.mission.arrival
        if not arrival.placed:
            arrival = arrival.model_copy(update=place_of(stops.pop()) | {"date": arrival.date})
        return self.mission.model_copy(update={"stops": stops or None, "arrival": arrival})

    def _missing(self, plan: PartialTour) -> list[int]:
        return [body for body in range(self.choices.required) if body not in plan.bodies]

    def _worth_scanning(self, plans: list[PartialTour], visits_left: int | None) -> list[dict[int, float]]:
        """Choose for each plan the bodies to scan that are not required, with their likely days.

        A scan costs a thousand times what the formula does. So the plans compete for the scans, by the formula.
        """
        likeliest = []
        for plan in plans:
            has_room = visits_left is None or visits_left > len(self._missing(plan))
            # The first leg is asked about only once, so it can afford to look at more.
            count = self.branches if plan.bodies else self.branches + self.width
            likeliest.append(self.choices.likeliest(plan, count) if has_room else {})
        # Those that still owe a required stop are not compared with those that have paid for it.
        rivals = defaultdict[int, list[float]](list)
        for plan, bodies in zip(plans, likeliest, strict=True):
            rivals[len(self._missing(plan))] += [plan.days + days for days in bodies.values()]
        scans = _SCANS_FOR_EACH_PLAN * self.width // len(rivals)
        most_days = {owed: max(sorted(totals)[:scans], default=0.0) for owed, totals in rivals.items()}
        return [
            {body: days for body, days in bodies.items() if plan.days + days <= most_days[len(self._missing(plan))]}
            for plan, bodies in zip(plans, likeliest, strict=True)
        ]

    def _grown(self, plans: list[PartialTour], visits_left: int | None, room: float) -> list[PartialTour]:
        legs = []
        for plan, others in zip(plans, self._worth_scanning(plans, visits_left), strict=True):
            required = self._missing(plan)
            batches = [([body], _LONGEST_LEG_DAYS) for body in required] if others else [(required, _LONGEST_LEG_DAYS)]
            for first in range(0, len(others), self.branches):
                some = list(others)[first : first + self.branches]
                batches.append((some, min(room * max(others[some[-1]], 1.0), _LONGEST_LEG_DAYS)))
            legs += [(plan, bodies, most_days) for bodies, most_days in batches if bodies]
        return self._scanned(legs)

    def _scanned(self, legs: list[tuple[PartialTour, list[int], float]]) -> list[PartialTour]:
        """Grow each plan by each of its bodies that can be reached within its days."""
        requests = []
        for plan, bodies, most_days in legs:
            arrivals = [_as_arrival(self.choices.stop(body)) for body in bodies]
            stay_days = min(self.choices.stop(body).stay_days.min or 0.0 for body in bodies)
            requests.append(self._request(plan, arrivals, most_days, stay_days))
        grown = [
            longer
            for (plan, bodies, _), estimates in zip(legs, self.estimate(requests), strict=True)
            for body, estimate in zip(bodies, estimates, strict=True)
            if (longer := self._after(plan, estimate, (*plan.bodies, body)))
        ]
        self.reached |= {plan.bodies: plan for plan in grown}
        return grown

    def _ended(self, plans: list[PartialTour]) -> list[PartialTour]:
        if not self.mission.arrival.placed:
            return plans
        home = self.mission.arrival.model_dump(mode="json", exclude_none=True, exclude={"date"})
        estimates = self.estimate([self._request(plan, [home], _LONGEST_LEG_DAYS) for plan in plans])
        return [
            ended
            for plan, (estimate,) in zip(plans, estimates, strict=True)
            if (ended := self._after(plan, estimate, plan.bodies))
        ]

    def ready_jd(self, plan: PartialTour) -> float:
        """Return the date on which a plan's last stay is over."""
        return plan.arrival_jd + (self.choices.stop(plan.bodies[-1]).stay_days.min or 0.0 if plan.bodies else 0.0)

    def _request(
        self, plan: PartialTour, arrivals: list[dict[str, Any]], most_days: float, stay_days: float = 0.0
    ) -> LegRequest:
        stops = [self.choices.stop(body) for body in plan.bodies]
        leg = leg_of(self.mission.model_copy(update={"stops": stops}), len(stops), self.ready_jd(plan))
        keys: dict[str, Any] = {"kernel": self.mission.kernel}
        if plan.bodies:
            most_days = min(most_days, last_arrival_jd(self.mission, plan.first_jd)[1] - self.ready_jd(plan))
        else:
            keys["departure"] = self.mission.departure
        return LegRequest(leg.model_copy(update=keys), arrivals, max(most_days, 1.0), stay_days)

    def _after(self, plan: PartialTour, estimate: LegEstimate, bodies: tuple[int, ...]) -> PartialTour | None:
        self.counts["legs_scanned"] += 1
        if estimate is None or isinstance(estimate, str):
            self.counts["legs_unresolved"] += int(estimate == UNRESOLVED)
            return None
        departure_jd, days = estimate
        longer = PartialTour(
            bodies, plan.first_jd if plan.bodies else departure_jd, departure_jd + _SEGMENTS_COST * days
        )
        return longer if longer.arrival_jd <= last_arrival_jd(self.mission, longer.first_jd)[1] else None

    def _best_of(self, plans: list[PartialTour], last: bool) -> list[PartialTour]:
        """Choose the plans that the beam keeps.

        Those that still owe a required stop are not compared with those that have paid for it.
        """
        distinct: dict[tuple[frozenset[int], int], PartialTour] = {}
        for plan in sorted(plans, key=lambda plan: (plan.days, plan.bodies)):
            distinct.setdefault((frozenset(plan.bodies), plan.bodies[-1]), plan)

        def promise(plan: PartialTour) -> float:
            if last and not self.mission.arrival.placed:
                return plan.days
            return plan.days + self.choices.outlook(plan, last)

        ranked = sorted(distinct.values(), key=promise)
        kinds = len({len(self._missing(plan)) for plan in ranked})
        kept = []
        taken = Counter[int]()
        at_body = Counter[tuple[int, int]]()
        for plan in ranked:
            owed = len(self._missing(plan))
            # Tours that stand at one body at about one time have the same future, and would crowd out all others.
            place = plan.bodies[-1], round(plan.arrival_jd / _SAME_TIME_DAYS)
            crowded = plan.bodies[-1] >= self.choices.required and at_body[place] >= _MOST_ALIKE
            if taken[owed] < math.ceil(self.width / kinds) and not crowded:
                kept.append(plan)
                taken[owed], at_body[place] = taken[owed] + 1, at_body[place] + 1
        return kept


def _as_arrival(stop: Stop) -> dict[str, Any]:
    return stop.model_dump(mode="json", exclude_none=True, include=set(End.model_fields))
