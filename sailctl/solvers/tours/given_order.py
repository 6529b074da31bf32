"""The quickest tour of some stops, in a given order.

A sail can wait edge-on, so a leg that leaves sooner never arrives later. Each leg after the first therefore leaves as
soon as its least stay is over, and only the first date is left to choose. The scan estimates the whole tour from many
first dates; the best of them are flown, and the winner's date is then moved for as long as that gains.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sailctl.check.tolerances import DATE_SLACK_DAYS
from sailctl.check.tours import judge_tour
from sailctl.errors import InputError
from sailctl.mission.resolved.legs import first_dates, last_arrival_jd, leg_of
from sailctl.mission.schema import Mission
from sailctl.notices import Caution, Notice
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Result, SailFigures, Tour
from sailctl.sky.calendar import iso_date, iso_day
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.diagnosis import part_of_a_tour
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.search.dives import only_by_diving
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.report import window_warnings
from sailctl.solvers.search.scan.iteration import SCAN_ERROR
from sailctl.solvers.search.scan.ranking import scan
from sailctl.solvers.stay.planning import add_the_stay
from sailctl.solvers.tours.stays import start_of_stay
from sailctl.system.long_work import Progress

# (the leg, answers to follow in place of a search, whether to explain a failure) -> its result
Fly = Callable[[Mission, Sequence[Result], bool], Result | None]

_DATE_SPACING_DAYS = 25.0  # between the first dates estimated, at normal effort
_MOST_DATES = 160
_FINER = 6  # parts into which the spacing is cut beside the best dates
_STEPS_BACK = 4  # each twice the one before
_FINEST_STEP_DAYS = 0.4
_MOST_MOVES = 14
_MOST_DELAYS = 3  # of one arrival, each past another breach of a limit in the stay
_LATE = 100.0  # what each day past the deadline counts for, against a day of the tour


class FirstDate(NamedTuple):
    cost: float  # of the whole tour: the least that the scan could not rule out
    jd: float


class TourSearch:
    def __init__(self, mission: Mission, fly: Fly, progress: Progress) -> None:
        self.mission, self.fly, self.progress = mission, fly, progress
        self.effort = EFFORTS[mission.solver.effort]
        self.window = first_dates(mission)
        self.stays = [stop.stay_days.min or 0.0 for stop in mission.stops or []] + [0.0]
        self.flown: dict[float, list[Result]] = {}  # the legs, by the first date
        self._latest_legs: list[Result] = []
        offer(mission, self._best_flown)

    def _best_flown(self) -> Tour | None:
        legs = self.flown[min(self.flown, key=self._flown_cost)] if self.flown else []
        if self._is_whole(legs):
            return self._tour(legs)
        legs = max([self._latest_legs, *self.flown.values()], key=len)
        return part_of_a_tour(self.mission, legs) if legs else None

    def best(self) -> Tour:
        first, last = self.window
        if first == last:
            return self._insisting_on(first)
        count = min(math.ceil((last - first) / (_DATE_SPACING_DAYS * self.effort.date_spacing)), _MOST_DATES)
        step = (last - first) / count
        valleys = self._valleys(np.linspace(first, last, count + 1))
        tried: list[float] = []
        # A date beside a valley can gain at most the step between them, since a later one never arrives sooner.
        while valleys and self._could_win(valleys[0].cost - step) and len(tried) < self.effort.candidates:
            self._fly_best_near(valleys[0].jd, step)
            tried.append(valleys.pop(0).jd)
        if not any(map(self._is_whole, self.flown.values())):
            return self._insisting_on(tried[0] if tried else first)
        tour = self._tour(self.flown[self._moved_to_its_best(min(self.flown, key=self._flown_cost), step / _FINER)])
        if tour.verified and valleys and self._could_win(valleys[0].cost * (1 + 2 * SCAN_ERROR)):
            tour.warn([Caution.BETTER_TOUR_MAY_EXIST(days=valleys[0].cost, date=iso_day(valleys[0].jd))])
        return tour

    def near(self, jd: float, days: float) -> Tour:
        """Solve the tour from a given first date, or from a little before it if the true flights miss a season."""
        jd = min(max(jd, self.window[0]), self.window[1])
        self._fly_as_estimated(jd, days, _DATE_SPACING_DAYS / _FINER)
        best = min(self.flown, key=self._flown_cost)
        return self._tour(self.flown[best]) if self._is_whole(self.flown[best]) else self._insisting_on(jd)

    def from_legs(self, earlier: Sequence[Result]) -> Tour:
        """Follow an earlier tour's legs from its own first date, and then move that date for as long as it gains."""
        jd = min(max(earlier[0].departure.jd_tdb or 0.0, self.window[0]), self.window[1])
        self.flown[jd] = self._legs(jd, list(earlier))
        if not self._is_whole(self.flown[jd]):
            return self._insisting_on(jd)
        return self._tour(self.flown[self._moved_to_its_best(jd, 2 * _FINEST_STEP_DAYS, growth=2.0)])

    def _insisting_on(self, jd: float) -> Tour:
        self.flown[jd] = self._legs(jd, [], insist=True)
        return self._tour(self.flown[jd])

    def _could_win(self, estimate: float) -> bool:
        return estimate * (1 - SCAN_ERROR) < min(map(self._flown_cost, self.flown), default=math.inf)

    def _valleys(self, dates: np.ndarray) -> list[FirstDate]:
        """Return the dates whose estimates are below those on each side; the best first."""
        costs = self._estimates(dates)
        padded = np.pad(costs, 1, constant_values=np.inf)
        rows = np.flatnonzero((costs <= padded[:-2]) & (costs < padded[2:]))
        return sorted(FirstDate(float(costs[row]), float(dates[row])) for row in rows)

    def _fly_best_near(self, jd: float, step: float) -> None:
        dates = np.unique((jd + np.linspace(-step, step, 2 * _FINER + 1)[1:-1]).clip(*self.window))
        costs = self._estimates(dates)
        if self._could_win(costs.min()):
            self._fly_as_estimated(float(dates[costs.argmin()]), float(costs.min()), step / _FINER)

    def _estimates(self, first_jds: np.ndarray) -> np.ndarray:
        jds = first_jds.copy()
        for number, stay in enumerate(self.stays):
            self.progress("Scanning", number, len(self.stays))
            problems = {row: posed for row, jd in enumerate(jds.tolist()) if (posed := self._problem(number, jd))}
            days = np.full(len(jds), np.inf)
            if variants := list(problems.values()):
                per_day = variants[0].time_weight / TIME_DAYS
                # The scan knows nothing of a dive to the outer planets, so that leg is left to the flights.
                found = [] if only_by_diving(variants[0]) else scan(variants[0], variants)
                days[list(problems)] = [each.possible_cost / per_day for each in found] or 0.0
            arrivals = (jds + days).tolist()
            jds = np.array([self._start_of_stay(number, jd) for jd in arrivals]) + stay
        return np.array([self._cost(*ends) for ends in zip(first_jds.tolist(), jds.tolist(), strict=True)])

    def _problem(self, number: int, jd: float) -> Problem | None:
        """Pose one leg; or return None for a date that the ephemeris lacks."""
        try:
            return pose(leg_of(self.mission, number, jd)) if iso_date(jd) else None
        except InputError:
            return None

    def _start_of_stay(self, number: int, arrival_jd: float) -> float:
        """Return the date on which a stay may begin. A stay that would break a limit must begin later."""
        mission = self.mission
        stops = self.mission.stops or []
        if mission.planar or number >= len(stops) or not math.isfinite(arrival_jd):
            return arrival_jd
        return start_of_stay(mission, stops[number], arrival_jd)

    def _cost(self, first_jd: float, last_jd: float) -> float:
        earliest, latest = last_arrival_jd(self.mission, first_jd)
        return max(last_jd, earliest) - first_jd + _LATE * max(last_jd - latest, 0)

    def _flown_cost(self, jd: float) -> float:
        legs = self.flown[jd]
        return self._cost(jd, legs[-1].arrival.jd_tdb or 0) if self._is_whole(legs) else math.inf

    def _is_whole(self, legs: list[Result]) -> bool:
        return len(legs) == len(self.stays) and legs[-1].verified

    def _fly_as_estimated(self, jd: float, estimate: float, step: float) -> None:
        """Solve the tour from a first date, stepping back until it is as quick as its estimate.

        The best date is often the last that catches a season, which the true flight may just miss.
        """
        for _ in range(_STEPS_BACK):
            self.flown[jd] = self._legs(jd, [])
            if self._flown_cost(jd) < estimate * (1 + 2 * SCAN_ERROR) or jd == self.window[0]:
                break
            jd = max(jd - step, self.window[0])
            estimate = estimate + step
            step = 2 * step

    def _moved_to_its_best(self, jd: float, step: float, growth: float = 1.0) -> float:
        """Return the best first date by a compass search, whose step is multiplied by `growth` after each gain."""
        for _ in range(_MOST_MOVES):
            for tried in np.clip([jd + step, jd - step], *self.window).tolist():
                if tried not in self.flown:
                    self.flown[tried] = self._legs(tried, self.flown[jd])
                if self._flown_cost(tried) < self._flown_cost(jd):
                    step = growth * (tried - jd)
                    jd = tried
                    break
            else:
                step /= 2
            if abs(step) < _FINEST_STEP_DAYS:
                break
        return jd

    def _legs(self, first_jd: float, like: list[Result], insist: bool = False) -> list[Result]:
        """Solve the legs in turn, as far as they can be flown.

        With `insist`, the last may be a failure that says why.
        """
        legs: list[Result] = []
        self._latest_legs = legs
        jd = first_jd
        for number, stay in enumerate(self.stays):
            self.progress("Flying the legs", number, len(self.stays))
            if not (insist or self._problem(number, jd)):
                break
            not_before = last_arrival_jd(self.mission, first_jd)[0] if number == len(self.stays) - 1 else -math.inf
            dose, state = (legs[-1].last_dose_years, legs[-1].state_to_go_on_from) if legs else (None, None)
            leg = self.fly(leg_of(self.mission, number, jd, not_before, dose, state), like[number : number + 1], insist)
            for _ in range(_MOST_DELAYS):
                arrival = leg.arrival.jd_tdb if leg and leg.verified else None
                if arrival is None or (not_before := self._start_of_stay(number, arrival)) == arrival:
                    break
                leg = self.fly(leg_of(self.mission, number, jd, not_before, dose, state), [], insist)
            if leg and number < len(self.stays) - 1:  # the last leg's stay is planned only for the tour that wins
                add_the_stay(leg)
            legs += [leg] if leg else []
            if not (leg and leg.verified):
                break
            jd = (leg.arrival.jd_tdb or 0) + stay
        return legs

    def _tour(self, legs: list[Result]) -> Tour:
        mission = self.mission
        first = legs[0].departure.jd_tdb or 0
        last = legs[-1].arrival.jd_tdb or 0
        tour = Tour(
            status="failed",
            method=mission.solver.method,
            mission=mission,
            total_days=last - first,
            sail=SailFigures.of(mission.sail, mission.sail.lightness_bounds[1], legs[-1].sail.dose_years),
            legs=legs,
        )
        if not legs[-1].verified:
            tour.message = f"Leg {len(legs)}, {legs[-1].mission.name}, cannot be flown. {legs[-1].message}"
        elif lateness := lateness_of(tour):
            tour.message = lateness
        elif faults := judge_tour(tour, [leg.check for leg in legs]).faults:
            tour.message = f"The tour fails its check: {faults[0]}. Shorten the stay, or loosen the limit."
        else:
            tour.status = "optimal" if all(leg.status == "optimal" for leg in legs) else "feasible"
            tour.warn(window_warnings(self.window, first))
            tour.warn(edge_on_warnings(tour))
        return tour


