"""Iterating the candidates until each has settled, is beaten, or must be left unresolved.

Each flight has a merit: its cost, plus a penalty on its miss. A step stands only if the merit falls, then or within the
next few steps; otherwise the flight goes back to its best point, with more damping. So a flight cannot cycle or run
away, and must come to rest. If it rests short of its target, the penalty rises, and so does a floor under its
duration, or under its sail if that is what is minimised. The floor carries it across the stretches where more time
seems not to help, and falls again unless it lies just above what was too little.
"""

from typing import NamedTuple

import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.scan.candidates import (
    DURATION,
    LIGHTNESS,
    PENALTY_WEIGHT,
    Candidates,
    Ending,
    RoughOptimum,
    costly_part,
)
from sailctl.solvers.search.scan.ends import within_bounds
from sailctl.solvers.search.scan.iteration import MOST_DAMPING, Linearisation, Outlook
from sailctl.solvers.search.thrust_set import nearest_useful_distance
from sailctl.system.long_work import spend, stop_if_interrupted

_STEP = 0.3  # radians: the midpoint rule is then good to a few parts in a thousand
_WORK_OF_A_STEP, _WORK_OF_AN_ITERATION = 0.06, 30  # against a solver's; and the overhead, in candidates
_MOST_ITERATIONS = 80
_PATIENCE = 3  # steps: after a long move of an end, the steering takes one or two to follow
_LEAST_DAMPING, _STALLED = 0.15, 60.0  # at the second, no step of any use will lower the merit
_CALM = 0.1  # the linearisation is trusted while its step changes no element by more than this
_AT_REST = 5e-4  # a gain in the merit that is not worth another step
_UNPAID = 0.015  # a flight is on target if mending its miss would add less than this share to its cost
_STRIDES = (1.02, 1.25)  # the least and greatest ratio by which the floor moves
_ANY_MERIT = np.finfo(float).max  # the next point is accepted, unless it is not finite
_RUNNERS_UP = 4  # beaten candidates that are followed beside the rest, to report as other optima


class _Flags(NamedTuple):
    """The state of each flight, after a step."""

    least_cost: np.ndarray  # as far as that is shown
    flyable: np.ndarray  # it is on target, and its cost can be trusted
    on_floor: np.ndarray  # it is on target, but held up by a floor that may fall
    short: np.ndarray  # it is coming to rest short of its target,
    stuck: np.ndarray  # and even the heaviest penalty moves it no farther
    done: np.ndarray  # no further step can change how it ends


