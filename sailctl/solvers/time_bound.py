"""A bound on the time to reach a body, which spares most of a catalogue from being scanned."""

from typing import Any

import numpy as np

from sailctl.mission.readers.orbits.orbit_table import OrbitTable
from sailctl.mission.resolved import places
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.search.scan.averages import sweeps_between
from sailctl.solvers.search.scan.candidates import longitude_at
from sailctl.solvers.search.thrust_set import thrust_set
from sailctl.system.long_work import Progress, silent

_BOUNDED_TOGETHER = 2000  # few enough to keep a flyby's distances small in memory
_SAFETY = 0.6  # of the orbit-averaged time: a short flight thrusts only where that does most good
_SPEED_WORTH = 2.0  # of the averaged change that a unit of launch or arrival speed can stand in for
_DIVE_GAIN = 0.5  # however far the target, time in a dive passes at most this much more quickly for each radian
_DRIFT = 1.0  # a sail moves at most this times a·t² from a coasting craft; the drift along the track alone is 0.58
_LOOK_DAYS, _LOOK_STEP_DAYS = 550.0, 12.0  # how far past the window, and how finely, a flyby's distances are watched
_PERTURBED_MARGIN = 0.025  # of the averaged change, or in au: what the planets may do to an orbit before the flight


def orbits_from(columns: dict[str, np.ndarray], jd: float) -> np.ndarray:
    """Return rows of `OsculatingOrbit.parameters` for the columns of an `OrbitTable`, with time from this date."""
    e = places.clear_of_a_parabola(columns["e"])
    perihelion = np.where(np.isnan(columns["q_au"]), columns["a_au"] * (1 - columns["e"]), columns["q_au"])
    inclination, node, periapsis, anomaly = (
        np.radians(np.nan_to_num(columns[key])) for key in ("i_deg", "node_deg", "periapsis_deg", "mean_anomaly_deg")
    )
    p, f, g, h, k = orbits.from_classical(perihelion, e, inclination, node, periapsis)
    rate = orbits.mean_motion(p, f, g)
    epoch_jd = np.where(np.isnan(columns["perihelion_jd"]), columns["epoch_jd"], columns["perihelion_jd"])
    longitude = anomaly + (e < 1) * (node + periapsis)  # on a hyperbola the mean anomaly stands alone
    return np.column_stack([p, f, g, h, k, f, g, longitude + rate * (jd - epoch_jd) / TIME_DAYS, rate])


class TimeBound:
    """A lower bound on the days to a body: the greater of the times to match its orbit and to get to it.

    Both come from linear theory with a margin, so they are tested rather than proved.
    """

    def __init__(self, mission: Mission) -> None:
        problem = self.problem = pose(mission)
        self.origin = problem.orbit(problem.origin, problem.departure_offset.high / 2)
        self.thrust = problem.lightness.high * thrust_set(problem).greatest_sideways

    def of(self, bodies: OrbitTable, progress: Progress = silent) -> np.ndarray:
        """Return each body's bound, from its ellipse at its epoch."""
        days = np.empty(len(bodies))
        # For a rendezvous, the orbit is by far the harder part.
        is_a_flyby = self.problem.arrival_speed.high and self.problem.timed
        for first in range(0, len(bodies), _BOUNDED_TOGETHER):
            progress("Bounding", first, len(bodies))
            columns = bodies.columns(rows := slice(first, first + _BOUNDED_TOGETHER))
            targets, margins = orbits_from(columns, self.problem.epoch_jd), _PERTURBED_MARGIN * columns["is_perturbed"]
            days[rows] = self.by_orbit(targets.T[:5], margins)
            if is_a_flyby:
                days[rows] = np.maximum(days[rows], self._by_distance(targets, margins))
        return days

    def by_orbit(self, ellipse: Any, margin: Any) -> Any:
        """Return the days to match an ellipse, whose p, f, g, h and k may each be an array."""
        problem, origin = self.problem, self.origin
        given = _SPEED_WORTH * (problem.excess.high + problem.arrival_speed.high) * origin.ellipse[0] ** 0.5
        change = np.maximum(sweeps_between(origin.ellipse, ellipse) - given - margin - problem.arrival_distance.high, 0)
        sweep = _SAFETY * change / self.thrust
        # Over many revolutions a sail has time to dive, and to do its work where they are short.
        time_per_radian = np.minimum(origin.ellipse[0], ellipse[0]) ** 1.5 * np.maximum(np.exp(-change), _DIVE_GAIN**2)
        return sweep * time_per_radian * TIME_DAYS

    def _by_distance(self, targets: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """Return the least time in which the sail can stray from the origin as far as the body is from it."""
        problem = self.problem
        last_departure = self.problem.departure_offset.high
        times = np.arange(0, last_departure + _LOOK_DAYS / TIME_DAYS, _LOOK_STEP_DAYS / TIME_DAYS)
        is_closed = np.hypot(targets[:, [1]], targets[:, [2]]) < 1
        rows = np.where(is_closed, targets, self.origin.parameters)  # an open orbit is given no bound
        offsets = _positions(rows, times) - _positions(np.array([self.origin.parameters]), times)
        # The nearest point of each chord between two samples.
        chords = np.diff(offsets, axis=1)
        along = -(offsets[:, :-1] * chords).sum(axis=2) / np.maximum((chords**2).sum(axis=2), 1e-300)
        distances = np.linalg.norm(offsets[:, :-1] + along.clip(0, 1)[..., None] * chords, axis=2)
        distances = np.maximum(distances - margins[:, None] - problem.arrival_distance.high, 0)
        # Solve k·t² + v·t = distance. A launch along the track drifts at up to three times its speed.
        k = _DRIFT * problem.lightness.high / self.origin.perihelion**2
        v = 3 * problem.excess.high
        needed = (np.sqrt(v * v + 4 * k * distances) - v) / (2 * k)
        durations = np.where(needed < times[1:], np.maximum(needed, times[:-1] - last_departure), np.inf)
        return durations.min(axis=1).clip(0, _LOOK_DAYS / TIME_DAYS) * TIME_DAYS


def _positions(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return positions as (orbits, times, 3), from rows of `OsculatingOrbit.parameters`."""
    longitudes = np.array([longitude_at(rows, np.full(len(rows), time)) for time in times]).T
    return np.stack(orbits.to_cartesian([*rows.T[:5, :, None], longitudes], np)[:3], axis=2)
