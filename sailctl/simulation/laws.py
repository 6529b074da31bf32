"""Steering laws. Each gives the sail's normal, which points away from its lit face, on the RTN axes."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sailctl.mission.blocks.simulation import Law
from sailctl.physics.best_pitch import PitchLaw
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import sail_normal
from sailctl.physics.sail import Optics
from sailctl.simulation.scene import Mover

# (time, state, RTN axes as rows, whether the craft is inside the flip distance) -> normal
Steer = Callable[[float, np.ndarray, np.ndarray, bool], Sequence[float]]
_LEVEL = 1e-4  # radians: lowering fades out within this of the ecliptic, where it would chatter


def arcs(law: Law, optics: Optics, target: Mover, duration: float) -> Iterator[tuple[float, Steer | None]]:
    """Yield each stretch over which the law is smooth: when it ends, and how it steers, or None if no sail is out."""
    if law.law == "face_target":
        yield duration, _face_target(target)
    elif law.law == "on_off":
        yield duration, lambda time, state, *_: [1.0, 0.0, 0.0] if state[:3] @ state[3:] >= 0 else [0.0, 1.0, 0.0]
    elif law.law in ("table", "fixed", "furled"):
        for end, angles, rates in attitude_arcs(law, duration):
            # A table has no other way to show a late deployment, a stay or a jettison than by being edge-on.
            is_edge_on = math.isclose(abs(angles[0]), math.pi / 2, abs_tol=1e-12) and not rates[0]
            yield end, None if is_edge_on and law.law != "fixed" else _turning(angles, rates)
    else:
        best = PitchLaw.of(optics)
        sense = 1 if law.law.startswith("raise") else -1
        yield duration, (_inclination_law if law.law.endswith("inclination") else _energy_law)(best, sense)


def attitude_arcs(law: Law, duration: float) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
    """Yield each stretch of a law of attitudes.

    Each has its end, its cone and clock angles extrapolated back to time 0, and their rates.
    """
    if not (table := law.table):
        cone, clock = (law.cone_deg, law.clock_deg) if law.pitch_deg is None else (law.pitch_deg, 90.0)
        yield duration, np.radians([90 if cone is None else cone, clock or 0]), np.zeros(2)
        return
    times = np.divide(table.time_days, TIME_DAYS)
    angles = np.radians(table.cone_and_clock_deg).T
    for index in np.flatnonzero((np.diff(times) > 0) & (times[:-1] < duration)).tolist():
        final = angles[index + 1] if table.shape == "linear" else angles[index]
        rates = (final - angles[index]) / (times[index + 1] - times[index])
        yield min(times[index + 1], duration), angles[index] - rates * times[index], rates
    if times[-1] < duration:
        yield duration, angles[-1], np.zeros(2)


def _turning(angles: np.ndarray, rates: np.ndarray) -> Steer:
    return lambda time, *_: sail_normal(*(angles + rates * time))


def _face_target(target: Mover) -> Steer:
    def steer(time: float, state: np.ndarray, axes: np.ndarray, flipped: bool) -> Sequence[float]:
        if not flipped:
            return [1.0, 0.0, 0.0]
        away = state[:3] - target(time)[:3]
        return axes @ away / np.linalg.norm(away)

    return steer


def _energy_law(best: PitchLaw, sense: int) -> Steer:
    """Make the law that raises or lowers the orbit.

    The orbit's energy changes fastest with the hardest thrust along the velocity, or against it.
    """
    return lambda time, state, axes, flipped: [*best.normal(*(sense * axes[:2] @ state[3:]).tolist()), 0.0]


def _inclination_law(best: PitchLaw, sense: int) -> Steer:
    """Make the law that raises or lowers the inclination.

    The inclination changes as the normal thrust times the cosine of the argument of latitude.
    """
    cone = math.acos(best.normal(0.0, 1.0)[0])

    def steer(time: float, state: np.ndarray, axes: np.ndarray, flipped: bool) -> Sequence[float]:
        climb = axes[1, 2]  # sin i · cos u
        side = (1 if climb >= 0 else -1) if sense > 0 else -math.tanh(climb / _LEVEL)
        return sail_normal(cone * side, 0.0)

    return steer
