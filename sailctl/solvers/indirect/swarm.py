"""A particle swarm that looks for the first costates and the flight's length."""

from dataclasses import dataclass

import numpy as np

from sailctl.solvers.indirect.extremal import NEAREST, TIME, Extremals, equal_shares
from sailctl.system.interrupts import stop_if_interrupted

_STEP_LENGTH = 0.45  # radians: rough, since Newton's method follows
_PHASE_COSTATE = 0.3  # λθ is zero if the phase is free, and the smallest of the four if not
_LOST = 1e6  # the time and the miss of a flight that falls into the Sun
_NEIGHBOURS = np.arange(-2, 3)  # a ring keeps several optima alive for Newton's method to compare


@dataclass(frozen=True)
class SwarmOutcome:
    unknowns: np.ndarray  # each particle's best, as columns, the best first
    history: list[tuple[float, float]]  # the duration and miss of the best, at each step


def fly_swarm(
    extremals: Extremals, lengths: tuple[float, float], duration: float, random: np.random.Generator
) -> SwarmOutcome:
    """Minimise t_f/`duration` + M·‖miss‖, with M rising. The length is searched between `lengths`."""
    problem = extremals.problem
    settings = problem.mission.solver.indirect
    bound, count = settings.costate_bound, settings.particles
    shares = equal_shares(lengths[1] / _STEP_LENGTH, 12, 400)

    def unknowns(places: np.ndarray) -> np.ndarray:
        columns = places.copy()
        columns[1] *= _PHASE_COSTATE * problem.timed
        columns[4] = np.interp(places[4], (-bound, bound), lengths)
        return columns

    def outcomes(places: np.ndarray) -> np.ndarray:
        ends = extremals.last_points(unknowns(places), shares)
        outside = np.abs(ends[TIME] - ends[TIME].clip(*problem.duration)) / duration
        too_near = np.maximum(1 - ends[NEAREST] / problem.min_distance, 0)
        miss = np.linalg.norm(extremals.misses(ends), axis=0) + outside + too_near
        return np.where(miss < _LOST, [ends[TIME], miss], _LOST)

    places = random.uniform(-bound, bound, (5, count))
    speeds, best_places, best = np.zeros_like(places), places.copy(), outcomes(places)
    rings, history = (np.arange(count)[:, None] + _NEIGHBOURS) % count, []
    for penalty in np.geomspace(settings.first_penalty, settings.last_penalty, settings.steps):
        stop_if_interrupted()
        prices = np.array([1 / duration, penalty])
        leaders = rings[np.arange(count), (prices @ best)[rings].argmin(axis=1)]
        own, shared = random.random((2, 5, count))
        speeds *= settings.inertia
        speeds += settings.cognitive * own * (best_places - places)
        speeds += settings.social * shared * (best_places[:, leaders] - places)
        places = (places + speeds.clip(-settings.max_speed, settings.max_speed, out=speeds)).clip(-bound, bound)
        now = outcomes(places)
        better = prices @ now < prices @ best
        best_places[:, better], best[:, better] = places[:, better], now[:, better]
        order = np.argsort(prices @ best, kind="stable")
        history.append((float(best[0, order[0]]), float(best[1, order[0]])))
    return SwarmOutcome(unknowns(best_places[:, order]), history)
