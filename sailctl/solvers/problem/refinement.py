"""Dividing a trajectory's steps until its integration is accurate and its limits hold between nodes."""

from dataclasses import replace

import numpy as np

from sailctl.physics.runge_kutta import DORMAND_PRINCE
from sailctl.sky.perturbers import EARTH
from sailctl.solvers.problem.limits import limits_on, path_margins
from sailctl.solvers.problem.mesh import Mesh, Path
from sailctl.solvers.problem.trajectory import Arc, Trajectory, arcs_along, steering_of
from sailctl.system.buffers import on_columns

_MOST_STEPS = 20_000
_MOST_PIECES = 12  # in one pass: beyond that the estimate of the error is not to be trusted
_SAMPLES = 4  # in each step, for placing new segments or steps
_TOO_LONG = 2.0  # times the length that a step of a first mesh has


def refined(trajectory: Trajectory, step_error: float, limit_error: float) -> Trajectory:
    """Return the trajectory on finer meshes where they are needed; otherwise the same object."""
    pieces = [_pieces_needed(trajectory, arc, step_error, limit_error) for arc in trajectory.arcs]
    all_pieces = np.concatenate(pieces)
    if all_pieces.max() <= 1.1 or np.ceil(all_pieces).sum() > _MOST_STEPS:
        return trajectory
    meshes = (arc.mesh.split(each) for arc, each in zip(trajectory.arcs, pieces, strict=True))
    return trajectory.with_arcs(map(trajectory.on_mesh, trajectory.arcs, meshes))


def _pieces_needed(trajectory: Trajectory, arc: Arc, step_error: float, limit_error: float) -> np.ndarray:
    """Return the number of pieces that each step needs. Its error is how far two half steps end from it."""
    mesh = arc.mesh
    steps = np.arange(mesh.steps)
    begin, end = mesh.nodes[:-1], mesh.nodes[1:]
    middle = (begin + end) / 2
    before = arc.states[:, :-1]
    halfway = trajectory.advance(arc, before, steps, begin, middle)
    gaps = trajectory.advance(arc, halfway, steps, middle, end) - trajectory.advance(arc, before, steps, begin, end)
    pieces = (np.abs(gaps).max(axis=0) / (step_error * arc.dynamics.error_unit)) ** (1 / DORMAND_PRINCE.order)

    first, centre, last = _margins(trajectory, arc, [(before, begin), (halfway, middle), (arc.states[:, 1:], end)])
    sag = np.maximum((first + last) / 2 - centre, 0)  # how far below its chord a margin hangs
    at_risk = np.minimum(first, last) < 2 * sag
    pieces = np.maximum(pieces, np.sqrt(at_risk * sag / limit_error).max(axis=0))
    return np.nan_to_num(pieces, nan=_MOST_PIECES).clip(1, _MOST_PIECES)


def _margins(trajectory: Trajectory, arc: Arc, samples: list[tuple[np.ndarray, np.ndarray]]) -> list[np.ndarray]:
    """Return the margins at each sample of every step, with a row for each limit."""
    problem, segments = trajectory.problem, arc.mesh.segment_of_step
    from_the_sun = path_margins(limits_on(problem, arc.dynamics), arc.dynamics)
    steering = steering_of(arc.dynamics, arc.attitudes, segments)
    margins = []
    for states, times in samples:
        rows = on_columns(from_the_sun, states, steering, trajectory.moments(arc, segments, times))
        if problem.planets and problem.max_earth_distance:
            distances = problem.planets.distances(trajectory.start_of(arc) + arc.duration * times, states.T)
            rows = np.vstack([rows, 1 - distances[:, EARTH] / problem.max_earth_distance])
        margins.append(rows)
    return margins


def with_steps_for_the_planets(trajectory: Trajectory) -> Trajectory:
    """Refine the mesh near the planets.

    A solver takes advantage of steps that are too long, so a flight that has moved near a planet needs new ones.
    """
    planets = trajectory.problem.planets

    def restepped(arc: Arc) -> Arc:
        times = trajectory.times_of(arc)
        if not planets or np.diff(planets.steps_so_far(times, arc.states.T)).max() < _TOO_LONG:
            return arc
        track = planets.track(times, arc.states.T)
        samples = _samples_of(arc)
        sampled = track.at(times[0] + arc.duration * samples)
        mesh = Mesh.stepped(arc.mesh.edges, samples, planets.steps_so_far(sampled.times, sampled.states))
        return replace(arc, mesh=mesh, states=track.at(times[0] + arc.duration * mesh.nodes).states.T)

    arcs = tuple(map(restepped, trajectory.arcs))
    return trajectory if arcs == trajectory.arcs else trajectory.with_arcs(arcs)


def _samples_of(arc: Arc) -> np.ndarray:
    return arc.mesh.split(np.full(arc.mesh.steps, _SAMPLES)).nodes


def on_mission_mesh(trajectory: Trajectory) -> Trajectory:
    """Return the trajectory with the phases, the segments and the shape of steering that its problem asks for."""
    problem, sailing = trajectory.problem, trajectory.sailing
    dynamics = problem.dynamics(problem.linear)
    bounds = np.cumsum([0, *(arc.duration for arc in trajectory.arcs)]) / trajectory.duration

    def within(number: int, times: np.ndarray) -> np.ndarray:
        return (times - bounds[number]) / (bounds[number + 1] - bounds[number])

    def states_at(times: np.ndarray) -> np.ndarray:
        numbers = np.searchsorted(bounds[1:-1], times)
        parts = ((number, times[numbers == number]) for number in np.unique(numbers))
        return np.hstack([trajectory.states_at(trajectory.arcs[number], within(number, own)) for number, own in parts])

    def attitudes_on(mesh: Mesh) -> np.ndarray:
        attitudes = sailing.attitudes_at(within(trajectory.arcs.index(sailing), mesh.attitude_times(dynamics.linear)))
        if dynamics == sailing.dynamics:
            return attitudes
        return dynamics.attitudes_of(sailing.dynamics.normals_of(attitudes))

    samples = [np.interp(_samples_of(arc), [0, 1], bounds[at : at + 2]) for at, arc in enumerate(trajectory.arcs)]
    times = np.unique(np.concatenate(samples))
    states = states_at(times)
    normals = sailing.normals_between(within(trajectory.arcs.index(sailing), times))
    dates = trajectory.departure_offset + trajectory.duration * times
    steps = problem.planets.steps_so_far(dates, states.T) if problem.planets else None
    path = Path(times, dynamics.longitudes_of(states), dynamics.radii_of(states), normals, steps)
    return trajectory.with_arcs(arcs_along(problem, trajectory.duration, path, states_at, attitudes_on))
