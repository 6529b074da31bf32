"""Starts for a flight under the planets: optima under the Sun alone, with their ends bent onto the planets' conics."""

import math
from dataclasses import replace

import numpy as np

from sailctl.check.refly import fly_table, refly
from sailctl.mission.resolved.gates import Gate, equivalent_excess, hill_radius, mu_of
from sailctl.physics import conics
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import sail_normal
from sailctl.physics.near_planet import attraction
from sailctl.physics.track import Track
from sailctl.result import Result
from sailctl.sky.perturbers import NAMES
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import FromPlanet
from sailctl.solvers.answers import launch_state, table_of
from sailctl.solvers.n_body.flight import Flight
from sailctl.solvers.n_body.gravity import GravityField
from sailctl.solvers.problem.canonical import Problem, Span
from sailctl.solvers.problem.models import Spatial
from sailctl.solvers.problem.trajectory import Trajectory

_FADE = 0.4  # radians of the planet's orbit, over which a bend is faded out
_DEEP = 0.5  # of the Hill radius: a state within this is on a conic about the planet, more or less
_CONIC_STEP = 0.1  # as a share of the time that it takes to pass the planet
_DEFAULT_SEGMENTS = 40
_SAMPLES = 200


def under_the_sun_alone(problem: Problem) -> Problem:
    """The problem already has the equivalent excess of each gate. A state deep in a planet's pull gets its own here.

    With no launch, the craft stays with its origin until it deploys the sail, and so in effect leaves later.
    """
    ends = {}
    for name, body, sense in (("origin", problem.origin, 1), ("target", problem.target, -1)):
        if isinstance(body, FromPlanet) and is_deep(body):
            _, states = _conic(np.array(body.offset), mu_of(body.name), sense * _fade_time(body.name, math.inf))
            speed = equivalent_excess(body.name, conics.c3_of(np.array(body.offset), mu_of(body.name)))
            away = states[-1, :3] / np.linalg.norm(states[-1, :3])
            ends[name] = replace(body, offset=(0.0, 0.0, 0.0, *(sense * speed * away).tolist()))
    wait = _wait(problem)
    return replace(
        problem,
        departure_offset=Span(*(offset + wait for offset in problem.departure_offset)),
        duration=Span(*(max(duration - wait, duration / 100) for duration in problem.duration)),
        **ends,  # type: ignore[arg-type]
    )


def _wait(problem: Problem) -> float:
    return 0.0 if problem.excess.high else problem.deploy


def is_deep(body: FromPlanet) -> bool:
    return 0 < math.hypot(*body.offset[:3]) < _DEEP * hill_radius(body.name)


def from_sun_alone(problem: Problem, sky: GravityField, found: Trajectory) -> Flight:
    track = fly_table(launch_state(found), table_of(found), found.lightness, problem.optics).track
    wait = _wait(problem)
    departure, duration = found.departure_offset - wait, found.duration + wait
    times = sample_times(duration)
    states = track.at((times - wait).clip(min=0)).states
    for row in np.flatnonzero(times < wait).tolist():
        states[row] = problem.origin.state(problem.epoch_jd, (departure + times[row]) * TIME_DAYS)
    for arriving in (False, True):
        states += _bend(problem, sky, departure + times, states, arriving)
    return steered_as(
        problem, Flight(departure, times, states, 0.0, found.mesh.edges, np.empty(0), found.lightness), track
    )


def from_result(problem: Problem, sky: GravityField, result: Result) -> Flight:
    """An earlier answer. If it was flown under the Sun alone, its ends are bent."""
    track = refly(result).track
    jd = result.departure.jd_tdb
    departure = (jd - problem.epoch_jd) / TIME_DAYS if jd and not problem.mission.planar else 0.0
    times = sample_times(track.times[-1])
    states = track.at(times).states
    for arriving in (False, True) if not result.mission.pulling else ():
        states += _bend(problem, sky, departure + times, states, arriving)
    edges = np.array(result.sailing.time_days)
    flight = Flight(
        departure, times, states, 0.0, (edges - edges[0]) / np.ptp(edges), np.empty(0), result.sail.lightness
    )
    return steered_as(problem, flight, track, edges[0] / TIME_DAYS)


def sample_times(duration: float) -> np.ndarray:
    """Close together at both ends, where a planet may be."""
    near_an_end = np.geomspace(1e-6, duration / 2, _SAMPLES)[:-1]
    evenly = np.linspace(0, duration, _SAMPLES + int(_SAMPLES * duration / math.tau))
    return np.unique([*near_an_end, *evenly, *(duration - near_an_end)])


