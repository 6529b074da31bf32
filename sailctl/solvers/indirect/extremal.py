"""Flying Pontryagin's conditions: the state and its costates, for many sets of unknowns in one call.

The unknowns are the four first costates and the flight's length. Length is measured in s, with dt = r^1.5 ds, so
that equal steps are about equal angles however near the Sun a particle strays.
"""

import math
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from sailctl.physics import motion
from sailctl.physics.best_pitch import PITCH_TERMS, PitchLaw, fitted_normal, ideal_normal
from sailctl.physics.runge_kutta import runge_kutta
from sailctl.physics.sail import IDEAL, Optics, sail_thrust
from sailctl.solvers.problem.canonical import Problem
from sailctl.system.buffers import InPlace
from sailctl.system.native import compiled

# The rows of a point on an extremal.
STATE, COSTATE, TIME, NEAREST, LENGTH = slice(0, 4), slice(4, 8), 8, 9, 10
_LAUNCH_SHARE = 0.15  # the share of the unknowns' length that stands for a launch below full speed
_SWING_WEIGHT = 0.5  # radians of travel that count as much as a radian of the primer's turning, in placing steps
_PROJECTION = 0.3  # weighs the primer against the arrival speed; any positive value gives the same roots
_ROWS = 11


def _functions(ideal: bool) -> tuple[ca.Function, ca.Function]:
    """Return the step, compiled if that is ready, and what describes a point."""
    step, describe = _derived(ideal)
    return compiled(f"extremal step {ideal}", lambda: [step])[0], describe


@cache
def _derived(ideal: bool) -> tuple[ca.Function, ca.Function]:
    """Derive the step, and the function that gives the pitch, the switching function and H.

    Both take a point and the sail, and the step also takes its share of the length.
    """
    point, sail = ca.SX.sym("point", _ROWS), ca.SX.sym("sail", 5 + PITCH_TERMS)
    lightness, b1, b2, b3, cutoff, *series = ca.vertsplit(sail)
    state = point[STATE]
    costate = point[COSTATE]
    thrust = ca.SX.sym("thrust", 2)
    rates = ca.vertcat(*motion.polar_rates(ca.vertsplit(state), ca.vertsplit(thrust)))
    hamiltonian = ca.dot(costate, rates)
    canonical = ca.Function(
        "canonical", [point[:8], thrust], [ca.vertcat(rates, -ca.gradient(hamiltonian, state)), hamiltonian]
    )

    def normal(now: Any) -> list[Any]:
        return ideal_normal(-now[6], -now[7]) if ideal else fitted_normal(-now[6], -now[7], cutoff, series)

    def lit_thrust(now: Any) -> Any:
        return lightness * ca.vertcat(*sail_thrust(IDEAL if ideal else Optics(b1, b2, b3), normal(now)))

    def switching(now: Any) -> Any:
        return -now[6] / ca.norm_2(now[6:8]) - ca.cos(cutoff)

    def paced_rates(now: Any, lit: Any) -> Any:
        return now[0] * ca.sqrt(now[0]) * ca.vertcat(canonical(now[:8], lit * lit_thrust(now))[0], 1)

    lit = 1
    share = ca.SX.sym("share")
    stride = share * point[LENGTH]
    if not ideal:
        # Thrust for the share of the step before or after the switch, which keeps the end a continuous function.
        first = switching(point)
        last = switching(point[:9] + stride * paced_rates(point, 0))
        lit = (ca.fmax(first, 0) + ca.fmax(last, 0)) / (ca.fabs(first) + ca.fabs(last))
    after = runge_kutta(lambda now, _: paced_rates(now, lit), point[:9], stride)
    following = ca.vertcat(after, ca.fmin(point[NEAREST], after[0]), point[LENGTH])
    step = ca.Function("extremal_step", [point, sail, share], [following], {"cse": True})
    cos, sin = normal(point)
    energy = canonical(point[:8], (1 if ideal else switching(point) > 0) * lit_thrust(point))[1]
    return step, ca.Function("describe", [point, sail], [ca.atan2(sin, cos), switching(point), energy])


def equal_shares(steps: float, least: int, most: int) -> np.ndarray:
    count = int(np.clip(steps, least, most))
    return np.full(count, 1 / count)


