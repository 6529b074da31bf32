"""Starts for a leg that is nearly a conic, as one is that leaves far from the Sun."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sailctl.check.refly import fly_table
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.lambert import lambert_arcs
from sailctl.solvers.guesses import guess_along
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.trajectory import Trajectory

_TIMES = np.geomspace(0.03, 2.0, 200)  # that are tried, as shares of the Hohmann transfer's
_CONE_DEG = 30.0  # at which the sail is held in a start. Edge-on it would have no gradient


def coasting_starts(problem: Problem) -> Iterator[Trajectory]:
    """Yield ballistic starts for a leg that leaves at its epoch, with a given excess speed."""
    origin = problem.origin.state(problem.epoch_jd)
    distance = float(np.linalg.norm(problem.target.state(problem.epoch_jd)[:3]))
    times = _TIMES * math.pi * ((np.linalg.norm(origin[:3]) + distance) / 2) ** 1.5
    times = times[times < problem.duration.high]
    if not len(times):
        return
    conics = _to_the_body(problem, origin, times) if problem.timed else _to_a_distance(problem, origin, times, distance)
    for velocity, time in conics:
        excess = velocity - origin[3:]
        yield replace(start_on_a_conic(problem, 0.0, excess, time), launch=excess / np.linalg.norm(excess))


def _to_the_body(problem: Problem, origin: np.ndarray, times: np.ndarray) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the Lambert arcs that leave at the speed given.

    If there are none, yield the one that comes nearest to it.
    """
    targets = np.array([problem.target.state(problem.epoch_jd, time * TIME_DAYS)[:3] for time in times.tolist()])
    velocities = lambert_arcs(np.tile(origin[:3], (len(times), 1)), targets, times)[0].leaving
    too_fast = np.nan_to_num(np.linalg.norm(velocities - origin[3:], axis=1) - problem.excess.high, nan=math.inf)
    rows = np.flatnonzero(np.diff(np.sign(too_fast))).tolist() or [int(np.abs(too_fast).argmin())]
    return ((velocities[row], float(times[row])) for row in rows)


def _to_a_distance(
    problem: Problem, origin: np.ndarray, times: np.ndarray, distance: float
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield coasts to a distance from the Sun.

    The excess velocity is along the body's own motion, which gives the most energy.
    """
    velocity = origin[3:] * (1 + problem.excess.high / np.linalg.norm(origin[3:]))
    track = fly_table(np.append(origin[:3], velocity), _held(times[-1]), 0.0, problem.sail).track
    if track.radii[0] < distance < track.radii.max():
        yield velocity, float(track.times[(track.radii > distance).argmax()])


def _held(time: float) -> SteeringTable:
    return SteeringTable(shape="constant", time_days=[0, time * TIME_DAYS], cone_deg=[_CONE_DEG], clock_deg=[90])


def start_on_a_conic(problem: Problem, departure: float, excess: np.ndarray, duration: float) -> Trajectory:
    """Make a start that coasts from the origin with this excess velocity."""
    state = problem.origin.state(problem.epoch_jd, departure * TIME_DAYS) + np.append(np.zeros(3), excess)
    track = fly_table(state, _held(duration), 0.0, problem.sail).track
    return guess_along(problem, track, departure, problem.lightness.high)
