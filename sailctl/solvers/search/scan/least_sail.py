"""The least lightness that flies a linearised transfer, for many transfers at once.

The ends ask for  β·Σ G_j·u_j + Σ E_i·δb_i = d.  Here u_j is the push in step j at unit lightness, and each b_i is an
allowance that may move within a ball: the launch, the arrival's distance or speed, the date, the duration, the phase.
With x = β/β₀ − 1 for a reference lightness β₀, minimising

    x + ½·κ·x² + Σ (c_i·δb_i + ½|δb_i|²/m_i)

is convex. κ is the stiffness, and c and m are an allowance's price and mobility. The dual has only four or six
unknowns, the costate λ at arrival. With s = β₀·Σ S(G_jᵀλ), and S the sail's support function, it is to minimise

    s + (s − 1)²/(2κ) + Σ max over δb_i of [(E_iᵀλ − c_i)·δb_i − ½|δb_i|²/m_i] − λ·d.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sailctl.solvers.search.best_push import BestPush

STIFFNESS = 3.0  # κ: stiffer holds the sail to its reference sooner, but makes Newton's method fail more often
_MOST_EVALUATIONS = 10
_CONVERGED = 1e-4  # Newton's decrement, which is about the error in ln β
_KEPT_CURVATURE = 0.5  # just outside a ball, where there is none; without it Newton's method leaps across the ball
_GREATEST_FALL = 0.9  # of the lightness in one solve, where the allowances could do all the work


class Allowance(NamedTuple):
    """Something that may move within a ball about zero. Each array has one row for each transfer."""

    effect: np.ndarray  # E: (transfers, state, parts)
    present: np.ndarray  # b: (transfers, parts)
    radius: np.ndarray  # this and the rest are (transfers, 1)
    mobility: np.ndarray
    price: np.ndarray


class Solution(NamedTuple):
    costate: np.ndarray  # λ
    lightness: np.ndarray
    primers: np.ndarray  # (transfers, axes, steps), with the inertia added
    pushes: np.ndarray  # at unit lightness, of the same shape
    moves: np.ndarray  # of all the allowances, side by side
    dual: np.ndarray  # the function minimised
    newton_step: np.ndarray
    decrement: np.ndarray  # twice what that step should take off the dual


@dataclass
class LinearTransfers:
    """Each array has one row for each transfer."""

    sail: BestPush
    tables: np.ndarray  # which of the sail's tables holds in each step
    effects: np.ndarray  # G: (transfers, state, axes, steps)
    allowances: list[Allowance]
    wanted: np.ndarray  # d

    def take(self, rows: np.ndarray) -> "LinearTransfers":
        if len(rows) == len(self.wanted):
            return self
        allowances = [Allowance(*(part[rows] for part in allowance)) for allowance in self.allowances]
        return LinearTransfers(self.sail, self.tables[rows], self.effects[rows], allowances, self.wanted[rows])

    @property
    def _flat_effects(self) -> np.ndarray:
        return self.effects.reshape(*self.wanted.shape, -1)

    def primers(self, costate: np.ndarray) -> np.ndarray:
        return (costate[:, None] @ self._flat_effects).reshape(self.effects[:, 0].shape)

    def support(self, primers: np.ndarray) -> np.ndarray:
        return (primers * self.sail.respond(primers, self.tables).pushes).sum(axis=(1, 2))

    def least_squares_costate(self) -> np.ndarray:
        """That of an engine with no limits, spending the least energy: a first guess."""
        return _solve(self._flat_effects @ self._flat_effects.transpose(0, 2, 1), self.wanted)

    def solve(self, costate: np.ndarray, reference: np.ndarray, inertia: np.ndarray) -> Solution:
        """By Newton's method, from a costate near the answer. A reference lightness of NaN is estimated.

        `inertia` is added to the primers, in units of their mean size. It keeps strong sails from oscillating.
        """
        primers = self.primers(costate)
        mean_size = np.sqrt((primers**2).sum(axis=1)).mean(axis=1)
        # A sail that cannot turn edge-on may have a support below zero.
        support = np.maximum(self.support(primers), 0.02 * mean_size * primers.shape[2])
        reference = np.where(np.isnan(reference), (costate * self.wanted).sum(axis=1) / support, reference)
        scale = 1 / (reference * support)  # makes s = 1
        bias = inertia * (mean_size * scale)[:, None, None]
        settings = reference, bias, self.support(bias)

        best = self._evaluate(costate * scale[:, None], *settings)
        shares = np.ones(len(costate))
        for count in range(_MOST_EVALUATIONS):
            rows = np.flatnonzero(best.decrement > (_CONVERGED if count else 0))
            if not len(rows):
                break
            share = shares[rows]
            tried = best.costate[rows] + share[:, None] * best.newton_step[rows]
            trial = self.take(rows)._evaluate(tried, *(setting[rows] for setting in settings))
            promised, gained = share * best.decrement[rows], best.dual[rows] - trial.dual
            better = gained > 0
            # After a step that fails, the next goes to the bottom of the parabola through it.
            bottom = np.fmax(promised / (promised - gained) / 2, 0.1)
            shares[rows] = np.where(better, np.minimum(3 * share, 1), share * bottom)
            for kept, new in zip(best, trial, strict=True):
                kept[rows[better]] = new[better]
        return best

    def _evaluate(
        self, costate: np.ndarray, reference: np.ndarray, bias: np.ndarray, bias_support: np.ndarray
    ) -> Solution:
        primers = self.primers(costate) + bias
        pushes, bends = self.sail.respond(primers, self.tables, with_bends=True)
        support = reference * ((primers * pushes).sum(axis=(1, 2)) - bias_support)
        change = np.maximum((support - 1) / STIFFNESS, -_GREATEST_FALL)
        lightness = reference * (1 + change)
        reach = (self._flat_effects @ pushes.reshape(len(pushes), -1, 1))[..., 0]
        dual = support + change * (support - 1 - STIFFNESS * change / 2) - (costate * self.wanted).sum(axis=1)
        gradient = lightness[:, None] * reach - self.wanted
        hessian = _outer(reference[:, None] * reach) / STIFFNESS
        for bend in bends:
            rows = np.einsum("tsaj,taj->tsj", self.effects, bend)
            hessian += lightness[:, None, None] * (rows @ rows.transpose(0, 2, 1))
        moves = [np.empty((len(costate), 0))]
        for effect, present, radius, mobility, price in self.allowances:
            pull = (costate[:, None] @ effect)[:, 0] - price
            free = present + mobility * pull
            length = np.sqrt((free**2).sum(axis=1, keepdims=True)) + 1e-300
            shrink = np.minimum(radius / length, 1)
            moves.append(move := shrink * free - present)
            dual += (move * (pull - move / (2 * mobility))).sum(axis=1)
            gradient += (effect @ move[..., None])[..., 0]
            outward = (effect @ ((shrink < 1) * np.sqrt(1 - _KEPT_CURVATURE * shrink) * free / length)[..., None])[
                ..., 0
            ]
            hessian += (mobility * shrink)[..., None] * (effect @ effect.transpose(0, 2, 1) - _outer(outward))
        step = -_solve(hessian, gradient)
        return Solution(
            costate, lightness, primers, pushes, np.hstack(moves), dual, step, -(step * gradient).sum(axis=1)
        )


def _outer(vectors: np.ndarray) -> np.ndarray:
    return vectors[:, :, None] * vectors[:, None, :]


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Positive semi-definite systems. One that is singular or not finite must not stop the others."""
    identity = np.eye(vectors.shape[1])
    matrices = np.where(np.isfinite(matrices).all(axis=(1, 2), keepdims=True), matrices, identity)
    ridge = 1e-13 * np.abs(matrices).max(axis=(1, 2), keepdims=True) + 1e-30
    return np.linalg.solve(matrices + ridge * identity, vectors[..., None])[..., 0]