def lateness_of(tour: Tour) -> str | None:
    """Say in words by how much a tour ends too late, if it does."""
    first, last = tour.legs[0].departure.jd_tdb or 0, tour.legs[-1].arrival.jd_tdb or 0
    if last <= (latest := last_arrival_jd(tour.mission, first)[1]):
        return None
    key = "arrival.date" if latest == tour.mission.arrival_bounds_jd[1] else "duration_days"
    return (
        f"The nearest tour takes {tour.total_days:.1f} days and ends on {iso_day(last)}, "
        f"{last - latest:.1f} days too late for {key}. Allow more, shorten a stay, or use a larger sail."
    )


def edge_on_warnings(tour: Tour) -> Iterator[Notice]:
    steering = tour.mission.steering
    stays = zip(tour.mission.stops or [], tour.stays_days, tour.legs, strict=False)
    if steering.pitch_bounds_deg != (-90, 90) and any(
        days > DATE_SLACK_DAYS and not (stop.is_passed or leg.stay) for stop, days, leg in stays
    ):
        key = "steering.max_cone_deg" if steering.max_cone_deg < 90 else "steering.pitch_deg"
        yield Caution.EDGE_ON_IN_STAY(key=key)
    if steering.max_rate_deg_day:
        yield Caution.SLEW_AT_STOP()
