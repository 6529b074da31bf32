"""A flight from a given state, with a late deployment. Nothing can change its coast, so the search begins after it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sailctl.check.planets import PlanetsOnTheWay
from sailctl.check.refly import fly_table
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.perturbers import NAMES
from sailctl.sky.points import FromPlanet
from sailctl.solvers.problem.canonical import Guesses, Problem
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.phases import Span
from sailctl.solvers.problem.trajectory import Arc, Trajectory


class FixedCoast(NamedTuple):
    whole: Problem
    arc: Arc
    rest: Problem  # from the coast's end

    def followed_by(self, flight: Trajectory) -> Trajectory:
        """Join a flight of the rest to the coast, as a guess for the whole problem."""
        departure = self.whole.departure_offset.low
        return flight.with_arcs([self.arc, *flight.arcs], problem=self.whole, departure_offset=departure)


def fixed_coast(problem: Problem) -> FixedCoast | None:
    """Propagate the coast under every force, if the problem begins near a planet with one that is fixed."""
    origin, planets, deploy = problem.origin, problem.planets, problem.deploy
    departure, latest = problem.departure_offset
    is_fixed = departure == latest and not (problem.gates[0] or problem.excess.high)
    if not (deploy and is_fixed and planets and isinstance(origin, FromPlanet)):
        return None
    jd, days = problem.epoch_jd + departure * TIME_DAYS, deploy * TIME_DAYS
    third_bodies = [name for name, mu in zip(NAMES, planets.mus, strict=True) if mu]
    on_the_way = PlanetsOnTheWay(origin.planets, third_bodies, jd, planets.oblate)
    coast = fly_table(origin.state(jd), SteeringTable.coast(days), 0.0, problem.sail, on_the_way)
    if not coast.complete:
        return None
    track = coast.track
    mesh = Mesh.stepped(
        np.array([0.0, 1.0]), track.times / deploy, planets.steps_so_far(departure + track.times, track.states)
    )
    arc = Arc(problem.phases(False)[0].dynamics, mesh, deploy, track.at(deploy * mesh.nodes).states.T, np.empty((0, 1)))
    offset = track.states[-1] - FromPlanet(origin.planets, origin.name).state(jd, days)
    rest = replace(
        problem,
        origin=replace(origin, offset=tuple(offset.tolist()), turns=False),
        deploy=0.0,
        departure_offset=Span(departure + deploy, departure + deploy),
        duration=Span(problem.duration.low - deploy, problem.duration.high - deploy),
        guesses=Guesses(),
    )
    return FixedCoast(problem, arc, rest)
