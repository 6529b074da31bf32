"""A chain's legs and their joins as one nonlinear program."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from sailctl.physics import conics
from sailctl.physics.constants import SPEED_KM_S
from sailctl.solvers.passes.chain import Chain
from sailctl.solvers.problem.phases import ZERO, Assist, Passing, Span, Waiting
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.shooting.arcs import Given, Node, Options
from sailctl.solvers.shooting.joint import JointProgram, form_of
from sailctl.solvers.shooting.links import (
    FITTED_BODY,
    BodyProgram,
    GateProgram,
    c3_and_periapsis,
    fit_of,
    fitted_state,
    state_on_the_gate,
)
from sailctl.solvers.shooting.method import COMMON_OPTIONS, STAGE_OPTIONS, options_for, reaches_of
from sailctl.solvers.shooting.nlp import NO_PARAMETERS, EquationBlock, Equations
from sailctl.solvers.shooting.transcription import objective_weights

_MOST_ITERATIONS = 120  # where IPOPT needs more, a greater charge does better than more patience
_ON_THE_TIMES = 1.0  # of the charge on an angle: that on a leg's duration, as a share of itself


def _block(variables: Any, places: Sequence[Any], rows: list[tuple[Any, Span]]) -> EquationBlock:
    """Of rows that have no parameters, each with its bounds."""
    equations = Equations.of(variables, NO_PARAMETERS, ca.vertcat(*(row for row, _ in rows)))
    low, high = np.transpose([bounds for _, bounds in rows])
    return EquationBlock(equations, np.hstack(places)[:, None], low=low, high=high)


class _ChainProgram:
    def __init__(self, chain: Chain, options: Sequence[Sequence[Options]], stage: Stage) -> None:
        self.itinerary = itinerary = chain.itinerary
        # A leg that leaves an assist's gate has no departure of its own: the hyperbola sets its whole state.
        by_hyperbola = [
            isinstance(join, Assist) and bool(leg.gates[1])
            for join, leg in zip(itinerary.joins, itinerary.legs, strict=False)
        ]
        self.joint = JointProgram(chain.legs, options, [False, *by_hyperbola])
        self.legs = self.joint.flights
        self.scale = sum(leg.sailing.mesh.segments for leg in chain.legs) / chain.cost
        links = [self._whole_duration(), *self._sails()]
        for number, is_by_hyperbola in enumerate(by_hyperbola):
            links += [self._hyperbola(number)] if is_by_hyperbola else self._at_the_body(number)
        charged = [
            (own.times[1:], _ON_THE_TIMES / leg.duration**2) for own, leg in zip(self.legs, chain.legs, strict=True)
        ]
        ends = (end for leg in self.legs for end in (leg.departure, leg.arrival))
        charged += [(end.conic[:3], 1.0) for end in ends if isinstance(end, GateProgram)]  # the roll hardly matters
        ipopt = COMMON_OPTIONS | STAGE_OPTIONS[stage] | {"max_iter": _MOST_ITERATIONS}
        self.joint.complete(self._objective(), charged, links, ipopt)

    def _objective(self) -> EquationBlock:
        first, last = self.legs[0], self.legs[-1]
        sizes, miss, weights = ca.SX.sym("sizes", 4), ca.SX.sym("miss", 6), ca.SX.sym("weights", 3)
        departure, last_departure, last_duration, lightness = ca.vertsplit(sizes)
        value = ca.dot(weights, ca.vertcat(last_departure + last_duration - departure, lightness, ca.sumsqr(miss)))
        return EquationBlock(
            Equations.of(ca.vertcat(sizes, miss), weights, value),
            np.hstack([first.times[0], last.times, first.lightness, last.arrival.miss])[:, None],
            lambda given: objective_weights(first.problem, given[-1].guess, self.scale),
        )

    def _whole_duration(self) -> EquationBlock:
        times = ca.SX.sym("times", 3)
        arrival = times[1] + times[2]
        rows = [(arrival - times[0], self.itinerary.duration), (arrival, self.itinerary.dates[-1])]
        return _block(times, [self.legs[0].times[0], self.legs[-1].times], rows)

    def _sails(self) -> Iterator[EquationBlock]:
        """Every leg has the same sail, though the craft's mass may change."""
        lightnesses, bounds = ca.SX.sym("lightnesses", 2), self.itinerary.legs[0].lightness
        for leg, share in zip(self.legs[1:], self.itinerary.sail_shares[1:], strict=True):
            if bounds.low < bounds.high:
                rows = [(lightnesses[1] - share * lightnesses[0], ZERO)]
                yield _block(lightnesses, [self.legs[0].lightness, leg.lightness], rows)

    def _at_the_body(self, number: int) -> Iterator[EquationBlock]:
        """Each leg has its own link to the body, so only the times and the excess velocities are left to join."""
        join, (before, after) = self.itinerary.joins[number], self.legs[number : number + 2]
        times = ca.SX.sym("times", 3)
        arrival = times[0] + times[1]
        stay = join.duration if isinstance(join, Waiting) else ZERO
        rows = [(times[2] - arrival, stay), (arrival, self.itinerary.dates[number])]
        yield _block(times, [before.times, after.times[0]], rows)
        if isinstance(join, Waiting):
            return
        assert isinstance(before.arrival, BodyProgram) and isinstance(after.departure, BodyProgram)
        velocities = ca.SX.sym("velocities", 6)
        into = velocities[:3] * before.problem.arrival_speed.size
        out = velocities[3:] * after.problem.excess.size
        rows = (
            [(row, ZERO) for row in ca.vertsplit(out - into)] if isinstance(join, Passing) else _turn(join, into, out)
        )
        yield _block(velocities, [before.arrival.offset[3:], after.departure.offset[3:]], rows)

    def _hyperbola(self, number: int) -> EquationBlock:
        """From gate to gate: the craft leaves as the mirror image of how it came."""
        before, after = self.legs[number : number + 2]
        arrival, arc, first = before.arrival, after.arcs[0], np.zeros(1, int)
        assert isinstance(arrival, GateProgram)
        gate = arrival.link.gate
        node, conic, times = Node.symbols(arc.dynamics), ca.SX.sym("conic", 5), ca.SX.sym("times", 2)
        planet, axes = ca.SX.sym("planet", FITTED_BODY.size), ca.SX.sym("axes", 3, 3)
        c3, periapsis = c3_and_periapsis(gate, conic)
        out = conics.mirrored(state_on_the_gate(gate, conic, axes, arriving=True), gate.mu)
        half_the_time = conics.time_from_periapsis(gate.radius, c3, gate.mu, periapsis)
        nearest = ca.sum1(times) + half_the_time
        gaps = (node.state - fitted_state(planet, node.time) - out) / arc.dynamics.unit
        equations = Equations.of(
            ca.vertcat(node.variables, conic, times),
            ca.vertcat(node.parameters, planet, ca.vec(axes)),
            ca.vertcat(gaps, node.time - nearest - half_the_time, nearest),
        )

        def parameters(given: Sequence[Given]) -> np.ndarray:
            came, went = given[number : number + 2]
            fit = fit_of(arrival.link.body, went, arriving=False)
            return np.concatenate([arc.parameters_of(went, first)[:, 0], fit, arrival.crossing(came)[0].ravel()])

        places = np.concatenate([arc.places_of(first)[:, 0], arrival.conic, before.times])
        bounds = np.transpose([*[ZERO] * 7, self.itinerary.dates[number]])
        return EquationBlock(equations, places[:, None], parameters, *bounds)


