"""Optimising under the planets: find starts, bring each to its optimum, and refine the best until it passes the check.

It also serves missions under the Sun alone that deploy the sail late, or that must stay near Earth.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from sailctl.check.tolerances import LIMIT_FAULTS, MISS_KM
from sailctl.mission.resolved.gates import hill_radius
from sailctl.notices import Fault
from sailctl.physics.constants import AU_KM, TIME_DAYS
from sailctl.result import OtherOptimum, Result, SearchRecord
from sailctl.sky.calendar import iso_date
from sailctl.sky.perturbers import MOON
from sailctl.sky.points import FromPlanet
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.n_body import starts
from sailctl.solvers.n_body.answers import result_of
from sailctl.solvers.n_body.fan import fan_starts, longest_in_the_fan
from sailctl.solvers.n_body.flight import Flight
from sailctl.solvers.n_body.gravity import GravityField
from sailctl.solvers.n_body.program import Round, cost_of, solved
from sailctl.solvers.problem.canonical import EXCESS_ERROR, Problem, Span
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.search.descent import descend
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.loop import Search
from sailctl.solvers.search.report import better_flight_warning, edge_warnings
from sailctl.solvers.search.scan.ranking import Findings
from sailctl.solvers.search.starts import start_from
from sailctl.solvers.shooting.method import Shooting
from sailctl.system.long_work import Progress, silent

_DAY = 1 / TIME_DAYS
# The reach of each round is what the polynomials of its planets can cover: the Moon's only a few days.
_WITHOUT_THE_MOON = Round(Stage.SETTLE, reach=25 * _DAY, settled=0.8, fineness=1.0)
_WITH_THE_MOON = Round(Stage.SETTLE, reach=4 * _DAY, settled=0.75, fineness=1.0)
_FINAL = Round(Stage.POLISH, reach=0.5 * _DAY, settled=0.8, fineness=0.45)
_FINER = 0.7  # what a miss multiplies the steps by
_MOON_GAIN = 0.015  # as a share of the cost: about the most that a better phase of the Moon gives
_MOST_REFINEMENTS = 6
_FIRST_SPARE, _SPARE_GROWTH = 1e-4, 3.0
_WITH_ITS_PLANET = 4.0  # Hill radii: ends farther apart than this are joined by a flight under the Sun alone too
_QUARTER_MONTH = 7.4 * _DAY
_SAME = 2e-3  # as a share of the cost


def solve(problem: Problem, earlier: Sequence[Result], explore: bool, progress: Progress) -> Result | None:
    search = NBodySearch(problem, progress)
    offer(problem.mission, lambda: search.best_verified(silent))
    for result in earlier:
        start = starts.from_result(problem, search.sky, result)
        is_near = abs(problem.departure_offset.clip(start.departure) - start.departure) < _WITH_THE_MOON.reach
        if not (result.mission.pulling and is_near and search.descend(start, from_its_optimum=True)):
            search.descend(start.moved_with_earth(search.sky, search.rough_sky))
    if explore:
        search.explore()
    return search.best_verified(progress)


class NBodySearch:
    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem = problem
        self.progress = progress
        self.effort = EFFORTS[problem.mission.solver.effort]
        self.sky = GravityField.of(problem)
        self.rough_sky = self.sky.without_the_moon()
        self.optima: list[Flight] = []
        self.lost: list[Flight] = []  # starts that led to no flight
        self.tried = 0
        self.findings = Findings()

    @property
    def best(self) -> float:
        return min((cost_of(self.problem, flight) for flight in self.optima), default=math.inf)

    def explore(self) -> None:
        planet, apart = shared_planet(self.problem)
        if planet:
            wanted = max(self.effort.finalists // 2, 1)
            for count, start in enumerate(fan_starts(self.problem, self.rough_sky, planet), 1):
                self.descend(start)
                if self.optima and count >= wanted:
                    break
        if not (planet and self.optima) or apart > _WITH_ITS_PLANET:
            plain = starts.under_the_sun_alone(self.problem)
            self.lost += [start for start in self._sun_only_starts(plain) if not self.descend(start)]
            if self.lost and not self.optima:  # they may have caught a season that the true flight just misses
                for start in self._sun_only_starts(_weakened(plain)):
                    self.descend(start)
            self._try_the_fan_from_a_state()
        self._try_other_phases_of_the_moon()

    def _try_the_fan_from_a_state(self) -> None:
        """The equivalent excess is a poor guide to a short flight from a state deep in a planet's pull."""
        problem = self.problem
        origin = self.problem.origin
        if not (isinstance(origin, FromPlanet) and starts.is_deep(origin)) or any(problem.route.gates):
            return
        if not self.optima or min(flight.duration for flight in self.optima) < longest_in_the_fan(origin.name):
            for start in islice(fan_starts(problem, self.rough_sky, origin.name), self.effort.finalists):
                # No launch can turn to suit the Moon, so the flight without it may be quite another.
                self.descend(start.moved_with_earth(self.rough_sky, self.sky), from_its_optimum=True)

    def _sun_only_starts(self, plain: Problem) -> Iterator[Flight]:
        """The optima under the Sun alone, for as long as the error of the equivalent excess might let one win."""
        method = Shooting(plain)
        search = Search(plain, method, progress=self.progress)
        search.leader()
        self.findings = search.finalists.findings
        found = sorted(search.optima.found, key=lambda each: each.objective)

        def could_win(cost: float) -> bool:
            return cost < self.best * (1 + EXCESS_ERROR)

        for optimum in (optimum for optimum in found if could_win(optimum.objective)):
            yield starts.from_sun_alone(self.problem, self.rough_sky, optimum.trajectory)
        rivals = sorted((rough for rough in search.finalists.waiting if rough.settled), key=lambda rough: rough.cost)
        for rough in (rough for rough in rivals[: self.effort.finalists] if could_win(rough.cost)):
            known = any(each.is_like(rough.cost, rough.swept_angle, rough.departure_offset) for each in found)
            if not known and (flight := descend(method, start_from(plain, rough), Stage.SETTLE)).feasible:
                yield starts.from_sun_alone(self.problem, self.rough_sky, flight)

    def _try_other_phases_of_the_moon(self) -> None:
        """The Moon helps a launch at some times of the month and hinders it at others, by a per cent or so."""
        problem = self.problem
        gate = self.problem.route.gates[0]
        if not (self.optima and gate and gate.planet == "earth"):
            return
        leader = min(self.optima, key=lambda flight: cost_of(problem, flight))
        # Where the window cuts one side short, the other goes on, so that the whole month is tried.
        dates = [leader.departure + quarters * _QUARTER_MONTH for quarters in (1, -1, 2, -2, 3, -3, 4, -4)]
        dates = [date for date in dates if problem.departure_offset.clip(date) == date][: 2 * self.effort.revolutions]
        for sense in (1, -1):
            flight = leader.moved_with_earth(self.sky, self.rough_sky)
            for departure in (date for date in dates if sense * (date - leader.departure) > 0):
                on_date = replace(problem, departure_offset=Span(departure, departure))
                shifted = solved(on_date, self.rough_sky, flight, _WITHOUT_THE_MOON._replace(most_failures=1))
                if not shifted or cost_of(problem, shifted) > self.best * (1 + 2 * _MOON_GAIN):
                    break
                flight = shifted
                self._try_near_its_date(flight.moved_with_earth(self.rough_sky, self.sky))

    def _try_near_its_date(self, start: Flight) -> None:
        """Left free, most such starts would only slide back to the leader."""
        window = self.problem.departure_offset
        near = Span(*(window.clip(start.departure + side * _QUARTER_MONTH / 2) for side in (-1, 1)))
        plan = _WITH_THE_MOON._replace(settled=math.inf, most_failures=1)
        flight = solved(replace(self.problem, departure_offset=near), self.sky, start, plan)
        if flight and cost_of(self.problem, flight) < self.best * (1 + _SAME):
            self.descend(flight, from_its_optimum=True)

    def descend(self, start: Flight, from_its_optimum: bool = False) -> bool:
        """Returns whether the start led to a flight. One `from_its_optimum` is near enough to feel the Moon at once."""
        self.progress("Flying under the planets", self.tried, self.tried + 1)
        self.tried += 1
        flight = start if from_its_optimum else self._without_the_moon(start)
        if flight and (from_its_optimum or self._needs_the_moon(flight)):
            patience = 1 if self.optima else _WITH_THE_MOON.most_failures
            with_moon = solved(self.problem, self.sky, flight, _WITH_THE_MOON._replace(most_failures=patience))
            # The Moon changes little, so a flight on which IPOPT stalled here is left to the finer solves to come.
            flight = with_moon if from_its_optimum else with_moon or flight
        self.optima += [flight] if flight else []
        return flight is not None

    def _without_the_moon(self, start: Flight) -> Flight | None:
        flight = solved(self.problem, self.rough_sky, start, _WITHOUT_THE_MOON)
        return flight and flight.moved_with_earth(self.rough_sky, self.sky)

    def _needs_the_moon(self, flight: Flight) -> bool:
        """One that is far behind the best is only reported."""
        return bool(self.sky.pulling[MOON]) and cost_of(self.problem, flight) < self.best * (1 + self.effort.margin)

    def best_verified(self, progress: Progress) -> Result | None:
        ranked = sorted(self.optima, key=lambda flight: cost_of(self.problem, flight))
        for place, flight in enumerate(ranked):
            progress("Checking", place, len(ranked))
            if result := self._refined(flight):
                self._report(result, ranked[place + 1 :], [*self.lost, *ranked[:place]])
                return result
        return None

    def _refined(self, flight: Flight) -> Result | None:
        """Steps are shortened while the flight misses, and limits are tightened while it passes them between nodes."""
        problem = self.problem
        plan = _FINAL
        passed = None
        allowed_km = problem.mission.arrival.distance_km.max or 0.0
        for _ in range(_MOST_REFINEMENTS):
            looser = plan._replace(stage=Stage.SETTLE)  # so tight a solve can fail, unless a looser one comes first
            if not (found := solved(problem, self.sky, flight, plan) or solved(problem, self.sky, flight, looser)):
                break
            # A Julian date is good only to 40 µs, in which Earth moves a metre. So the flight leaves on one exactly.
            departure = ((problem.epoch_jd + found.departure * TIME_DAYS) - problem.epoch_jd) / TIME_DAYS
            on_date = replace(problem, departure_offset=Span(departure, departure))
            flight = solved(on_date, self.sky, found, plan._replace(settled=2e-3)) or found
            result = result_of(problem, flight)
            if result.verified and result.check.miss_km < allowed_km + MISS_KM / 4:
                return result
            passed = result if result.verified else passed
            if result.check.has_fault(Fault.CLEARANCE, *LIMIT_FAULTS.values()):
                plan = plan._replace(spare=max(_SPARE_GROWTH * plan.spare, _FIRST_SPARE))
            plan = plan._replace(fineness=_FINER * plan.fineness)
        return passed

    def _report(self, result: Result, others: list[Flight], lost: list[Flight]) -> None:
        problem = self.problem
        best = result.objective
        slower = [flight for flight in others if cost_of(problem, flight) > best * (1 + _SAME)]
        doubtful = [flight for flight in lost if cost_of(problem, flight) < best * (1 - _SAME)]
        result.search = SearchRecord(
            starts=self.tried,
            converged=len(others) + 1,
            reached_best=len(others) + 1 - len(slower),
            other_optima=[self._described(flight) for flight in slower],
            unresolved=[self._described(flight) for flight in doubtful],
        )
        if doubtful:
            result.warn([better_flight_warning(result.search.unresolved[0], 1 - cost_of(problem, doubtful[0]) / best)])
        result.warn(edge_warnings(self.findings, problem.route, result))

    def _described(self, flight: Flight) -> OtherOptimum:
        problem = self.problem
        return OtherOptimum(
            transfer_days=flight.duration * TIME_DAYS,
            transfer_angle_deg=math.degrees(flight.track(self.sky).swept_angles[-1]),
            area_m2=problem.mission.sail.area_of(flight.lightness),
            departure_date=None
            if problem.mission.planar
            else iso_date(problem.epoch_jd + flight.departure * TIME_DAYS),
            starts=1,
        )


def _weakened(plain: Problem) -> Problem:
    return replace(plain, lightness=Span(*(lightness / (1 + EXCESS_ERROR) for lightness in plain.lightness)))


def shared_planet(problem: Problem) -> tuple[str | None, float]:
    """The planet that both ends stay with, if any, and how far the farther is from it in Hill radii."""
    mission = problem.mission
    first, last = (end.needed_planet or end.planet for end in (mission.departure, mission.arrival))
    if first is None or first != last or first not in mission.pulling:
        return None, math.inf
    distances = (
        math.hypot(*end.state.position_au) if end.state else (end.sunward_km or 0.0) / AU_KM
        for end in (mission.departure, mission.arrival)
    )
    return first, max(distances) / hill_radius(first)
