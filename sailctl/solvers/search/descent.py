"""From one start down to its optimum, on segments and steps that suit the flight that it becomes.

Where a solver cannot find the least time, it is asked for the least sail, since nearly any start can be flown by some
sail. If the mission's sail will do, the flight is then shortened until it needs all of that sail.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.mesh import MOST_DEFAULT_SEGMENTS
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.refinement import on_mission_mesh, refined
from sailctl.solvers.problem.stage import LocalMethod, Stage
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.stuck_segments import freed, has_few_segments, is_long_and_fine, repointed

RANKING_STEP_ERROR = 1e-5  # in a first mesh; it may grow tenfold before the mesh is refined
RANKING_LIMIT_ERROR = 1e-3  # enough to rank optima: the winner is polished later
_REFINEMENTS = 12  # each time, a deep perihelion may slip out of the steps that were made for it
_RESPACINGS = 3
_WORTH_RESPACING = 0.002  # of the objective: after a smaller gain, the next would be smaller still
_SPACING_GAINS = {False: 0.005, True: 0.05}  # the most that better spacing gains: on a spiral, and on a dive
_SAME_DIVE = 1.2  # radians: the cost of a dive hardly changes as its whole path turns by this much
_WELL_SPACED = 0.5  # segments stay as they are unless some should be longer or shorter by e to this power
_ENOUGH_SEGMENTS = 0.0025  # the gain from doubling them, as a share of the objective

_MOST_DETOURS = 3  # by way of the nearest miss, for a flight that stops on its way down
_MOST_APPROACHES, _STALLED_MISS = 6, 0.8  # solves for a nearest miss, and the ratio of two misses that ends them
_MOST_GROWTH = 0.3  # of the duration, in one stride
_STRIDE, _MOST_SOLVES = 0.3, 16  # radians by which the arrival may move in the first solve, and the most solves


def descend(method: LocalMethod, start: Trajectory, stage: Stage, known: Sequence[Trajectory] = ()) -> Trajectory:
    """The optimum that a start leads to, if any. One far behind the known optima, or that joins one, is left rough."""
    best = min((optimum.objective for optimum in known), default=math.inf)
    if start.problem.planets:  # it keeps the segments that it had under the Sun alone, and its steps follow the planets
        return freed(method, by_way_of_the_nearest_miss(method, start, stage), best)
    if stage is Stage.SEARCH and start.sailing.mesh.equal and dives(start):
        # A perihelion cannot move far among equal segments, so it first finds its place among adaptive ones.
        rough = descend(method, on_mission_mesh(replace(start, problem=start.problem.adaptive())), stage)
        if rough.feasible:
            start = on_mission_mesh(replace(rough, problem=start.problem))
            stage = Stage.SETTLE
    found = on_sound_steps(method, start, stage)
    to_beat = math.inf
    if known and (not start.problem.segments or is_long_and_fine(found)):  # few segments make small optima
        if any(_joins(found, optimum) for optimum in known):
            return found
        to_beat = best * (1 + _SPACING_GAINS[dives(start)])
    found = freed(method, found, to_beat)
    for _ in range(_RESPACINGS if found.objective < to_beat else 0):
        if not found.feasible or not _badly_spaced(found, guess := on_mission_mesh(found)):
            break
        again = freed(method, on_sound_steps(method, guess, Stage.SETTLE))
        if not again.objective < found.objective:
            break
        slight = again.objective > found.objective * (1 - _WORTH_RESPACING)
        found = again
        if slight and not found.problem.segments:
            break
    return found


def by_way_of_the_nearest_miss(method: LocalMethod, start: Trajectory, stage: Stage) -> Trajectory:
    """Under the planets, no flight may lie within the dates that one solve can reach. A nearest miss always does.

    An answer that is not feasible but has `converged` is shown to miss.
    """
    best = found = method.solve(start, stage)
    arriving = None  # the last nearest miss that all but arrived
    for _ in range(_MOST_DETOURS):
        if found.converged:
            break
        nearest = replace(nearest_miss_from(method, found), problem=start.problem)
        if not nearest.nearly_arrives:
            best = best if best.feasible else replace(nearest, feasible=False)
            break
        arriving = nearest
        found = method.solve(nearest, stage)
        if found.objective < best.objective:
            best = found
        elif best.feasible:
            break
    if arriving and not best.feasible:  # a polish has more patience, and stays nearer its start
        return replace(method.solve(arriving, Stage.POLISH), converged=False)
    return best


def nearest_miss_from(method: LocalMethod, start: Trajectory, stage: Stage = Stage.SETTLE) -> Trajectory:
    """Each solve weighs the miss against the one before, so they go on while it falls."""
    nearest = method.solve(replace(start, problem=start.problem.allowing_a_miss), stage)
    for _ in range(_MOST_APPROACHES):
        if nearest.nearly_arrives or not nearest.feasible:
            break
        guess = repointed(nearest)
        if not (guess or nearest.converged):  # it would only stop short in the same way
            break
        again = method.solve(guess or nearest, Stage.SETTLE)
        has_stalled = not again.feasible or again.miss > _STALLED_MISS * nearest.miss
        nearest = again if again.feasible and again.miss < nearest.miss else nearest
        if has_stalled:
            break
    return nearest


def _joins(found: Trajectory, optimum: Trajectory) -> bool:
    """Whether it is a rougher form of that optimum's own dive."""
    same_way = abs(found.swept_angle - optimum.swept_angle) < _SAME_DIVE
    same_date = abs(found.departure_offset - optimum.departure_offset) < _SAME_DIVE / 4
    return dives(optimum) and same_way and same_date and found.objective > optimum.objective


