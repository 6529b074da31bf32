"""Steering each candidate towards the mission's own sail, and estimating what it will cost when it gets there.

Each solve trades lightness against time at a price. As in the method of multipliers, the price falls while the flight
needs more sail than it has, and rises while it has sail to spare.
"""

from typing import NamedTuple

import numpy as np

from sailctl.solvers.problem import Problem
from sailctl.solvers.search.candidates import DURATION, Candidates
from sailctl.solvers.search.ends import LEAST_PRICE, delay_for
from sailctl.solvers.search.iteration import Outcome
from sailctl.solvers.search.least_sail import STIFFNESS

_PRICES = (LEAST_PRICE, 200.0)  # of ln(duration), in ln(lightness); a slow spiral's is 1
_AIM = (1 / (1 + 0.7 / STIFFNESS), 1 + 0.4 / STIFFNESS)  # the reference over the lightness: any price change is gentle
_SETTLED_CHANGE, _NEAR_CHANGE = 0.02, 0.05
_NEGLIGIBLE, _NEAR = 3e-3, 0.02  # shares of the cost
_TOO_WEAK = 1.2  # time always gets cheaper for a flight that needs this many times the sail
_SAIL_ERROR = 0.01  # the scan's own, in the lightness needed
_GAINS_TO_COME = 8  # times the last gain from sliding the ends
_BEST_CASE_POWERS = (0.3, 2.0)  # the duration goes at least and at most as this power of the lightness


class Estimates(NamedTuple):
    """One for each candidate."""

    cost: np.ndarray  # the objective, once the duration has settled
    best_case: np.ndarray  # what it might yet come down to
    shortfall: np.ndarray  # ln of the lightness needed over the most there is, where no more time can mend that
    excess: np.ndarray  # the same for the duration that it has now
    near: np.ndarray  # whether the cost can be trusted
    settled: np.ndarray


def reprice(problem: Problem, flights: Candidates, outcome: Outcome) -> Estimates:
    """Set each candidate's price of time and reference lightness, in place."""
    (time_weight, sail_weight), sails, lightness = problem.weights, problem.lightness, flights.lightness
    strain = np.nan_to_num(1 + STIFFNESS * (lightness / flights.reference - 1), nan=1).clip(0.5, 2)
    strain = np.where(lightness > _TOO_WEAK * sails.high, np.maximum(strain, _TOO_WEAK), strain)
    log_price = flights.time_price = (flights.time_price / strain).clip(*_PRICES)
    time_scale = outcome.duration / outcome.last.per_phase
    wanted: np.ndarray | float = sails.high
    if sail_weight:
        # Halfway to the lightness that is worth having at this price, since the price follows the lightness.
        worth_having = time_weight * time_scale / (sail_weight * log_price)
        wanted = np.sqrt(lightness * worth_having).clip(max(sails.low, 1e-9), sails.high)
    flights.reference = np.clip(wanted, *np.outer(_AIM, lightness)) if time_weight else lightness
    excess = np.log(lightness / wanted)

    def duration_after(growth: np.ndarray, stretch: np.ndarray = outcome.stretch) -> np.ndarray:
        delay = delay_for(flights.target, outcome.last, stretch + time_scale * np.expm1(growth))
        return (outcome.duration + delay).clip(flights.earliest[:, DURATION], flights.latest[:, DURATION])

    time_helps = ((log_price > LEAST_PRICE) | (outcome.last.rate > 0)) & bool(time_weight)
    growth = time_helps * (excess / log_price).clip(-0.7, 1)
    present, duration = duration_after(0 * growth), duration_after(growth)
    stopped = ~time_helps | (duration == flights.latest[:, DURATION]) | (duration == flights.earliest[:, DURATION])
    needed = np.where(stopped, lightness * (present / duration) ** np.minimum(log_price, 10), wanted)
    power = np.where(excess > 0, *_BEST_CASE_POWERS)
    hoped_growth = power * excess.clip(-0.5, 1) - np.minimum(_GAINS_TO_COME * outcome.gain, 0.15)
    hoped_duration = duration_after(hoped_growth, np.minimum(outcome.stretch, 0))

    left = np.abs(duration / present - 1) + outcome.gain / (log_price if time_weight else 1)
    return Estimates(
        cost=time_weight * duration + sail_weight * np.maximum(needed, sails.low),
        best_case=time_weight * hoped_duration + sail_weight * np.maximum(0.8 * needed, sails.low),
        shortfall=np.maximum(np.log(needed / sails.high) - _SAIL_ERROR, 0),
        excess=np.log(lightness / sails.high),
        near=(outcome.change < _NEAR_CHANGE) & (left < _NEAR),
        settled=(outcome.change < _SETTLED_CHANGE) & (left < _NEGLIGIBLE),
    )
