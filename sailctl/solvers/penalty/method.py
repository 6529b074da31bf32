"""The penalty method: SciPy's SLSQP with bounds only, on a penalised objective with exact gradients."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from sailctl.mission.resolved.route import Route
from sailctl.result import Result
from sailctl.solvers.direct import solve_directly
from sailctl.solvers.penalty.rollout import END_ROWS, Rollout
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.stage import Stage, StepControl
from sailctl.solvers.problem.trajectory import Status, Trajectory
from sailctl.system.long_work import Progress, stop_if_interrupted

# For each stage: the factor on the first weights, the miss that ends it, and the change of merit that ends a round.
_FIRST_WEIGHT = {Stage.SEARCH: 1.0, Stage.RETRY: 4.0, Stage.SETTLE: 4.0, Stage.POLISH: 300.0}
_WANTED_MISS = {Stage.SEARCH: 5e-4, Stage.RETRY: 2e-6, Stage.SETTLE: 2e-6, Stage.POLISH: 1e-8}
_MERIT_CHANGE = {Stage.SEARCH: 1e-4, Stage.RETRY: 1e-9, Stage.SETTLE: 1e-9, Stage.POLISH: 1e-14}
_FIRST_ROUND_WEIGHT = 0.05  # of the objective, from a rough start
_STALLED = 0.75  # a round's miss over the last one's, above which it has stalled,
_SLOW = 0.1  # and above which the weights grow
_MOST_STALLS = {Stage.SEARCH: 2, Stage.RETRY: 4, Stage.SETTLE: 4, Stage.POLISH: 4}
_TRUSTED_CHANGE = (0.6, 2.0)  # of the duration and the lightness, in one round
_STATIONARY = 1e-2  # the largest scaled gradient at an optimum
_LOST = 1e12  # a merit or costate this large means a flight through the Sun
_HEAVIEST = 1e9


@cache
def _thread_pools() -> Any:
    """Return the controller of the BLAS threads.

    It finds only the libraries already loaded, so SciPy must be imported first.
    """
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def solve(route: Route, starts: Sequence[Result], explore: bool, progress: Progress) -> Result | None:
    return solve_directly(Penalty(), route, starts, explore, progress)


class Penalty:
    """The penalty method, for planar flights of one phase."""

    def __init__(self) -> None:
        self.iterations = 0  # of its rounds, each of which takes about as long as some of IPOPT's
        self._rollouts: dict[Any, Rollout] = {}

    def solve(self, guess: FlightSet, stage: Stage, control: StepControl) -> FlightSet:
        """Solve the one flight. It has no proximal term, so where a descent asks for one, it starts cold instead."""
        flight = self._solve(guess.first, Stage.SEARCH) if control.proximal_weight else guess.first
        return FlightSet.of(self._solve(flight, stage))

    def _solve(self, guess: Trajectory, stage: Stage) -> Trajectory:
        problem, arc = guess.problem, guess.sailing
        key = problem, arc.dynamics, arc.mesh.segment_of_step.tobytes(), dives(guess)
        if key not in self._rollouts:
            self._rollouts[key] = Rollout(problem, arc.dynamics, arc.mesh, key[-1])
        rollout = self._rollouts[key]
        settings = problem.settings.penalty
        variables, multipliers, weights, objective_weights, constants, _ = (
            array[:, 0] for array in rollout.merit.inputs
        )
        size = guess.cost
        constants[:] = rollout.constants(guess)
        multipliers[:] = 0
        if guess.arrival_multipliers is not None:
            multipliers[:END_ROWS] = guess.arrival_multipliers / size
        weights[:] = settings.miss_weight
        weights[2:END_ROWS] = settings.speed_weight
        weights *= _FIRST_WEIGHT[stage]
        low, high = rollout.bounds()
        variables[:] = np.clip(rollout.vector(guess), low, high)

        violation = math.inf
        stalls = 0
        for count in range(settings.rounds):
            stop_if_interrupted()
            self.iterations += 1
            # A rough start is first only brought near the target. Otherwise it would give up a revolution to save
            # time, and never arrive.
            objective_weights[:] = np.divide((problem.time_weight, problem.sail_weight), size) * (
                _FIRST_ROUND_WEIGHT if stage is Stage.SEARCH and not count else 1
            )
            stationary = self._minimise(rollout, guess, low, high, stage)
            rows, next_multipliers, states, longitude, costates = (
                part.full() for part in rollout.report(*rollout.merit.inputs)
            )
            if not np.abs(costates).max() < _LOST:
                return replace(guess, status=Status.FAILED)
            # A limit counts until it is either met exactly or has let go of its multiplier.
            previous = violation
            violation = float(np.abs((next_multipliers[:, 0] - multipliers) / weights).max())
            multipliers[:] = next_multipliers[:, 0]
            stalls = stalls + 1 if violation > _STALLED * previous else 0
            if violation < _WANTED_MISS[stage] or stalls > _MOST_STALLS[stage]:
                break
            if violation > _SLOW * previous:
                weights[:] = np.minimum(weights * settings.growth, _HEAVIEST)
        feasible = bool(max(np.abs(rows[:END_ROWS]).max(), rows[END_ROWS:].max()) < stage.tolerance)
        return replace(
            rollout.trajectory(guess, variables, states, costates * size, longitude.item()),
            arrival_multipliers=multipliers[:END_ROWS] * size if feasible else None,
            status=(Status.CONVERGED if stationary else Status.FEASIBLE) if feasible else Status.FAILED,
        )

    def _minimise(self, rollout: Rollout, guess: Trajectory, low: np.ndarray, high: np.ndarray, stage: Stage) -> bool:
        """Run one round in place, and tell whether it ended where the gradient is small.

        SLSQP's own success does not say so.
        """
        from scipy.optimize import Bounds, minimize

        variables = rollout.merit.inputs[0][:, 0]
        at = rollout.layout.places
        segments = guess.sailing.mesh.segments
        # SLSQP starts from a unit Hessian, so each variable is scaled to have about that curvature.
        units = np.full(len(variables), segments**-0.5)
        units[at["attitudes"]] = 1.0
        low, high = low.copy(), high.copy()
        for place in (at["duration"], at["lightness"]):
            units[place] *= variables[place] / 4
            least, most = np.multiply(_TRUSTED_CHANGE, variables[place])
            low[place], high[place] = max(low[place], least), min(high[place], most)
        free = low < high
        units = units[free]
        low, high = low[free] / units, high[free] / units

        def merit(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            variables[free] = scaled * units
            value, gradient = rollout.merit()
            if not abs(value.item()) < _LOST:  # the line search backs away from this
                return _LOST, np.zeros_like(scaled)
            return segments * value.item(), segments * gradient[free, 0] * units

        if not free.any():
            return True
        options = {"maxiter": (60 if stage is Stage.SEARCH else 150) + 2 * segments, "ftol": _MERIT_CHANGE[stage]}
        with (
            warnings.catch_warnings(action="ignore", category=RuntimeWarning),  # older SciPy's, on touching a bound
            _thread_pools().limit(limits=1),  # threads change the last digits, and crawl on a busy machine
        ):
            found = minimize(
                merit, variables[free] / units, jac=True, method="SLSQP", bounds=Bounds(low, high), options=options
            )
        scaled = np.clip(found.x, low, high)
        return bool(np.abs(np.clip(scaled - merit(scaled)[1], low, high) - scaled).max() < _STATIONARY)
