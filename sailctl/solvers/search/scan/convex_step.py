"""The best change to a linearised flight, for many flights at once.

A flight misses its arrival by c. Changing the thrust in step j by δu_j, and each freedom i by δb_i, leaves the miss

    r = c − Σ G_j·δu_j − Σ E_i·δb_i.

The step minimises  Σ s_i·δb_i + ½·rᵀQ⁻¹r + Σ ½|δu_j|²/τ + Σ ½|δb_i|²/m_i,  with each thrust one that the sail can
give and each freedom within its ball. The second term is the penalty on the miss, so there is always an answer. The
last two keep the step short. This is convex, and its dual has only four or six unknowns: the costate λ at arrival.
Given λ, each thrust goes to the one nearest u_j + τ·G_jᵀλ, each freedom goes likewise, and r = Qλ.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from sailctl.solvers.search.thrust_set import ThrustSet

_MOST_EVALUATIONS = 12
_CONVERGED = 1e-4  # Newton's decrement, which is about the error as a share of the cost
_KEPT_CURVATURE = 0.5  # just outside a ball, where there is none; without it Newton's method leaps across the ball


class BoundedVariable(NamedTuple):
    """A variable that may move within a ball about zero. Each array has one row for each flight."""

    sensitivity: np.ndarray  # E: (flights, state, parts)
    present: np.ndarray  # b: (flights, parts)
    radius: np.ndarray  # this and the rest are (flights, 1)
    step_size: np.ndarray  # m
    cost_slope: np.ndarray  # s

    def pull(self, costate: np.ndarray) -> np.ndarray:
        """Return what is gained for each unit that it moves."""
        return (costate[:, None] @ self.sensitivity)[:, 0] - self.cost_slope


class Step(NamedTuple):
    costate: np.ndarray  # λ
    primers: np.ndarray  # G_jᵀλ: (flights, axes, steps)
    thrusts: np.ndarray  # after the step, of the same shape
    moves: np.ndarray  # of all the variables, side by side
    dual: np.ndarray  # the function that Newton's method minimises
    newton_step: np.ndarray
    decrement: np.ndarray  # twice what that should take off the dual


@dataclass
class ConvexProblem(ABC):
    """The convex subproblem of one step.

    Each array has one row for each flight. A subclass says what its sail can give.
    """

    variables: list[BoundedVariable]
    sensitivities: np.ndarray  # G: (flights, state, axes, steps)
    thrusts: np.ndarray  # u
    step_size: np.ndarray  # τ: (flights, 1, 1)
    miss: np.ndarray  # c
    inverse_weight: np.ndarray  # Q

    least_worth: ClassVar[float] = 1.0  # a dual smaller than this is found no more exactly than one of this size

    @abstractmethod
    def _steered(self, primers: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """Return the thrusts for these primer vectors, with their parts of the dual and of its Hessian."""

    def _newton_step(self, hessian: np.ndarray, gradient: np.ndarray, costate: np.ndarray) -> np.ndarray:
        return -solve(hessian, gradient)

    def best_step(self, costate: np.ndarray) -> Step:
        """Solve the subproblem by Newton's method on the dual, from a costate near the answer."""
        best = self._step_for(costate.copy())
        shares = np.ones(len(costate))
        for count in range(_MOST_EVALUATIONS):
            small = _CONVERGED * np.maximum(self.least_worth, np.abs(best.dual)) if count else 0
            rows = np.flatnonzero(best.decrement > small)
            if not len(rows):
                break
            share = shares[rows]
            trial = self._take(rows)._step_for(best.costate[rows] + share[:, None] * best.newton_step[rows])
            promised, gained = share * best.decrement[rows], best.dual[rows] - trial.dual
            better = gained > 0
            # After a try that fails, the next goes to the bottom of the parabola through it.
            bottom = np.fmax(promised / (promised - gained) / 2, 0.1)
            shares[rows] = np.where(better, np.minimum(3 * share, 1), share * bottom)
            for kept, new in zip(best, trial, strict=True):
                kept[rows[better]] = new[better]
        return best

    def _take(self, rows: np.ndarray) -> Self:
        if len(rows) == len(self.miss):
            return self
        variables = [BoundedVariable(*(part[rows] for part in variable)) for variable in self.variables]
        arrays = {name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, variables=variables, **arrays)

    def _step_for(self, costate: np.ndarray) -> Step:
        flat_sensitivities = self.sensitivities.reshape(*costate.shape, -1)
        primers = (costate[:, None] @ flat_sensitivities).reshape(self.thrusts.shape)
        thrusts, worth, curvatures = self._steered(primers)
        left = times(self.inverse_weight, costate)
        dual = (costate * (left / 2 - self.miss)).sum(axis=1) + worth
        gradient = left - self.miss + times(flat_sensitivities, (thrusts - self.thrusts).reshape(len(thrusts), -1))
        hessian = self.inverse_weight.copy()
        for curvature in curvatures:
            hessian += curvature
        moves = [np.empty((len(costate), 0))]
        for variable in self.variables:
            sensitivity, present, radius, step_size, _ = variable
            pull = variable.pull(costate)
            unbounded = present + step_size * pull
            length = np.sqrt((unbounded**2).sum(axis=1, keepdims=True)) + 1e-300
            shrink = np.minimum(radius / length, 1)
            move = shrink * unbounded - present
            moves.append(move)
            dual += (move * (pull - move / (2 * step_size))).sum(axis=1)
            gradient += times(sensitivity, move)
            blocked = np.where(shrink < 1, np.sqrt(1 - _KEPT_CURVATURE * shrink) * unbounded / length, 0)
            hessian += (step_size * shrink)[..., None] * (gram(sensitivity) - gram(sensitivity @ blocked[..., None]))
        step = self._newton_step(hessian, gradient, costate)
        return Step(costate, primers, thrusts, np.hstack(moves), dual, step, -(step * gradient).sum(axis=1))


@dataclass
class LinearFlights(ConvexProblem):
    """The convex subproblem for flights about the Sun. Their thrusts are at unit lightness."""

    sail: ThrustSet
    levels: np.ndarray  # which of the sail's tables holds in each step

    def _steered(self, primers: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        thrusts, bends = self.sail.nearest(self.thrusts + self.step_size * primers, self.levels)
        change = thrusts - self.thrusts
        worth = (change * (primers - change / (2 * self.step_size))).sum(axis=(1, 2))
        return (
            thrusts,
            worth,
            [self.step_size * gram(np.einsum("tsaj,taj->tsj", self.sensitivities, bend)) for bend in bends],
        )


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def gram(matrices: np.ndarray) -> np.ndarray:
    return matrices @ matrices.transpose(0, 2, 1)


def solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Solve positive semi-definite systems. One that is singular or not finite must not stop the others."""
    identity = np.eye(vectors.shape[1])
    matrices = np.where(np.isfinite(matrices).all(axis=(1, 2), keepdims=True), matrices, identity)
    ridge = 1e-13 * np.abs(matrices).max(axis=(1, 2), keepdims=True) + 1e-30
    return np.linalg.solve(matrices + ridge * identity, vectors[..., None])[..., 0]