class Settling:
    """The iteration that takes candidates to their rough optima.

    `bests` holds each group's least cost so far, and is kept up to date. Nothing below `to_beat` is dropped.
    """

    def __init__(self, problem: Problem, flights: Candidates, bests: np.ndarray, to_beat: float) -> None:
        self.problem, self.bests, self.to_beat = problem, bests, to_beat
        self.part = costly_part(problem)
        self.lowest_floor = problem.duration.low if self.part == DURATION else problem.lightness.low
        self.flights = flights.on_grid(_steps_needed(flights, 1.0))
        self._lower_floors(np.full(len(flights), self.part == DURATION))  # a listed sail is too rough a guess for one
        self.accepted = self.flights.take(np.arange(len(flights)))  # each flight at its least merit
        self.damping = np.full(len(flights), 0.5)
        self.failures = np.zeros(len(flights))
        self.promised = np.zeros(len(flights))  # the fall in the merit that the last step should bring
        self.finished: list[RoughOptimum] = []
        self.incumbents: dict[int, RoughOptimum] = {}  # each group's best moment, in case its flight ends elsewhere

    def run(self) -> list[RoughOptimum]:
        least_distance = nearest_useful_distance(self.problem)
        for left in reversed(range(_MOST_ITERATIONS)):
            stop_if_interrupted()
            spend(_WORK_OF_A_STEP * (len(self.flights) + _WORK_OF_AN_ITERATION) * self.flights.steps)
            linear = Linearisation(self.problem, self.flights, least_distance)
            self._judge_last_step(linear.flights)
            bar = self._bar()
            outlook = linear.take_step(self.damping, bar)
            self.promised = outlook.gain * outlook.share
            flags = self._flags(outlook)
            self._note_incumbents(outlook, flags.flyable)
            beaten = flags.least_cost > bar
            going = ~flags.done & np.isfinite(self.accepted.merit) & (left > 0)
            contenders = going & ~beaten
            runners_up = self._runners_up(going & beaten, outlook)
            going = contenders | runners_up if contenders.any() else contenders
            self.finished += [self._ended(row, outlook, flags, beaten[row]) for row in np.flatnonzero(~going).tolist()]
            if not going.any():
                break
            self._prepare_next_step(outlook, flags)
            self._keep(going, np.where(outlook.change < _CALM, linear.radius_ratio.min(axis=1), 1))
        return self.finished + list(self.incumbents.values())

    def _judge_last_step(self, flights: Candidates) -> None:
        helped = (flights.merit <= self.accepted.merit) & (flights.swept_angle > 0)
        self.accepted.copy_rows(helped, flights)
        self.failures = np.where(helped, 0, self.failures + 1)
        kept_promise = (self.flights.merit - flights.merit) / np.maximum(self.promised, 1e-9)
        factor = np.select([np.isinf(self.flights.merit), kept_promise > 0.5, kept_promise > 0.1], [1, 0.7, 1], 2)
        self.flights = flights
        self.damping = np.maximum(self.damping * factor, _LEAST_DAMPING)

    def _bar(self) -> np.ndarray:
        """Return the cost that each candidate must be able to beat."""
        margin = EFFORTS[self.problem.settings.effort].margin
        *_, greatest = self.flights.bounds.swapaxes(0, 1)
        allowed = self.problem.objective(greatest[:, DURATION], greatest[:, LIGHTNESS])
        return np.minimum(np.maximum(self.bests[self.flights.group] * (1 + margin), self.to_beat), allowed)

    def _flags(self, outlook: Outlook) -> _Flags:
        flights = self.flights
        helped = self.failures == 0
        planned = outlook.planned
        floor, most = flights.bounds[:, :, self.part].T
        calm, stalled = outlook.change < _CALM, self.damping > _STALLED
        gain = outlook.gain * np.clip(self.damping, 1, MOST_DAMPING)  # a damped step shows less than there is
        unpaid = flights.penalty_weight * outlook.miss**2
        on_target = calm & (unpaid < _UNPAID)
        floor_can_fall = floor > np.maximum(flights.too_little * _STRIDES[0], self.lowest_floor)
        on_floor = on_target & floor_can_fall & (planned < floor * 1.001)
        flyable = on_target & helped & (outlook.gain < _UNPAID)
        at_rest = stalled | ((gain < _AT_REST) & (outlook.change < _CALM / 3))
        # The penalty rises once little of it can be gained back, and the floor once next to none can.
        little_left = calm & helped & (gain < unpaid / 10)
        short = ~on_target & (stalled | little_left)
        at_most_weight = short & (flights.penalty_weight == PENALTY_WEIGHT.high)
        far_off = outlook.miss > 1  # by more than the sail's whole thrust, which no error of the linearisation explains
        least_cost = self.problem.objective(flights.cell[:, 0, DURATION], flights.cell[:, 0, LIGHTNESS])
        has_converged = flyable & at_rest & ~on_floor
        has_no_more_to_spend = at_most_weight & (planned >= most)
        is_lost = self.damping > 4 * _STALLED
        return _Flags(
            least_cost=np.fmax(least_cost, np.where(calm | stalled | far_off, outlook.least_cost, 0)),
            flyable=flyable,
            on_floor=on_floor,
            short=short,
            stuck=at_most_weight & (gain < unpaid / 50),
            done=has_converged | has_no_more_to_spend | is_lost,
        )

    def _note_incumbents(self, outlook: Outlook, flyable: np.ndarray) -> None:
        for row in np.flatnonzero(flyable & (outlook.cost < self.bests[self.flights.group])).tolist():
            cost = float(outlook.cost[row])
            group = self.flights.group[row]
            if cost < self.bests[group]:  # an earlier row may have lowered it
                self.bests[group] = cost
                self.incumbents[group] = RoughOptimum(self.flights.take([row]), Ending.SETTLED, cost, count=0)

    def _ended(self, row: int, outlook: Outlook, flags: _Flags, beaten: bool) -> RoughOptimum:
        if flags.flyable[row] and not flags.on_floor[row]:
            return RoughOptimum(self.flights.take([row]), Ending.SETTLED, float(outlook.cost[row]))
        if beaten:
            return RoughOptimum(self.flights.take([row]), Ending.BEATEN, float(flags.least_cost[row]))
        return self._unresolved(row)

    def _prepare_next_step(self, outlook: Outlook, flags: _Flags) -> None:
        flights = self.flights
        short = flags.short
        on_floor = flags.on_floor
        stalled = self.damping > _STALLED
        self._raise_floors(short, outlook, flags.stuck, stalled)
        self._lower_floors(on_floor)
        flights.cell[on_floor, 0, self.part] = np.minimum(flights.cell, flights.bounds)[on_floor, 0, self.part]
        flights.penalty_weight[short] = np.minimum(3 * flights.penalty_weight[short], PENALTY_WEIGHT.high)
        self.damping[short & stalled] = MOST_DAMPING / 2
        new_merit = short | on_floor
        flights.unit_cost[new_merit] = np.nan
        going_back = ~new_merit & (self.failures >= _PATIENCE)
        flights.copy_rows(going_back, self.accepted)
        self.damping[going_back] *= 2
        self.accepted.merit[new_merit | going_back] = _ANY_MERIT
        flights.merit[new_merit | going_back] = np.inf

    def _unresolved(self, row: int) -> RoughOptimum:
        """End a flight as unresolved, at its best point.

        Its miss takes at least the share of the cost that a full thrust would need to mend it.
        """
        flight = self.accepted.take([row])
        cost = self.problem.objective(flight.plan[0, DURATION], flight.plan[0, LIGHTNESS])
        penalty = np.nan_to_num(flight.merit[0] - cost / flight.unit_cost[0]).clip(0, 1e3)
        return RoughOptimum(
            flight, Ending.UNRESOLVED, float(cost * (1 + np.sqrt(2 * penalty / flight.penalty_weight[0])))
        )

    def _runners_up(self, beaten: np.ndarray, outlook: Outlook) -> np.ndarray:
        """Return the best of the beaten. With one target they cost next to nothing, since the arrays are short."""
        chosen = np.zeros(len(beaten), dtype=bool)
        if len(self.bests) == 1:
            rows = np.flatnonzero(beaten)
            chosen[rows[np.argsort(outlook.cost[rows], kind="stable")[:_RUNNERS_UP]]] = True
        return chosen

    def _raise_floors(self, rows: np.ndarray, outlook: Outlook, stuck: np.ndarray, stalled: np.ndarray) -> None:
        """Raise the least duration or sail of flights that fall short.

        Where a heavier penalty is still to come, it may do the work instead.
        """
        flights = self.flights
        part = self.part
        planned = outlook.planned
        least = np.select([stalled, stuck], [_STRIDES[1], _STRIDES[0]], 0)
        stride = np.fmax(1 + outlook.shortfall, least).clip(max=_STRIDES[1])
        rows = rows & (stride > 1)
        flights.cell[rows, 0, part] = planned[rows]
        flights.too_little[rows & stuck] = planned[rows & stuck]
        flights.bounds[rows, 0, part] = np.minimum(stride * planned, flights.bounds[:, 1, part])[rows]
        flights.plan = within_bounds(self.problem, flights.plan, flights.bounds)

    def _lower_floors(self, rows: np.ndarray) -> None:
        floors = self.flights.plan[rows, self.part] / _STRIDES[1]
        self.flights.bounds[rows, 0, self.part] = np.maximum(floors, self.lowest_floor)

    def _keep(self, rows: np.ndarray, least_radius_ratio: np.ndarray) -> None:
        if not rows.all():
            self.flights, self.accepted = self.flights.take(rows), self.accepted.take(rows)
            self.damping = self.damping[rows]
            self.failures = self.failures[rows]
            self.promised = self.promised[rows]
        needed = _steps_needed(self.flights, least_radius_ratio[rows])
        if not 0.85 * needed <= self.flights.steps <= 1.4 * needed:
            self.flights = self.flights.on_grid(needed)
            self.accepted = self.accepted.on_grid(needed)
            self.accepted.merit[self.failures == 0] = _ANY_MERIT  # merits on two grids cannot be compared


def _steps_needed(flights: Candidates, least_radius_ratio: np.ndarray | float) -> int:
    """Return the number of steps for the grid.

    All candidates have as many steps as the longest needs. A sharp aphelion, where p/r is small, needs more.
    """
    step = _STEP * np.sqrt(3 * least_radius_ratio).clip(0.4, 1)
    return int(np.clip(np.nanmax(flights.swept_angle / step, initial=0), 24, 4000))
