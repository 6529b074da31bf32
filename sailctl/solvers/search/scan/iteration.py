"""One iteration of the scan: linearise each flight, find the best step for it, and take that step."""

import math
from typing import NamedTuple

import numpy as np

from sailctl.physics.sail import SailModel, dose_rate
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.search.scan import ends
from sailctl.solvers.search.scan.candidates import DEPARTURE, DURATION, LIGHTNESS, Candidates, costly_part
from sailctl.solvers.search.scan.convex_step import LinearFlights, Step, gram, solve, times
from sailctl.solvers.search.scan.equations import scan_equations
from sailctl.solvers.search.scan.skirting import best_step_near_the_limit
from sailctl.solvers.search.thrust_set import heat_levels, thrust_set
from sailctl.system.buffers import on_rows

SCAN_ERROR = 0.01  # in the sail that a flight needs
_TRUSTED_CHANGE = 0.25  # in any element, in one step
MOST_DAMPING = 4.0  # the sail's tables are too coarse for shorter steps, so beyond this a share of the step is taken
_BEST_WORTH = 4.0  # over the usual: a full thrust is 2.6 times a sideways one, and its effect grows with time
_USUAL_CONE = math.radians(37)  # a little past the one that thrusts hardest sideways
_FARTHEST = 40.0  # r/p: a flight is held inside this, since longitude cannot follow it to infinity


class Outlook(NamedTuple):
    """What the linearisation says of each flight."""

    cost: np.ndarray  # the objective, once the miss is mended
    least_cost: np.ndarray  # of any flight in the candidate's cell
    planned: np.ndarray  # the costly part of its plan, before the step
    shortfall: np.ndarray  # about the least share by which that must grow to mend the miss
    miss: np.ndarray  # what the step leaves, as the mean thrust at unit lightness that would mend it
    gain: np.ndarray  # the most that the whole step could take off the merit, by duality
    change: np.ndarray  # the largest that the whole step asks of an element
    share: np.ndarray  # of the step, that was taken


