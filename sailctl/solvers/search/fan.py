"""Starts for a flight that stays with one planet, such as to sunward of L1. No flight under the Sun alone is like it.

A fan of launches is flown under simple steering, and those that pass nearest the other end are the starts. Each is left
as it was flown, with its miss: near a planet, no solver can close the defects of a path that has been bent.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from sailctl.mission.resolved.gates import Gate, gate_radius, hill_radius, mu_of
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import turned
from sailctl.sky.bodies import Body
from sailctl.sky.halos import has_a_free_phase
from sailctl.sky.perturbers import NAMES, point_mass_acceleration
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import equator_to_ecliptic
from sailctl.solvers.bending import gate_state
from sailctl.solvers.guesses import guess_along
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.n_body import GravityField
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.trajectory import Trajectory

_DIRECTIONS, _ENERGIES, _HALO_PHASES = 36, 6, 24
_PITCHES_AFTER_A_LAUNCH = np.radians([0, -35, 35, 75])
_PITCHES_FROM_A_POINT, _SWITCHES = np.radians(np.linspace(-80, 80, 9)), np.linspace(0.2, 2.4, 6)
_LONGEST, _LONGEST_STEP, _GROWTH = 5.0, 0.006, 1.1  # the first two are in radians of the planet's orbit
_FIRST_STEP = 0.05  # radians of a circular orbit about the planet, where the flight begins
_LEAST_C3 = -2.5  # in units of μ over the Hill radius: a slower launch falls back long before it is there
_GUESSED_LIGHTNESS = 0.04  # for a sail of free size: about what such missions fly
_USEFUL_THRUST = 0.4  # of the lightness: about what a sail can give in any direction
_SEGMENTS = 40  # equal ones, unless the mission gives their number
_FIRST_STARTS, _MOST_STARTS = 3, 7
_MENDING = 4.0  # the planet's pull undoes much of a correction, so a near miss is worth more than it seems
_DISTINCT = 0.15  # radians of the planet's orbit between the durations of two starts


def longest_in_the_fan(planet: str) -> float:
    return _LONGEST * PLANETS[planet].orbit_au ** 1.5


def fan_starts(problem: Problem, planet: str) -> Iterator[Trajectory]:
    """Yield the likeliest first. They are flown backwards from the arrival if only that end has a gate."""
    return (guess for _, guess in scored_fan_starts(problem, planet))


def scored_fan_starts(problem: Problem, planet: str) -> Iterator[tuple[float, Trajectory]]:
    """Yield each start with its score: its time, and that which it would take to mend its miss."""
    sky = problem.planets
    assert sky
    backwards = bool(problem.gates[1])
    pace = PLANETS[planet].orbit_au ** 1.5
    gate = problem.gates[backwards]
    sense = -1 if backwards else 1
    home, aim = (problem.target, problem.origin) if backwards else (problem.origin, problem.target)
    lightness = problem.lightness.clip(_GUESSED_LIGHTNESS if problem.sail_weight else math.inf)
    departure = sum(problem.departure_offset) / 2
    row = NAMES.index(planet)
    from_home = home.state(problem.epoch_jd, departure * TIME_DAYS) - sky.states(np.array(departure))[row]
    first_distance = gate.radius if gate else math.hypot(*from_home[:3])
    elapsed = _time_grid(first_distance, mu_of(planet), pace, min(longest_in_the_fan(planet), problem.duration.high))
    times = departure + sense * elapsed
    centres = sky.states(times)[:, row]
    if gate:
        launches = _launches(gate, backwards, None if backwards else problem.right_ascension)
        laws = [(pitch, pitch, 0) for pitch in _PITCHES_AFTER_A_LAUNCH]
    else:
        launches = [from_home]
        laws = list(product(_PITCHES_FROM_A_POINT, _PITCHES_FROM_A_POINT, _SWITCHES * pace))
    first_states = np.repeat(launches, len(laws), axis=0)
    first, second, switch = np.tile(laws, (len(launches), 1)).T
    pitches = np.clip(np.where(elapsed[:, None] < switch, first, second), *problem.pitch)
    sails = np.where((elapsed >= problem.deploy) | backwards, lightness, 0.0)
    states = _flown(problem, sky, row, times, centres[0] + first_states, pitches, sails)

    # The first starts are quick ones; or for a least sail, which will use all of its time, long ones.
    of_the_time = elapsed[:, None] * (1 if problem.time_weight else -_MENDING)
    thrust = _USEFUL_THRUST * lightness / pace ** (4 / 3)
    aims = (_states_to_aim_at(aim, problem.epoch_jd, time * TIME_DAYS) for time in times.tolist())
    mending = [
        _time_to_correct(each[:, None] - now, thrust).min(axis=0) for each, now in zip(aims, states, strict=True)
    ]
    costs = of_the_time + mending
    distances = np.linalg.norm((states - centres[:, None])[..., :3], axis=2)
    fallen = np.logical_or.accumulate(~(distances > 0.99 * sky.clearances[row]))
    # A flight that comes back close to the planet is too sensitive to be a good start, unless there is no other.
    # From a bound orbit, the laws of escape are there for such flights.
    has_come_back = np.logical_or.accumulate(distances < 0.99 * min(gate_radius(planet), first_distance))
    costs[has_come_back] += math.inf if problem.begins_bound else longest_in_the_fan(planet)
    costs[fallen | (elapsed[:, None] <= max(problem.duration.low * 0.9, problem.deploy, _DISTINCT * pace))] = np.inf
    for count in range(_MOST_STARTS):
        if count == _FIRST_STARTS:  # if those lead nowhere, the nearest matter, however long they take
            costs -= of_the_time
        if not math.isfinite(score := float(costs.min())):
            return
        last, which = np.unravel_index(costs.argmin(), costs.shape)
        costs[abs(elapsed - elapsed[last]) < _DISTINCT * pace] = np.inf
        path = (states[:, which] - centres)[: last + 1]
        flown_times = elapsed[: last + 1]
        order = slice(None, None, sense)
        if backwards:
            flown_times = (flown_times[-1] - flown_times)[order]
        path = _turned_with(sky, planet, path[order], times[: last + 1][order], departure + flown_times)
        angles = np.column_stack([pitches[: last + 1, which][order], np.full(last + 1, math.pi / 2)])
        track = replace(sky.track(departure + flown_times, path), times=flown_times, attitudes=angles)
        edges = np.linspace(0, 1, (problem.segments or _SEGMENTS) + 1)
        yield score, replace(guess_along(problem, track, departure, lightness, edges), is_flown_backwards=backwards)


def _states_to_aim_at(body: Body, jd: float, days: float) -> np.ndarray:
    """Return a row for the body's state; or for a halo whose phase is free, one for each of several phases."""
    if has_a_free_phase(body):
        return body.states_at(np.linspace(0, math.tau, _HALO_PHASES, endpoint=False), jd, days)
    return body.state(jd, days)[None]


