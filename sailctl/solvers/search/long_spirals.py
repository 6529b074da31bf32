"""The least time for a spiral of many turns, found by asking for the least sail instead.

Over dozens of turns the scan cannot settle a duration: each change of it moves the arrival round the target's orbit,
and every push with it. Nor can a solver add the turn or two that the segments cost. For a given duration, though, the
least sail is easy for both, and it falls steadily as the duration grows. So the duration is moved until the least sail
is the mission's own.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from sailctl.solvers.problem.canonical import Problem, Span
from sailctl.solvers.problem.stage import LocalMethod, Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.descent import on_sound_steps
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.scan.iteration import Iteration
from sailctl.solvers.search.scan.ranking import RoughOptimum, ladder_of, scan
from sailctl.solvers.search.starts import start_from
from sailctl.solvers.search.stuck_segments import freed

MANY_TURNS = 12  # from here on, this search finds optima that the scan of durations misses,
TOO_MANY_TURNS = 25  # and from here on that scan is a waste of time
_MOST_DURATIONS = 8
_NEAR = 0.02  # of the sail: a solver takes up this much by shortening the flight
_SPARE = 0.006  # aimed at, since it shortens a flight that works more readily than it mends one that does not
_FLATTEST, _STEEPEST = 0.3, 1.5  # the sail needed falls as some such power of the duration; usually 1
_MOST_GROWTH = 1.5  # of the duration, either way, in one step
_STRIDE, _MOST_STRIDES = 0.3, 16  # radians by which the arrival may move in the first solve, and the most solves
_HOPELESS = 2.0  # the angle that the change of orbit seems to need, over the most that there is time for
_STRONGEST = 3.0  # times the mission's sail
_WIDEST_SEGMENT = 2.5  # radians of a circular orbit: an attitude held for longer does little good
_INSIDE_THE_ENDS = 0.9  # of their perihelia, where a flight must be free to go


def spiral_turns(problem: Problem) -> float:
    """About how many the quickest flight takes; 0 unless this search suits the problem."""
    if problem.weights[1] or problem.duration.low == problem.duration.high:
        return 0
    ladder = ladder_of(Iteration(problem), problem)
    hopeless = ladder.change / ladder.push > _HOPELESS * ladder.sweep
    return 0 if hopeless or ladder.flyby else ladder.sweep / math.tau  # a later flyby may need more sail, not less


def spiral_starts(problem: Problem, method: LocalMethod, to_beat: float) -> list[Trajectory]:
    """Flights on the mission's segments that need nearly all of its sail, and may cost less than `to_beat`."""
    longest = to_beat / problem.weights[0]
    duration = longest if longest < math.inf else ladder_of(Iteration(problem), problem).duration
    tried: list[Trajectory] = []
    for _ in range(_MOST_DURATIONS):
        if not (flights := _least_sails(problem, method, duration)):
            break
        tried.append(flights[0])
        if any(flight.cost > 1 - _NEAR for flight in flights) and flights[0].cost <= 1:
            tried += flights[1:]
            break
        following = problem.duration.clip(min(_next_duration(tried), longest))
        if math.isclose(following, duration):
            break
        duration = following
    working = [flight for flight in tried if flight.cost <= 1]
    shortest = min((flight.duration for flight in working), default=0.0)
    starts = [flight for flight in working if flight.duration == shortest]
    most = EFFORTS[problem.mission.solver.effort].finalists // 2  # each takes a dozen solves
    return [_shortened(problem, method, start) for start in starts[:most]]


def _shortened(problem: Problem, method: LocalMethod, flight: Trajectory) -> Trajectory:
    """With all of the mission's sail, and the time that this saves. Left free, a solver overshoots and gets lost."""
    stride = _STRIDE * flight.duration / flight.swept_angle
    for _ in range(_MOST_STRIDES):
        bounded = replace(problem, duration=Span(problem.duration.clip(flight.duration - stride), flight.duration))
        guess = replace(flight, problem=bounded, lightness=problem.lightness.high)
        if not (shorter := method.posed(bounded).solve(guess, Stage.SETTLE)).feasible:
            stride /= 3
            continue
        saved, flight = flight.duration - shorter.duration, shorter
        if saved < 0.99 * stride:
            break
        stride *= 1.5
    return replace(flight, problem=problem, lightness=problem.lightness.high).as_guess()


def _least_sails(problem: Problem, method: LocalMethod, duration: float) -> list[Trajectory]:
    """The least first. Each one's cost is its sail over the mission's."""
    own, count = problem.lightness.high, EFFORTS[problem.mission.solver.effort].finalists
    sizing = replace(
        problem, weights=(0.0, 1 / own), lightness=Span(0, _STRONGEST * own), duration=Span(duration, duration)
    )
    solver = method.posed(sizing)

    def solved(rough_optima: list[RoughOptimum]) -> Iterator[Trajectory]:
        flights = (on_sound_steps(solver, start_from(sizing, rough), Stage.SEARCH) for rough in rough_optima[:count])
        return (flight for flight in flights if flight.feasible)

    rough_optima = [rough for rough in scan(_clear_of_the_sun(sizing))[0].rough_optima if rough.settled and rough.count]
    if not (leader := next(solved(rough_optima), None)):
        return []
    if abs(leader.cost - 1) > _NEAR:
        return [leader]
    flights = (freed(solver, flight) for flight in [leader, *solved(_by_need_on_segments(rough_optima, leader))])
    return sorted(flights, key=lambda flight: flight.cost)


def _clear_of_the_sun(problem: Problem) -> Problem:
    """The scan steers continuously, and would dive to where a whole turn passes within one equal segment."""
    if not problem.segments or problem.mission.steering.spacing == "adaptive":
        return problem
    steerable = (problem.duration.high / problem.segments / _WIDEST_SEGMENT) ** (2 / 3)
    ends = min(problem.orbit(body, 0.0).perihelion for body in (problem.origin, problem.target))
    least = max(problem.min_distance, min(steerable, _INSIDE_THE_ENDS * ends))
    return replace(problem, limits=problem.limits | {"min_sun_distance_au": least})


def _next_duration(tried: list[Trajectory]) -> float:
    """By the secant method, in logarithms."""
    last, power = tried[-1], 1.0
    if len(tried) > 1:
        power = -math.log(last.cost / tried[-2].cost) / math.log(last.duration / tried[-2].duration)
    growth = (last.cost + _SPARE) ** (1 / min(max(power, _FLATTEST), _STEEPEST))
    return last.duration * min(max(growth, 1 / _MOST_GROWTH), _MOST_GROWTH)


def _by_need_on_segments(rough_optima: list[RoughOptimum], flown: Trajectory) -> list[RoughOptimum]:
    """The best for each other count of turns. What segments cost goes as the square of the angle that each spans."""
    by_turns: dict[int, RoughOptimum] = {}
    for rough in rough_optima:
        by_turns.setdefault(round((rough.swept_angle - flown.swept_angle) / math.pi), rough)
    loss = flown.cost / by_turns.pop(0, rough_optima[0]).cost - 1
    return sorted(
        by_turns.values(), key=lambda rough: rough.cost * (1 + loss * (rough.swept_angle / flown.swept_angle) ** 2)
    )
