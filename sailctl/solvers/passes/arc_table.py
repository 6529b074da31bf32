"""The conics that a leg could follow from a grid of dates: Lambert's arcs, and resonant returns."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.lambert import lambert_arcs
from sailctl.sky.bodies import Body
from sailctl.solvers.problem.canonical import Problem

STEP = 6 / TIME_DAYS  # of the grid of dates
GRID_ERROR = 0.05  # of an excess speed: about what it changes by between the dates of the grid
MOST_LEVERAGE = 5.0  # a sail cannot use more, since it is weakest at aphelion
_MOST_REVOLUTIONS = 2
_SHORTEST, _LONGEST_RETURN = 40 / TIME_DAYS, 1150 / TIME_DAYS  # of a leg: the second allows a resonance of three years
_LONGEST_TRANSFER = 2.0  # times the Hohmann transfer's time
_LEAST_MOMENTUM = 0.5  # Mercury's is 0.6. An arc with less grazes the Sun, and would promise the sail anything
_SPACING = 0.015  # as a share: the most by which long times of flight are apart
_RESONANCES = ((1, 1), (2, 1), (3, 1), (3, 2), (2, 3))  # the body's years, and the craft's revolutions in them
_CRANKS = 12  # the directions in which a resonant return is listed


class Legs(NamedTuple):
    """The arcs that may extend some chains, with a row for each."""

    chain: np.ndarray  # the number of the one that it would extend
    steps: np.ndarray  # of the grid, that it takes
    leaving: np.ndarray  # excess velocities
    arriving: np.ndarray
    exposures: np.ndarray  # ∫dt/r², which times the lightness is the most that a sail could give


class _Departures(NamedTuple):
    """The arcs from some dates: a row for each date, and a column for each time of flight and branch."""

    leaving: np.ndarray
    arriving: np.ndarray
    exposures: np.ndarray


class ArcTable:
    """The arcs between two bodies, solved for each date of the grid as it is first needed."""

    def __init__(self, origin: Body, target: Body, epoch_jd: float, *distances: float) -> None:
        self._year = math.tau * distances[0] ** 1.5
        hohmann_time = math.pi * (sum(distances) / 2) ** 1.5
        self._origin, self._target = (
            cache(lambda date, body=body: _state_on(body, epoch_jd + date * STEP * TIME_DAYS))
            for body in (origin, target)
        )
        longest = max(_LONGEST_RETURN, _LONGEST_TRANSFER * hohmann_time) / STEP
        self._steps = _times_of_flight(longest, distances[1])
        self.steps = np.tile(self._steps, 1 + 2 * _MOST_REVOLUTIONS)  # of the grid, that each column takes
        self._rows: dict[int, _Departures] = {}

    def near_speeds(
        self, dates: np.ndarray, speeds: Sequence[np.ndarray], room: np.ndarray, room_for_exposure: float
    ) -> Legs:
        """Return the arcs that leave on each chain's date, with an excess speed that is near its least and greatest.

        The speeds alone rule out most pairs of a chain and an arc, far more cheaply than their directions do.
        """
        distinct, row = np.unique(dates, return_inverse=True)
        arcs = self._from_dates(distinct.tolist())
        own = np.linalg.norm(arcs.leaving, axis=2)
        reach = room_for_exposure * arcs.exposures + GRID_ERROR * own
        is_near = ((own + reach)[row] > (speeds[0] - room)[:, None]) & (
            (own - reach)[row] < (speeds[1] + room)[:, None]
        )
        chain, column = np.nonzero(is_near)
        return Legs(chain, self.steps[column], *(part[row[chain], column] for part in arcs))

    def resonant(self, dates: np.ndarray, speeds: np.ndarray) -> Legs:
        """Return the arcs that come back to the origin after a whole number of its years, at each chain's speed.

        They have no Lambert plane. The period sets the pump angle, and any crank angle serves.
        """
        states = np.array(list(map(self._origin, dates.tolist())))
        distances, own = np.linalg.norm(states[:, :3], axis=1), np.linalg.norm(states[:, 3:], axis=1)
        along, normal = states[:, 3:] / own[:, None], np.cross(states[:, :3], states[:, 3:])
        normal /= np.linalg.norm(normal, axis=1)[:, None]
        legs = []
        for years, revolutions in _RESONANCES:
            axis = (self._year * years / revolutions / math.tau) ** (2 / 3)
            cosines = (2 / distances - 1 / axis - own**2 - speeds**2) / (2 * own * speeds)
            chain = np.flatnonzero(np.abs(cosines) < 1)
            pumps, steps = np.arccos(cosines[chain, None]), np.full(len(chain), round(years * self._year / STEP))
            for crank in np.linspace(0, math.tau, _CRANKS, endpoint=False):
                across = math.cos(crank) * np.cross(along[chain], normal[chain]) + math.sin(crank) * normal[chain]
                excess = speeds[chain, None] * (np.cos(pumps) * along[chain] + np.sin(pumps) * across)
                momenta = np.linalg.norm(np.cross(states[chain, :3], states[chain, 3:] + excess), axis=1)
                legs.append(Legs(chain, steps, excess, excess, revolutions * math.tau / momenta))
        return Legs(*map(np.concatenate, zip(*legs, strict=True)))

    def leverages(self, dates: np.ndarray, leaving: np.ndarray) -> np.ndarray:
        """Return how much an impulse at each arc's far apsis changes the excess speed of a return, over its own size.

        By Tisserand's relation, it is the craft's speed there in the frame that turns with the body, over the excess.
        """
        distinct, row = np.unique(dates, return_inverse=True)
        states = np.reshape(list(map(self._origin, distinct.tolist())), (-1, 6))[row]
        velocities = states[:, 3:] + leaving
        momenta = np.linalg.norm(np.cross(states[:, :3], velocities), axis=1)
        inverse_axes = 2 / np.linalg.norm(states[:, :3], axis=1) - (velocities**2).sum(axis=1)
        eccentricities = np.sqrt(np.abs(1 - momenta**2 * inverse_axes))
        apsides = momenta**2 / np.array([1 + eccentricities, np.maximum(1 - eccentricities, 1e-3)])
        relative = np.abs(momenta / apsides - math.tau / self._year * apsides).max(axis=0)
        return (relative / np.linalg.norm(leaving, axis=1)).clip(1, MOST_LEVERAGE)

    def _from_dates(self, dates: list[int]) -> _Departures:
        if missing := [date for date in dates if date not in self._rows]:
            self._rows |= zip(missing, map(_Departures, *self._solved(missing)), strict=True)
        return _Departures(*map(np.array, zip(*(self._rows[date] for date in dates), strict=True)))

    def _solved(self, dates: list[int]) -> list[np.ndarray]:
        count = len(self._steps)
        first = np.repeat(list(map(self._origin, dates)), count, axis=0)
        arrivals, rows = np.unique(np.add.outer(dates, self._steps).ravel(), return_inverse=True)
        last = np.array(list(map(self._target, arrivals.tolist())))[rows]
        times = np.tile(self._steps * STEP, len(dates))
        branches = []
        for revolutions in range(_MOST_REVOLUTIONS + 1):
            for arcs in lambert_arcs(first[:, :3], last[:, :3], times, revolutions):
                momenta = np.linalg.norm(np.cross(first[:, :3], arcs.leaving), axis=1)
                exposures = np.where(momenta > _LEAST_MOMENTUM, arcs.angles / momenta, np.nan)
                branches.append((arcs.leaving - first[:, 3:], arcs.arriving - last[:, 3:], exposures))
        return [
            np.concatenate([part.reshape(len(dates), count, *part.shape[1:]) for part in parts], axis=1, dtype="f4")
            for parts in zip(*branches, strict=True)
        ]


def _times_of_flight(longest: float, target_au: float) -> np.ndarray:
    """Return the times to list, in steps of the grid. Long ones may be further apart if the target moves slowly."""
    times = [round(_SHORTEST / STEP)]
    while times[-1] < longest:
        times.append(times[-1] + max(math.floor(min(_SPACING * times[-1], target_au**1.5)), 1))
    return np.array(times)


_cached_table = lru_cache(maxsize=16)(ArcTable)


def arc_table(leg: Problem) -> ArcTable:
    return _cached_table(leg.origin, leg.target, leg.epoch_jd, *mean_distances(leg))


def _state_on(body: Body, jd: float) -> np.ndarray:
    first_jd, last_jd = body.valid_jd
    return body.state(jd) if first_jd <= jd <= last_jd else np.full(6, np.nan)


def mean_distances(leg: Problem) -> list[float]:
    """Return about how far a leg's two ends are from the Sun."""
    return [leg.orbit(body, 0.0).typical_rate ** (-2 / 3) for body in (leg.origin, leg.target)]