def _time_grid(first_distance: float, mu: float, pace: float, longest: float) -> np.ndarray:
    times = [0.0]
    step = _FIRST_STEP * math.sqrt(first_distance**3 / mu)
    while times[-1] < longest:
        step = min(_GROWTH * step, _LONGEST_STEP * pace)
        times.append(times[-1] + step)
    return np.array(times) * longest / times[-1]


def _launches(gate: Gate, arriving: bool, right_ascension: Span | None) -> list[np.ndarray]:
    scale = gate.mu / hill_radius(gate.planet)
    span = Span(gate.least_c3, gate.most_c3)
    energies = np.unique(np.linspace(span.clip(_LEAST_C3 * scale), span.clip(-2 * _LEAST_C3 * scale), _ENERGIES))
    angles = np.linspace(0, math.tau, _DIRECTIONS, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles), np.zeros_like(angles)])
    if right_ascension:
        count = math.ceil(_DIRECTIONS * (right_ascension.high - right_ascension.low) / math.tau) + 1
        angles, axes = np.linspace(*right_ascension, count), equator_to_ecliptic(gate.planet)
        on_the_equator = np.column_stack([np.cos(angles), np.sin(angles)]) @ axes[:, :2].T
        directions = on_the_equator - np.outer(on_the_equator[:, 2] / axes[2, 2], axes[:, 2])  # moved to the ecliptic
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return [gate_state(gate, outward, c3, arriving) for outward, c3 in product(directions, energies.tolist())]


def _flown(
    problem: Problem,
    sky: GravityField,
    planet: int,
    times: np.ndarray,
    first_states: np.ndarray,
    pitches: np.ndarray,
    sails: np.ndarray,
) -> np.ndarray:
    """Propagate every flight at every time, by the leapfrog rule.

    Each is carried from the planet, which keeps errors small.
    """
    centres = sky.states(times)[:, planet]
    mus = np.array([1.0, sky.mus[planet]])
    halfway_places = sky.states((times[:-1] + times[1:]) / 2)[:, planet, :3]
    relative = [first_states - centres[0]]
    for step, place, pitch, sail in zip(np.diff(times), halfway_places, pitches, sails, strict=False):
        position = relative[-1][:, :3] + step / 2 * relative[-1][:, 3:]
        velocity = relative[-1][:, 3:]
        distance = np.linalg.norm(place)
        radial, transverse = problem.sail.thrust([np.cos(pitch), np.sin(pitch)])
        radiation = sail / distance**3 * (np.outer(radial, place) + np.outer(transverse, np.cross([0, 0, 1], place)))
        gravity = point_mass_acceleration(mus, np.stack([-place - position, -position], axis=1)) + place / distance**3
        velocity = velocity + step * (gravity + radiation)
        relative.append(np.hstack([position + step / 2 * velocity, velocity]))
    return np.array(relative) + centres[:, None]


def _time_to_correct(misses: np.ndarray, acceleration: float) -> np.ndarray:
    """Return a few times what a steady thrust would take to cover the distance, and to change the speed."""
    distances, speeds = (np.sqrt(np.einsum("...i,...i", part, part)) for part in np.split(misses, 2, axis=-1))
    return _MENDING * (np.sqrt(2 * distances / acceleration) + speeds / acceleration)


def _turned_with(sky: GravityField, planet: str, path: np.ndarray, flown: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Turn states about the planet at some times into heliocentric ones that stand alike to the Sun at other times."""
    before, after = (sky.states(times)[:, NAMES.index(planet)] for times in (flown, wanted))
    angles = np.arctan2(after[:, 1], after[:, 0]) - np.arctan2(before[:, 1], before[:, 0])
    return after + np.array([turned(state, angle) for state, angle in zip(path, angles.tolist(), strict=True)])