class Linearisation:
    """The linearisation of every flight about its present path.

    Its `flights` have their grids and merits up to date.
    """

    def __init__(self, problem: Problem, flights: Candidates, least_distance: float) -> None:
        first, last = ends.both_ends(flights, least_distance)
        flights = flights.on_grid(flights.steps, np.column_stack([first.longitude, last.longitude]))
        self.problem = problem
        self.flights = flights
        self.sail = thrust_set(problem)
        self.least_distance = least_distance
        longitudes = np.linspace(first.longitude, last.longitude, flights.steps + 1, axis=1)
        self.cos, self.sin = np.cos(longitudes), np.sin(longitudes)
        self.radius_ratio = _kept_bounded(flights.states, self.cos, self.sin)
        radii = np.exp(flights.states[:, 0, :-1]) / self.radius_ratio[:, :-1]
        shares = _deployed(flights, problem.deploy)
        if ageing := problem.sail.ageing:
            doses = _doses(problem.sail, flights, 1.0 if shares is None else shares[..., 0])
            shares = _left_after(problem.sail, doses, flights.thrusts.shape[1]) * (1.0 if shares is None else shares)
            radii = radii / np.sqrt(ageing.share_of_heating(doses))
        self.levels = heat_levels(problem, radii)
        self.jacobians = _step_jacobians(flights, longitudes, least_distance, shares)

        # The miss at arrival, with every defect along the way carried there, and what can correct it.
        to_end, from_start = _sensitivities(self.jacobians)
        self.start_gap = first.state - flights.states[..., 0]
        carried = to_end[..., -1].sum(axis=1) + times(from_start, self.start_gap)
        self.miss = last.state - flights.states[..., -1] - carried
        lightness = flights.plan[:, LIGHTNESS]
        by_thrust = to_end[..., :-1].transpose(0, 2, 3, 1)
        self.sensitivities = np.multiply(by_thrust, lightness[:, None, None, None], order="C")
        by_lightness = np.einsum("tsaj,taj->ts", self.sensitivities, flights.thrusts) / lightness[:, None]
        self.plan_sensitivities = ends.plan_sensitivities(first, last, from_start, by_lightness)
        self.offsets = list(ends.offset_freedoms(problem, flights, first, last, from_start))
        self.reach = flights.steps * gram(self.sensitivities.reshape(*self.miss.shape, -1))
        for offset in self.offsets:
            self.reach += gram(offset.variable.sensitivity * np.minimum(offset.variable.radius, 1)[..., None])

        self.cost = problem.objective(flights.plan[:, DURATION], lightness)
        fresh = np.isnan(flights.unit_cost)
        flights.inverse_weight[fresh] = self.reach[fresh] / flights.penalty_weight[fresh, None, None]
        flights.unit_cost[fresh] = self.cost[fresh]
        flights.merit = self.cost / flights.unit_cost + _squared(self.miss, flights.inverse_weight) / 2
        self.freedoms = [*self.offsets, *ends.plan_freedoms(problem, flights, first, last, self.plan_sensitivities)]

    def take_step(self, damping: np.ndarray, to_beat: np.ndarray) -> Outlook:
        """Move the flights in place. No flight that costs more than `to_beat` is of interest."""
        flights = self.flights
        step, penalised = self._best_step(np.minimum(damping, MOST_DAMPING))
        flights.costate, flights.primers = step.costate, step.primers
        least_cost, shortfall = self._bounds(to_beat)
        planned = flights.plan[:, costly_part(self.problem)].copy()

        widths = [len(freedom.direction) for freedom in self.freedoms]
        moves = list(zip(self.freedoms, np.split(step.moves, np.cumsum(widths), axis=1), strict=False))
        thrust_change = step.thrusts - flights.thrusts
        start_change = self.start_gap
        plan_change = 0 * flights.plan
        left = self.miss - np.einsum("tsaj,taj->ts", self.sensitivities, thrust_change)
        for freedom, move in moves:
            left -= times(freedom.variable.sensitivity, move)
            start_change += times(freedom.on_start, move)
            if freedom.values is flights.plan:
                plan_change += move @ freedom.direction
        cost = self.cost + self.problem.objective(plan_change[:, DURATION], plan_change[:, LIGHTNESS])
        gain = flights.merit - self.cost / flights.unit_cost + step.dual
        cost += flights.unit_cost * ((step.costate * left).sum(axis=1) + penalised)

        lightness = flights.plan[:, LIGHTNESS, None, None]
        growth = plan_change[:, LIGHTNESS, None, None]
        state_change = _propagate(self.jacobians, start_change, lightness * thrust_change + growth * flights.thrusts)
        # Far from the Sun a small change of f or g is a large one of r, so that counts too.
        radius_change = (state_change[:, 1] * self.cos + state_change[:, 2] * self.sin) / self.radius_ratio
        change = np.maximum(np.abs(state_change[:, :-1]).max(axis=(1, 2)), np.abs(radius_change).max(axis=1) / 2)
        share = np.minimum(_TRUSTED_CHANGE / change, 1) * np.minimum(MOST_DAMPING / damping, 1)
        flights.states += share[:, None, None] * state_change
        flights.thrusts += share[:, None, None] * thrust_change
        for freedom, move in moves:
            freedom.values[:] += share[:, None] * move @ freedom.direction
        flights.plan = ends.within_bounds(self.problem, flights.plan, flights.bounds)
        return Outlook(cost, least_cost, planned, shortfall, np.sqrt(_squared(left, self.reach)), gain, change, share)

    def _best_step(self, damping: np.ndarray) -> tuple[Step, np.ndarray]:
        flights = self.flights
        costate = self.flights.costate
        if (new := ~costate.any(axis=1)).any():
            costate[new] = solve(flights.inverse_weight[new], self.miss[new]) / 3  # the step will mend most of the miss
        # The curvature that the linearisation leaves out grows with the costate, and so must the damping.
        primers = np.einsum("ts,tsaj->taj", costate, self.sensitivities)
        step_size = 1 / (damping * np.maximum(_total_length(primers), 1))[:, None]
        variables = [each.variable._replace(step_size=each.variable.step_size * step_size) for each in self.freedoms]
        arrays = (
            self.sensitivities,
            flights.thrusts,
            flights.steps * step_size[:, None],
            self.miss,
            flights.inverse_weight,
        )
        return best_step_near_the_limit(
            LinearFlights(variables, *arrays, self.sail, self.levels),
            costate,
            heights=flights.states[:, 0, 1:] - np.log(self.radius_ratio[:, 1:] * self.least_distance),
            step_lengths=flights.swept_angle / flights.steps,
            by_thrust=self.jacobians[:, :, 0, costate.shape[1] : -1].swapaxes(1, 2)
            * flights.plan[:, LIGHTNESS, None, None],
            time_multipliers=self.problem.time_weight / flights.unit_cost,
            least_distance=self.least_distance,
        )

    def _bounds(self, to_beat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the least cost and the shortfall, by weak duality, as far as the linearisation holds.

        Along the costate, the miss is set against the most that the sail and every freedom could still add.
        """
        flights = self.flights
        plan = self.flights.plan
        primers = self.flights.primers
        low = np.minimum(flights.cell[:, 0], plan)
        high = np.maximum(flights.cell[:, 1], plan)
        for part, weight in zip(
            (DURATION, LIGHTNESS), (self.problem.time_weight, self.problem.sail_weight), strict=True
        ):
            high[:, part] = np.minimum(high[:, part], to_beat / weight if weight else np.inf)
        best_thrusts = self.sail.support(primers, self.levels).sum(axis=1)
        from_steering = best_thrusts + SCAN_ERROR * np.abs(best_thrusts) - (primers * flights.thrusts).sum(axis=(1, 2))
        owed = (flights.costate * self.miss).sum(axis=1) - from_steering
        for variable in (offset.variable for offset in self.offsets):
            pull = variable.pull(flights.costate)
            size = np.linalg.norm(pull, axis=1)
            to_the_rim = variable.radius[:, 0] * size - (pull * variable.present).sum(axis=1)
            owed -= np.minimum(to_the_rim, _TRUSTED_CHANGE * size)  # a flyby's speed has no rim

        worth = (flights.costate[:, None] @ self.plan_sensitivities)[:, 0]
        cost_slopes = ends.plan_cost_slopes(self.problem, flights)
        # The last thrust may be of no use, yet a later one may be of more than any so far. So may a larger sail.
        part = costly_part(self.problem)
        usual_worth = _total_length(primers) * self.sail.greatest_sideways / plan[:, part]
        likely_worth = np.maximum(worth[:, part], usual_worth)
        most_worth = worth.copy()
        most_worth[:, LIGHTNESS] += from_steering / plan[:, LIGHTNESS]
        can_grow = high[:, part] > plan[:, part]
        most_worth[can_grow, part] = np.maximum(most_worth[:, part], _BEST_WORTH * usual_worth)[can_grow]
        gains = np.maximum((worth - cost_slopes) * (low - plan), (most_worth - cost_slopes) * (high - plan))
        owed -= gains.sum(axis=1)
        return self.cost + flights.unit_cost * owed, (owed + gains[:, part]) / likely_worth / plan[:, part]


def _squared(vectors: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return (vectors * solve(scale, vectors)).sum(axis=1)


def _total_length(primers: np.ndarray) -> np.ndarray:
    return np.sqrt((primers**2).sum(axis=1)).sum(axis=1)


def _deployed(flights: Candidates, deploy: float) -> np.ndarray | None:
    """Return the share of each step in which the sail is out, if it is deployed late.

    The steps before that take on the first thrust that counts, since that is what a later departure gives up.
    """
    if not deploy:
        return None
    times = np.maximum.accumulate(flights.states[:, -1], axis=1)
    since = times[:, 1:] - flights.plan[:, [DEPARTURE]] - deploy
    shares = np.nan_to_num(since / (np.diff(times) + 1e-12)).clip(0, 1)
    first = np.take_along_axis(flights.thrusts, (shares > 0).argmax(axis=1)[:, None, None], axis=2)
    np.copyto(flights.thrusts, first, where=(shares == 0)[:, None])
    return shares[..., None]


def _doses(sail: SailModel, flights: Candidates, deployed: np.ndarray | float) -> np.ndarray:
    """Return the dose in the middle of each step. A thrust's size goes nearly as cos²(cone), and dt/r² is dL/√p."""
    cosines = np.sqrt(np.linalg.norm(flights.thrusts, axis=1) / sail.optics.face_on).clip(0, 1)
    lengths = (flights.swept_angle / flights.steps)[:, None] * np.exp(-flights.states[:, 0, :-1] / 2)
    gains = np.nan_to_num(dose_rate(cosines, 1.0) * lengths * deployed).clip(0)
    return sail.first_dose + np.cumsum(gains, axis=1) - gains / 2


def _left_after(sail: SailModel, doses: np.ndarray, axes: int) -> np.ndarray:
    """Return the share that is left of the thrust along each axis.

    A dull film loses more across the light than along it.
    """
    normal = math.cos(_USUAL_CONE), math.sin(_USUAL_CONE)
    radial, sideways = (aged / new for aged, new in zip(sail.thrust(normal, doses), sail.thrust(normal), strict=True))
    return np.stack([radial, sideways, sideways][:axes], axis=-1)


def _step_jacobians(
    flights: Candidates, longitudes: np.ndarray, least_distance: float, shares: np.ndarray | None
) -> np.ndarray:
    """Return [∂y'/∂y, ∂y'/∂thrust, the defect from the next node to y'] for each step.

    Only these `shares` of the thrust act.
    """
    states = flights.states.transpose(0, 2, 1)
    size = flights.states.shape[1]
    arguments = np.empty((len(flights), flights.steps, size + size // 2 + 3))
    arguments[..., :size] = states[:, :-1]
    arguments[..., size:-3] = flights.plan[:, LIGHTNESS, None, None] * flights.thrusts.transpose(0, 2, 1)
    if shares is not None:
        arguments[..., size:-3] *= shares
    arguments[..., -3] = longitudes[:, :-1]
    arguments[..., -2] = np.diff(longitudes)
    arguments[..., -1] = least_distance
    jacobians = on_rows(scan_equations(size // 2).step, arguments).reshape(len(flights), flights.steps, size, -1)
    if shares is not None:
        jacobians[..., size:-1] *= shares[..., None, :]
    jacobians[..., -1] -= states[:, 1:]
    return jacobians


def _kept_bounded(states: np.ndarray, cos: np.ndarray, sin: np.ndarray) -> np.ndarray:
    """Return p/r at each node, after rounding in place any orbit that has gone too far."""
    ratio = 1 + states[:, 1] * cos + states[:, 2] * sin
    shortfall = np.maximum(1 / _FARTHEST - ratio, 0)
    states[:, 1] += shortfall * cos
    states[:, 2] += shortfall * sin
    return ratio + shortfall


def _sensitivities(jacobians: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return what each step's thrust and defect do to the last state, and what the first state does to it."""
    carried = np.empty_like(jacobians)
    size = jacobians.shape[2]
    transition = np.eye(size)
    for step, product in zip(jacobians.swapaxes(0, 1)[::-1], carried.swapaxes(0, 1)[::-1], strict=True):
        transition = np.matmul(transition, step, out=product)[..., :size]
    return carried[..., size:], transition


def _propagate(jacobians: np.ndarray, first_change: np.ndarray, thrust_change: np.ndarray) -> np.ndarray:
    """Return the change at every node."""
    size = first_change.shape[1]
    kicks = jacobians[..., -1] + np.einsum("tjsa,taj->tjs", jacobians[..., size:-1], thrust_change)
    changes = np.concatenate([first_change[:, None], kicks], axis=1)
    nodes = changes[..., None].swapaxes(0, 1)
    for transition, before, after in zip(jacobians[..., :size].swapaxes(0, 1), nodes, nodes[1:], strict=False):
        after += transition @ before
    return changes.transpose(0, 2, 1)
