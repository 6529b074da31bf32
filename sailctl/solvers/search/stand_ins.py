"""Starts for an arrival at which the scan cannot aim. Each is the optimum of a stand-in problem at which it can."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sailctl.check.refly import fly_table
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import on_axes
from sailctl.sky.bodies import KeplerBody
from sailctl.solvers.answers import launch_state, table_of
from sailctl.solvers.guesses import guess_along
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.head_on import HeadOn
from sailctl.solvers.problem.orbits import FreeOrbit, OrbitChoice
from sailctl.solvers.problem.phases import UNBOUNDED, ZERO, Span
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.optima import Optima, Start
from sailctl.solvers.search.scan.ranking import scan

Solve = Callable[[Problem], Trajectory | None]  # gives a problem's best flight

_ECCENTRICITIES = (0.03, 0.15, 0.3, 0.5, 0.7)  # that are tried in a range; a circle has no periapsis to turn
_SIZES = (1.0, 0.7, 0.5, 0.35)  # times the origin's: a sail changes its orbit sooner near the Sun
_RIVALS = 1.1  # times the least estimate: an orbit in the ranges that seems slower is not solved
_NEARLY_THERE = 0.85  # of the rendezvous's time: an impact needs less than a rendezvous, but not much less


def starts_in_the_ranges(problem: Problem, free: FreeOrbit, optima: Optima, solve: Solve) -> Iterator[Start]:
    """Yield the flights to the likeliest exact orbits in the ranges, with the elements then set free."""
    count = EFFORTS[problem.settings.effort].candidates // 2
    exact = [_to_one_orbit(problem, free, choice) for choice in _orbits_in_the_ranges(problem, free)]
    quick = [each.with_effort("low") for each in exact]
    estimates = [findings.possible_cost for findings in scan(quick[0], quick)]
    for number in np.argsort(estimates, kind="stable")[:count].tolist():
        is_worth_it = estimates[number] < _RIVALS * min(estimates) or not optima.found
        if is_worth_it and (flight := solve(exact[number])):
            yield Start(replace(flight.as_guess(), problem=problem), Stage.SETTLE)


def _orbits_in_the_ranges(problem: Problem, free: FreeOrbit) -> list[OrbitChoice]:
    """Return distinct orbits at the inclination nearest to the origin's, with a spread of sizes and shapes."""
    own = free.choice_of(problem.orbit(problem.origin, 0.0).ellipse)
    axis, choices = own.perihelion / abs(1 - own.e), []
    for size in _SIZES:
        for e in _ECCENTRICITIES:
            perihelion = max(size * axis * (1 - e), problem.min_distance)
            choices.append(free.within_its_ranges(own._replace(perihelion=perihelion, e=e)))
    return list({(round(each.perihelion, 2), round(each.e, 2)): each for each in choices}.values())


def _to_one_orbit(problem: Problem, free: FreeOrbit, choice: OrbitChoice) -> Problem:
    exact = free.pinned_to(choice)
    target = KeplerBody(tuple(exact.ellipse(exact.nominal)), 0.0, problem.epoch_jd)
    return replace(problem, target=target, free_orbit=exact)


def head_on_starts(problem: Problem, twin: HeadOn, solve: Solve) -> Iterator[Start]:
    """Yield the rendezvous with the twin, with a coast to its next perihelion; and then cut short at the one before."""
    unlimited = Span(problem.deploy + twin.period / 10, max(problem.duration.high, twin.period))
    rendezvous = replace(problem, target=twin.body, arrival_speed=ZERO, arrival_distance=ZERO, duration=unlimited)
    if not (flight := solve(replace(rendezvous, arrival_time=UNBOUNDED))):
        return
    departure = flight.departure_offset
    earliest = max(flight.end_time(True), departure + problem.duration.low, problem.arrival_time.low)
    hits = earliest + (twin.perihelion_time - earliest) % twin.period
    table = table_of(flight).with_coasts(0.0, (hits - flight.end_time(True)) * TIME_DAYS)
    start = on_axes(launch_state(flight), problem.axes) if problem.axes else launch_state(flight)
    track = fly_table(start, table, flight.lightness, problem.sail).track
    for duration in (hits - departure, hits - twin.period - departure):
        if duration > _NEARLY_THERE * flight.duration:
            flown = track.at(np.append(track.times[track.times < duration], duration))
            yield Start(guess_along(problem, flown, departure, flight.lightness), Stage.SETTLE)