def _turn(assist: Assist, into: Any, out: Any) -> list[tuple[Any, Span]]:
    """The excess speed is kept, and sin(δ/2) = 1/e for some periapsis that is allowed."""
    c3 = ca.sumsqr(into)
    lowest, highest = assist.periapsis

    def over_what_is_given_at(periapsis: float) -> Any:
        return ca.sumsqr(out - into) / (4 * c3) * conics.eccentricity_for(periapsis, c3, assist.mu) ** 2

    rows = [((ca.sqrt(ca.sumsqr(out)) - ca.sqrt(c3)) * SPEED_KM_S, ZERO)]
    rows.append((over_what_is_given_at(lowest), Span(1.0 if lowest == highest else -math.inf, 1.0)))
    if lowest < highest < math.inf:
        rows.append((over_what_is_given_at(highest), Span(1.0, math.inf)))
    return rows


class ChainSolver:
    def __init__(self) -> None:
        self._form: Any = None
        self._program: _ChainProgram | None = None

    def solve(self, guess: Chain, stage: Stage, stiffness: float) -> Chain | None:
        """The best chain near the guess, if IPOPT finds one that can be flown. `stiffness` scales the charge."""
        guess = guess.with_its_doses()
        options = [[options_for(leg, arc, stage) for arc in leg.arcs] for leg in guess.legs]
        form = guess.itinerary, stage, form_of(guess.legs, options)
        if form != self._form or not self._program:
            self._form, self._program = form, _ChainProgram(guess, options, stage)
        reaches = [reaches_of(leg.problem, stage) for leg in guess.legs]
        legs = self._program.joint.solve(guess.legs, reaches, stiffness, stage.tolerance, self._program.scale)
        return replace(guess, legs=tuple(legs), is_joined=True) if legs else None