def with_enough_segments(method: LocalMethod, found: Trajectory) -> Trajectory:
    """Where the mission leaves their number open, double the segments for as long as that matters."""
    problem = found.problem
    while (
        not (problem.segments or problem.cannot_beat(found.objective))
        and 2 * found.sailing.mesh.segments <= MOST_DEFAULT_SEGMENTS
    ):
        halved = found.with_sailing(found.on_mesh(found.sailing, found.sailing.mesh.halved()))
        finer = on_sound_steps(method, halved, Stage.SETTLE)
        if not finer.objective < found.objective * (1 - _ENOUGH_SEGMENTS):
            break
        found = freed(method, finer)
    return found


def on_sound_steps(method: LocalMethod, guess: Trajectory, stage: Stage) -> Trajectory:
    """An optimiser exploits coarse steps, so an answer counts only on sound ones."""
    found = method.solve(refined(guess, RANKING_STEP_ERROR, math.inf), stage)
    if found.feasible and stage is Stage.SEARCH:
        found = method.solve(refined(found, 10 * RANKING_STEP_ERROR, RANKING_LIMIT_ERROR), Stage.SETTLE)
    return made_sound(method, found)


def made_sound(method: LocalMethod, found: Trajectory) -> Trajectory:
    """Solved again on finer steps, for as long as it needs them."""
    for _ in range(_REFINEMENTS):
        if not found.feasible or (finer := refined(found, 10 * RANKING_STEP_ERROR, RANKING_LIMIT_ERROR)) is found:
            return found
        found = method.solve(finer, Stage.SETTLE)
    return found.as_guess()


def _badly_spaced(found: Trajectory, respaced: Trajectory) -> bool:
    old, new = found.sailing.mesh, respaced.sailing.mesh
    if found.drops_the_sail != respaced.drops_the_sail:
        return True
    if old.equal and new.equal:
        return abs(new.segments / old.segments - 1) > 0.25
    # Where the new edges fall, counted in old segments: evenly, if the two agree.
    places = np.interp(new.edges, old.edges, np.linspace(0, new.segments, old.segments + 1))
    return bool(np.abs(np.log(np.convolve(np.diff(places), np.ones(3) / 3, "valid"))).max() > _WELL_SPACED)


