"""The scan: every listed candidate is solved at once, roughly, and those that cannot win are dropped on the way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.scan.candidates import DEPARTURE, DURATION, PHASE, Candidates, mean_motion
from sailctl.solvers.search.scan.estimates import Estimates, reprice
from sailctl.solvers.search.scan.iteration import Iteration, Outcome
from sailctl.solvers.search.scan.listing import Ladder
from sailctl.system.interrupts import stop_if_interrupted
from sailctl.system.progress import Progress, silent

_STEP = 0.3  # radians: the midpoint rule is then good to a few parts in a thousand
_ROUND_ORBIT = 0.35  # where p/r falls below this, the aphelion is sharp and the steps must be shorter
_FEWEST_STEPS, _MOST_STEPS = 24, 4000
_MOST_ITERATIONS = 80
_CALM = 0.15  # a flight that changes by less than this can be judged
_WILD = 0.5  # and one that changes by more than this is far from any optimum
_PROBATION = 4  # iterations before a candidate can be dropped
_NEARLY = 0.995  # of the best cost: a candidate that strays is followed only if it may end below this
_HOPELESS = 0.5  # a shortfall that nothing will mend
_PAST_A_MIRAGE = 1.5  # times the cost of a flight that has not settled
_FARTHEST_LOOK = 20.0  # three years: the target's orbit is taken at the likely arrival, but no later than this
_OVER_THE_CEILING = 1.12  # a flight that is held at this many times the ceiling is seen to be beaten
_RUNNERS_UP = 4  # candidates kept beside the contenders, to report as other optima


@dataclass(eq=False)
class RoughOptimum:
    """A candidate that the scan has done with: a start for a method."""

    flight: Candidates  # of one row
    longitudes: np.ndarray  # the craft's first and last
    cost: float
    shortfall: float  # ln of the lightness needed over the most there is; 0 if it can be flown
    settled: bool
    count: int = 1  # candidates that ended here

    @property
    def rank(self) -> tuple[float, float, float]:
        # Among flights of one cost, as with a fixed duration, the best start needs most nearly the whole sail.
        return self.shortfall, self.cost, -float(self.flight.lightness[0])

    @property
    def departure(self) -> float:
        return float(self.flight.schedule[0, DEPARTURE])

    @property
    def duration(self) -> float:
        return float(self.flight.schedule[0, DURATION])

    @property
    def swept_angle(self) -> float:
        return float(self.longitudes[1] - self.longitudes[0])

    def is_like(self, other: "RoughOptimum") -> bool:
        return (
            abs(other.cost / self.cost - 1) < 0.01
            and abs(other.swept_angle - self.swept_angle) < 0.3
            and abs(other.departure - self.departure) < 0.4
        )


@dataclass
class Findings:
    """Of the scan, for one problem."""

    rough_optima: list[RoughOptimum] = field(default_factory=list)  # the best first
    listed: int = 0
    at_edge: bool = False  # the list was still growing when the effort ran out

    @property
    def best_cost(self) -> float:
        return min(
            (rough.cost for rough in self.rough_optima if rough.settled and not rough.shortfall), default=math.inf
        )

    @property
    def likely_cost(self) -> float:
        """Failing a settled flight, that of one which seems flyable."""
        unsettled = (rough.cost for rough in self.rough_optima if not rough.shortfall)
        return self.best_cost if self.best_cost < math.inf else min(unsettled, default=math.inf)


def scan(
    problem: Problem,
    variants: Sequence[Problem] | None = None,
    to_beat: float = 0.0,
    ceiling: float = math.inf,
    frugal: bool = False,
    progress: Progress = silent,
) -> list[Findings]:
    """Rank the flights of a problem, or of each of its variants: the same but for the bodies, the date or the duration.

    Candidates that cannot beat their own variant's leader are dropped, unless they may cost less than `to_beat`. So
    are all that cannot cost less than `ceiling`. A `frugal` scan lists only the likely counts of turns.
    """
    effort, iteration = EFFORTS[problem.mission.solver.effort], Iteration(problem)
    ladders = [ladder_of(iteration, variant, ceiling, frugal) for variant in variants or [problem]]
    findings = [Findings() for _ in ladders]
    rungs = {group: ladder.first_rungs() for group, ladder in enumerate(ladders)}
    for widening in range(effort.widenings + 1):
        progress("Scanning", widening, effort.widenings)
        lists = {group: ladders[group].candidates(wanted, group) for group, wanted in rungs.items()}
        for group, listed in lists.items():
            findings[group].listed += len(listed)
        bests = np.array([min(found.best_cost, ceiling) for found in findings])
        for rough in _settle(iteration, Candidates.joined(list(lists.values())), bests, to_beat):
            findings[rough.flight.group[0]].rough_optima.append(rough)
        rungs = {}
        for group in (group for group, listed in lists.items() if len(listed)):
            rough_optima = findings[group].rough_optima = _distinct(findings[group].rough_optima)
            if rough_optima and rough_optima[0].shortfall > 2 * _HOPELESS and not ladders[group].flyby:
                continue
            if findings[group].likely_cost > ceiling or (frugal and not problem.weights[0] and problem.timed):
                continue
            # A flight that has not settled may be a mirage, so the list goes well past it.
            seeming = (max(r.cost, problem.objective(r.duration, 0)) for r in rough_optima if not r.shortfall)
            known = min(bests[group], _PAST_A_MIRAGE * min(seeming, default=math.inf))
            longest_useful = known / problem.weights[0] if problem.weights[0] else math.inf
            if wanted := ladders[group].rungs_beside(_leading_rungs(rough_optima, effort.margin), longest_useful):
                rungs[group] = wanted
        if not rungs:
            break
    for group in rungs:
        findings[group].at_edge = True
    return findings


def ladder_of(iteration: Iteration, problem: Problem, ceiling: float = math.inf, frugal: bool = False) -> Ladder:
    """With the target's orbit taken at the likely arrival."""
    if ceiling < math.inf:
        longest = problem.duration.clip(_OVER_THE_CEILING * ceiling / problem.weights[0])
        problem = replace(problem, duration=problem.duration._replace(high=longest))
    middle = (problem.departure_offset.low + problem.departure_offset.high) / 2
    origin, duration = problem.orbit(problem.origin, middle), problem.duration.low
    if duration < problem.duration.high:
        duration = Ladder(iteration, problem, origin, problem.orbit(problem.target, middle)).duration
    target = problem.orbit(problem.target, middle + min(duration, _FARTHEST_LOOK))
    return Ladder(iteration, problem, origin, target, frugal)


