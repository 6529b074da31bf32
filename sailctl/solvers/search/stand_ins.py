"""Starts for an arrival at which the scan cannot aim. Each is the optimum of a stand-in problem at which it can."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sailctl.check.refly import fly_table
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import on_axes
from sailctl.physics.track import Track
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
_NEARLY_IN_TIME = 0.04  # of a flight's time: about the most that freedom in the velocity of impact saves
_NEARLY_OPEN = 1e-3  # of 1/a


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


def head_on_starts(problem: Problem, impact: HeadOn, solve: Solve) -> Iterator[Start]:
    """Yield the quickest flight to the state of impact, delayed to the target's next perihelion; and then as it is.

    The second is for the perihelion before, since the arrival allows more than that one state.
    """
    any_time = Span(problem.deploy + impact.period / 10, max(problem.duration.high, impact.period))
    undated = replace(problem, target=impact.state, duration=any_time, arrival_time=UNBOUNDED)
    if not (flight := solve(replace(undated, arrival_speed=ZERO, arrival_distance=ZERO))):
        return
    departure, arrives = flight.departure_offset, flight.end_time(True)
    earliest = max(arrives, departure + problem.duration.low, problem.arrival_time.low)
    delay = earliest + (impact.perihelion_time - earliest) % impact.period - arrives
    start = on_axes(launch_state(flight), problem.axes) if problem.axes else launch_state(flight)
    track = fly_table(start, table_of(flight), flight.lightness, problem.sail).track
    yield Start(guess_along(problem, _delayed(track, delay, problem), departure, flight.lightness), Stage.SETTLE)
    if 0 < (too_late := impact.period - delay) < _NEARLY_IN_TIME * flight.duration:
        guess = guess_along(problem, track, departure, flight.lightness)
        yield Start(guess.lasting(flight.duration - too_late), Stage.SETTLE)


def _delayed(track: Track, delay: float, problem: Problem) -> Track:
    """Put a coast of whole revolutions into a flight, at the sample whose orbit's period best divides the delay."""
    inverse_axes = 2 / track.radii - (track.states[:, 3:] ** 2).sum(axis=1)
    periods = math.tau * np.maximum(inverse_axes, _NEARLY_OPEN) ** -1.5
    coasts = np.round(delay / periods) * periods
    sample = int(np.abs(coasts - delay).argmin())
    if not (duration := float(coasts[sample])):
        return track
    coast = fly_table(track.states[sample], SteeringTable.coast(duration * TIME_DAYS), 0.0, problem.sail).track
    before, after = track.at(track.times[: sample + 1]), track.at(track.times[sample:])
    return Track.joined([before, coast.later_by(track.times[sample]), after.later_by(duration)])
