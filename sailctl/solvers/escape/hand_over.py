"""From a bound orbit to the mission's arrival. The likeliest escapes are each handed over to a cruise.

The cruise is a mission of its own, from the state at the hand-over. The two tables are then joined, and checked as one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from sailctl.check.refly import fly_table, planets_on_the_way
from sailctl.mission.blocks.ends import Departure
from sailctl.mission.blocks.fields import DateRange, Range
from sailctl.mission.blocks.orbits import State
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.resolved.gates import bound_to
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics.constants import SPEED_KM_S, TIME_DAYS
from sailctl.result import Event, Result
from sailctl.sky.calendar import from_julian
from sailctl.sky.points import FromPlanet
from sailctl.solvers.answers import checked, deploy_days_of, with_segments
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.diagnosis import unflown
from sailctl.solvers.direct import solve_directly
from sailctl.solvers.escape.evolution import Estimated, distinct, evolved
from sailctl.solvers.escape.laws import Escape, Escapes
from sailctl.solvers.problem.posing import EXCESS_ERROR, pose
from sailctl.solvers.search.dives import only_by_diving
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.fan import longest_in_the_fan
from sailctl.solvers.search.scan.ranking import scan
from sailctl.solvers.shooting.method import Shooting
from sailctl.system.long_work import Progress

Cruise = Callable[[Mission, Sequence[Result]], Result | None]  # from these answers, or with none by a search

_FAR_ENOUGH = 0.7  # of the way out at which the fan had an escape end
_MOVES_BACK, _SEGMENTS_BACK = 4, 3  # of the hand-over: the optimiser seldom manages more than a revolution or two
_WORTH_MOVING = 0.002  # of the flight's time


def must_escape_first(route: Route) -> bool:
    """Tell whether a flight must begin with a law of escape.

    The laws are flown with one sail, and on segments of their own.
    """
    mission = route.mission
    return bool(bound_to(mission)) and not (mission.sail.is_free or mission.steering.spacing == "equal")


def from_a_bound_orbit(route: Route, starts: Sequence[Result], cruise: Cruise, progress: Progress) -> Result:
    """Return the best of the laws of escape, of any earlier answers, and of the fan if the flight is short enough."""
    hand_over = HandOver(route, cruise, progress)
    escaped = hand_over.best()
    is_short = not escaped.verified or escaped.transfer_days < longest_in_the_fan(hand_over.planet) * TIME_DAYS
    problem = replace(hand_over.problem, begins_bound=True)
    searched = solve_directly(Shooting(), route, starts, is_short, progress, problem)
    return searched if searched and searched.objective < escaped.objective else escaped


@dataclass(frozen=True)
class LeadIn:
    """An escape, or its first segments."""

    departure: Event
    table: SteeringTable  # constant, and with no row for a late deployment
    last: np.ndarray  # from the planet
    dose: float  # by then

    @property
    def days(self) -> float:
        return self.table.time_days[-1]

    @property
    def segments(self) -> int:
        return len(self.table.time_days) - 1


class FlownSpiral(NamedTuple):
    jd: float  # of its beginning
    states: Callable[[np.ndarray], np.ndarray]  # columns from the planet, for canonical times from the window's first


def from_a_state(mission: Mission, planet: str, jd: float, state: np.ndarray, days_spent: float) -> Mission:
    """Return the rest of the mission, from this state about the planet."""
    x, y, z, *velocity = state.tolist()
    date = from_julian(jd)
    start = State(centre=planet, position_au=(x, y, z), velocity_km_s=tuple(np.multiply(velocity, SPEED_KM_S)))
    bounds = mission.duration_days.min, mission.duration_days.max
    shortest, longest = (days and max(days - days_spent, 1.0) for days in bounds)
    keys = {
        "departure": Departure.model_construct(state=start, date=DateRange.model_construct(min=date, max=date)),
        "duration_days": Range(min=shortest, max=longest),
    }
    return mission.model_copy(update=keys)


class HandOver:
    """The search for an escape and the cruise that follows it.

    With a `spiral`, an escape may leave it at any time in the route's window, and the time counts from its start.
    """

    def __init__(self, route: Route, cruise: Cruise, progress: Progress, spiral: FlownSpiral | None = None) -> None:
        self.spiral = spiral
        self.route, self.mission, self.cruise, self.progress = route, route.mission, cruise, progress
        self.problem = pose(route.mission, route)
        assert isinstance(self.problem.origin, FromPlanet)
        self.planet = self.problem.origin.name
        self.escapes = Escapes(self.problem, self.planet, spiral and spiral.states)
        self.centre = FromPlanet(route.planets, self.planet)
        self.candidates = EFFORTS[self.mission.solver.effort].candidates
        self.flown: list[tuple[Result, LeadIn, Result]] = []  # the whole flight, and its two parts
        offer(self.mission, lambda: self.flown[0][0] if self.flown else None)

    @property
    def least_days(self) -> float:
        return self._whole_time(self.flown[0][0]) if self.flown else math.inf

    def _days_before(self, jd: float | None) -> float:
        return (jd or 0.0) - self.spiral.jd if self.spiral else 0.0

    def _days_spent(self, lead_in: LeadIn) -> float:
        return self._days_before(lead_in.departure.jd_tdb) + lead_in.days

    def _whole_time(self, flight: Result) -> float:
        return self._days_before(flight.departure.jd_tdb) + flight.transfer_days

    def best(self) -> Result:
        ranked = evolved(self.escapes, self._whole_days, self.progress)
        hopeful = (self._lead_in(escape) for days, escape in distinct(ranked) if days < self.least_days)
        true_ones = (self._first_segments(rough, rough.segments) for rough in islice(hopeful, 2 * self.candidates))
        for count, lead_in in enumerate(islice(filter(self._gets_away, true_ones), self.candidates // 2)):
            self.progress("Flying the cruise", count, self.candidates // 2)
            self._join(lead_in, self.cruise(self._cruise_after(lead_in), []))
        if not self.flown:
            return unflown(self.route).model_copy(update={"message": self._why_not(ranked)})
        self._hand_over_sooner()
        whole, lead_in, cruise = self.flown[0]
        whole.pass_on(cruise.warnings_by_kind)
        whole.status = "feasible"
        first = "After the spiral, the first" if self.spiral else "The first"
        whole.message = (
            f"{first} {lead_in.days:.0f} days follow a simple law of escape from {self.planet.title()}, and only the "
            "rest is optimised. A somewhat quicker flight may exist."
        )
        return whole

    def _lead_in(self, escape: Escape) -> LeadIn:
        """Turn an escape into a steering table. Each edge is put on a date that a mission can hold exactly."""
        jd = self.problem.epoch_jd + escape.departure * TIME_DAYS
        days = [deploy_days_of(self.problem.deploy), *((jd + escape.edges[1:] * TIME_DAYS) - jd).tolist()]
        cones, clocks = np.degrees(escape.angles).tolist()
        is_given = not (self.problem.gates[0] or self.spiral)
        start = self.problem.origin.state(jd) if is_given else self.centre.state(jd) + escape.first
        table = SteeringTable.model_construct(shape="constant", time_days=days, cone_deg=cones, clock_deg=clocks)
        return LeadIn(Event.of(start, jd), table, escape.last, escape.dose)

    def _first_segments(self, lead_in: LeadIn, count: int) -> LeadIn:
        """Return an escape's first segments, as the check propagates them."""
        departure, table = lead_in.departure, lead_in.table
        columns = {key: angles[:count] for key, angles in table.columns.items()}
        table = table.model_copy(update=columns | {"time_days": table.time_days[: count + 1]})
        planets, jd = planets_on_the_way(self.mission, departure.jd_tdb), departure.jd_tdb or 0.0
        sail = self.problem.lightness.high, self.problem.sail
        flown = fly_table(np.array(departure.state), _from_the_departure(table), *sail, planets)
        last = flown.track.states[-1] - self.centre.state(jd, table.time_days[-1])
        return LeadIn(departure, table, last, float(flown.doses[-1]))

    def _gets_away(self, lead_in: LeadIn) -> bool:
        """Tell whether an escape holds when it is propagated accurately.

        The fan is flown only roughly. An escape that fails for that is too sensitive to plan on.
        """
        return bool(self.escapes.is_escaping(lead_in.last[:, None], _FAR_ENOUGH)[0])

    def _whole_days(self, escapes: list[Escape]) -> list[float]:
        """Estimate each escape's total time by the scan, which knows nothing of dives."""
        lead_ins = [self._lead_in(escape) for escape in escapes]
        problems = [pose(self._cruise_after(lead_in)) for lead_in in lead_ins]
        cruises = [0.0] * len(problems)
        if problems and not only_by_diving(problems[0]):
            # The best escapes would otherwise be those that only just catch a season, which the true flight misses.
            quick = [problem.with_effort("low").with_a_weaker_sail(1 + EXCESS_ERROR) for problem in problems]
            cruises = [found.best_cost / quick[0].time_weight for found in scan(quick[0], quick)]
        return [
            self._days_spent(lead_in) + cruise * TIME_DAYS for lead_in, cruise in zip(lead_ins, cruises, strict=True)
        ]

    def _cruise_after(self, lead_in: LeadIn) -> Mission:
        jd = (lead_in.departure.jd_tdb or 0.0) + lead_in.days
        mission = from_a_state(self.mission, self.planet, jd, lead_in.last, self._days_spent(lead_in))
        mission.sail = mission.sail.after_a_dose(lead_in.dose)
        segments = self.problem.segments - self._segments_of(lead_in) if self.problem.segments else None
        return with_segments(mission, segments, "adaptive")

    def _segments_of(self, lead_in: LeadIn) -> int:
        """Count the segments that an escape takes. In a linear table, each jump counts as one too."""
        return lead_in.segments * (1 + self.problem.linear)

    def _join(self, lead_in: LeadIn, cruise: Result | None) -> None:
        if not (cruise and cruise.verified):
            return
        table = _from_the_departure(lead_in.table.as_shape(cruise.steering.shape).followed_by(cruise.steering))
        route = self.route
        if self.spiral:
            jd = lead_in.departure.jd_tdb or 0.0
            first = np.array(lead_in.departure.state) - self.centre.state(jd)
            route = Route(from_a_state(self.mission, self.planet, jd, first, self._days_before(jd)))
        solved = route.mission.model_copy(update={"arrival": cruise.mission.arrival})
        solved = with_segments(solved, self._segments_of(lead_in) + len(cruise.sailing.time_days) - 1, "adaptive")
        whole = checked(route, solved, cruise.method, lead_in.departure, table, cruise.sail.lightness)
        if whole.verified:
            self.flown = sorted([*self.flown, (whole, lead_in, cruise)], key=lambda flight: self._whole_time(flight[0]))

    def _hand_over_sooner(self) -> None:
        """Give the optimiser the escape's last segments, by moving the hand-over back for as long as that gains."""
        for _ in range(0 if self.problem.linear else _MOVES_BACK):
            (whole, lead_in, _), before = self.flown[0], self.least_days
            count = lead_in.segments - _SEGMENTS_BACK
            if count < 1:
                return
            self.progress("Handing over sooner", 0, 1)
            shorter = self._first_segments(lead_in, count)
            mission, jd = self._cruise_after(shorter), (lead_in.departure.jd_tdb or 0.0) + shorter.days
            departure = Event.of(self.centre.state(jd) + shorter.last, jd)
            tail = {"mission": mission, "departure": departure, "steering": whole.steering.after(shorter.days)}
            self._join(shorter, self.cruise(mission, [whole.model_copy(update=tail)]))
            if self.least_days > before * (1 - _WORTH_MOVING):
                return

    def _why_not(self, ranked: list[Estimated]) -> str:
        name, segments = self.planet.title(), self.problem.segments
        more = " or leave out steering.segments;" if segments else ""
        if self.escapes.all_came_too_near:
            cause = f"every law that was tried takes it too near {name} or the Moon"
        elif not ranked:
            days = self.escapes.longest * TIME_DAYS
            cause = f"none of the laws that were tried gets away within {days:.0f} days"
            cause += f" on the share of its {segments} segments that the cruise can spare" if segments else ""
        else:
            days = min(self._days_spent(self._lead_in(escape)) for _, escape in ranked)
            cause = f"it can get away in {days:.0f} days, but no cruise from there met the mission"
            cause += f" (the scan expects {ranked[0].days:.0f} days in all)" if ranked[0].days < math.inf else ""
        higher = "from a higher orbit" if self.spiral else "with more energy"
        return (
            f"No trajectory was found. The flight begins bound to {name}, and {cause}. To relax the mission, leave "
            f"{higher};{more} or loosen the limits on time and steering; or use a larger sail."
        )


def _from_the_departure(table: SteeringTable) -> SteeringTable:
    """Return a table that begins at the deployment, led in by a coast."""
    deployed = table.time_days[0]
    return table.model_copy(update={"time_days": [time - deployed for time in table.time_days]}).with_coasts(deployed)
