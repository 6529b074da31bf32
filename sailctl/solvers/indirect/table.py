"""An extremal as a steering table that flies to the target by itself."""

import math

import numpy as np

from sailctl.solvers.indirect.extremal import STATE, TIME, Extremals
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.stepping import step_function
from sailctl.solvers.problem.trajectory import Arc, Status, Trajectory

_EDGE_ON = math.pi / 2


def _rows(extremals: Extremals, path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return times and pitches, with a jump wherever the sail starts or stops coasting or swings through edge-on."""
    times = path[TIME]
    pitches, switching, _ = extremals.describe(path)
    lit = (switching > 0) | extremals.law.ideal
    rows = [(0.0, pitches[0] if lit[0] else math.copysign(_EDGE_ON, pitches[0]))]
    for now in range(1, len(times)):
        before = now - 1
        previous = rows[-1][1]
        swings = lit[before] and lit[now] and abs(pitches[now] - pitches[before]) > _EDGE_ON
        if swings or lit[before] != lit[now]:
            signal = path[7] if swings else switching
            time = times[before] + (times[now] - times[before]) * signal[before] / (signal[before] - signal[now])
            # Off the cutoff the pitch stays at its value there, so the coasting side's is the one at the switch.
            left = math.copysign(_EDGE_ON if swings else pitches[now], previous) if lit[before] else previous
            right = math.copysign(_EDGE_ON if swings else pitches[before], pitches[now])
            rows += [(time, left), (time, right if lit[now] else math.copysign(_EDGE_ON, previous))]
        rows.append((times[now], pitches[now] if lit[now] else rows[-1][1]))
    table = np.array(rows).T
    return table[0], table[1].clip(-_EDGE_ON, _EDGE_ON)


def tabulate(
    extremals: Extremals, unknowns: np.ndarray, jacobian: np.ndarray, shares: np.ndarray
) -> tuple[Trajectory, np.ndarray]:
    """Return the table and its extremal.

    Newton's method goes on against the table's own flight, which sampling has bent.
    """
    problem = extremals.problem
    dynamics = extremals.problem.dynamics(linear=True)
    lightness = problem.lightness.high
    inverse = np.linalg.pinv(jacobian)[:, :4]
    for _ in range(25):
        path = extremals.path(unknowns, shares)
        times, pitches = _rows(extremals, path)
        settings = np.vstack([np.diff(times), np.outer([0, 1, 0, *problem.sail.optics], np.ones(len(times) - 1))])
        flight = step_function(dynamics).mapaccum(len(times) - 1)
        states = flight(path[STATE, 0], np.array([pitches[:-1], pitches[1:]]), [1, lightness, 0], settings).full()
        end = path[:, -1:].copy()
        end[STATE] = states[:, -1:]
        misses = extremals.misses(end)[:, 0]
        if not np.abs(misses).max() > 2e-9:
            break
        unknowns = unknowns - inverse @ misses
    settled = bool(np.abs(misses).max() < 1e-7)
    duration = float(times[-1])
    trajectory = Trajectory(
        problem=problem,
        arcs=(
            Arc(dynamics, Mesh.plain(times / duration), duration, np.hstack([path[STATE, :1], states]), pitches[None]),
        ),
        lightness=lightness,
        departure_offset=0.0,
        longitudes=np.array([0.0, states[1, -1]]),
        launch=(path[2:4, 0] - [0, path[0, 0] ** -0.5]) / (problem.excess.high or math.inf),
        offset=np.zeros(4),
        status=Status.CONVERGED if settled else Status.FAILED,
    )
    return trajectory, path
