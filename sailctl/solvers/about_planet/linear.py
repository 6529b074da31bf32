"""An averaged flight, linearised, as a case of the scan's convex problem.

A thrust there is here an interval's mean rates. What the sail can give then depends on the shadow and the drag, and
cannot be tabled. So a step does not take the nearest thrust, but leans each interval's weights towards its costate:
w + τ·Gᵀλ.
"""

from dataclasses import dataclass

import numpy as np

from sailctl.physics.constants import DAY_S
from sailctl.simulation.orbiting.target import Angles
from sailctl.solvers.about_planet.model import AveragedFlight, AveragedModel
from sailctl.solvers.search.scan.convex_step import ConvexProblem, solve

_NUDGE = 1e-7
_SECANT = 0.03  # of the weights' size: wide enough to see the sail flip at a longitude or two
_STALE = 0.2  # of their size: weights that have moved farther have their curvature found again


class Sensitivities:
    """How the misses at the end, and the clearances at the `watched` boundaries, move with the flight."""

    def __init__(self, model: AveragedModel, plan: AveragedFlight, turns: Angles | None, watched: np.ndarray) -> None:
        self._model = model
        self._states = plan.states
        self._bent_at = np.full(plan.weights.shape, np.inf)
        self._roots = np.zeros((len(plan.days), 5, 5))
        self.scenes = model.scenes(plan.days)
        self.rates = model.rates(plan.states, plan.weights, self.scenes)
        self.spans = np.diff(plan.days, prepend=0, append=plan.duration)
        self.spans = (self.spans[1:] + self.spans[:-1]) / 2  # the days that each boundary's weights stand for
        nudges = _NUDGE * np.vstack([np.eye(5), self.rates[-1] * plan.duration, np.zeros(5)])
        seconds = plan.duration * DAY_S * (1 + _NUDGE * (np.arange(7) == 5))
        conditions = model.target.conditions(model.as_ends(plan.states[-1] + nudges), seconds, turns)
        misses = np.hstack(conditions)
        slopes = (misses[:6] - misses[6]).T / _NUDGE
        self.ends = len(slopes)
        self.fixed = conditions[0].shape[1]  # the rows after these are bounds
        self.by_duration = np.append(slopes[:, 5], np.zeros(len(watched)))  # for each share that it is lengthened
        floor_slopes = model.clearances(plan.days, plan.states)[1]
        rows = {boundary: self.ends + row for row, boundary in enumerate(watched.tolist())}
        costates = np.vstack([slopes[:, :5], np.zeros((len(watched), 5))])
        self.by_state = np.empty((*costates.shape, len(plan.days)))
        transitions = model.transitions(plan)
        for boundary in range(len(plan.days) - 1, -1, -1):
            self.by_state[..., boundary] = costates
            if boundary in rows:  # only the days before a boundary can move it
                before = (plan.days[boundary] - plan.days[boundary - 1]) / 2 / self.spans[boundary]
                self.by_state[rows[boundary], :, boundary] = before * floor_slopes[boundary]
                costates[rows[boundary]] = floor_slopes[boundary]
            costates = costates @ transitions[boundary - 1]

    def curvature(self, weights: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """Return how the misses move with their multipliers, for each unit of step size.

        `rates` are those for `weights`.
        """
        sizes = np.linalg.norm(weights, axis=1) + 1e-300
        if (stale := np.linalg.norm(weights - self._bent_at, axis=1) > _STALE * sizes).any():
            secants = _SECANT * sizes[stale, None, None]
            states, scenes = (np.repeat(rows[stale], 5, axis=0) for rows in (self._states, self.scenes))
            nudged = self._model.rates(states, (weights[stale, None] + secants * np.eye(5)).reshape(-1, 5), scenes)
            bends = np.nan_to_num((nudged.reshape(-1, 5, 5) - rates[stale, None]) / secants)
            values, axes = np.linalg.eigh(bends + bends.transpose(0, 2, 1))
            self._roots[stale] = axes * np.sqrt(values.clip(0) * self.spans[stale, None] / 2)[:, None]
            self._bent_at[stale] = weights[stale]
        spread = (self.by_state.transpose(2, 0, 1) @ self._roots).transpose(1, 0, 2).reshape(len(self.by_state), -1)
        return spread @ spread.T


@dataclass
class LinearOrbits(ConvexProblem):
    """One flight. The rows after its misses are clearances, which may have room to spare."""

    model: AveragedModel
    plan: AveragedFlight
    slopes: Sensitivities

    least_worth = 1e-2

    def weights_for(self, primers: np.ndarray) -> np.ndarray:
        return self.plan.weights + self.step_size[0] * (primers[0] / self.slopes.spans).T

    def _steered(self, primers: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        weights = self.weights_for(primers)
        slopes = self.slopes
        step_size = self.step_size.item()
        rates = self.model.rates(self.plan.states, weights, slopes.scenes)
        lean = weights - self.plan.weights
        # For a slight lean the trapezoid rule gives the same worth, even if the attitude is not quite the best.
        is_slight = np.linalg.norm(lean, axis=1) < _SECANT * np.linalg.norm(weights, axis=1)
        worth = (np.where(is_slight[:, None], lean / 2, weights) * (rates - slopes.rates)).sum(axis=1) @ slopes.spans
        return rates.T[None], np.array([worth / step_size]), [step_size * slopes.curvature(weights, rates)]

    def _newton_step(self, hessian: np.ndarray, gradient: np.ndarray, costate: np.ndarray) -> np.ndarray:
        """Return the step to the least of the quadratic model at which no clearance's multiplier is below zero."""
        ends = self.slopes.fixed
        right_side = hessian[0] @ costate[0] - gradient[0]
        best = np.zeros_like(right_side)
        if ends:
            best[:ends] = solve(hessian[:, :ends, :ends], right_side[None, :ends])[0]
        if (hessian[0, ends:] @ best < right_side[ends:]).any() and np.isfinite(hessian).all():
            from scipy.optimize import nnls

            scale = np.diag(hessian[0]) ** -0.5
            root = np.linalg.cholesky(hessian[0] * np.outer(scale, scale) + 1e-12 * np.eye(len(right_side)))
            # The ends' multipliers may have either sign, so each is the difference of two.
            columns = np.hstack([root.T, -root.T[:, :ends]])
            wanted = np.linalg.solve(root, right_side * scale)
            parts = nnls(columns, wanted, maxiter=50 * len(right_side))[0]
            best = parts[: len(right_side)]
            best[:ends] -= parts[len(right_side) :]
            best *= scale
        return best - costate
