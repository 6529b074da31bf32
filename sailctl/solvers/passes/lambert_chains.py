"""Ballistic chains of Lambert arcs on a grid of dates. What does not join at a pass is left for the sail to mend.

They find the routes on which the planets do most of the work. Those are often slow families, which a search that goes
one quickest leg after another never tries.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sailctl.physics import conics
from sailctl.physics.constants import SPEED_KM_S, TIME_DAYS
from sailctl.solvers.passes.arc_table import GRID_ERROR, MOST_LEVERAGE, STEP, Legs, arc_table
from sailctl.solvers.passes.chain import Chain, Itinerary
from sailctl.solvers.passes.coasts import start_on_a_conic
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import Assist, Join, Span, Waiting
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.system.long_work import spend

MINOR_SHARE = 0.25  # of what the launch and the planets give: a sail that reaches less stays near its listed chain
_USEFUL_THRUST = 0.3  # of the sail's greatest: about what it can give in any one direction, over a whole leg
_SAME_EXCESS = 1 / SPEED_KM_S  # of chains that reach a planet on one date so alike, only the easiest goes on
_MOST_CHAINS = 2000  # that go on from each pass, by each of two rankings
_HASTE = 3  # a chain that takes twice as long must need 2³ times less of the sail, to rank as high
_SURE_STRAIN = 0.5  # the sail's reach is only an estimate, so half of it is held in reserve
_STRAINS = (0.5, 0.25, 1.0, 0.1, 0.03)  # the quickest chain within each of these is a start, in this order
# Two chains lead to one optimum if each date is within this, or within this share of the leg that ends on it.
_SAME_DATES, _SAME_LEG = 45 / TIME_DAYS, 0.25
_WORK_OF_A_JOIN = 2e-4  # in steps of a solver's iteration


@dataclass(frozen=True)
class ChainList:
    """The chains that have the same legs so far, with a row for each."""

    dates: np.ndarray  # on the grid: a column for the departure, and one for each leg's end
    leaving: np.ndarray  # the excess velocity with which each leg begins
    excess: np.ndarray  # at the latest arrival
    defects: np.ndarray  # the sum of the jumps of velocity that the joins cannot give
    lacking: np.ndarray  # what the sail must give to mend them, which is less where it has leverage
    given: np.ndarray  # the changes of velocity at the launch and the passes
    reach: np.ndarray  # what the sail could give on all the legs
    slack: np.ndarray  # what dates between those of the grid could give
    spare: np.ndarray  # what it could still give on the latest
    leverage: np.ndarray  # of that leg: the change of excess speed for each unit that the sail gives

    @classmethod
    def of_launches(cls, window: Span) -> "ChainList":
        dates = np.arange(math.floor(window.high / STEP) + 1)
        return cls(dates[:, None], np.empty((len(dates), 0, 3)), np.zeros((len(dates), 3)), *np.zeros((7, len(dates))))

    def __len__(self) -> int:
        return len(self.dates)

    def rows(self, rows: np.ndarray) -> "ChainList":
        return ChainList(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def durations(self) -> np.ndarray:
        return (self.dates[:, -1] - self.dates[:, 0]) * STEP

    @property
    def strains(self) -> np.ndarray:
        """The share of the sail's reach and the grid's slack that each chain needs."""
        return self.lacking / (self.reach + self.slack)

    @property
    def sail_shares(self) -> np.ndarray:
        """The sail's reach on each chain, over the velocity that the launch and the planets give."""
        return self.reach / self.given

    @property
    def is_sure(self) -> np.ndarray:
        """Whether each chain can very likely be flown, since it counts on no leverage and on little thrust."""
        return self.defects < _SURE_STRAIN * (self.reach + self.slack)

    def with_leg(self, itinerary: Itinerary, longest: float) -> "ChainList":
        """Extend each chain by the itinerary's next leg, in every way that the sail could mend in this whole time."""
        number = self.dates.shape[1] - 1
        leg, join = itinerary.legs[number], itinerary.joins[number - 1] if number else None
        is_a_return = leg.origin == leg.target
        most_leverage = MOST_LEVERAGE if is_a_return else 1.0
        thrust = _USEFUL_THRUST * leg.lightness.high
        own = np.linalg.norm(self.excess, axis=1)
        speeds = (own, own) if number else tuple(np.full(len(self), speed) for speed in leg.excess)
        table = arc_table(leg)
        room = np.maximum(self.leverage, most_leverage) * self.spare
        arcs = table.near_speeds(self.dates[:, -1], speeds, room, most_leverage * thrust)
        if is_a_return:
            arcs = Legs(*map(np.concatenate, zip(arcs, table.resonant(self.dates[:, -1], speeds[1]), strict=True)))
        spend(_WORK_OF_A_JOIN * len(self) * len(table.steps))

        ends = self.dates[arcs.chain, -1] + arcs.steps
        is_in_time = (ends - self.dates[arcs.chain, 0]) * STEP < longest
        is_in_time &= _outside(ends * STEP, *itinerary.dates[number]) <= STEP / 2
        is_in_time &= _outside(arcs.steps * STEP, *leg.duration) <= STEP / 2
        arcs, ends = Legs(*(part[is_in_time] for part in arcs)), ends[is_in_time]

        into, leaving_speeds = self.excess[arcs.chain], np.linalg.norm(arcs.leaving, axis=1)
        reach = thrust * arcs.exposures
        of_the_grid = GRID_ERROR * leaving_speeds  # a slight change of the dates mends this much, with no thrust
        of_the_speed = _outside(leaving_speeds, *(side[arcs.chain] for side in speeds))
        of_the_turn = _lacking_in_the_turn(into, arcs.leaving, join) if join is not None else 0.0
        leverage = table.leverages(self.dates[arcs.chain, -1], arcs.leaving) if is_a_return else np.ones(len(ends))
        earlier_leverage = np.maximum(self.leverage[arcs.chain], leverage)
        mended_before = np.minimum(of_the_speed, earlier_leverage * self.spare[arcs.chain])
        for_the_speed = mended_before / earlier_leverage + (of_the_speed - mended_before) / leverage
        at_the_start = np.hypot(for_the_speed, of_the_turn)
        at_the_end = _outside(np.linalg.norm(arcs.arriving, axis=1), *leg.arrival_speed)
        spare = reach - at_the_end - (at_the_start - of_the_grid - self.spare[arcs.chain]).clip(0)

        kept = spare >= 0
        before = self.rows(arcs.chain[kept])
        return ChainList(
            dates=np.column_stack([before.dates, ends[kept]]),
            leaving=np.concatenate([before.leaving, arcs.leaving[kept, None]], axis=1),
            excess=arcs.arriving[kept],
            defects=before.defects + (np.hypot(of_the_speed, of_the_turn) + at_the_end)[kept],
            lacking=before.lacking + (at_the_start + at_the_end)[kept],
            given=before.given + np.linalg.norm(arcs.leaving - into, axis=1)[kept],
            reach=before.reach + reach[kept],
            slack=before.slack + of_the_grid[kept],
            spare=spare[kept],
            leverage=leverage[kept],
        )

    def thinned(self) -> "ChainList":
        """Keep the chains that are nearest to ballistic, and those that best combine speed with ease."""
        arrivals = np.column_stack([self.dates[:, -1], self.excess / _SAME_EXCESS])
        promise = (self.lacking + self.slack) * self.durations**_HASTE
        orders = (np.argsort(score, kind="stable") for score in (self.defects, promise))
        return self.rows(np.union1d(*(_first_in_each_cell(arrivals, order)[:_MOST_CHAINS] for order in orders)))


