"""Steering each candidate towards the mission's own sail, and estimating what it will cost when it gets there.

Each solve trades lightness against time at a price. As in the method of multipliers, the price falls while the flight
needs more sail than it has, and rises while it has sail to spare.
"""

from typing import NamedTuple

import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.search.scan.candidates import DURATION, Candidates
from sailctl.solvers.search.scan.ends import LEAST_PRICE, delay_for, time_scale
from sailctl.solvers.search.scan.iteration import Outcome
from sailctl.solvers.search.scan.least_sail import STIFFNESS

_PRICES = (LEAST_PRICE, 200.0)  # of ln(duration), in ln(lightness); a slow spiral's is 1
_AIM = (1 / (1 + 0.7 / STIFFNESS), 1 + 0.4 / STIFFNESS)  # the reference over the lightness: any price change is gentle
_PRICE_CHANGE = (0.5, 2.0)  # the least and most factor in one iteration
_GROWTH = (-0.7, 1.0)  # of ln(duration): an estimate is extrapolated no farther
_SETTLED_CHANGE, _NEAR_CHANGE = 0.02, 0.05  # of any element in one iteration
_NEGLIGIBLE, _NEAR = 3e-3, 0.02  # shares of the cost
_TOO_WEAK = 1.2  # time always gets cheaper for a flight that needs this many times the sail
_SAIL_ERROR = 0.01  # the scan's own, in the lightness needed
_GAINS_TO_COME = 8  # times the last gain from sliding the ends
_MOST_TO_COME, _BEST_CASE_SAIL = 0.15, 0.8  # what such gains can take off ln(duration), and leave of the lightness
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
    price_ratio = np.nan_to_num(1 + STIFFNESS * (lightness / flights.reference - 1), nan=1).clip(*_PRICE_CHANGE)
    price_ratio = np.where(lightness > _TOO_WEAK * sails.high, np.maximum(price_ratio, _TOO_WEAK), price_ratio)
    log_price = flights.time_price = (flights.time_price / price_ratio).clip(*_PRICES)
    scale = time_scale(flights, outcome.duration, outcome.last)
    wanted: np.ndarray | float = sails.high
    if sail_weight:
        # Halfway to the lightness that is worth having at this price, since the price follows the lightness.
        worth_having = time_weight * scale / (sail_weight * log_price)
        wanted = np.sqrt(lightness * worth_having).clip(max(sails.low, 1e-9), sails.high)
    flights.reference = np.clip(wanted, *np.outer(_AIM, lightness)) if time_weight else lightness
    excess = np.log(lightness / wanted)

    def duration_after(growth: np.ndarray, stretch: np.ndarray = outcome.stretch) -> np.ndarray:
        delay = delay_for(flights.target, outcome.last, stretch + scale * np.expm1(growth))
        return (outcome.duration + delay).clip(flights.earliest[:, DURATION], flights.latest[:, DURATION])

    time_helps = ((log_price > LEAST_PRICE) | (outcome.last.rate > 0)) & bool(time_weight)
    growth = time_helps * (excess / log_price).clip(*_GROWTH)
    present, duration = duration_after(0 * growth), duration_after(growth)
    stopped = ~time_helps | (duration == flights.latest[:, DURATION]) | (duration == flights.earliest[:, DURATION])
    needed = np.where(stopped, lightness * (present / duration) ** np.minimum(log_price, 10), wanted)
    power = np.where(excess > 0, *_BEST_CASE_POWERS)
    hoped_growth = power * excess.clip(-0.5, 1) - np.minimum(_GAINS_TO_COME * outcome.gain, _MOST_TO_COME)
    hoped_duration = duration_after(hoped_growth, np.minimum(outcome.stretch, 0))

    left = np.abs(duration / present - 1) + outcome.gain / (log_price if time_weight else 1)
    return Estimates(
        cost=time_weight * duration + sail_weight * np.maximum(needed, sails.low),
        best_case=time_weight * hoped_duration + sail_weight * np.maximum(_BEST_CASE_SAIL * needed, sails.low),
        shortfall=np.maximum(np.log(needed / sails.high) - _SAIL_ERROR, 0),
        excess=np.log(lightness / sails.high),
        near=(outcome.change < _NEAR_CHANGE) & (left < _NEAR),
        settled=(outcome.change < _SETTLED_CHANGE) & (left < _NEGLIGIBLE),
    )
