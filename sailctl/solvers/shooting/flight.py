"""One flight as a part of a nonlinear program: its times, its phases and its links, on the meshes of a guess."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from sailctl.mission.blocks.sail import MIN_LIGHTNESS
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import UNBOUNDED, AtBody, AtGate, Phase, Span
from sailctl.solvers.problem.renewal import ON_TIME, allowed_and_flown, deployment_radius
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.shooting.arcs import ArcProgram, Given, Options
from sailctl.solvers.shooting.links import BodyProgram, GateProgram, phase_join
from sailctl.solvers.shooting.nlp import (
    NO_PARAMETERS,
    AddsVariables,
    EquationBlock,
    Equations,
)

_SHORTEST_SHARE = 0.5  # of a phase's length in the guess, unless it is in Sundman time: its steps must keep some length
_DEPARTURE, _DURATION, _ARRIVAL = range(3)


def _bounds_on_time(given: Given, which: int) -> tuple[Span, Span]:
    """Return the bounds of a time's variable, and of its row. Under the planets it has a trust radius.

    A time that the mission does not allow is then led towards one that it does. That is asked for by its row, since a
    bound would move the time at once, and leave the states behind.
    """
    allowed, time = allowed_and_flown(given.guess)[which]
    radius = (given.trust_radii[0], sum(given.trust_radii), given.trust_radii[1])[which]
    if math.isfinite(radius) and abs(allowed.clip(time) - time) > ON_TIME:
        return UNBOUNDED, Span(*map(Span(time - radius / 3, time + radius / 3).clip, allowed))
    near = Span(allowed.clip(time - radius), allowed.clip(time + radius))
    return near, near if which == _ARRIVAL else UNBOUNDED


class FlightProgram:
    """The variables and the constraints of one flight. It has no departure if a link sets its first state."""

    def __init__(
        self, guess: Trajectory, options: Sequence[Options], variables: AddsVariables, departs: bool, is_elastic: bool
    ) -> None:
        self.problem: Problem = guess.problem
        self._variables = variables
        least, most = (max(lightness, MIN_LIGHTNESS) for lightness in self.problem.lightness)
        self.lightness = variables.add((), lambda given: (given.guess.lightness, least, most)).item()
        self.times = np.array([variables.add((), self._departure), variables.add((), self._duration)])
        phases = guess.phases
        self.arcs = [
            ArcProgram(guess, number, options[number], variables, self._times_of(phases, number), self.lightness)
            for number in range(len(phases))
        ]
        departure, arrival, joins = self.problem.links(phases)
        misses_its_origin = is_elastic and guess.is_flown_backwards
        self.departure = self._end(departure, misses_its_origin) if departs else None
        self.arrival = self._end(arrival, is_elastic and not misses_its_origin)
        self.ends = [end for end in (self.departure, self.arrival) if end]
        self.elastic_end = self.ends[0] if misses_its_origin else self.arrival
        self.blocks = [block for arc in self.arcs for block in arc.blocks]
        self.blocks += [*(end.block for end in self.ends), *(phase_join(join, self.arcs) for join in joins)]
        self.blocks += self._timing()

    def _departure(self, given: Given) -> tuple[float, float, float]:
        return given.guess.departure_offset, *_bounds_on_time(given, _DEPARTURE)[0]

    def _duration(self, given: Given) -> tuple[float, float, float]:
        duration, bounds = given.guess.duration, _bounds_on_time(given, _DURATION)[0]
        shortest = bounds.clip(_SHORTEST_SHARE * duration) if self.problem.planets else bounds.low
        return duration, shortest, bounds.high

    def _times_of(self, phases: list[Phase], number: int) -> np.ndarray:
        """Return where a phase's start and its duration lie. A lone phase has the flight's own."""
        if len(phases) == 1:
            return self.times

        def start(given: Given) -> tuple[float, float, float]:
            return given.guess.start_of(given.guess.arcs[number]), *UNBOUNDED

        def duration(given: Given) -> tuple[float, float, float]:
            own, allowed = given.guess.arcs[number].duration, given.guess.phases[number].duration
            if not allowed:
                return own, _SHORTEST_SHARE * own, math.inf
            radius = deployment_radius(given.guess, given.trust_radii)
            return allowed.clip(own), allowed.clip(own - radius), allowed.clip(own + radius)

        return np.array(
            [self._variables.add((), start) if number else self.times[0], self._variables.add((), duration)]
        )

    def _end(self, link: AtBody | AtGate, is_elastic: bool) -> BodyProgram | GateProgram:
        if isinstance(link, AtBody):
            return BodyProgram(link, self.arcs, self._variables, is_elastic)
        return GateProgram(link, self.arcs, self._variables, is_elastic)

    def _timing(self) -> Iterator[EquationBlock]:
        times = ca.SX.sym("times", 2)
        if len(self.arcs) > 1:  # the flight ends with its last phase
            last = ca.SX.sym("last", 2)
            equations = Equations.of(ca.vertcat(times, last), NO_PARAMETERS, ca.sum1(last - times))
            yield EquationBlock(equations, np.append(self.times, self.arcs[-1].times)[:, None])
        rows = [_DEPARTURE, _DURATION] if self.problem.planets else []
        if self.problem.planets or self.problem.arrival_limits_the_date:
            rows.append(_ARRIVAL)
            yield EquationBlock(
                Equations.of(times, NO_PARAMETERS, ca.vertcat(times, ca.sum1(times))[rows]),
                self.times[:, None],
                bounds=lambda given: np.transpose([_bounds_on_time(given, which)[1] for which in rows]),
            )

    def read(self, given: Given, vector: np.ndarray, costates: Sequence[np.ndarray]) -> Trajectory:
        """Return the flight as IPOPT left it, with no status yet."""
        guess = given.guess
        arcs = [arc.read(given, vector, each) for arc, each in zip(self.arcs, costates, strict=True)]
        found: dict[str, Any] = {"longitudes": guess.longitudes.copy()}
        for end in self.ends:
            if isinstance(end, BodyProgram):
                end.read(vector, found)
        return replace(
            guess,
            arcs=tuple(arcs),
            lightness=float(vector[self.lightness]),
            departure_offset=float(vector[self.times[0]]),
            miss=float(np.abs(vector[self.elastic_end.miss]).sum()),
            **found,
        )