def steered_as(problem: Problem, flight: Flight, track: Track, first_time: float = 0.0) -> Flight:
    """On the mission's own segments, with the attitudes that this track has from that time on."""
    steering = problem.mission.steering
    edges = flight.edges
    count = steering.segments or (len(edges) - 1 if len(edges) > 1 else _DEFAULT_SEGMENTS)
    if count != len(edges) - 1 or steering.spacing == "equal" or (steering.segments and not steering.spacing):
        edges = np.linspace(0, 1, count + 1)
    shares = edges if problem.linear else (edges[:-1] + edges[1:]) / 2
    normals = np.array(sail_normal(*track.at(first_time + shares * (track.times[-1] - first_time)).attitudes.T))
    attitudes = Spatial(problem.linear).attitudes_of(normals)
    if problem.mission.planar and problem.linear:
        attitudes = np.array([np.arctan2(normals[1], normals[0]), np.full(len(shares), math.pi / 2)])
    # A guess that ends before the sail is deployed is stretched in time, since it has no other use.
    times = flight.times * max(1.0, 1.2 * problem.deploy / flight.duration)
    lightness = problem.lightness.clip(flight.lightness)
    return replace(flight, times=times, deploy=problem.deploy, edges=edges, attitudes=attitudes, lightness=lightness)


def gate_state(gate: Gate, outward: np.ndarray, c3: float, arriving: bool) -> np.ndarray:
    """From the planet, in this direction, on a conic that goes round it the way that the planets do."""
    across = np.cross([0.0, 1e-6, 1.0], outward)
    rising, sideways = conics.speeds_at(gate.radius, c3, gate.mu, gate.periapsis)
    velocity = (-rising if arriving else rising) * outward + sideways * across / np.linalg.norm(across)
    return np.concatenate([gate.radius * outward, velocity])


def _bend(problem: Problem, sky: GravityField, times: np.ndarray, states: np.ndarray, arriving: bool) -> np.ndarray:
    """What puts a conic about the planet in place of the straight line from its centre."""
    gate = problem.route.gates[arriving]
    body = problem.target if arriving else problem.origin
    if not (isinstance(body, FromPlanet) and (gate or is_deep(body))):
        return np.zeros_like(states)
    end, sense = (-1, -1) if arriving else (0, 1)
    line = states[end] - sky.states(times[[end]])[0, NAMES.index(body.name)]
    first = np.array(body.offset)
    if gate:
        speed = float(np.linalg.norm(line[3:]))
        c3 = min(max(speed**2 - equivalent_excess(gate.planet, 0.0) ** 2, gate.least_c3, 0.0), gate.most_c3)
        first = gate_state(gate, sense * line[3:] / speed, c3, arriving)
    elapsed = times - times[end]
    fade_time = _fade_time(body.name, times[-1] - times[0])
    conic_times, conic = _conic(first, mu_of(body.name), 3 * sense * fade_time)
    pulls = np.array([attraction(-position, mu_of(body.name)) for position in conic[:, :3]])
    order = np.argsort(conic_times)
    track = Track(conic_times[order], conic[order], pulls[order], np.zeros((len(conic), 2)))
    on_conic = track.at(elapsed.clip(track.times[0], track.times[-1])).states
    on_line = line + np.outer(elapsed, [*line[3:], 0, 0, 0])
    return (on_conic - on_line) * np.exp(-((elapsed[:, None] / fade_time) ** 2))


def _fade_time(planet: str, duration: float) -> float:
    return min(_FADE * PLANETS[planet].orbit_au ** 1.5, duration / 3)


def _conic(state: np.ndarray, mu: float, duration: float) -> tuple[np.ndarray, np.ndarray]:
    """Times and states about the planet alone, by the leapfrog rule. It stops early if it comes back."""
    times = [0.0]
    states = [state]
    farthest = 0.0
    while abs(times[-1]) < abs(duration):
        position, velocity = states[-1][:3], states[-1][3:]
        distance = float(np.linalg.norm(position))
        farthest = max(farthest, distance)
        if distance < farthest / 2 and farthest > np.linalg.norm(state[:3]):
            break
        step = math.copysign(_CONIC_STEP * distance / math.sqrt(velocity @ velocity + mu / distance), duration)
        halfway = position + step / 2 * velocity
        velocity = velocity + step * attraction(-halfway, mu)
        times.append(times[-1] + step)
        states.append(np.concatenate([halfway + step / 2 * velocity, velocity]))
    return np.array(times), np.array(states)
