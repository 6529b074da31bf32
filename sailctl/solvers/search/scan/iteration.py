"""One iteration of the scan: linearise each flight, find the least sail that flies it, and move the flight that way."""

from typing import NamedTuple

import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.search.best_push import best_push, nearest_useful_distance
from sailctl.solvers.search.scan.candidates import DEPARTURE, DURATION, Candidates
from sailctl.solvers.search.scan.ends import End, delay_for, end_beside, freedoms
from sailctl.solvers.search.scan.equations import scan_equations
from sailctl.solvers.search.scan.least_sail import LinearTransfers
from sailctl.system.buffers import on_rows

_TRUSTED_CHANGE = 0.25  # in any element, in one iteration
_FARTHEST = 40.0  # r/p: a flight is held inside this, since longitude cannot follow it to infinity
_INERTIA = (0.3, 3.0)  # its least and most; it doubles whenever a change of the pushes reverses
_INERTIA_DECAY = 0.75
_LEAST_RELAXATION = 0.1


class Outcome(NamedTuple):
    """One row for each candidate."""

    change: np.ndarray  # the largest that the linearisation asked of an element; small once the flight has settled
    gain: np.ndarray  # in ln(lightness), still to be had from the freedoms at the ends
    duration: np.ndarray  # before the iteration
    stretch: np.ndarray  # what the lightness found adds to that, at the target's present rate
    last: End
    longitudes: np.ndarray  # the craft's first and last
    least_radius_ratio: np.ndarray  # the least p/r along the flight


class Iteration:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.axes = problem, problem.model().axes
        self.sail = best_push(problem.optics, problem.pitch, bool(problem.max_exposure))
        self.least_distance = nearest_useful_distance(problem)

    def ends(self, flights: Candidates) -> tuple[End, End]:
        first_longitude, last_longitude = flights.body_longitudes()
        first = end_beside(flights.origin, first_longitude, flights.launch, flights.pushes[:, 0], self.least_distance)
        last = end_beside(flights.target, last_longitude, flights.arrival, flights.pushes[:, -1], self.least_distance)
        first.state[:, -1] = flights.schedule[:, DEPARTURE]
        last.state[:, -1] = flights.schedule[:, DEPARTURE] + flights.schedule[:, DURATION]
        return first, last

    def advance(self, flights: Candidates) -> Outcome:
        """Improve the flights in place."""
        if self.problem.arrival_limits_the_date:
            _hold_arrival_date(self.problem, flights)
        first, last = self.ends(flights)
        longitudes = np.linspace(first.longitude, last.longitude, flights.steps + 1, axis=1)
        cos, sin = np.cos(longitudes), np.sin(longitudes)
        radius_ratio = _held_in_reach(flights.states, cos, sin)

        # What the pushes must add to the last state, and what each step's push does to it.
        linearised = self._linearise(flights, longitudes)
        to_end, from_start = _sensitivities(linearised)
        effects = np.ascontiguousarray(to_end[..., :-1].transpose(0, 2, 3, 1))
        start_change = first.state - flights.states[:, 0]
        wanted = last.state - flights.states[:, -1] - to_end[..., -1].sum(axis=1) - _times(from_start, start_change)
        wanted += np.einsum("tsaj,tja->ts", effects, flights.pushes)

        free = freedoms(self.problem, flights, first, last, from_start)
        tables = self.tables(np.exp(flights.states[:, :-1, 0]) / radius_ratio[:, :-1])
        transfers = LinearTransfers(self.sail, tables, effects, [each.allowance for each in free.values()], wanted)
        solution = transfers.solve(
            flights.costate if flights.costate.any() else transfers.least_squares_costate(),
            flights.reference,
            flights.inertia[:, None, None] * flights.primers.transpose(0, 2, 1),
        )
        flights.costate, flights.lightness = solution.costate, solution.lightness

        gain, moves, unread = solution.decrement.copy(), {}, solution.moves
        for name, (allowance, values, on_start) in free.items():
            moves[name], unread = unread[:, : values.shape[1]], unread[:, values.shape[1] :]
            pull = (solution.costate[:, None] @ allowance.effect)[:, 0] - allowance.price
            gain += np.abs((pull * moves[name]).sum(axis=1))
            if on_start is not None:
                start_change += _times(on_start, moves[name])
        push_change = solution.lightness[:, None, None] * solution.pushes.transpose(0, 2, 1) - flights.pushes
        state_change = _propagate(linearised, start_change, push_change)
        _damp_oscillation(flights, solution.primers.transpose(0, 2, 1), push_change)

        # Far from the Sun a small change of f or g is a large one of r, so that counts too.
        radius_change = (state_change[..., 1] * cos + state_change[..., 2] * sin) / radius_ratio
        change = np.maximum(np.abs(state_change[..., :-1]).max(axis=(1, 2)), np.abs(radius_change).max(axis=1) / 2)
        share = np.minimum(flights.relaxation, _TRUSTED_CHANGE / change)[:, None]
        flights.states += share[..., None] * state_change
        flights.pushes += share[..., None] * push_change
        duration = flights.schedule[:, DURATION].copy()
        stretch = moves.pop("duration", 0 * share)[:, 0]
        for name, move in moves.items():
            free[name].values[:] += share * move
        stretched = duration + delay_for(flights.target, last, share[:, 0] * stretch)
        flights.schedule[:, DURATION] = stretched.clip(flights.earliest[:, DURATION], flights.latest[:, DURATION])
        return Outcome(change, gain, duration, stretch, last, longitudes[:, [0, -1]], radius_ratio.min(axis=1))

    def tables(self, radii: np.ndarray) -> np.ndarray:
        """Which of the sail's tables keeps it cool at each of these distances."""
        if not self.problem.max_exposure:
            return np.zeros_like(radii[..., :1], dtype=int)
        return self.sail.table_for(self.problem.max_exposure * radii**2)

    def _linearise(self, flights: Candidates, longitudes: np.ndarray) -> np.ndarray:
        """For each step, [∂y'/∂y, ∂y'/∂push, the gap from the next node to y']."""
        size, steps = 2 * self.axes, flights.steps
        arguments = np.empty((len(flights), steps, size + self.axes + 3))
        arguments[..., :size], arguments[..., size:-3] = flights.states[:, :-1], flights.pushes
        arguments[..., -3], arguments[..., -2] = longitudes[:, :-1], np.diff(longitudes)
        arguments[..., -1] = self.least_distance
        linearised = on_rows(scan_equations(self.axes).step, arguments).reshape(len(flights), steps, size, -1)
        linearised[..., -1] -= flights.states[:, 1:]
        return linearised


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def _hold_arrival_date(problem: Problem, flights: Candidates) -> None:
    """Bound the date and the duration each by the other. A flight that has too little sail leaves earlier."""
    departure, duration = flights.schedule[:, DEPARTURE], flights.schedule[:, DURATION]
    first, last = problem.arrival_time
    pressed = departure + duration > last - 1e-6
    spare = np.nan_to_num(np.log(problem.lightness.high / flights.lightness)).clip(-0.1, 0.1) * bool(problem.weights[0])
    departure += (
        pressed * np.minimum(spare, 0 if first < last else np.inf) * duration / np.maximum(flights.time_price, 1)
    )
    departure[:] = departure.clip(*problem.departure_offset)
    flights.earliest[:, DURATION] = (first - departure).clip(*problem.duration)
    flights.latest[:, DURATION] = (last - departure).clip(*problem.duration)
    duration[:] = duration.clip(flights.earliest[:, DURATION], flights.latest[:, DURATION])
    flights.earliest[:, DEPARTURE] = np.minimum((first - duration).clip(*problem.departure_offset), departure)
    flights.latest[:, DEPARTURE] = np.maximum((last - duration).clip(*problem.departure_offset), departure)


