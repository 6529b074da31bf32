"""Between a flight under the planets and its counterpart under the Sun alone.

The counterpart leaves a planet's centre in a straight line, at the equivalent excess. Bending puts a conic about the
planet in place of that line.
"""

import math
from dataclasses import replace

import numpy as np

from sailctl.mission.resolved.gates import Gate, equivalent_excess, hill_radius, mu_of
from sailctl.physics import conics
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.near_planet import attraction
from sailctl.physics.track import Track
from sailctl.sky.bodies import Body
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import FromPlanet
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.framing import in_its_frames

_FADE = 0.4  # radians of the planet's orbit, over which a bend is faded out
_DEEP = 0.5  # of the Hill radius: a state within this is on a conic about the planet, more or less
_CONIC_STEP = 0.1  # as a share of the time that it takes to pass the planet
_SAMPLES_NEAR_AN_END = 200


def is_deep(body: Body) -> bool:
    return isinstance(body, FromPlanet) and 0 < math.hypot(*body.offset[:3]) < _DEEP * hill_radius(body.name)


def under_the_sun_alone(problem: Problem, may_turn: bool = True) -> Problem:
    """Return the problem without third-body gravity.

    The problem already has the equivalent excess of each gate. A state deep in a planet's pull gets its own here.
    """

    def let_go(body: Body, sense: int) -> Body:
        if not (isinstance(body, FromPlanet) and is_deep(body)):
            return body
        state, mu = np.array(body.offset), mu_of(body.name)
        away = _conic(state, mu, sense * _fade_time(body.name, math.inf)).states[-1 if sense > 0 else 0, :3]
        velocity = sense * equivalent_excess(body.name, conics.c3_of(state, mu)) * away / np.linalg.norm(away)
        return replace(body, offset=(0.0, 0.0, 0.0, *velocity.tolist()))

    ends = replace(problem, origin=let_go(problem.origin, 1), target=let_go(problem.target, -1))
    plain = replace(
        ends, planets=None, gates=(None, None), declination=None, right_ascension=None, max_earth_distance=None
    )
    return in_its_frames(plain)[0] if may_turn and not problem.axes else plain


Crossings = tuple[np.ndarray | None, np.ndarray | None]  # of the two gates: states from their planets


def bent(problem: Problem, track: Track, departure: float, crossings: Crossings = (None, None)) -> Track:
    """Bend both ends of a track that was flown under the Sun alone, through these crossings or likely ones."""
    assert problem.planets
    duration = track.times[-1]
    near_an_end = np.geomspace(1e-6, duration / 2, _SAMPLES_NEAR_AN_END)[:-1]
    track = track.at(np.unique([*near_an_end, *track.times, *(duration - near_an_end)]))
    times = departure + track.times
    states = track.states + sum(_bend(problem, times, track.states, end, crossings[end]) for end in (False, True))
    return replace(problem.planets.track(times, states), times=track.times, attitudes=track.attitudes)


def gate_state(gate: Gate, outward: np.ndarray, c3: float, arriving: bool) -> np.ndarray:
    """Return a state on the gate in this direction from the planet, on a prograde conic."""
    across = np.cross([0.0, 1e-6, 1.0], outward)
    rising, sideways = conics.speeds_at(gate.radius, c3, gate.mu, gate.periapsis)
    velocity = (-rising if arriving else rising) * outward + sideways * across / np.linalg.norm(across)
    return np.concatenate([gate.radius * outward, velocity])


def _bend(
    problem: Problem, times: np.ndarray, states: np.ndarray, arriving: bool, crossing: np.ndarray | None
) -> np.ndarray:
    gate = problem.gates[arriving]
    body = problem.target if arriving else problem.origin
    if not (isinstance(body, FromPlanet) and (gate or is_deep(body))):
        return np.zeros_like(states)
    end, sense = (-1, -1) if arriving else (0, 1)
    first = body.from_the_planet(problem.epoch_jd, times[end] * TIME_DAYS)
    line = states[end] - (body.state(problem.epoch_jd, times[end] * TIME_DAYS) - first)
    if crossing is not None:
        first = crossing
    elif gate:
        speed = float(np.linalg.norm(line[3:]))
        c3 = min(max(speed**2 - equivalent_excess(gate.planet, 0.0) ** 2, gate.least_c3, 0.0), gate.most_c3)
        first = gate_state(gate, sense * line[3:] / speed, c3, arriving)
    elapsed = times - times[end]
    fade_time = _fade_time(body.name, times[-1] - times[0])
    conic = _conic(first, mu_of(body.name), 3 * sense * fade_time)
    on_conic = conic.at(elapsed.clip(conic.times[0], conic.times[-1])).states
    on_line = line + np.outer(elapsed, [*line[3:], 0, 0, 0])
    return (on_conic - on_line) * np.exp(-((elapsed[:, None] / fade_time) ** 2))


def _fade_time(planet: str, duration: float) -> float:
    return min(_FADE * PLANETS[planet].orbit_au ** 1.5, duration / 3)


def _conic(state: np.ndarray, mu: float, duration: float) -> Track:
    """Propagate a state about the planet alone, forwards or backwards, by the leapfrog rule.

    It stops early if it comes back.
    """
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
    order = np.argsort(times)
    accelerations = np.array([attraction(-state[:3], mu) for state in states])
    return Track(np.array(times)[order], np.array(states)[order], accelerations[order], np.zeros((len(times), 2)))