def least_sail_near(method: LocalMethod, start: Trajectory, duration: Span) -> Trajectory:
    """Its cost is its sail over the mission's, up to three. It is not feasible if no such sail was found."""
    own = start.problem.lightness.high
    sizing = replace(start.problem, weights=(0.0, 1 / own), lightness=Span(0, 3 * own), duration=duration)
    guess = replace(start, problem=sizing).lasting(duration.clip(start.duration))
    return on_sound_steps(method, guess, Stage.SEARCH)


def sized_and_shortened(method: LocalMethod, start: Trajectory, duration: Span) -> tuple[Trajectory, Trajectory | None]:
    """The flight with the least sail near this start and, if the mission has more, a start that uses it all."""
    problem = start.problem
    sized = least_sail_near(method, start, duration)
    has_sail_to_spare = sized.feasible and sized.lightness < problem.lightness.high
    return sized, shortened(problem, method, sized) if has_sail_to_spare else None


def settled_again(method: LocalMethod, guess: Trajectory) -> Trajectory:
    """From a small change to an optimum. On few segments a solver keeps its way only if it sizes the sail first."""
    if guess.problem.weights[1] or not has_few_segments(guess.sailing.mesh.segments, guess.swept_angle):
        return method.solve(guess, Stage.SETTLE)
    _, shorter = sized_and_shortened(method, guess, Span(guess.duration, guess.duration))
    return method.solve(shorter, Stage.SETTLE) if shorter else guess.as_guess()


def lengthened(method: LocalMethod, start: Trajectory, longest: float) -> Trajectory:
    """The start drawn out in strides, each to its nearest miss, until it arrives or is as long as it may be.

    An answer that is not feasible but has `converged` is shown to miss throughout.

    One solve cannot do this. Constant segments can cost a flight a whole revolution; and a short flight may have to
    miss by more before it can miss by less, since a sail cannot thrust towards the Sun.
    """
    problem = start.problem
    shortest = start.duration
    is_shown_to_miss = False
    stride = min(_STRIDE / start.swept_angle, _MOST_GROWTH) * shortest
    for _ in range(_MOST_SOLVES):
        if shortest >= longest:
            break
        bounded = replace(problem, duration=Span(shortest, min(shortest + stride, longest)))
        nearest = nearest_miss_from(method, replace(start, problem=bounded))
        if nearest.nearly_arrives and (found := method.solve(replace(nearest, problem=bounded), Stage.SETTLE)).feasible:
            return found
        if nearest.feasible:
            start = refined(nearest, 10 * RANKING_STEP_ERROR, math.inf)
        is_shown_to_miss = nearest.feasible and not nearest.nearly_arrives
        shortest = bounded.duration.high
        stride = min(1.5 * stride, _MOST_GROWTH * shortest)
    return replace(start.as_guess(), converged=is_shown_to_miss)


def shortened(problem: Problem, method: LocalMethod, flight: Trajectory) -> Trajectory:
    """With all of the mission's sail, and the time that this saves. Left free, a solver overshoots and gets lost."""
    stride = min(_STRIDE / flight.swept_angle, _MOST_GROWTH) * flight.duration
    for _ in range(_MOST_SOLVES):
        bounded = replace(problem, duration=Span(problem.duration.clip(flight.duration - stride), flight.duration))
        guess = replace(flight, problem=bounded, lightness=problem.lightness.high)
        if not (shorter := method.solve(guess, Stage.SETTLE)).feasible:
            stride /= 3
            continue
        saved = flight.duration - shorter.duration
        flight = shorter
        if saved < 0.99 * stride:
            break
        stride *= 1.5
    has_all_the_sail = math.isclose(flight.lightness, problem.lightness.high)
    return replace(
        flight, problem=problem, lightness=problem.lightness.high, feasible=has_all_the_sail, converged=False
    )
