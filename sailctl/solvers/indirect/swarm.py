"""A particle swarm that looks for the first costates and the flight's length."""

from dataclasses import dataclass

import numpy as np

from sailctl.interrupts import stop_if_interrupted
from sailctl.solvers.indirect.extremal import NEAREST, TIME, Extremals, equal_shares

_STEP_LENGTH = 0.45
_NEIGHBOURS = np.arange(-2, 3)  # a ring keeps several optima alive for Newton's method to compare


@dataclass(frozen=True)
class Flock:
    unknowns: np.ndarray  # each particle's best, as columns, the best first
    history: list[tuple[float, float]]  # the duration and miss of the best, at each step


def fly_swarm(
    extremals: Extremals, lengths: tuple[float, float], duration: float, random: np.random.Generator
) -> Flock:
    """Minimise t_f/`duration` + M·‖miss‖, with M rising. The length is searched between `lengths`."""
    problem = extremals.problem
    settings = problem.mission.solver.indirect
    bound, count = settings.costate_bound, settings.particles
    shares = equal_shares(lengths[1] / _STEP_LENGTH, 12, 400)

    def unknowns(places: np.ndarray) -> np.ndarray:
        columns = places.copy()
        columns[1] *= 0.3 * problem.timed  # λθ is zero if the phase is free, and the smallest if not
        columns[4] = np.interp(places[4], (-bound, bound), lengths)
        return columns

    def outcomes(places: np.ndarray) -> np.ndarray:
        ends = extremals.last_points(unknowns(places), shares)
        outside = np.abs(ends[TIME] - ends[TIME].clip(*problem.duration)) / duration
        too_near = np.maximum(1 - ends[NEAREST] / problem.min_distance, 0)
        miss = np.linalg.norm(extremals.misses(ends), axis=0) + outside + too_near
        return np.where(miss < 1e6, [ends[TIME], miss], 1e6)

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
    return Flock(unknowns(best_places[:, order]), history)
