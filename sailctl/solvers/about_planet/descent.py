"""Improving one averaged flight, by convex steps within a trust region, until it is the quickest near it."""

import math

import numpy as np

from sailctl.physics.constants import DAY_S
from sailctl.simulation.orbiting.target import Angles
from sailctl.solvers.about_planet.linear import LinearOrbits, Sensitivities
from sailctl.solvers.about_planet.merit import Merit, Multipliers, Residuals, unmet
from sailctl.solvers.about_planet.model import AveragedFlight, AveragedModel, resampled
from sailctl.solvers.search.scan.convex_step import BoundedVariable
from sailctl.system.long_work import stop_if_interrupted

_USEFUL_SHARE = 0.3  # of the face-on thrust, which is about what a sail can spend on any one element
_INVERSE_WEIGHT = 0.003  # of the penalty on a miss, against the square of what the sail can change
_MOST_AUTHORITY = 3  # times the change asked, or a long flight for a small change would be let off its miss
_HEAVIER = 1e-3  # the inverse weight while the miss alone is lessened
_FIRST_TRUST, _LEAST_TRUST, _MOST_TRUST = 1.0, 1e-3, 1e3
_GAINS = ((0.6, 2.0), (0.3, 1.0), (0.02, 0.5))  # a step that keeps this much of its promise scales the trust so
_REFUSED = 0.25  # and one that keeps less is not taken
_MOST_GROWTH = 0.5  # of the duration, in one step
_LEAST_SHARE = 1e-3  # of its first duration, so that a flight which only loses ground does not shrink for ever
_AT_THE_END = 0.99  # of the longest flight: there, two steps must halve the miss
_WATCHED = 0.1  # of what the sail can change: a clearance greater than this is left out of the step
_NEAR = 3e-3  # of the change asked: a miss that differential correction removes at no cost
_WITHIN_REACH = 0.1  # and one that is worth trying to remove
_SETTLED = 1e-3  # of the duration: what the costates may still promise at an optimum
_SLOW_STEPS, _SLOW_GAIN = 6, 5e-4  # it also ends if the duration stays within this share for so many steps
_CREEPS, _FIRST_CREEP, _RESTORATIONS = 10, 0.05, 3  # short steps, the first one's trust, and the steps back after each
_STUCK_GAIN = 0.03  # or if, far from the target, they take less than this share off the miss and add as little time