def _distinct(rough_optima: list[RoughOptimum]) -> list[RoughOptimum]:
    kept: list[RoughOptimum] = []
    for rough in sorted(rough_optima, key=lambda rough: rough.rank):
        if twin := next((other for other in kept if other.is_like(rough)), None):
            twin.count += rough.count
            twin.settled |= rough.settled
        else:
            kept.append(rough)
    return kept


def _leading_rungs(rough_optima: list[RoughOptimum], margin: float) -> list[int]:
    flown = [rough for rough in rough_optima if not rough.shortfall]
    leading = [rough for rough in flown if rough.cost < flown[0].cost * (1 + margin)][:_RUNNERS_UP] or rough_optima[:1]
    return [int(rough.flight.rung[0]) for rough in leading] or [0]


def _settle(iteration: Iteration, flights: Candidates, bests: np.ndarray, to_beat: float) -> list[RoughOptimum]:
    """Iterate until no contender is left. `bests` holds each group's least cost so far, and is kept up to date."""
    problem = iteration.problem
    margin = EFFORTS[problem.mission.solver.effort].margin
    if not len(flights):
        return []
    finished: list[RoughOptimum] = []
    leaders: dict[int, RoughOptimum] = {}
    flights = _on_fitting_steps(flights, np.diff(flights.body_longitudes(), axis=0)[0], np.ones(len(flights)))
    for count in range(1, _MOST_ITERATIONS + 1):
        stop_if_interrupted()
        outcome = iteration.advance(flights)
        estimates = reprice(problem, flights, outcome)
        swept = np.diff(outcome.longitudes)[:, 0]
        sound = np.isfinite(estimates.cost + outcome.change) & (swept > 0)
        trusted = sound & estimates.near & (estimates.shortfall == 0)
        for row in np.flatnonzero(trusted & (estimates.cost < bests[flights.group])).tolist():
            if estimates.cost[row] < bests[group := flights.group[row]]:
                bests[group], leaders[group] = estimates.cost[row], _rough(problem, flights, outcome, estimates, row)
        bar = np.maximum(bests[flights.group] * (1 + margin), to_beat)
        going = sound & ~estimates.settled
        going &= ~(_strayed(problem, flights) & (estimates.best_case > _NEARLY * bests[flights.group]))
        contending = going & ~_beaten(estimates, outcome, bar, count)
        going &= contending | _runners_up(flights, estimates, going & ~contending)
        if count == _MOST_ITERATIONS or not contending.any():
            going[:] = False
        worth_keeping = estimates.near | contending | (np.isinf(bar))
        for row in np.flatnonzero(sound & ~going & worth_keeping).tolist():
            finished.append(_rough(problem, flights, outcome, estimates, row))
        if not going.any():
            break
        if not going.all():
            flights = flights.take(going)
        flights = _on_fitting_steps(
            flights, swept[going], np.where(outcome.change < _CALM, outcome.least_radius_ratio, 1)[going]
        )
    # A candidate can pass through its optimum and wander off again, so each group's best moment is kept too.
    for rough in finished:
        if rough.settled and (group := rough.flight.group[0]) in leaders and rough.is_like(leaders[group]):
            del leaders[group]
    return finished + [replace(leader, count=0) for leader in leaders.values()]