def _first_in_each_cell(points: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the first of these rows in each unit cell, in their own order."""
    cells = np.round(points[rows]).astype(int)
    cells -= cells.min(axis=0, initial=0)
    numbers = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0, initial=0) + 1)
    return rows[np.sort(np.unique(numbers, return_index=True)[1])]


def _outside(values: np.ndarray, low: ArrayLike, high: ArrayLike) -> np.ndarray:
    return np.abs(values - np.minimum(np.maximum(values, low), high))


def _lacking_in_the_turn(into: np.ndarray, out: np.ndarray, join: Join) -> np.ndarray:
    """Return the chord of the part of each turn that the pass cannot give."""
    before, after = np.linalg.norm(into, axis=1), np.linalg.norm(out, axis=1)
    needed = np.arccos(((into * out).sum(axis=1) / (before * after)).clip(-1, 1))
    given = 0.0
    if isinstance(join, Assist):
        eccentricities = (conics.eccentricity_for(periapsis, before**2, join.mu) for periapsis in join.periapsis)
        most, least = (2 * np.arcsin(1 / e) for e in eccentricities)
        given = needed.clip(least, most)
    return 2 * np.sqrt(before * after) * np.sin(np.abs(needed - given) / 2)


def can_be_listed(itinerary: Itinerary) -> bool:
    """Tell whether every leg ends at a body's own place, and the craft stays at none on the way."""
    is_timed = all(leg.timed and not (leg.planar or leg.phase_slack) for leg in itinerary.legs)
    return is_timed and not any(isinstance(join, Waiting) for join in itinerary.joins)


class ListedChain(NamedTuple):
    start: Chain
    strain: float
    sail_share: float


def lambert_chains(itinerary: Itinerary, longest: float = math.inf) -> Iterator[ListedChain]:
    """Yield distinct starts, from the quickest that the sail could mend to those that need almost nothing of it."""
    if not can_be_listed(itinerary):
        return
    listing = ChainList.of_launches(itinerary.legs[0].departure_offset)
    for _ in itinerary.legs:
        if not len(listing := listing.thinned().with_leg(itinerary, longest)):
            return
    is_open = np.ones(len(listing), dtype=bool)
    durations, strains, shares = listing.durations, listing.strains, listing.sail_shares
    while is_open.any():
        for strain in (*_STRAINS, math.inf):
            if len(rows := np.flatnonzero(is_open & (strains < strain))):
                row = int(rows[np.lexsort((strains[rows], durations[rows]))[0]])
                leeway = np.maximum(_SAME_DATES / STEP, _SAME_LEG * np.append(0, np.diff(listing.dates[row])))
                is_open &= (np.abs(listing.dates - listing.dates[row]) > leeway).any(axis=1)
                yield ListedChain(_start_along(itinerary, listing, row), float(strains[row]), float(shares[row]))


def _start_along(itinerary: Itinerary, listing: ChainList, row: int) -> Chain:
    times = (listing.dates[row] * STEP).tolist()

    def leg(number: int, problem: Problem) -> Trajectory:
        leaves, arrives = times[number : number + 2]
        return start_on_a_conic(problem, leaves, listing.leaving[row, number].astype(float), arrives - leaves)

    return Chain(itinerary, tuple(leg(*each) for each in enumerate(itinerary.legs)), is_joined=False)
