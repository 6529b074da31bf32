"""Station keeping: a stay's plan flown in closed loop, with errors.

At the start of each segment a Kalman filter estimates nine states: the offset from the plan, the bias of the pointing,
and the error of the sail's strength. The regulator of those nine states then sets the attitude.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sailctl.check.tolerances import LOST_HILL_RADII
from sailctl.mission.resolved.gates import hill_radius
from sailctl.physics.constants import AU_KM, SPEED_KM_S
from sailctl.physics.frames import sail_normal
from sailctl.result import Result, Row
from sailctl.sky.perturbers import NAMES
from sailctl.solvers.stay.model import StayModel, normals_of
from sailctl.solvers.stay.regulator import TILT_SCALE, regulator

_OFFSET, _BIAS, _STRENGTH = slice(0, 6), slice(6, 8), 8  # the filter's states
_WIDEST_CONE_DEG = 30.0  # beyond this, more tilt gives hardly more thrust sideways
_THRUST_NOISE = 3e-4  # in each segment. Any tilt loses thrust, and a filter that does not allow for that diverges
_LEAST_NAVIGATION_KM, _LEAST_NAVIGATION_M_S = 1.0, 1e-3  # that the filter assumes, since its own model is linear


class Errors(NamedTuple):
    """The errors of station keeping, as standard deviations on each axis."""

    pointing_bias_deg: float = 0.5
    pointing_error_deg: float = 0.2
    navigation_km: float = 50.0
    navigation_m_s: float = 0.02
    sail_percent: float = 0.0


class SafeMode(NamedTuple):
    """A safe mode. Each sample has one, which begins at a random segment."""

    days: float
    faces_the_sun: bool  # or else it gives no thrust


def _sigmas(km: float, m_s: float) -> np.ndarray:
    return np.repeat([km / AU_KM, m_s / 1000 / SPEED_KM_S], 3)


class _Draws:
    """The random errors of some samples. Each has its own stream, so it is the same in any batch."""

    def __init__(self, errors: Errors, segments: int, seed: int, numbers: range) -> None:
        streams = [np.random.default_rng([seed, number]) for number in numbers]
        self.outage_shares = np.array([stream.random() for stream in streams])
        constant = np.array([stream.standard_normal(3) for stream in streams])
        self.strengths = np.maximum(1 + errors.sail_percent / 100 * constant[:, 0], 0)
        noise = np.stack([stream.standard_normal((segments, 8)) for stream in streams], axis=1)
        self.navigation = noise[..., :6] * _sigmas(errors.navigation_km, errors.navigation_m_s)
        bias, jitter = np.radians([errors.pointing_bias_deg, errors.pointing_error_deg])
        self.pointing = bias * constant[:, 1:] + jitter * noise[..., 6:]


class Keeping:
    """The filter and the regulator for one flight's stay."""

    def __init__(self, flight: Result, errors: Errors) -> None:
        assert flight.stay
        self.errors, self.model, self.plan = errors, StayModel(flight), flight.stay.states
        normals = np.array(sail_normal(*np.radians(flight.stay.steering.cone_and_clock_deg)))
        self.tilts = (normals[1:] / normals[0]).T
        self.model.renew_the_doses(self.plan, self.tilts)
        widest_deg = max(_WIDEST_CONE_DEG, *flight.stay.steering.cone_and_clock_deg[0])
        self.widest_tilt = math.tan(math.radians(min(widest_deg, flight.mission.steering.max_cone_deg)))
        self.lost_beyond = LOST_HILL_RADII * hill_radius(self.model.planet)
        linear = self.model.linearised(self.plan, self.tilts)
        self._by_state = np.tile(np.eye(9), (self.model.segments, 1, 1))
        self._by_state[:, _OFFSET] = np.dstack([linear.by_state, linear.by_tilt, linear.by_strength])
        self._by_tilt = np.pad(linear.by_tilt, ((0, 0), (0, 3), (0, 0)))
        weights = np.append(self.model.scales**-2, np.zeros(3))
        self.gains = regulator(self._by_state, self._by_tilt, weights, TILT_SCALE).gains

    def _filter_gains(self) -> Iterator[np.ndarray]:
        """Yield the Kalman gain of each segment. The covariance is in Joseph's form, which keeps it positive."""
        errors = self.errors
        sigmas = _sigmas(
            max(errors.navigation_km, _LEAST_NAVIGATION_KM), max(errors.navigation_m_s, _LEAST_NAVIGATION_M_S)
        )
        of_navigation = np.diag(sigmas**2)
        covariance = np.diag([*sigmas, *[math.radians(errors.pointing_bias_deg)] * 2, errors.sail_percent / 100]) ** 2
        for by_state, by_tilt in zip(self._by_state, self._by_tilt, strict=True):
            gain = np.linalg.solve(covariance[_OFFSET, _OFFSET] + of_navigation, covariance[_OFFSET]).T
            yield gain
            kept = np.eye(9) - np.pad(gain, ((0, 0), (0, 3)))
            covariance = kept @ covariance @ kept.T + gain @ of_navigation @ gain.T
            by_thrust = np.append(by_state[_OFFSET, _STRENGTH], np.zeros(3))
            noise = np.column_stack([math.radians(errors.pointing_error_deg) * by_tilt, _THRUST_NOISE * by_thrust])
            covariance = by_state @ covariance @ by_state.T + noise @ noise.T

    def samples(self, seed: int, numbers: range, safe_mode: SafeMode) -> list[Row]:
        """Fly these samples side by side, and return a row for each."""
        model, count = self.model, len(numbers)
        draws = _Draws(self.errors, model.segments, seed, numbers)
        safe_segments = safe_mode.days / model.days[1]
        safe_from = np.floor(draws.outage_shares * max(model.segments - safe_segments, 0))
        states, estimates = np.tile(self.plan[0], (count, 1)), np.zeros((count, 9))
        extremes = _Extremes(count, self.lost_beyond)
        was_safe = np.zeros(count, dtype=bool)
        for segment, filter_gain in enumerate(self._filter_gains()):
            seen = states + draws.navigation[segment] - self.plan[segment]
            # A safe mode is far outside the filter's model, so it starts again from what is seen.
            estimates[was_safe, _OFFSET] = seen[was_safe]
            estimates += (seen - estimates[:, _OFFSET]) @ filter_gain.T
            tilts = self.tilts[segment] - estimates @ self.gains[segment].T
            tilts *= self.widest_tilt / np.maximum(np.linalg.norm(tilts, axis=1, keepdims=True), self.widest_tilt)

            safe = np.where(segment < safe_from, 0, np.clip(safe_from + safe_segments - segment, 0, 1))  # as a share
            tilts *= 1 - safe[:, None] * safe_mode.faces_the_sun
            thrusts = 1 - safe * (not safe_mode.faces_the_sun)
            states = model.flown(segment, states, tilts + draws.pointing[segment], thrusts * draws.strengths)
            believed = (
                self.plan[segment] + estimates[:, _OFFSET],
                tilts + estimates[:, _BIAS],
                1 + estimates[:, _STRENGTH],
            )
            estimates[:, _OFFSET] = model.flown(segment, *believed) - self.plan[segment + 1]
            was_safe = safe > 0

            planet = model.bodies[segment + 1, NAMES.index(model.planet), :3]
            extremes.add(model.days[segment + 1], states[:, :3], self.plan[segment + 1, :3], planet, tilts)
            # A lost craft is put back on the plan, or its state would overflow.
            states[extremes.is_lost] = self.plan[segment + 1]
            estimates[extremes.is_lost] = 0.0
        starts = (safe_from * model.days[1]).tolist() if safe_mode.days else [None] * count
        return [
            {"sample": number + 1, **figures, "sail_factor": strength, "outage_start_days": start}
            for number, figures, strength, start in zip(
                numbers, extremes.rows(), draws.strengths.tolist(), starts, strict=True
            )
        ]


