"""A flight under the planets as a nonlinear program, solved again and again as its dates settle."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from sailctl.mission.blocks.sail import MIN_LIGHTNESS
from sailctl.physics.constants import SPEED_KM_S
from sailctl.solvers.n_body.conditions import (
    MOST_SWING,
    Watched,
    conic_bounds,
    distance_blocks,
    end_block,
    sun_limit_blocks,
)
from sailctl.solvers.n_body.equations import UNIT, continuity
from sailctl.solvers.n_body.flight import Flight
from sailctl.solvers.n_body.gravity import GravityField
from sailctl.solvers.n_body.known_terms import KnownTerms
from sailctl.solvers.problem import limits
from sailctl.solvers.problem.canonical import Problem, Span
from sailctl.solvers.problem.layout import Layout
from sailctl.solvers.problem.models import Spatial
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import steering_of
from sailctl.solvers.shooting.method import ipopt_options
from sailctl.solvers.shooting.nlp import NO_PARAMETERS, EquationBlock, Equations, Program

_MOST_SOLVES = 16
_AT_THE_EDGE = 0.95
_ANY, _ON_TIME = Span(-math.inf, math.inf), 1e-8
_SHORTEST_SAILING = 0.5  # as a share of the guess's: the steps must keep some length


class Round(NamedTuple):
    """How a flight is solved at one level of detail."""

    stage: Stage
    reach: float  # how far the departure and the arrival may move in one solve
    settled: float  # the share of that which is small enough to stop at
    fineness: float  # of the steps
    most_failures: int = 3
    spare: float = 0.0  # the share by which limits are tightened, to hold them between the nodes


def cost_of(problem: Problem, flight: Flight) -> float:
    return float(problem.objective(flight.duration, flight.lightness))


def solved(problem: Problem, sky: GravityField, flight: Flight, plan: Round) -> Flight | None:
    """The local optimum; or else the last flight on the way that met the mission, if there was one."""
    watched = Watched()
    transcription = None
    failures = 0.0
    found = None
    settled = False
    flight = flight.on_new_nodes(sky, plan.fineness)
    last_found = None
    for _ in range(_MOST_SOLVES):
        if not flight.has_steps_for(sky, plan.fineness):
            flight = flight.on_new_nodes(sky, plan.fineness)
            watched = Watched()
            transcription = None
        known = KnownTerms(problem, sky, flight, plan.reach)
        wanted = watched.with_those_of(known)
        if found and found is flight and wanted == watched and settled:
            return found
        if wanted != watched or transcription is None:
            watched = wanted
            transcription = NBodyTranscription(problem, flight, wanted, plan)
        before = flight
        flight, feasible = transcription.solve(known)
        had_flight = found is not None
        found = flight if feasible and _is_on_time(problem, flight) else None
        last_found = found or last_found
        # A flight on which IPOPT stopped short is given one more solve.
        settled = _move(before, flight, known) < plan.settled and (flight.converged or had_flight)
        if not feasible:  # one that moved as far as it may is still on its way, and is given longer
            failures += 0.5 if _move(before, flight, known) > _AT_THE_EDGE else 1
        if failures >= plan.most_failures:
            break
    return last_found and replace(last_found, converged=False)


def _allowed_times(problem: Problem) -> tuple[Span, Span, Span]:
    """Of the departure, the duration and the arrival."""
    arrival = problem.arrival_time if problem.arrival_limits_the_date else _ANY
    return problem.departure_offset, problem.duration, arrival


def _times(flight: Flight) -> tuple[float, float, float]:
    return flight.departure, flight.duration, flight.departure + flight.duration


def _is_on_time(problem: Problem, flight: Flight) -> bool:
    pairs = zip(_allowed_times(problem), _times(flight), strict=True)
    return all(abs(allowed.clip(time) - time) < _ON_TIME for allowed, time in pairs)


def _move(before: Flight, after: Flight, known: KnownTerms) -> float:
    """Of the end that moved most, as a share of its reach."""
    leaving, lead = after.departure - before.departure, after.lead - before.lead
    arriving = max(abs(leaving + after.duration - before.duration), abs(lead))
    return max(abs(leaving) / known.reaches[0], arriving / known.reaches[-1])


class NBodyTranscription:
    def __init__(self, problem: Problem, flight: Flight, watched: Watched, plan: Round) -> None:
        self.problem = problem
        self.model = Spatial(problem.linear)
        self.stage = plan.stage
        shapes = {"states": flight.states.T.shape, "attitudes": flight.attitudes.shape, "times": (2,)}
        self.layout = Layout(shapes | {"lightness": (), "lead": (), "conics": (4, 2)})
        at = self.at = self.layout.places
        steering = steering_of(self.model, at["attitudes"], flight.segments.clip(min=0))
        sizes = np.append(at["times"], at["lightness"])[:, None]
        steps = np.vstack(
            [at["states"][:, :-1], steering, sizes.repeat(steering.shape[1], axis=1), at["states"][:, 1:]]
        )
        constraints = [
            EquationBlock(continuity(problem.linear), steps, KnownTerms.steps),
            *(end_block(problem, at, arriving) for arriving in (False, True)),
            *distance_blocks(problem, at, watched, plan.spare),
            *sun_limit_blocks(problem, at, steering, flight.segments, watched, plan.spare),
            *self._steering_limits(flight),
            self._times(),  # last, since their bounds change with each solve
        ]
        self.program = Program(self.layout.size, self._objective(flight), constraints)
        self.solver = self.program.ipopt(ipopt_options(problem, plan.stage))

    def _objective(self, flight: Flight) -> EquationBlock:
        sizes = ca.SX.sym("sizes", 2)
        # One unit for each segment keeps the barrier's pull on each angle the same on any mesh.
        scaled = self.problem.objective(*ca.vertsplit(sizes)) * len(flight.edges) / cost_of(self.problem, flight)
        places = np.array([[self.at["times"][1]], [self.at["lightness"]]])
        return EquationBlock(Equations.of(sizes, NO_PARAMETERS, scaled), places)

    def _times(self) -> EquationBlock:
        """The departure, the duration, the arrival, and when the target is at the place of arrival."""
        times = ca.SX.sym("times", 3)
        departure, duration, lead = ca.vertsplit(times)
        rows = ca.vertcat(departure, duration, departure + duration, departure + duration + lead)
        return EquationBlock(
            Equations.of(times, NO_PARAMETERS, rows), np.append(self.at["times"], self.at["lead"])[:, None]
        )

    def _bounds_on_times(self, known: KnownTerms) -> tuple[list[Span], list[Span]]:
        """Those of the rows of `_times`, and those of the departure and the duration as variables.

        A time that the mission does not allow is led towards one that it does. That is asked for by a row, since a
        bound would move the time at once, and leave the states behind.
        """
        flight = known.flight
        first_reach, reach = known.reaches[[0, -1]].tolist()
        rows, variables = list[Span](), list[Span]()
        for allowed, time, most in zip(
            _allowed_times(self.problem), _times(flight), (first_reach, first_reach + reach, reach), strict=True
        ):
            is_allowed = abs(allowed.clip(time) - time) < _ON_TIME
            near = Span(time - most, time + most) if is_allowed else Span(time - most / 3, time + most / 3)
            wanted = Span(*map(near.clip, allowed))
            rows.append(_ANY if is_allowed and len(variables) < 2 else wanted)
            variables.append(Span(*map(allowed.clip, wanted)) if is_allowed else _ANY)
        shortest = flight.deploy + _SHORTEST_SAILING * (flight.duration - flight.deploy)
        variables[1] = variables[1]._replace(low=variables[1].clip(shortest))
        at_target = flight.departure + flight.duration + flight.lead
        rows.append(Span(at_target - reach, at_target + reach) if self.problem.phase_slack else _ANY)
        return rows, variables[:2]

    def _steering_limits(self, flight: Flight) -> Iterator[EquationBlock]:
        problem = self.problem
        model = self.model
        places = self.at["attitudes"]
        attitude = ca.SX.sym("attitude", 2)
        if not problem.mission.planar and problem.pitch.high < math.pi / 2 and not model.linear:
            margin = limits.cone_margin(problem, model, ca.vertsplit(attitude))
            yield EquationBlock(Equations.of(attitude, NO_PARAMETERS, margin), places, high=math.inf)
        if problem.max_rate and (slews := places.shape[1] - 1):
            following = ca.SX.sym("following", 2)
            duration = ca.SX.sym("duration")
            share = ca.SX.sym("share")
            allowed = problem.max_rate * (duration - flight.deploy) * share
            margins = ca.vertcat(*model.slew_margins(ca.vertsplit(attitude), ca.vertsplit(following), allowed))
            shares = np.diff(flight.edges if model.linear else (flight.edges[:-1] + flight.edges[1:]) / 2)
            yield EquationBlock(
                Equations.of(ca.vertcat(attitude, following, duration), share, margins),
                np.vstack([places[:, :-1], places[:, 1:], np.full(slews, self.at["times"][1])]),
                lambda _: shares,
                high=math.inf,
            )

    def solve(self, known: KnownTerms) -> tuple[Flight, bool]:
        """The flight as IPOPT left it, and whether it meets the mission."""
        flight = known.flight
        program = self.program
        rows, times = self._bounds_on_times(known)
        program.low[-len(rows) :], program.high[-len(rows) :] = zip(*rows, strict=True)
        values = {"states": known.relative_states.T / UNIT, "times": [flight.departure, flight.duration]}
        conics = np.array([[0, 0, 0, known.conic(arriving)[1] * SPEED_KM_S**2] for arriving in (False, True)]).T
        first = self.layout.pack(vars(flight) | values | {"conics": conics})
        answer = program.solve(
            self.solver, first, program.parameters(known), *self._bounds(known, times), self.stage.tolerance
        )
        if answer is None:
            return flight, False
        found = self.layout.unpack(answer.vector)
        departure, duration = found["times"].tolist()
        times = flight.shares * duration + known.offsets
        solution = replace(
            flight,
            departure=departure,
            times=times,
            states=known.heliocentric(departure + times, UNIT * found["states"].T),
            attitudes=found["attitudes"],
            lightness=found["lightness"],
            lead=found["lead"] if self.problem.timed else 0.0,
            converged=answer.converged and bool(abs(found["conics"][1:3]).max() < 0.9 * MOST_SWING),
        )
        return solution, answer.feasible

    def _bounds(self, known: KnownTerms, times: list[Span]) -> tuple[np.ndarray, np.ndarray]:
        problem = self.problem
        attitudes = self.model.attitude_bounds(*problem.pitch)
        if problem.mission.planar:  # a pitch is a cone angle at a clock angle of 90°, or a pitch with no lift
            across = math.pi / 2 if self.model.linear else 0.0
            attitudes = [problem.pitch.low, across], [problem.pitch.high, across]
        low, high = (
            self.layout.pack(
                {
                    "states": sign * math.inf,
                    "attitudes": np.array(attitudes[side])[:, None],
                    "times": [span[side] for span in times],
                    "lightness": max(problem.lightness[side], MIN_LIGHTNESS),
                    "lead": sign * known.most_lead,
                    "conics": np.array([conic_bounds(gate)[side] for gate in problem.route.gates]).T,
                }
            )
            for side, sign in enumerate((-1, 1))
        )
        return low, high