class AveragedDescent:
    def __init__(self, model: AveragedModel, plan: AveragedFlight, turns: Angles | None = None) -> None:
        self.model = model
        self.now = Residuals.of(model, plan, turns)
        self.trust = _FIRST_TRUST
        self.promise = math.inf
        self.shortest = _LEAST_SHARE * plan.duration
        self._multipliers = Multipliers(np.zeros(len(self.now.ends)), np.zeros(0), np.zeros(0))

    @property
    def plan(self) -> AveragedFlight:
        return self.now.plan

    @property
    def shortfall(self) -> float:
        """The miss, as a share of the change asked."""
        return (
            math.hypot(*unmet(self.now.ends, self.now.fixed), max(self.now.floor.max(), 0)) / self.model.target.change
        )

    @property
    def arrives(self) -> bool:
        return self.shortfall < _NEAR

    @property
    def is_within_reach(self) -> bool:
        return self.shortfall < _WITHIN_REACH

    @property
    def is_out_of_time(self) -> bool:
        return self.plan.duration > _AT_THE_END * self.model.longest

    def move_to(self, plan: AveragedFlight) -> None:
        self.now = Residuals.of(self.model, plan, self.now.turns)

    def lengthened(self, duration: float) -> "AveragedDescent":
        """Return a new descent, from this flight carried on.

        It may not become shorter again until `shortest` is lowered.
        """
        longer = AveragedDescent(self.model, self._flown(self.plan.weights, duration), self.now.turns)
        longer.shortest = longer.plan.duration
        return longer

    def minimise(self, steps: int, to_beat: float = math.inf) -> None:
        """Minimise the merit. It gives up on a flight that has grown past `to_beat` days and still misses."""
        history = []
        arrived = self.now if self.arrives else None
        self.trust = max(self.trust, _FIRST_TRUST)
        for _ in range(steps if len(self.plan.days) > 1 else 0):
            self._regrid()
            moved = self._step(time_weight=1.0)
            history.append((self.plan.duration, self.shortfall))
            arrived = self.now if self.arrives else arrived
            if not moved or self._is_done(np.array(history)) or (self.plan.duration > to_beat and not self.arrives):
                break
        if self.is_within_reach and not self.is_out_of_time:
            self.restore()
        if arrived and not self.arrives:
            self.now = arrived
            self._creep()

    def _creep(self) -> None:
        """Descend in short steps, and restore the arrival after each.

        This is for a flight that is too sensitive to recover from a long step.
        """
        trust = _FIRST_CREEP
        for _ in range(_CREEPS):
            before = self.now
            self.trust = trust
            self._step(time_weight=1.0)
            self.restore(_NEAR / 2, _RESTORATIONS, trust)
            if self.arrives and self.plan.duration < before.plan.duration:
                trust *= 2
            else:
                self.now, trust = before, trust / 4
            if trust < _LEAST_TRUST:
                break

    def _is_done(self, history: np.ndarray) -> bool:
        owed = abs(self._multipliers.ends @ self.now.ends) / self.plan.duration
        if self.arrives and self.promise + owed < _SETTLED:
            return True
        if len(history) > 2 and history[-3, 0] > _AT_THE_END * self.model.longest:
            return history[-1, 1] > history[-3, 1] / 2
        slow_time, slow_miss = np.ptp(history[-_SLOW_STEPS:], axis=0) / history[-1]
        stuck = self.shortfall > _WITHIN_REACH and max(slow_time, slow_miss) < _STUCK_GAIN
        return len(history) >= _SLOW_STEPS and (stuck or slow_time < _SLOW_GAIN)

    def restore(self, shortfall: float = _NEAR / 3, steps: int = 8, trust: float = _FIRST_TRUST) -> None:
        """Meet the target and the floor by the least change, with no weight on time."""
        self.trust = trust
        for _ in range(steps):
            if self.shortfall < shortfall or not self._step(time_weight=0.0):
                break

    def _regrid(self) -> None:
        plan = self.plan
        days = self.model.boundaries(plan.states, plan.duration)
        if not len(days) / 1.5 < len(plan.days) < 3 * len(days):
            again = self.model.fly(days, resampled(days, plan.days, plan.weights))
            self.move_to(again if len(again.days) > 1 else plan)

    def _flown(self, weights: np.ndarray, duration: float, beyond: float = 0.0) -> AveragedFlight:
        """Propagate a trial plan. The weights keep their dates, since it is the Sun and J2 that they follow."""
        plan = self.plan
        interval = self.model.interval_days(plan.states, duration)
        kept = plan.days[:-1][(plan.days[:-1] < duration - np.diff(plan.days) / 3) | (plan.days[:-1] == 0)]
        added = np.linspace(kept[-1], duration, 1 + round((duration - kept[-1]) / interval))
        days = np.unique([*kept, *added, duration, *np.linspace(duration, duration + beyond, 3)])
        return self.model.fly(days, resampled(days, plan.days, weights / np.linalg.norm(weights, axis=1).mean()))

    def _control_authority(self) -> float:
        """Estimate the control authority: how much the elements can be changed in the flight's time.

        Drag can do far more than the sail.
        """
        plan = self.plan
        speed = (self.model.craft.mu * np.exp(-plan.states[:, 0]).mean()) ** 0.5
        return max(
            _USEFUL_SHARE * self.model.radiation_acceleration * plan.duration * DAY_S / speed, np.ptp(plan.states[:, 0])
        )

    def _step(self, time_weight: float) -> bool:
        """Try to lower the merit, and tell whether some step did."""
        stop_if_interrupted()
        model = self.model
        now = self.now
        plan = self.plan
        authority = self._control_authority()
        inverse_weight = (
            _INVERSE_WEIGHT
            * min(authority, _MOST_AUTHORITY * model.target.change) ** 2
            * (1 if time_weight else _HEAVIER)
        )
        merit = Merit(model, time_weight / plan.duration, self._multipliers, inverse_weight)
        floor_multipliers = self._multipliers.of_floor_at(plan.days) * merit.per_day
        watched = np.flatnonzero((now.floor > -_WATCHED * authority) | (floor_multipliers > 0))
        slopes = Sensitivities(model, plan, now.turns, watched)
        costate = np.append(self._multipliers.ends * merit.per_day, floor_multipliers[watched])
        present = merit(now)
        miss = np.append(now.ends, now.floor[watched]) + inverse_weight * costate
        penalty = inverse_weight * np.eye(len(costate))
        sensitivities = (slopes.by_state * slopes.spans)[None]
        rates = slopes.rates.T[None]
        while self.trust > _LEAST_TRUST and np.isfinite(sensitivities).all():
            step_size = np.full((1, 1, 1), self.trust * authority)
            stretch = self._stretch(slopes, time_weight)
            problem = LinearOrbits(
                [stretch], sensitivities, rates, step_size, miss[None], penalty[None], model, plan, slopes
            )
            step = problem.best_step(costate[None])
            longer = step.moves.item()
            weights = problem.weights_for(step.primers)
            left = (
                miss
                - sensitivities.reshape(len(miss), -1) @ (step.thrusts - rates).ravel()
                - slopes.by_duration * longer
            )
            left = unmet(left, slopes.fixed)
            promised = present - time_weight * (1 + longer) - left @ left / inverse_weight / 2
            kept = 0.0
            if promised > 0 and np.isfinite(weights).all():
                trial = self._tried(weights, longer, merit)
                kept = (present - merit(trial)) / promised
            scale = next((scale for least, scale in _GAINS if kept > least), _REFUSED)
            self.trust = min(self.trust * scale, _MOST_TRUST)
            if scale != _REFUSED:
                if time_weight:
                    self._keep_multipliers(step.costate[0], slopes, watched)
                self.now = trial
                return True
        return False

    def _tried(self, weights: np.ndarray, longer: float, merit: Merit) -> Residuals:
        duration = self.plan.duration * (1 + longer)
        beyond = min(self.plan.days[1], duration * abs(longer), self.model.longest - duration)
        flown = self._flown(weights, duration, max(beyond, 0.0))
        earliest = max(self.shortest, min(duration, flown.duration) / (1 + _MOST_GROWTH / 2))
        return merit.ended_well(flown, duration, earliest, self.now.turns)

    def _stretch(self, slopes: Sensitivities, time_weight: float) -> BoundedVariable:
        """Return the freedom to lengthen the flight, as a share of its duration."""
        most = _MOST_GROWTH * min(self.trust, 1.0)
        duration = self.plan.duration
        longer = min(most, self.model.longest / duration - 1)
        shorter = min(max(-most / (1 + most), self.shortest / duration - 1), 0.0)
        parts = (-(longer + shorter) / 2, abs(longer - shorter) / 2, self.trust, time_weight)
        return BoundedVariable(slopes.by_duration[None, :, None], *(np.full((1, 1), part) for part in parts))

    def _keep_multipliers(self, duals: np.ndarray, slopes: Sensitivities, watched: np.ndarray) -> None:
        """Store the multipliers for the next step.

        At an optimum a day is worth a day. While the flight is far off, the penalty inflates every multiplier.
        """
        plan = self.plan
        duals = duals / max(1.0, duals @ slopes.by_duration)
        costates = np.einsum("r,rsj->js", duals, slopes.by_state)
        gains = costates * (self.model.rates(plan.states, costates, slopes.scenes) - slopes.rates)
        self.promise = float(slopes.spans @ gains.sum(axis=1)) + (1 - duals @ slopes.by_duration) ** 2
        duals = duals * plan.duration
        self._multipliers = Multipliers(duals[: slopes.ends], duals[slopes.ends :], plan.days[watched])