class Extremals:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.law = PitchLaw.of(problem.sail.optics)
        self.sail = np.array([problem.lightness.high, *problem.sail.optics, self.law.cutoff, *self.law.series])
        self.origin = problem.orbit(problem.origin, 0.0)
        self.target = problem.orbit(problem.target, 0.0)
        self._step, self._describe = _functions(self.law.ideal)
        self._launch_share = _LAUNCH_SHARE if problem.excess.low < problem.excess.high else 0.0
        self._batches: dict[tuple[int, int], InPlace] = {}

    def first_points(self, unknowns: np.ndarray) -> np.ndarray:
        """Return the extremals' first points, as a column for each column of unknowns.

        By transversality a launch at full speed is along the primer, and a slower one needs λu = λv = 0. The unknowns
        for λu and λv cover both: up to `_launch_share` their length is the launch's speed, and the rest is costate.
        """
        points = np.zeros((_ROWS, unknowns.shape[1]))
        points[0] = points[NEAREST] = radius = self.origin.ellipse[0]
        points[COSTATE] = unknowns[:4] / np.linalg.norm(unknowns[:4], axis=0)
        points[LENGTH] = unknowns[4]
        launch = points[6:8] / np.maximum(np.hypot(*points[6:8]), self._launch_share)
        points[2:4] = [[0], [radius**-0.5]] - self.problem.excess.high * launch
        # A primer that starts at zero is nudged the way that it is about to grow.
        points[6:8] -= self._launch_share * launch + 1e-12 * points[4:6] / [[1], [radius]]
        return points

    def unknowns_of(self, costates: np.ndarray, launch: np.ndarray, length: float) -> np.ndarray:
        """Return the inverse of `first_points`, for one launch given as a share of the full speed."""
        reach = np.append([0, 0], -self._launch_share * launch)
        unit = costates / np.linalg.norm(costates)
        scale = np.sqrt(1 - reach @ reach + (unit @ reach) ** 2) - unit @ reach
        return np.append(scale * unit + reach, length)

    def last_points(self, unknowns: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Propagate the extremals to their ends. `shares` divides the length into steps."""
        count, steps = key = unknowns.shape[1], len(shares)
        if key not in self._batches:
            points, sail = ca.MX.sym("points", _ROWS, count), ca.MX.sym("sail", len(self.sail))
            strides = ca.MX.sym("shares", steps)
            together = self._step.map("together", "serial", count, [1, 2], [])
            flown = points
            for stride in ca.vertsplit(strides):
                flown = together(flown, sail, stride)
            self._batches[key] = InPlace(ca.Function("batch", [points, sail, strides], [flown]))
        inputs = self._batches[key].inputs
        inputs[0][:] = self.first_points(unknowns)
        inputs[1][:, 0] = self.sail
        inputs[2][:, 0] = shares
        return self._batches[key]()[0].copy()

    def path(self, unknowns: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Return every point of one extremal."""
        first = self.first_points(unknowns[:, None])
        return np.hstack([first, self._step.mapaccum(len(shares))(first, self.sail, shares[None]).full()])

    def crowded_at_swings(self, unknowns: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Return as many steps, but shorter where the primer vector turns fast.

        Passing near zero, it swings the sail round in hours.
        """
        edges = np.append(0, np.cumsum(shares))
        primer = np.unwrap(np.arctan2(*self.path(unknowns, shares)[6:8]))
        progress = edges * unknowns[4] + _SWING_WEIGHT * np.append(0, np.cumsum(np.abs(np.nan_to_num(np.diff(primer)))))
        return np.diff(np.interp(np.linspace(0, progress[-1], len(edges)), progress, edges))

    def describe(self, points: np.ndarray) -> list[np.ndarray]:
        """Return the pitch if lit, the switching function (lit where positive), and the Hamiltonian."""
        return [part.full().ravel() for part in self._describe.map(points.shape[1])(points, self.sail)]

    def misses(self, points: np.ndarray) -> np.ndarray:
        """Return the four conditions at arrival, each zero on a solution."""
        radius = self.target.ellipse[0]
        r, angle, u, v = points[STATE]
        lag = angle - self.target.longitude - self.target.rate * points[TIME]
        along = (np.remainder(lag + math.pi, math.tau) - math.pi) / 2 if self.problem.timed else points[5]
        # One projection says it all: inside the speed limit λu = λv = 0, and on it they lie along the velocity.
        relative = np.array([u, v - radius**-0.5])
        shifted = relative + _PROJECTION * points[6:8]
        allowed = shifted * np.minimum(1, self.problem.arrival_speed.high / np.maximum(np.hypot(*shifted), 1e-300))
        return np.vstack([np.log(r / radius), along, (relative - allowed) * radius**0.5])

    def time_multiplier(self, points: np.ndarray) -> np.ndarray:
        """Return -H, seen from the turning target.

        It is constant on an extremal, and positive on one that saves time.
        """
        return points[5] * self.target.rate - self.describe(points)[2]
