"""Re-aiming stuck segments by the minimum principle. An edge-on sail has no gradient, so no solver can turn it."""

import numpy as np

from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.limits import limits_on, path_margins
from sailctl.solvers.problem.stepping import quick_step
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.system.buffers import on_columns

_FAR = np.cos(np.radians(25))  # a solver finds a better attitude nearer than this by itself,
_EDGE_ON = np.cos(np.radians(80))  # unless the sail is more nearly edge-on than this
_LEAST_GAIN = 1e-7  # of the objective
_SLIGHT_GAIN = 5e-5  # is not worth a solve where the segments are open, since more of them would gain far more


def reaimed(flights: FlightSet) -> FlightSet | None:
    """Move each stuck attitude to a distant one that lowers the Hamiltonian. Return None if there is none to move."""
    guesses = [] if flights.forks else list(map(_reaimed, flights.flights))  # a tree is too slow to solve on a chance
    if not any(guesses):
        return None
    return flights.with_flights(guess or flight for guess, flight in zip(guesses, flights.flights, strict=True))


def _reaimed(trajectory: Trajectory) -> Trajectory | None:
    arc = trajectory.sailing
    if arc.costates is None:
        return None
    problem, dynamics, mesh = trajectory.problem, arc.dynamics, arc.mesh
    held = problem.dynamics(linear=False)
    normals = arc.normals
    trials = problem.trial_normals()
    # An attitude's worth is the sum over the steps that it steers most.
    middles = (mesh.nodes[:-1] + mesh.nodes[1:]) / 2
    owner = mesh.segment_of_step
    if dynamics.linear:
        owner = np.where(mesh.part_of(owner, middles) > 0.5, owner + 1, owner)
    # One block of columns for the present attitudes, then one for each trial.
    attitudes = held.attitudes_of(np.hstack([normals[:, owner], np.repeat(trials, mesh.steps, axis=1)]))
    known, blocks = trajectory.known_terms(arc), 1 + trials.shape[1]
    settings = np.tile(np.vstack([trajectory.whole_step_settings(arc), known.of_steps()]), blocks)
    variables, before = (np.tile(part[:, :-1], blocks) for part in (known.variables, arc.states))
    after = on_columns(quick_step(held), variables, attitudes, trajectory.sizes_of(arc), settings)
    costs = (arc.costates[:, None] * after.reshape(len(after), -1, mesh.steps)).sum(axis=0)
    if len(limits := limits_on(problem, held)) > 1:  # the first, the distance, is the same for every attitude
        moments = np.tile(trajectory.moments(arc, mesh.segment_of_step, mesh.nodes[:-1]), blocks)
        margins = on_columns(path_margins(limits, held), before, attitudes, moments)[1:].min(axis=0)
        costs[1:][margins.reshape(costs.shape)[1:] < 0] = np.inf
    gains = np.zeros((normals.shape[1], trials.shape[1]))
    np.add.at(gains, owner, (costs[0] - costs[1:]).T)
    best = np.nan_to_num(gains).argmax(axis=1)
    stuck = ((trials[:, best] * normals).sum(axis=0) < _FAR) | (normals[0] < _EDGE_ON)
    moves = stuck & (gains.max(axis=1) > _LEAST_GAIN * trajectory.cost)
    if not moves.any() or (not problem.segments and gains.max(axis=1)[moves].sum() < _SLIGHT_GAIN * trajectory.cost):
        return None
    return trajectory.with_normals(np.where(moves, trials[:, best], normals))