def _held_in_reach(states: np.ndarray, cos: np.ndarray, sin: np.ndarray) -> np.ndarray:
    """p/r at each node, after rounding in place any orbit that has gone too far."""
    ratio = 1 + states[..., 1] * cos + states[..., 2] * sin
    shortfall = np.maximum(1 / _FARTHEST - ratio, 0)
    states[..., 1] += shortfall * cos
    states[..., 2] += shortfall * sin
    return ratio + shortfall


def _sensitivities(linearised: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What each step's push and gap do to the last state, and what the first state does to it."""
    carried, size = np.empty_like(linearised), linearised.shape[2]
    transition = np.eye(size)
    for step, product in zip(linearised.swapaxes(0, 1)[::-1], carried.swapaxes(0, 1)[::-1], strict=True):
        transition = np.matmul(transition, step, out=product)[..., :size]
    return carried[..., size:], transition


def _propagate(linearised: np.ndarray, first_change: np.ndarray, push_change: np.ndarray) -> np.ndarray:
    """The change at every node."""
    size = first_change.shape[1]
    kicks = linearised[..., -1] + np.einsum("tjsa,tja->tjs", linearised[..., size:-1], push_change)
    changes = np.concatenate([first_change[:, None], kicks], axis=1)
    nodes = changes[..., None].swapaxes(0, 1)
    for transition, before, after in zip(linearised[..., :size].swapaxes(0, 1), nodes, nodes[1:], strict=False):
        after += transition @ before
    return changes


def _damp_oscillation(flights: Candidates, primers: np.ndarray, push_change: np.ndarray) -> None:
    """A strong sail bends its own path so much that full changes overshoot. Inertia and Aitken's relaxation cure it."""

    def dot(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.einsum("tja,tja->t", one, other)

    earlier = flights.last_change
    now, before, shared = dot(push_change, push_change), dot(earlier, earlier), dot(push_change, earlier)
    reverses = shared < -0.2 * np.sqrt(now * before)
    flights.inertia = (flights.inertia * np.where(reverses, 2, _INERTIA_DECAY)).clip(*_INERTIA)
    aitken = (before - shared) / (now - 2 * shared + before + 1e-300)
    factor = np.where(aitken > 0, aitken.clip(0.3, 1.5), 1.5)
    flights.relaxation = (flights.relaxation * factor).clip(_LEAST_RELAXATION, 1)
    flights.last_change = push_change
    flights.primers = primers / np.sqrt((primers**2).sum(axis=2)).mean(axis=1)[:, None, None]
