"""A bound on the time to reach a body, which spares most of a catalogue from being scanned."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sailctl.mission.blocks.orbits import Elements
from sailctl.mission.resolved import places
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.problem.orbits import OsculatingOrbit
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.search.scan.averages import sweep_for_change
from sailctl.solvers.search.scan.candidates import longitude_at
from sailctl.solvers.search.thrust_set import thrust_set

_SAFETY = 0.6  # of the orbit-averaged time: a short flight thrusts only where that does most good
_SPEED_WORTH = 2.0  # of the averaged change that a unit of launch or arrival speed can stand in for
_DIVE_GAIN = 0.5  # however far the target, time in a dive passes at most this much more quickly for each radian
_DRIFT = 1.0  # a sail moves at most this times a·t² from a coasting craft; the drift along the track alone is 0.58
_LOOK_DAYS, _LOOK_STEP_DAYS = 550.0, 12.0  # how far past the window, and how finely, a flyby's distances are watched
_PERTURBED_MARGIN = 0.025  # of the averaged change, or in au: what the planets may do to an orbit before the flight


def orbit_from(elements: dict[str, Any], jd: float) -> OsculatingOrbit:
    """The ellipse of a catalogue's elements, with time counted from this date."""
    conic = places.conic_of(Elements.model_construct(**elements))
    p, f, g, _, _ = conic.ellipse
    rate = orbits.mean_motion(p, f, g)
    return OsculatingOrbit(
        list(conic.ellipse), [f, g], conic.mean_longitude + rate * (jd - conic.epoch_jd) / TIME_DAYS, rate
    )


class TimeBound:
    """Days within which a body cannot be reached: the greater of the times to match its orbit and to get to it.

    Both come from linear theory with a margin, so they are tested rather than proved.
    """

    def __init__(self, mission: Mission) -> None:
        problem = self.problem = pose(mission)
        self.origin = problem.orbit(problem.origin, problem.departure_offset.high / 2)
        self.thrust = problem.lightness.high * thrust_set(problem).greatest_sideways

    def of(self, bodies: Sequence[dict[str, Any]]) -> np.ndarray:
        """From their ellipses at their epochs."""
        targets = [orbit_from(body["elements"], self.problem.epoch_jd) for body in bodies]
        margins = [_PERTURBED_MARGIN if body["motion"] == "perturbed" else 0.0 for body in bodies]
        days = np.array(list(map(self.by_orbit, targets, margins)))
        # For a rendezvous, the orbit is by far the harder part.
        flyby = self.problem.arrival_speed.high and self.problem.timed
        return np.maximum(days, self._by_distance(targets, np.array(margins))) if flyby else days

    def by_orbit(self, target: OsculatingOrbit, margin: float) -> float:
        problem, origin = self.problem, self.origin
        given = _SPEED_WORTH * (problem.excess.high + problem.arrival_speed.high) * origin.ellipse[0] ** 0.5
        change = max(sweep_for_change(origin, target) - given - margin - problem.arrival_distance.high, 0)
        sweep = _SAFETY * change / self.thrust
        # Over many revolutions a sail has time to dive, and to do its work where they are short.
        time_per_radian = min(origin.ellipse[0], target.ellipse[0]) ** 1.5 * max(math.exp(-change), _DIVE_GAIN**2)
        return sweep * time_per_radian * TIME_DAYS

    def _by_distance(self, targets: Sequence[OsculatingOrbit], margins: np.ndarray) -> np.ndarray:
        """The least time in which the sail can stray from the origin as far as the body is from it."""
        problem = self.problem
        last_departure = self.problem.departure_offset.high
        times = np.arange(0, last_departure + _LOOK_DAYS / TIME_DAYS, _LOOK_STEP_DAYS / TIME_DAYS)
        closed = [target.aphelion < math.inf for target in targets]  # an open orbit is given no bound
        rows = np.array(
            [(target if ok else self.origin).parameters for target, ok in zip(targets, closed, strict=True)]
        )
        gaps = _positions(rows, times) - _positions(np.array([self.origin.parameters]), times)
        # The nearest point of each chord between two samples.
        chords = np.diff(gaps, axis=1)
        along = -(gaps[:, :-1] * chords).sum(axis=2) / np.maximum((chords**2).sum(axis=2), 1e-300)
        distances = np.linalg.norm(gaps[:, :-1] + along.clip(0, 1)[..., None] * chords, axis=2)
        distances = np.maximum(distances - margins[:, None] - problem.arrival_distance.high, 0)
        # Solve k·t² + v·t = distance. A launch along the track drifts at up to three times its speed.
        k = _DRIFT * problem.lightness.high / self.origin.perihelion**2
        v = 3 * problem.excess.high
        needed = (np.sqrt(v * v + 4 * k * distances) - v) / (2 * k)
        durations = np.where(needed < times[1:], np.maximum(needed, times[:-1] - last_departure), np.inf)
        return durations.min(axis=1).clip(0, _LOOK_DAYS / TIME_DAYS) * TIME_DAYS


def _positions(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    """(orbits, times, 3), from rows of `OsculatingOrbit.parameters`."""
    longitudes = np.array([longitude_at(rows, np.full(len(rows), time)) for time in times]).T
    return np.stack(orbits.to_cartesian([*rows.T[:5, :, None], longitudes], np)[:3], axis=2)
