"""From a chain down to its optimum: under the Sun alone, and then under the planets."""

import math
from dataclasses import replace

import numpy as np

from sailctl.physics import conics
from sailctl.solvers.passes.chain import Chain, Itinerary, angle_between, arriving_excess, leaving_excess
from sailctl.solvers.passes.program import ChainSolver
from sailctl.solvers.problem.phases import Assist, Span
from sailctl.solvers.problem.refinement import refined, with_steps_for_the_planets
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.search.descent import RANKING_LIMIT_ERROR, RANKING_STEP_ERROR
from sailctl.solvers.search.moon import moved_with_earth
from sailctl.solvers.search.stuck_segments import repointed
from sailctl.solvers.search.under_planets import bent_guess

# The charge on moving the steering falls after each solve that succeeds, and rises after each that fails.
_FIRST_STIFFNESS, LEAST_STIFFNESS, _MOST_STIFFNESS, _SOFTENING = 1.0, 1e-3, 30.0, 6.0
_MOST_SOLVES, _MOST_FAILURES = 24, 3
_SETTLED = 1e-4  # a gain of less than this share of the cost
_MOST_REPOINTINGS = 3
_WORTH_REPOINTING = 1.12  # re-aiming can save a revolution's few per cent, but no more than this
_ROOM = 1.005  # times the duration
_STALLED_MISS = 0.9  # of the miss two solves before


def on_finer_steps(
    chain: Chain, step_error: float = RANKING_STEP_ERROR, limit_error: float = RANKING_LIMIT_ERROR
) -> Chain:
    return chain.with_legs(refined(with_steps_for_the_planets(leg), step_error, limit_error) for leg in chain.legs)


def descended(
    solver: ChainSolver, start: Chain, stiffness: float = _FIRST_STIFFNESS, to_beat: float = math.inf
) -> Chain | None:
    """The optimum that a start leads to, if any, with its stuck segments re-aimed unless it is far longer than this."""
    best = _settled(solver, start, stiffness)
    for _ in range(_MOST_REPOINTINGS):
        guesses = list(map(repointed, best.legs)) if best and best.duration < _WORTH_REPOINTING * to_beat else []
        if not (best and any(guesses)):
            break
        guess = best.with_legs(own or leg for own, leg in zip(guesses, best.legs, strict=True))
        again = _settled(solver, guess, _SOFTENING * LEAST_STIFFNESS)
        if not again or again.cost > best.cost * (1 - _SETTLED):
            break
        best = again
    return best


def _settled(solver: ChainSolver, start: Chain, stiffness: float) -> Chain | None:
    """One that is still gaining when its solves run out has not `converged`."""
    found, failures = None, 0
    for _ in range(_MOST_SOLVES):
        last = found or start
        flown = solver.solve(on_finer_steps(last), Stage.SETTLE, stiffness)
        if flown:
            found = flown
            if stiffness == LEAST_STIFFNESS and abs(flown.cost / last.cost - 1) < _SETTLED:
                return found
            stiffness = max(stiffness / _SOFTENING, LEAST_STIFFNESS)
        elif (failures := failures + 1) < _MOST_FAILURES:
            stiffness = min(stiffness * _SOFTENING**2, _MOST_STIFFNESS)
        else:
            break
    return found and _unsettled(found)


def _unsettled(chain: Chain) -> Chain:
    return chain.with_legs(replace(leg, converged=False) for leg in chain.legs)


def under_the_planets(solver: ChainSolver, plain: Chain, itinerary: Itinerary) -> Chain | None:
    """A chain under the Sun alone, with its ends bent round the planets. The Moon joins Earth at first."""
    ways_in, ways_out = zip(
        *(_crossings(plain, itinerary, number) for number in range(len(itinerary.joins))), strict=True
    )
    moonless = itinerary.with_legs(leg.without_the_moon for leg in itinerary.legs)
    crossings = zip([None, *ways_out], [*ways_in, None], strict=True)
    legs = tuple(map(bent_guess, moonless.legs, plain.legs, crossings))
    found = _by_way_of_the_nearest_miss(solver, replace(plain, itinerary=moonless, legs=legs))
    if not found or moonless.legs == itinerary.legs:
        return found
    legs = tuple(map(moved_with_earth, found.legs, itinerary.legs))
    guess = replace(found, itinerary=itinerary, legs=legs)
    return _settled(solver, guess, _SOFTENING * LEAST_STIFFNESS) or _by_way_of_the_nearest_miss(solver, guess)


def _by_way_of_the_nearest_miss(solver: ChainSolver, start: Chain) -> Chain | None:
    """No flight may lie within the dates that one solve can reach, but a nearest miss of the last target does."""
    itinerary = start.itinerary
    nearest = start.for_itinerary(itinerary.with_legs([*itinerary.legs[:-1], itinerary.legs[-1].allowing_a_miss]))
    misses = [math.inf] * 2
    for _ in range(_MOST_SOLVES):
        if not (flown := solver.solve(on_finer_steps(nearest), Stage.SETTLE, _FIRST_STIFFNESS / _SOFTENING)):
            break
        nearest = flown
        misses.append(nearest.legs[-1].miss)
        if nearest.legs[-1].nearly_arrives:
            break
        if misses[-1] > _STALLED_MISS * misses[-3]:
            return None
    # It only just arrives, which leaves a solver no room to close the last gaps. A little more time gives it some.
    longer = Span(itinerary.duration.clip(_ROOM * nearest.duration), itinerary.duration.high)
    closed: Chain | None = nearest
    for each in (nearest.itinerary, itinerary):
        guess = (closed or nearest).for_itinerary(replace(each, duration=longer))
        closed = solver.solve(on_finer_steps(guess), Stage.SETTLE, _FIRST_STIFFNESS)
    if not closed:
        return None
    return descended(solver, closed.for_itinerary(itinerary), _FIRST_STIFFNESS / _SOFTENING) or _unsettled(closed)


def _crossings(plain: Chain, itinerary: Itinerary, number: int) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Of an assist's gate, on the way in and on the way out, by the hyperbola that gives the same turn."""
    assist, gate = itinerary.joins[number], itinerary.legs[number].gates[1]
    if not (gate and isinstance(assist, Assist)):
        return None, None
    into, out = arriving_excess(plain.legs[number]), leaving_excess(plain.legs[number + 1])
    c3 = float(into @ into)
    periapsis = assist.periapsis.clip(conics.periapsis_to_turn(angle_between(into, out), c3, gate.mu))
    axes = np.array([into - out, into + out])
    axes /= np.linalg.norm(axes, axis=1)[:, None]
    anomalies = conics.anomaly_at(gate.radius, periapsis, c3, gate.mu) * np.array([-1, 1])
    way_in, way_out = conics.states_in_its_plane(anomalies, periapsis, c3, gate.mu) @ np.kron(np.eye(2), axes)
    return way_in, way_out
