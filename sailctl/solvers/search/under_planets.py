"""The sources of starts under the planets. Each rough start is first solved without the Moon, and then with it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Protocol

from sailctl.check.refly import fly_table
from sailctl.mission.resolved.gates import WITH_ITS_PLANET, hill_radius
from sailctl.sky.bodies import Body
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import FromPlanet, PlanetPoint
from sailctl.solvers.answers import launch_state, table_of
from sailctl.solvers.bending import Crossings, bent, is_deep, under_the_sun_alone
from sailctl.solvers.guesses import guess_along
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.posing import EXCESS_ERROR
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.fan import fan_starts, longest_in_the_fan, scored_fan_starts
from sailctl.solvers.search.fixed_coast import fixed_coast
from sailctl.solvers.search.from_the_scan import ScanStarts
from sailctl.solvers.search.moon import QUARTER_MONTH, moved_with_earth, round_the_moon
from sailctl.solvers.search.optima import Optima, Start
from sailctl.solvers.search.pinning import pinned_problems
from sailctl.solvers.search.scan.candidates import RoughOptimum
from sailctl.solvers.search.scan.ranking import Findings
from sailctl.solvers.search.starts import start_from

_FLYBY_GAIN = 0.1  # as a share of the cost: about the most that a close pass of the Moon gives
_MOON_GAIN = 0.015  # as a share of the cost: about the most that a better phase of the Moon gives
_FAR_BEHIND = 2.0  # times the best cost: a start of the fan seldom falls by so much
_FEWEST_AGREEING = 2  # starts that reach one optimum, before the rest of the fan is left untried
_STARTS_OF_A_PINNED = 2
_SMALLER = 0.85  # times the least sail so far
_SAME = 2e-3  # as a share of the cost
_SHORT_OF_L4 = 0.9  # of the planet's distance from the Sun


class Searched(Protocol):
    """A search of another problem, once it is done."""

    optima: Optima
    scan: ScanStarts


class UnderThePlanets:
    """The starts for a problem with third-body gravity.

    `follow` takes a start down to its optimum without keeping it, and `searched` searches another problem.
    """

    def __init__(
        self,
        problem: Problem,
        optima: Optima,
        follow: Callable[[Start], Trajectory],
        searched: Callable[[Problem], Searched],
    ) -> None:
        self.problem, self.optima, self.follow, self.searched = problem, optima, follow, searched
        self.effort = EFFORTS[problem.settings.effort]
        self.findings = Findings()  # under the Sun alone,
        self.estimate: Trajectory | None = None  # and the best flight there
        self._in_doubt: list[RoughOptimum] = []
        self._moonless = Optima()

    def in_doubt(self) -> list[RoughOptimum]:
        """List the flights that were left in doubt under the Sun alone, and could win here too."""
        return [rough for rough in self._in_doubt if rough.cost * (1 + EXCESS_ERROR) < self.optima.best]

    def from_earlier(self, guesses: Iterable[Trajectory]) -> Iterator[Start]:
        for guess in guesses:
            start = Start(guess, Stage.SETTLE)
            delay = self.problem.departure_offset.clip(guess.departure_offset) - guess.departure_offset
            if guess.problem is self.problem and abs(delay) < QUARTER_MONTH / 2:
                yield start
            if not start.status.is_feasible:
                yield from self._first_without_the_moon(guess)

    def starts(self) -> Iterator[Start]:
        planet, apart = shared_planet(self.problem)
        count = self.effort.candidates + 2 if planet else self.effort.candidates // 2 + 1
        if pinned := list(pinned_problems(self.problem, count, bool(planet))):
            yield from self._fans_of_the_pinned(pinned, planet) if planet else self._optima_of_the_pinned(pinned)
            return
        if coast := fixed_coast(self.problem):
            rest = sorted(self.searched(coast.rest).optima.found, key=lambda optimum: optimum.objective)
            guesses = (coast.followed_by(optimum.trajectory) for optimum in rest)
            yield from (Start(guess, Stage.SETTLE) for guess in guesses if guess.cost < self.optima.best)
            return
        if self.problem.begins_bound:  # no flight under the Sun alone is like it
            yield from self._fan_for_a_short_flight()
            return
        if planet:
            yield from self._fan(planet, self.problem.without_the_moon)
            yield from self._fans_of_smaller_sails(planet)
        if not (planet and self.optima.found) or apart > WITH_ITS_PLANET:  # then it is sought under the Sun alone too
            plain = under_the_sun_alone(self.problem)
            for guess in self._bent_optima(plain):
                yield from self._first_without_the_moon(guess, is_an_estimate=True)
            if not self.optima.found:  # they may have caught a season that the true flight misses
                for guess in self._bent_optima(plain.with_a_weaker_sail(1 + EXCESS_ERROR)):
                    yield from self._first_without_the_moon(guess)
            yield from self._fan_for_a_short_flight()
        yield from self._other_phases_of_the_moon()

    def _fans_of_the_pinned(self, pinned: list[Problem], planet: str) -> Iterator[Start]:
        """Yield the likeliest starts of all their fans. Few values may have a flight, so each is released at once."""
        ranked = []
        for problem in pinned:
            coast = fixed_coast(problem)
            flown_as = coast.rest if coast else problem
            for score, guess in islice(scored_fan_starts(flown_as.without_the_moon, planet), _STARTS_OF_A_PINNED):
                guess = moved_with_earth(guess, flown_as)
                ranked.append((score + problem.deploy, coast.followed_by(guess)) if coast else (score, guess))
        for count, (_, guess) in enumerate(sorted(ranked, key=lambda each: each[0])):
            if self.optima.found and count >= self.effort.candidates:
                return
            if guess.cost < _FAR_BEHIND * self.optima.best:
                yield Start(replace(guess, problem=self.problem), Stage.SETTLE)

    def _optima_of_the_pinned(self, pinned: list[Problem]) -> Iterator[Start]:
        """Yield the best optimum of each pinned problem, as a start for the whole one."""
        incumbents = (self.searched(problem).optima.incumbent for problem in pinned)
        for optimum in sorted(filter(None, incumbents), key=lambda optimum: optimum.objective):
            if optimum.objective < _FAR_BEHIND * self.optima.best:
                yield Start(replace(optimum.trajectory, problem=self.problem), Stage.SETTLE)

    def _fan(self, planet: str, flown_as: Problem) -> Iterator[Start]:
        for count, guess in enumerate(fan_starts(flown_as, planet), 1):
            if guess.cost < _FAR_BEHIND * self.optima.best:
                yield from self._first_without_the_moon(guess)
            agreeing = self._moonless.incumbent.starts if self._moonless.incumbent else 0
            # A free sail leads most starts to one optimum, though a rarer one may be far better.
            is_agreed = agreeing >= max(self.effort.candidates / 2, _FEWEST_AGREEING) and not self.problem.sail_weight
            if self.optima.found and (count >= self.effort.candidates or is_agreed):
                break

    def _fans_of_smaller_sails(self, planet: str) -> Iterator[Start]:
        """Yield the starts of fans with ever smaller sails.

        The fan must guess the size of a free sail, and a smaller one may do best on quite another path.
        """
        problem, before = self.problem.without_the_moon, math.inf
        while problem.sail_weight and self.optima.incumbent and self.optima.best < before * (1 - _SAME):
            before = self.optima.best
            lightness = problem.lightness.clip(_SMALLER * self.optima.incumbent.trajectory.lightness)
            yield from self._fan(planet, replace(problem, lightness=Span(lightness, lightness)))

    def _first_without_the_moon(self, guess: Trajectory, is_an_estimate: bool = False) -> Iterator[Start]:
        """Solve a guess with Earth and the Moon as one body, and start from that.

        A guess whose cost `is_an_estimate` leaves the search in doubt if it leads nowhere.
        """
        moonless = self.problem.without_the_moon
        found = self.follow(first := Start(moved_with_earth(guess, moonless), Stage.SETTLE))
        if is_an_estimate and not first.is_resolved:
            self.optima.lost.append(guess)
        if not found.feasible:
            return
        known = self._moonless.like(found)
        is_known = known and known.objective < found.objective * (1 + _SAME)
        self._moonless.add(found, 1)
        if is_known:
            return
        start = Start(moved_with_earth(found, self.problem), Stage.SETTLE)
        is_far_behind = found.objective > self.optima.best * (1 + self.effort.margin + _FLYBY_GAIN)
        if moonless is self.problem or is_far_behind:  # the second is only reported
            self.optima.add(start.trajectory, 1)
            return
        yield start
        # Where the Moon's being elsewhere costs much, it may pay to launch towards it instead.
        is_hindered = self.optima.best > found.objective * (1 + 2 * _MOON_GAIN)
        yield from (Start(swung, Stage.SETTLE) for swung in round_the_moon(start.trajectory, is_hindered))
        if not start.is_resolved:
            self.optima.lost.append(start.trajectory)

    def _bent_optima(self, plain: Problem) -> Iterator[Trajectory]:
        """Yield the optima under the Sun alone, for as long as the error of the equivalent excess might let one win."""
        search = self.searched(plain)
        self.findings, self._in_doubt = search.scan.findings, search.scan.in_doubt()
        found = sorted(search.optima.found, key=lambda optimum: optimum.objective)
        self.estimate = self.estimate or next((optimum.trajectory for optimum in found), None)

        def could_win(cost: float) -> bool:
            return cost < self.optima.best * (1 + EXCESS_ERROR)

        for optimum in (optimum for optimum in found if could_win(optimum.objective)):
            yield bent_guess(self.problem, optimum.trajectory)
        rivals = sorted((rough for rough in search.scan.waiting if rough.settled), key=lambda rough: rough.cost)
        for rough in (rough for rough in rivals[: self.effort.candidates] if could_win(rough.cost)):
            known = any(each.is_like(rough.cost, rough.swept_angle, rough.departure_offset) for each in found)
            if (
                not known
                and (flight := self.follow(Start(start_from(plain, rough), Stage.SETTLE, persists=False))).feasible
            ):
                yield bent_guess(self.problem, flight)

    def _fan_for_a_short_flight(self) -> Iterator[Start]:
        """Yield the fan's starts, if the flight is short.

        The equivalent excess is a poor guide to a flight that spends much of its time in the planet's pull.
        """
        problem, origin, estimate = self.problem, self.problem.origin, self.estimate
        if not (isinstance(origin, FromPlanet) and (problem.gates[0] or is_deep(origin))) or problem.gates[1]:
            return
        flights = filter(None, [estimate, *(optimum.trajectory for optimum in self.optima.found)])
        is_short = min((flight.duration for flight in flights), default=0) < longest_in_the_fan(origin.name)
        was_a_good_guide = problem.gates[0] and estimate and self.optima.best < estimate.cost * (1 + EXCESS_ERROR / 2)
        if not is_short or was_a_good_guide:
            return
        date = estimate.departure_offset if estimate else problem.departure_offset.low
        on_date = replace(problem.without_the_moon, departure_offset=Span(date, date))
        for guess in islice(fan_starts(on_date, origin.name), self.effort.candidates):
            if problem.gates[0]:
                yield from self._first_without_the_moon(guess)
            else:  # no launch can turn to suit the Moon, so the flight without it may be quite another
                yield Start(moved_with_earth(guess, problem), Stage.SETTLE)

    def _other_phases_of_the_moon(self) -> Iterator[Start]:
        """Yield starts at other times of the month.

        The Moon helps a launch at some times of the month and hinders it at others, by a per cent or so.
        """
        problem, window, gate = self.problem, self.problem.departure_offset, self.problem.gates[0]
        if not (self.optima.incumbent and gate and gate.planet == "earth"):
            return
        incumbent = self.optima.incumbent.trajectory
        # Where the window cuts one side short, the other goes on, so that the whole month is tried.
        dates = [incumbent.departure_offset + quarters * QUARTER_MONTH for quarters in (1, -1, 2, -2, 3, -3, 4, -4)]
        dates = [date for date in dates if window.clip(date) == date][: 2 * self.effort.revolutions]
        # On a flight that stays with Earth the Moon does far more.
        gain = _FLYBY_GAIN if shared_planet(problem)[0] else 2 * _MOON_GAIN
        for sense in (1, -1):
            flight = incumbent
            for date in (date for date in dates if sense * (date - incumbent.departure_offset) > 0):
                on_date = replace(problem.without_the_moon, departure_offset=Span(date, date))
                flight = self.follow(Start(moved_with_earth(flight, on_date), Stage.SETTLE, persists=False))
                if flight.objective > self.optima.best * (1 + gain):
                    break
                # Left free, most such starts would only slide back to the incumbent.
                near = Span(window.clip(date - QUARTER_MONTH / 2), window.clip(date + QUARTER_MONTH / 2))
                guess = moved_with_earth(flight, replace(problem, departure_offset=near))
                held = self.follow(Start(guess, Stage.SETTLE, persists=False))
                if held.objective < self.optima.best * (1 + _SAME):
                    yield Start(replace(held, problem=problem), Stage.SETTLE)
                yield from (Start(swung, Stage.SETTLE) for swung in round_the_moon(moved_with_earth(flight, problem)))


def bent_guess(problem: Problem, found: Trajectory, crossings: Crossings = (None, None)) -> Trajectory:
    """Return a flight under the Sun alone, as a guess for this problem without the Moon."""
    problem, departure = problem.without_the_moon, found.departure_offset
    track = fly_table(launch_state(found), table_of(found), found.lightness, problem.sail).track
    track = bent(problem, track, departure, crossings)
    return guess_along(problem, track, departure, found.lightness, found.sailing.mesh.edges)


def shared_planet(problem: Problem) -> tuple[str | None, float]:
    """Return the planet that both ends stay with, if any, and how far the farther is from it in Hill radii."""

    def planet_and_distance(body: Body) -> tuple[str | None, float]:
        if isinstance(body, FromPlanet):
            return body.name, math.hypot(*body.offset[:3])
        if isinstance(body, PlanetPoint) and (distance := math.dist(body.place, (1, 0, 0))) < _SHORT_OF_L4:
            return body.name, distance * PLANETS[body.name].orbit_au
        return None, math.inf

    (first, leaves_at), (last, arrives_at) = map(planet_and_distance, (problem.origin, problem.target))
    return (first, max(leaves_at, arrives_at) / hill_radius(first)) if first and first == last else (None, math.inf)
