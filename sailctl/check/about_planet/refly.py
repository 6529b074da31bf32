"""Fly a transfer's law again, in Cartesian coordinates with adaptive steps.

CVODES, which flies the check about the Sun, would start again at each of thousands of shadows and flips of the sail.
So the steps are those of a Runge-Kutta pair, compiled, and many are taken in one call.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import casadi as ca
import numpy as np

from sailctl.check.about_planet.equations import DENSITY_NODES, POINT_ROWS, STATE, TIME, Piece, Variant, attempt_step
from sailctl.check.about_planet.orbits import Frame
from sailctl.mission.blocks.forces import PlannedForces
from sailctl.mission.resolved.weather import Weather
from sailctl.physics.constants import AU_KM, DAY_S, MU_SUN_KM3_S2, RADIATION_PRESSURE_N_M2
from sailctl.result import OrbitTransfer
from sailctl.sky import atmosphere
from sailctl.sky.perturbers import MUS, NAMES
from sailctl.system.buffers import InPlace
from sailctl.system.long_work import stop_if_interrupted
from sailctl.system.native import compiled

_ATTEMPTS_A_CALL = 128  # rather less than a low revolution
_LONGEST_PIECE_S = DAY_S  # a cubic then places the Moon to 3 km
_DENSITY_HOLDS_KM = 0.5  # how far the flight may stray from the path along which its density was found
_SUN_GRAVITY_M_S2 = 1e3 * MU_SUN_KM3_S2 / AU_KM**2  # at 1 au
_VACUUM = np.vstack([np.arange(DENSITY_NODES), np.full(DENSITY_NODES, -700.0), np.zeros((2, DENSITY_NODES))])


@cache
def _many_attempts(step: ca.Function) -> InPlace:
    return InPlace(step.mapaccum("check_steps", _ATTEMPTS_A_CALL, {"base": -1}))


def _attempt(variant: Variant, point: np.ndarray, density_table: np.ndarray, piece: np.ndarray) -> np.ndarray:
    """Return a row for this point, and one for each that is reached from it."""
    call = _many_attempts(compiled(f"check {variant}", lambda: [attempt_step(variant)])[0])
    call.inputs[0][:, 0] = point
    call.inputs[1][:] = np.tile(density_table, _ATTEMPTS_A_CALL)
    call.inputs[2][:] = piece[:, None]
    points = np.vstack([point, call()[0].T])
    # Of the points that share a time, the last has the length to try next.
    return points[np.append(np.diff(points[:, TIME]) != 0, True)]


class OrbitReflight:
    def __init__(self, transfer: OrbitTransfer, frame: Frame, forces: PlannedForces, trim: float = 0.0) -> None:
        self.transfer, self.frame, self.forces = transfer, frame, forces
        self.lightness = transfer.flown_mission.sail.lightness_bounds[1] * (1 + trim)
        self.weather = Weather(forces, frame.equator_jd)
        about_the_moon = frame.name == "moon"
        self.others = [name for name in forces.gravity if name not in (frame.name, "earth" if about_the_moon else None)]
        self.others += ["earth"] if about_the_moon else []
        has_slew_limit = bool(transfer.mission.steering.max_rate_deg_day)
        self.variant = Variant(1 + len(self.others), about_the_moon, bool(forces.drag), has_slew_limit)

    def points(self, first_state: np.ndarray, until_s: float) -> Iterator[np.ndarray]:
        """Yield rows of points, in batches that each begin where the last ended."""
        point = np.zeros(POINT_ROWS)
        point[STATE] = first_state
        for piece in self._pieces(until_s):
            numbers = np.hstack(piece)
            while point[TIME] < piece.ends - 1e-6:
                stop_if_interrupted()
                points = self._flown(point, numbers)
                yield points
                if len(points) < 2 or not np.isfinite(points).all():
                    return
                point = points[-1]

    def _pieces(self, until_s: float) -> Iterator[Piece]:
        """Yield the pieces of the flight through which the weights change evenly.

        After the law's last row they are held.
        """
        law = self.transfer.steering
        mission = self.transfer.mission
        centre = self.frame.centre
        rows_s = np.multiply(law.time_days or [], DAY_S)
        weights = np.array(law.weights)
        edges = np.union1d([*rows_s[rows_s < until_s], until_s], np.arange(0, until_s, _LONGEST_PIECE_S))
        bodies = self.frame.bodies(self.others, edges)
        acceleration_m_s2 = self.lightness * _SUN_GRAVITY_M_S2
        per_m2_kg = 500 * (self.forces.drag_coefficient or 0)  # half of it, and 1000 m to the km
        for (begins, ends), (before, after) in zip(pairwise(edges.tolist()), pairwise(bodies), strict=True):
            row = int(np.searchsorted(rows_s, begins, side="right")) - 1
            rates = np.zeros(5)
            if row + 1 < len(rows_s):
                rates = (weights[row + 1] - weights[row]) / (rows_s[row + 1] - rows_s[row])
            yield Piece(
                ends=ends,
                mu=centre.mu_km3_s2,
                radius=centre.radius_km,
                j2=centre.j2 if self.forces.oblateness else 0.0,
                has_shadow=bool(self.forces.shadow),
                radiation_acceleration=(mission.sail.duty_cycle or 1.0) * self.lightness * MU_SUN_KM3_S2,
                optics=mission.sail.optics.coefficients,
                sail_drag=per_m2_kg * acceleration_m_s2 / (2 * RADIATION_PRESSURE_N_M2),
                body_drag=per_m2_kg * (self.forces.body_m2_per_kg or 0),
                max_cone=np.radians(mission.steering.max_cone_deg),
                max_rate=np.radians(mission.steering.max_rate_deg_day or 0) / DAY_S,
                begins=begins,
                weights=weights[row] + rates * (begins - rows_s[row]),
                weight_rates=rates,
                body_mus=MU_SUN_KM3_S2 * np.array([1, *(MUS[NAMES.index(name)] for name in self.others)]),
                body_cubics=_cubic_between(before, after, ends - begins).ravel(),
            )

    def _flown(self, point: np.ndarray, piece: np.ndarray) -> np.ndarray:
        """Propagate through one piece. NRLMSIS cannot be compiled, so it is asked along a first flight in a vacuum."""
        in_vacuum = _attempt(self.variant._replace(has_drag=False), point, _VACUUM, piece)
        times = in_vacuum[:, TIME]
        positions = in_vacuum[:, STATE][:, :3]
        radii = np.linalg.norm(positions, axis=1)
        if not (
            self.variant.has_drag and len(times) > 1 and radii.min() < self.frame.centre.radius_km + atmosphere.TOP_KM
        ):
            return in_vacuum
        nodes = np.unique(np.linspace(0, len(times) - 1, DENSITY_NODES).round().astype(int))
        densities, scale_heights = self.weather.density(self.frame.jd + times[nodes] / DAY_S, positions[nodes])
        table = np.array([times[nodes], np.log(densities), radii[nodes], 1 / scale_heights])
        table = np.pad(table, ((0, 0), (0, DENSITY_NODES - len(nodes))), "edge")
        table[0, len(nodes) :] += np.arange(1, 1 + DENSITY_NODES - len(nodes))  # its times must rise
        points = _attempt(self.variant, point, table, np.append(times[-1], piece[1:]))
        # Strong drag soon takes the path from the one in a vacuum. The energy shows that at any point of the orbit.
        sizes_km = [self._semi_major_axes(each) for each in (in_vacuum, points)]
        strayed = (
            np.abs(sizes_km[1] - np.interp(points[:, TIME], times, sizes_km[0])) * (radii.min() / sizes_km[1]) ** 2
        )
        is_astray = strayed > _DENSITY_HOLDS_KM
        return points[: max(int(is_astray.argmax()), 2)] if is_astray.any() else points

    def _semi_major_axes(self, points: np.ndarray) -> np.ndarray:
        radii, speeds = np.linalg.norm(points[:, STATE].reshape(-1, 2, 3), axis=2).T
        return 1 / (2 / radii - speeds**2 / self.frame.centre.mu_km3_s2)


def _cubic_between(before: np.ndarray, after: np.ndarray, seconds: float) -> np.ndarray:
    """Fit a Hermite polynomial to each path's two ends, and return its coefficients from the lowest power."""
    start, start_velocity = before.swapaxes(0, 1)
    end, end_velocity = after.swapaxes(0, 1)
    if seconds < 1:  # the chord would be lost in rounding
        return np.array([start, start_velocity, 0 * start, 0 * start])
    chord = (end - start) / seconds
    second = (3 * chord - 2 * start_velocity - end_velocity) / seconds
    return np.array([start, start_velocity, second, (start_velocity + end_velocity - 2 * chord) / seconds**2])
