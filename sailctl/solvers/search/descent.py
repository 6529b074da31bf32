"""The descent: from one start, of one flight or of several, to a local optimum.

It is a proximal-point method around the local solver. Each pass renews what a solve takes as known, solves, and adapts:

- After a failure it goes back, raises the proximal weight, and makes the arrival elastic.
- After a success it lowers the proximal weight, until the merit stops falling.
- At rest with a miss, it weighs the miss more; then re-aims stuck segments; and then asks for a longer flight.
- At rest with no miss, it re-aims stuck segments for as long as that gains.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.renewal import Accuracy, is_on_time, renewed, still_holds, trust_radii
from sailctl.solvers.problem.stage import Budgeted, LocalMethod, Stage, StepControl
from sailctl.solvers.problem.trajectory import Status, Trajectory
from sailctl.solvers.search.reaiming import reaimed
from sailctl.system.long_work import stop_if_interrupted

# An optimiser exploits coarse steps, so an answer counts only on a mesh that is accurate enough to rank it by.
FIRST_MESH, _RANKING_MESH = Accuracy(1e-5, math.inf), Accuracy(1e-4, 1e-3)
SAME_WAY_ROUND = math.pi / 2  # two flights whose transfer angles differ by more are not one optimum
_MOST_SOLVES = 70
_BUDGET = 8  # in `max_iterations`: a deep dive, which is solved again on ever finer steps, needs about half of this

_FIRST_PROXIMAL, _LEAST_PROXIMAL = 0.1, 1e-3  # the weight on each segment's attitude, against 1/N of the objective
_AFTER_A_FAILURE, _AFTER_A_SUCCESS = 8.0, 1 / 4  # what the proximal weight is multiplied by
_WHILE_ALL_IS_WELL = 1 / 20  # the same, with no miss and no failure so far
_MOST_FAILURES = 3  # with no feasible solve between them
_FIRST_MISS_WEIGHT, _HEAVIER, _HEAVIEST = 100.0, 30.0, 1e5  # a short flight can save much time by a slight miss
_AT_REST, _STALLED = 1e-4, 0.05  # a gain of less than this share of the cost; or of the miss, while there is one
_AT_REST_PROXIMAL, _STALLED_PROXIMAL = 0.01, 0.03  # with a greater weight, a small gain may be only its doing

_LEAP = {Stage.POLISH: 1.001, Stage.SETTLE: 1.25}  # times the guess's cost: a plain solve past this has left its basin
_UNSETTLED = 1.01  # a flight whose known terms had not settled may seem better than it is, by up to this ratio
_WITHIN_REACH = 1.12  # times the cost to beat: re-aiming saves a revolution's few per cent, but no more than this
_MOST_REAIMS, _MOST_REAIMS_WITH_A_MISS = 10, 3
_LEAST_GAIN = 1e-7  # of the cost, from re-aiming
_STRIDE, _STRIDE_GROWTH = 0.3, 1.5  # radians of travel by which a flight is first lengthened; and at most its share
_OF_THE_TRUST_RADIUS = 0.7  # the longest stride under the planets, after which their polynomials still hold
_STRIDING_PROXIMAL = 0.02  # each stride is one solve, which must be free to move far
_LONGEST, _LONGEST_ANGLE = 2.0, 4.0  # times the start's duration; or radians, for a flight that is short

Report = Callable[[FlightSet], None]


def descend(method: LocalMethod, start: Trajectory, stage: Stage, to_beat: float = math.inf) -> Trajectory:
    """Take one flight down to its optimum, with every default of `Descent`."""
    return Descent(method, stage, to_beat).run(FlightSet.of(start)).first


def corrected(method: LocalMethod, guess: Trajectory) -> Trajectory | None:
    """Take one step of a continuation. It gives up at the first failure, since a shorter step is the better cure."""
    found = Descent(method, Stage.SETTLE, persists=False).run(FlightSet.of(guess)).first
    return found if found.feasible else None


@dataclass
class Descent:
    """The settings of one descent, and its state as it runs."""

    method: LocalMethod
    stage: Stage
    to_beat: float = math.inf  # less work is spent on a flight that cannot win
    persists: bool = True  # whether it goes on after a failure, or at rest with a miss
    lengthens: bool = True  # whether it may then ask for a longer flight
    first_mesh: Accuracy = FIRST_MESH
    report: Report = lambda flights: None
    patience: float = 1.0  # see `StepControl`

    _control: StepControl = field(init=False)
    _best: FlightSet | None = None  # the cheapest at which it came to rest with no miss
    _in_hand: FlightSet | None = None  # the cheapest that was feasible on the way
    _merit: float = math.inf  # after the last success, and the proximal weight that it had
    _last_weight: float = _FIRST_PROXIMAL
    _has_arrived: bool = False
    _is_going_well: bool = True  # with no failure and no miss so far
    _has_just_failed: bool = False
    _failures: int = 0
    _reaims: int = 0
    _stride: float = 0.0

    def run(self, start: FlightSet) -> FlightSet:
        """Return the best flights found, with a status that says what was shown of them."""
        problem = start.problem
        method = Budgeted(self.method, _BUDGET * problem.settings.shooting.max_iterations)
        self._start, self._control = start, first_control(start, self.stage)._replace(patience=self.patience)
        self._has_arrived = self.stage is Stage.POLISH
        self.persists &= self.stage is not Stage.RETRY
        guess: FlightSet | None = self._renewed(start, self.first_mesh)
        last = start.with_status(Status.FAILED)
        for _ in range(_MOST_SOLVES):
            if guess is None:
                return self._outcome(last)
            if method.is_spent:
                break
            stop_if_interrupted()
            found = method.solve(guess, self.stage, self._control).with_doses()
            if found.status is Status.OUT_OF_BUDGET:
                break
            if found.status is Status.FAILED or self._has_leapt(guess, found):
                guess = self._after_a_failure(guess, found)
            else:
                self.report(last := found)
                guess = self._after_a_success(guess, found)
        return self._outcome(last.with_status(Status.OUT_OF_BUDGET))

    def _outcome(self, last: FlightSet) -> FlightSet:
        best, in_hand = self._best, self._in_hand
        if best and not (in_hand and in_hand.cost * _UNSETTLED < best.cost):
            return best
        if last.status is Status.MISSES and not self._has_just_failed:
            return in_hand or last
        if in_hand:
            return in_hand.with_status(Status.FEASIBLE)
        return last if last.status is Status.OUT_OF_BUDGET else last.with_status(Status.FAILED)

    def _renewed(self, flights: FlightSet, accuracy: Accuracy) -> FlightSet:
        """Renew the meshes and the known terms.

        Under the planets the steps follow the gravity field, which is accurate enough until the polish.
        """
        is_needed = self.stage is Stage.POLISH or not flights.problem.planets or bool(flights.forks)
        return renewed(flights.with_doses(), accuracy if is_needed else None)

    def _has_leapt(self, guess: FlightSet, found: FlightSet) -> bool:
        """Tell whether a plain solve has left the basin of its guess, for a worse one."""
        if self._control.proximal_weight or self._best or self.stage not in _LEAP:
            return False
        if not self.persists and found.cost < self.to_beat < math.inf:  # there is no second try, and this one wins
            return False
        turned = abs(found.first.swept_angle - guess.first.swept_angle) > SAME_WAY_ROUND
        return found.cost > guess.cost * (_UNSETTLED if turned else _LEAP[self.stage])

    def _after_a_failure(self, guess: FlightSet, found: FlightSet) -> FlightSet | None:
        """Return the same guess, to be solved under a firmer control; or None, to give up."""
        self._failures += 1
        self._has_just_failed, self._is_going_well = True, False
        if found.status.is_feasible:
            self._keep(found, self._renewed(found, _RANKING_MESH))
        could_win = guess.cost < self.to_beat * (_WITHIN_REACH if guess.problem.planets else 1)
        if not (self.persists and could_win) or self._failures > (1 if self._best else _MOST_FAILURES):
            return None
        if self.stage is Stage.SEARCH:
            self.stage = Stage.SETTLE
        control = self._control
        self._with_control(guess, proximal_weight=max(_AFTER_A_FAILURE * control.proximal_weight, _FIRST_PROXIMAL))
        if control.miss_weight or (self._has_arrived and self._failures == 1):  # then a shorter step is the cure
            return guess
        # The start is no longer than its optimum, since it comes from a model with more freedom.
        least_duration = guess.duration if self._may_lengthen(guess) else 0.0
        return self._with_control(guess, miss_weight=_FIRST_MISS_WEIGHT, least_duration=least_duration)

    def _keep(self, found: FlightSet, remeshed: FlightSet) -> None:
        is_sound = remeshed is found and found.status.is_feasible and is_on_time(found)
        if is_sound and not (self._in_hand and self._in_hand.cost < found.cost):
            self._in_hand = found

    def _after_a_success(self, guess: FlightSet, found: FlightSet) -> FlightSet | None:
        """Return the next guess; or None, at the end."""
        self._has_just_failed = False
        if found.status.is_feasible:
            self._failures = 0
        following = self._renewed(found, _RANKING_MESH)
        if self.stage is Stage.SEARCH:  # so loose a solve only finds the basin
            self.stage = Stage.SETTLE
            return following
        self._keep(found, following)
        control = self._control
        if found.status.is_feasible:
            # An elastic arrival could trade the flight away again for time, so from here on it is usually hard.
            miss_weight = control.miss_weight if _stays_elastic(found) else 0.0
            self._has_arrived, self._control = True, control._replace(miss_weight=miss_weight, least_duration=0.0)
            if control.least_duration:
                return self._with_control(following, proximal_weight=_FIRST_PROXIMAL)
        has_settled = following is found and still_holds(guess, found, self.stage) and is_on_time(found)
        if not (self._adapt(guess, found) and has_settled):
            is_hopeless = not found.status.is_feasible and found.cost > max(_WITHIN_REACH * self.to_beat, guess.cost)
            return None if is_hopeless else following
        return self._at_an_optimum(found) if found.status.is_feasible else self._at_rest_with_a_miss(found)

    def _adapt(self, guess: FlightSet, found: FlightSet) -> bool:
        """Lower the proximal weight, and tell whether the merit had stopped falling."""
        control = self._control
        if not control.proximal_weight:
            return True
        if self.stage is Stage.POLISH and found.status.is_feasible:
            # Each solve must move the dates less than the last, so as to aim better at the bodies' true places.
            self._control = control._replace(proximal_weight=_AFTER_A_FAILURE * control.proximal_weight)
            return True
        of_the_miss = control.miss_weight * found.miss
        merit = math.log(found.cost) + of_the_miss
        gain, self._merit = self._merit - merit, merit
        earlier_weight, self._last_weight = self._last_weight, control.proximal_weight
        self._is_going_well &= found.status.is_feasible
        lighter = max(
            (_WHILE_ALL_IS_WELL if self._is_going_well else _AFTER_A_SUCCESS) * control.proximal_weight, _LEAST_PROXIMAL
        )
        self._control = control._replace(proximal_weight=lighter)
        if found.status.is_feasible:  # what is left to gain falls at least as fast as the proximal weight
            left = gain * min(control.proximal_weight / earlier_weight, 1)
            return left < _AT_REST and control.proximal_weight < _AT_REST_PROXIMAL
        is_held_back = found.duration < control.least_duration * (1 + _AT_REST)
        return is_held_back or (gain < _STALLED * of_the_miss and control.proximal_weight < _STALLED_PROXIMAL)

    def _with_control(self, guess: FlightSet, **changes: float) -> FlightSet:
        """Change the step control, or only the guess. Either way, the next merit cannot be compared with the last."""
        self._control, self._merit = self._control._replace(**changes), math.inf
        return guess

    def _at_an_optimum(self, found: FlightSet) -> FlightSet | None:
        earlier = self._best
        if earlier and found.cost > earlier.cost * (1 - _LEAST_GAIN):
            return None
        self._best = found
        self._reaims = self._reaims + 1 if earlier else 0
        reach = _WITHIN_REACH if self.stage is Stage.SETTLE else 1.0
        is_worth_it = found.cost < reach * self.to_beat and not found.problem.cannot_beat(found.cost)
        is_still_gaining = not earlier or found.cost < earlier.cost * (1 - _AT_REST)
        if self.stage is not Stage.POLISH and is_worth_it and is_still_gaining and self._reaims < _MOST_REAIMS:
            guess = reaimed(found)
            return guess and self._with_control(guess)
        return None

    def _at_rest_with_a_miss(self, found: FlightSet) -> FlightSet | None:
        if self._best or not self.persists:
            return None
        weight = self._control.miss_weight
        if weight * found.miss < 1 and weight < _HEAVIEST:  # the objective may be what keeps it from arriving
            return self._with_control(found, miss_weight=_HEAVIER * weight)
        if self._reaims < _MOST_REAIMS_WITH_A_MISS and (guess := reaimed(found)):
            self._reaims += 1
            return self._with_control(guess)
        if least_duration := self._longer_than(found):
            self._reaims = _MOST_REAIMS_WITH_A_MISS - 1
            return self._with_control(found, least_duration=least_duration, proximal_weight=_STRIDING_PROXIMAL)
        return None

    def _may_lengthen(self, flights: FlightSet) -> bool:
        problem = flights.problem
        if problem.planets and self.to_beat < math.inf:  # its strides are so short that it is a last resort
            return False
        return self.lengthens and not (self._has_arrived or flights.links or problem.sail_weight)

    def _longer_than(self, found: FlightSet) -> float | None:
        """Return the next least duration, unless no longer flight is worth trying.

        Constant segments can cost a flight a whole revolution. And a short flight may have to miss by more before it
        can miss by less, since a sail cannot thrust towards the Sun.
        """
        problem, start = found.problem, self._start
        if not self._may_lengthen(found):
            return None
        to_beat = min(_WITHIN_REACH * self.to_beat, self._in_hand.cost if self._in_hand else math.inf)
        angle = start.first.swept_angle
        of_the_start = max(_LONGEST, _LONGEST_ANGLE / angle) * start.duration
        longest = problem.duration.clip(min(of_the_start, to_beat / problem.time_weight))
        self._stride = min(_STRIDE_GROWTH * self._stride or _STRIDE / angle * start.duration, _STRIDE * found.duration)
        self._stride = min(self._stride, _OF_THE_TRUST_RADIUS * trust_radii(problem, self.stage)[1])
        return min(found.duration + self._stride, longest) if found.duration < longest * (1 - _AT_REST) else None


def first_control(start: FlightSet, stage: Stage) -> StepControl:
    """Choose the plain program for one flight under the Sun alone, since from a good start it is the quickest.

    Several flights have many directions that hardly matter, along which a plain solve wanders. Under the planets, no
    flight may arrive within the dates' trust radii, though an elastic one always exists. A tree's recoveries start
    far from their target.
    """
    if not (start.links or start.problem.planets):
        return StepControl()
    if stage is Stage.POLISH:
        return StepControl(_LEAST_PROXIMAL, _HEAVIER * _FIRST_MISS_WEIGHT if _stays_elastic(start) else 0.0)
    return StepControl(_FIRST_PROXIMAL, _FIRST_MISS_WEIGHT if start.problem.planets or start.forks else 0.0)


def _stays_elastic(flights: FlightSet) -> bool:
    """Tell whether IPOPT would take many times the iterations with hard arrivals.

    It does for a tree under the planets; and after a separation, whose arrival moves far with each change of mesh.
    """
    planets = flights.problem.planets
    return bool(planets and (flights.forks or planets.oblate))