class _Extremes:
    """The worst that each sample has come to, until it is lost."""

    def __init__(self, count: int, lost_beyond: float) -> None:
        self.lost_beyond = lost_beyond
        self.offsets, self.cones, self.sun_angles = np.zeros(count), np.zeros(count), np.full(count, math.pi)
        self.lost_days = np.full(count, np.nan)

    @property
    def is_lost(self) -> np.ndarray:
        return np.isfinite(self.lost_days)

    def add(self, day: float, places: np.ndarray, planned: np.ndarray, planet: np.ndarray, tilts: np.ndarray) -> None:
        kept = ~self.is_lost
        from_the_planet = places - planet
        cosines = -from_the_planet @ planet / np.linalg.norm(from_the_planet, axis=1) / np.linalg.norm(planet)
        self.offsets[kept] = np.fmax(self.offsets, np.linalg.norm(places - planned, axis=1))[kept]
        self.cones[kept] = np.fmax(self.cones, np.arccos(normals_of(tilts)[0]))[kept]
        self.sun_angles[kept] = np.fmin(self.sun_angles, np.arccos(cosines.clip(-1, 1)))[kept]
        self.lost_days[kept & ~(np.linalg.norm(places - planned, axis=1) < self.lost_beyond)] = day

    def rows(self) -> Iterator[Row]:
        for offset, cone, angle, day in np.column_stack(
            [self.offsets, self.cones, self.sun_angles, self.lost_days]
        ).tolist():
            yield {
                "lost": math.isfinite(day),
                "lost_after_days": day if math.isfinite(day) else None,
                "offset_km": offset * AU_KM,
                "cone_deg": math.degrees(cone),
                "min_sun_earth_probe_deg": math.degrees(angle),
            }
