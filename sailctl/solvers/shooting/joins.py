"""The links between flights as parts of a nonlinear program: stays, flybys, gravity assists and forks.

Their blocks take their parameters from a list, which has what each flight is given.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import casadi as ca
import numpy as np

from sailctl.physics import conics
from sailctl.physics.constants import SPEED_KM_S
from sailctl.solvers.problem.flight_set import FlightSet, Fork, Junction
from sailctl.solvers.problem.phases import ZERO, Assist, Passing, Span, Waiting
from sailctl.solvers.shooting.arcs import Given, Node
from sailctl.solvers.shooting.flight import FlightProgram
from sailctl.solvers.shooting.links import (
    FITTED_BODY,
    BodyProgram,
    GateProgram,
    c3_and_periapsis,
    continuity,
    fit_of,
    fitted_state,
    state_on_the_gate,
)
from sailctl.solvers.shooting.nlp import NO_PARAMETERS, EquationBlock, Equations

_FIRST_NODE = np.zeros(1, int)


def sets_the_first_state(link: Junction | Fork, guess: FlightSet) -> bool:
    """Tell whether the later flight needs no departure of its own: after a fork, or after a hyperbola."""
    return isinstance(link, Fork) or (
        isinstance(link.join, Assist) and bool(guess.flights[link.before].problem.gates[1])
    )


def blocks_of(link: Junction | Fork, guess: FlightSet, flights: Sequence[FlightProgram]) -> Iterator[EquationBlock]:
    before, after = flights[link.before], flights[link.after]
    if isinstance(link, Fork):
        yield _fork(link, before, after)
        return
    if guess.problem.lightness.low < guess.problem.lightness.high:
        sizes = ca.SX.sym("lightnesses", 2)
        yield _block(sizes, [before.lightness, after.lightness], [(sizes[1] - link.sail_ratio * sizes[0], ZERO)])
    if sets_the_first_state(link, guess):
        yield _hyperbola(link, before, after)
    else:
        yield from _at_the_body(link, before, after)


def _block(variables: Any, places: Sequence[Any], rows: list[tuple[Any, Span]]) -> EquationBlock:
    """Make a block of rows that have no parameters, each with its bounds."""
    equations = Equations.of(variables, NO_PARAMETERS, ca.vertcat(*(row for row, _ in rows)))
    low, high = np.transpose([bounds for _, bounds in rows])
    return EquationBlock(equations, np.hstack(places)[:, None], low=low, high=high)


def _fork(link: Fork, plan: FlightProgram, recovery: FlightProgram) -> EquationBlock:
    sailing, coast = next(arc for arc in plan.arcs if arc.dynamics.sails), recovery.arcs[0]
    node = np.abs(sailing.mesh.nodes - link.share).argmin(keepdims=True)

    def parameters(given: Sequence[Given]) -> np.ndarray:
        return np.vstack(
            [sailing.parameters_of(given[link.before], node), coast.parameters_of(given[link.after], _FIRST_NODE)]
        )

    places = np.vstack([sailing.places_of(node), coast.places_of(_FIRST_NODE)])
    return EquationBlock(continuity(sailing.dynamics, coast.dynamics), places, parameters)


def _at_the_body(link: Junction, before: FlightProgram, after: FlightProgram) -> Iterator[EquationBlock]:
    """Join the times and the excess velocities. Each leg has its own link to the body, which holds the rest."""
    join, times = link.join, ca.SX.sym("times", 3)
    arrival = times[0] + times[1]
    stay = join.duration if isinstance(join, Waiting) else ZERO
    yield _block(times, [before.times, after.times[0]], [(times[2] - arrival, stay), (arrival, link.dates)])
    if isinstance(join, Waiting):
        return
    assert isinstance(before.arrival, BodyProgram) and isinstance(after.departure, BodyProgram)
    velocities = ca.SX.sym("velocities", 6)
    into = velocities[:3] * before.problem.arrival_speed.size
    out = velocities[3:] * after.problem.excess.size
    rows = [(row, ZERO) for row in ca.vertsplit(out - into)] if isinstance(join, Passing) else _turn(join, into, out)
    yield _block(velocities, [before.arrival.offset[3:], after.departure.offset[3:]], rows)


def _turn(assist: Assist, into: Any, out: Any) -> list[tuple[Any, Span]]:
    """Keep the excess speed, and hold sin(δ/2) = 1/e for some periapsis that is allowed."""
    c3 = ca.sumsqr(into)
    lowest, highest = assist.periapsis

    def over_what_is_given_at(periapsis: float) -> Any:
        return ca.sumsqr(out - into) / (4 * c3) * conics.eccentricity_for(periapsis, c3, assist.mu) ** 2

    rows = [((ca.sqrt(ca.sumsqr(out)) - ca.sqrt(c3)) * SPEED_KM_S, ZERO)]
    rows.append((over_what_is_given_at(lowest), Span(1.0 if lowest == highest else -math.inf, 1.0)))
    if lowest < highest < math.inf:
        rows.append((over_what_is_given_at(highest), Span(1.0, math.inf)))
    return rows


def _hyperbola(link: Junction, before: FlightProgram, after: FlightProgram) -> EquationBlock:
    """Join an assist's two crossings of its gate. The craft leaves as the mirror image of how it came."""
    arrival, arc = before.arrival, after.arcs[0]
    assert isinstance(arrival, GateProgram)
    gate = arrival.link.gate
    node, conic, times = Node.symbols(arc.dynamics), ca.SX.sym("conic", 5), ca.SX.sym("times", 2)
    planet, axes = ca.SX.sym("planet", FITTED_BODY.size), ca.SX.sym("axes", 3, 3)
    c3, periapsis = c3_and_periapsis(gate, conic)
    out = conics.mirrored(state_on_the_gate(gate, conic, axes, arriving=True), gate.mu)
    half_the_time = conics.time_from_periapsis(gate.radius, c3, gate.mu, periapsis)
    nearest = ca.sum1(times) + half_the_time
    defects = (node.state - fitted_state(planet, node.time) - out) / arc.dynamics.unit
    equations = Equations.of(
        ca.vertcat(node.variables, conic, times),
        ca.vertcat(node.parameters, planet, ca.vec(axes)),
        ca.vertcat(defects, node.time - nearest - half_the_time, nearest),
    )

    def parameters(given: Sequence[Given]) -> np.ndarray:
        came, went = given[link.before], given[link.after]
        fit = fit_of(arrival.link.body, went, arriving=False)
        return np.concatenate([arc.parameters_of(went, _FIRST_NODE)[:, 0], fit, arrival.crossing(came)[0].ravel()])

    places = np.concatenate([arc.places_of(_FIRST_NODE)[:, 0], arrival.conic, before.times])
    return EquationBlock(equations, places[:, None], parameters, *np.transpose([*[ZERO] * 7, link.dates]))
