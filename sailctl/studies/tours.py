"""The quickest tours of a catalogue's bodies: chosen by a beam search over estimates, and then flown.

Each level of the search is one round of tasks, so the tours are the same for any number of workers.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import Stop
from sailctl.mission.document import Document
from sailctl.mission.loading import build_and_warn, for_targets
from sailctl.mission.resolved.legs import first_dates
from sailctl.mission.resolved.places import real_body
from sailctl.mission.runs.capabilities import Run, warn_of_unused_keys
from sailctl.mission.runs.refusals import refuse_untourable
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Row, is_unfinished
from sailctl.sky.bodies import AnalyticPlanet
from sailctl.solvers.problem.orbits import OsculatingOrbit
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.thrust_set import thrust_set
from sailctl.solvers.time_bound import orbits_from
from sailctl.solvers.tours.beam import Beam, Choices, LegRequest, PartialTour
from sailctl.solvers.tours.estimates import LegEstimate, Nearness
from sailctl.solvers.tours.exchange import with_exchanges
from sailctl.studies.catalogue import bodies_in, catalogue_of, name_of
from sailctl.studies.running.session import Session
from sailctl.studies.running.tasks import Task
from sailctl.system.long_work import Progress

_BRANCHES = 12  # the most bodies that are scanned from one tour so far
_DATE_SPACING = 0.5  # canonical, between the departures at which the first leg is guessed
_NEXT_FEW = 3  # a body is a good place to be if this many others are near, since the nearest may prove not to be
_SPARE_TOURS = 2  # that may be flown in place of those that fail, for each that is wanted


class TourChoice:
    def __init__(
        self,
        document: Document,
        visits: int | None,
        stay: float,
        top: int,
        filters: dict[str, float | None],
        motion: str | None,
    ) -> None:
        self.mission = mission = build_and_warn(for_targets(document))
        refuse_untourable(mission, visits)
        warn_of_unused_keys(mission, Run.TOURS)
        self.visits = visits
        self.stay = stay
        self.top = top
        self.own = mission.stops or []
        if not mission.arrival.placed:
            motion = motion or mission.arrival.motion
        self._reading = catalogue_of(document), mission, filters, False, motion
        self.stop = cache(self._stop)
        self.counts: dict[str, int] = {}

    def run(self, session: Session, progress: Progress) -> list[Row]:
        self.bodies, read = bodies_in(*self._reading, progress)
        if len(self.bodies) + len(self.own) < (self.visits or 1):
            raise InputError(
                "leaves too few bodies", "Loosen the filters, or ask for fewer.", f"--visits {self.visits}"
            )
        self._prepare_guesses()

        def estimate(requests: Sequence[LegRequest]) -> list[list[LegEstimate]]:
            tasks = (
                Task(
                    request.mission.to_dict(),
                    [],
                    {"arrivals": request.arrivals, "most_days": request.most_days, "stay_days": request.stay_days},
                )
                for request in requests
            )
            rows = {number: row for number, _, row in session.run(enumerate(tasks))}
            for row in (row for row in rows.values() if row["status"] == "failed"):
                raise InputError("some legs could not be estimated", row["message"])
            return [rows[number]["estimates"] for number in range(len(requests))]

        choices = Choices(self.stop, len(self.own), self._likeliest, self._outlook)
        self.beam = Beam(
            self.mission, choices, EFFORTS[self.mission.solver.effort].tours, _BRANCHES, estimate, progress
        )
        plans = [plan for plan in self.beam.whole_tours(self.visits) if self.beam.tour_of(plan.bodies).stops]
        plans = with_exchanges(self.beam, plans, partial(self._days_onward, self.nearness))
        rows, failures = self._flown(_distinct(plans), session, progress)
        session.finish()
        legs = {key: self.beam.counts[key] for key in ("legs_scanned", "legs_unresolved")}
        self.counts = {"read": read, "filtered_out": read - len(self.bodies), **legs, **failures}
        return rows

    def _stop(self, body: int) -> Stop:
        if body < len(self.own):
            return self.own[body]
        return Stop.model_validate(self.bodies[body - len(self.own)].end | {"stay_days": {"min": self.stay}})

    def _prepare_guesses(self) -> None:
        """Set up the formula that picks the bodies to scan. The orbits are numbered as the stops are."""
        mission = self.mission
        problem = pose(mission.model_copy(update={"stops": None}))
        self.epoch_jd = problem.epoch_jd
        self.home = problem.orbit(problem.origin, 0.0)
        self.thrust = problem.lightness.high * thrust_set(problem).greatest_sideways
        own = [problem.orbit(real_body(mission, stop), 0.0).parameters for stop in self.own]
        self.orbits = np.vstack([*own, orbits_from(self.bodies.columns(), self.epoch_jd)])
        farthest = problem.max_earth_distance
        earth = problem.orbit(AnalyticPlanet("earth"), 0.0) if farthest else None
        self.nearness = Nearness(self.orbits, earth, farthest or math.inf)
        self.arrival = Nearness(np.array([problem.orbit(problem.target, 0.0).parameters]))

    def _likeliest(self, plan: PartialTour, count: int) -> dict[int, float]:
        if plan.bodies:
            origin = OsculatingOrbit.of(self.orbits[plan.bodies[-1]])
            times = [(self.beam.ready_jd(plan) - self.epoch_jd) / TIME_DAYS]
        else:
            first, last = ((jd - self.epoch_jd) / TIME_DAYS for jd in first_dates(self.mission))
            origin = self.home
            times = np.linspace(first, last, 1 + int((last - first) / _DATE_SPACING)).tolist()
        found = self.nearness.quickest(origin, times, self.thrust, count + len(plan.bodies) + len(self.own))
        new = [
            (body, time * TIME_DAYS)
            for body, time in found.items()
            if body >= len(self.own) and body not in plan.bodies
        ]
        return dict(new[:count])

    def _days_onward(self, nearness: Nearness, plan: PartialTour, body: int) -> float:
        """Estimate by the formula the days from the end of a plan to one of the bodies of `nearness`."""
        origin = OsculatingOrbit.of(self.orbits[plan.bodies[-1]])
        time = (self.beam.ready_jd(plan) - self.epoch_jd) / TIME_DAYS
        return nearness.to_one(origin, time, self.thrust, body) * TIME_DAYS

    def _outlook(self, plan: PartialTour, homeward: bool) -> float:
        if homeward:
            return self._days_onward(self.arrival, plan, 0)
        days = list(self._likeliest(plan, _NEXT_FEW).values())
        return sum(days) / len(days) if days else 0.0

    def _flown(
        self, plans: list[PartialTour], session: Session, progress: Progress
    ) -> tuple[list[Row], dict[str, int]]:
        """Fly the plans, and return the best rows with the counts of the tours that are left out."""
        rows = list[Row]()
        failures = {"failed": 0, "not_finished": 0}
        waiting = plans[: (1 + _SPARE_TOURS) * self.top]
        while waiting and len(rows) < self.top:
            some, waiting = waiting[: self.top - len(rows)], waiting[self.top - len(rows) :]
            for done, (plan, _, row) in enumerate(session.run(self._tasks(some)), 1):
                progress("Flying the tours", done, len(some))
                if row["status"] == "failed":
                    failures["not_finished" if is_unfinished(row) else "failed"] += 1
                else:
                    rows.append({"bodies": [self._name(body) for body in plan.bodies]} | row)
        rows.sort(key=lambda row: (row["total_days"], row["bodies"]))
        return [{"rank": rank} | row for rank, row in enumerate(rows, 1)], failures

    def _tasks(self, plans: list[PartialTour]) -> Iterator[tuple[PartialTour, Task]]:
        for plan in plans:
            keys = self.beam.tour_of(plan.bodies).to_dict()
            keys.pop("order", None)
            if not self.mission.document.get("name"):
                keys["name"] = f"A tour of {len(plan.bodies)} bodies"
            yield plan, Task(keys, [], estimate=(plan.first_jd, plan.days))

    def _name(self, body: int) -> str:
        return self.own[body].short_label if body < len(self.own) else name_of(self.bodies[body - len(self.own)].end)


def _distinct(plans: list[PartialTour]) -> list[PartialTour]:
    """Return the first order of each set of bodies."""
    firsts: dict[frozenset[int], PartialTour] = {}
    for plan in plans:
        firsts.setdefault(frozenset(plan.bodies), plan)
    return list(firsts.values())