def _rough(problem: Problem, flights: Candidates, outcome: Outcome, estimates: Estimates, row: int) -> RoughOptimum:
    near, shortfall = bool(estimates.near[row]), float(estimates.shortfall[row])
    cost = float(estimates.cost[row])
    if not near:  # its cost is a long extrapolation, which cannot vouch for much more sail or for a wild flight
        cost = max(cost, float(estimates.best_case[row]))
        if outcome.change[row] > _WILD:
            cost = max(cost, problem.objective(float(outcome.duration[row]), 0))
        shortfall = float(max(shortfall, estimates.excess[row] - _CALM, (outcome.change[row] - _WILD) / 2))
    return RoughOptimum(flights.take([row]), outcome.longitudes[row], cost, shortfall, near)


def _strayed(problem: Problem, flights: Candidates) -> np.ndarray:
    """Whether each has slid to where another candidate was listed."""
    slid = np.abs(flights.schedule - flights.listed_schedule)
    spacing = EFFORTS[problem.mission.solver.effort].date_spacing
    return (slid[:, DEPARTURE] * mean_motion(flights.origin) > spacing) | (slid[:, PHASE] > math.pi)


def _beaten(estimates: Estimates, outcome: Outcome, bar: np.ndarray, count: int) -> np.ndarray:
    judged = (count >= _PROBATION) & ((outcome.change + outcome.gain < _CALM) | (count >= 3 * _PROBATION))
    lost = (count >= 6 * _PROBATION) & (outcome.change > 1)
    return lost | (judged & ((estimates.best_case > bar) | (estimates.shortfall > _HOPELESS)))


def _runners_up(flights: Candidates, estimates: Estimates, beaten: np.ndarray) -> np.ndarray:
    """The best of the beaten. With one target they cost next to nothing, since the arrays are short."""
    chosen = np.zeros(len(flights), dtype=bool)
    if flights.group[0] == flights.group[-1]:
        rows = np.flatnonzero(beaten & (estimates.shortfall == 0))
        chosen[rows[np.argsort(estimates.cost[rows], kind="stable")[:_RUNNERS_UP]]] = True
    return chosen


def _on_fitting_steps(flights: Candidates, swept: np.ndarray, least_radius_ratio: np.ndarray) -> Candidates:
    """All candidates have as many steps as the longest needs."""
    step = _STEP * np.sqrt(least_radius_ratio / _ROUND_ORBIT).clip(0.4, 1)
    needed = int(np.clip((swept / step).max(), _FEWEST_STEPS, _MOST_STEPS))
    fits = 0.85 * needed <= flights.steps <= 1.4 * needed
    return flights if fits else flights.with_steps(needed)
