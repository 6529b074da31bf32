"""Guesses from tracks: those of earlier answers, and of whatever else is flown in Cartesian coordinates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sailctl.check.refly import refly
from sailctl.physics import orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import on_axes, sail_normal
from sailctl.physics.track import Track
from sailctl.result import Event, Result
from sailctl.sky.halos import state_near
from sailctl.solvers.bending import bent
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.mesh import Mesh, Path
from sailctl.solvers.problem.trajectory import Trajectory, arcs_along, in_sizes


def guesses_from(results: Sequence[Result], problem: Problem) -> Iterator[Trajectory]:
    """Yield each answer as it is; and then, if it leaves after the problem's one date, led in by waiting edge-on."""
    yield from (guess_from(result, problem) for result in results)
    first_jd = problem.epoch_jd
    for result in results if first_jd and not (problem.departure_offset.high or problem.planets) else ():
        if 0 < (days := (result.departure.jd_tdb or 0.0) - first_jd) < result.transfer_days:
            departure = Event.of(problem.on_the_ecliptic(problem.origin.state(first_jd)), first_jd)
            waited = result.model_copy(update={"steering": result.steering.with_coasts(days), "departure": departure})
            yield guess_from(waited, problem)


def guess_from(result: Result, problem: Problem) -> Trajectory:
    """Make a warm start from an earlier answer, perhaps to another mission of the same model.

    Under the planets, it keeps its date.
    """
    if problem.deploy_slack:  # it keeps its day of deployment
        return replace(guess_from(result, problem.deploying_at(result.deploy_days / TIME_DAYS)), problem=problem)
    track, jd, lightness = refly(result).track, result.departure.jd_tdb, result.sail.lightness
    departure = (jd - problem.epoch_jd) / TIME_DAYS if jd and not problem.planar else 0.0
    if axes := problem.axes:
        track = replace(track, states=on_axes(track.states, axes), accelerations=on_axes(track.accelerations, axes))
    if not problem.planets:
        guess = guess_along(problem, track, problem.departure_offset.clip(departure), lightness)
        return guess.lasting(problem.duration.clip(guess.duration))
    if not result.mission.third_bodies:
        problem = problem.without_the_moon
        track = bent(problem, track, departure)
    edges = np.array(result.sailing.time_days)
    return guess_along(problem, track, departure, lightness, (edges - edges[0]) / np.ptp(edges))


def guess_along(
    problem: Problem, track: Track, departure: float, lightness: float, edges: np.ndarray | None = None
) -> Trajectory:
    """Make a warm start that follows a track.

    The track's times count from the departure. It keeps these edges of its segments, if the problem allows them.
    """
    dynamics, planets = problem.dynamics(problem.linear), problem.planets
    duration, swept = float(track.times[-1]), track.swept_angles
    first_longitude = orbits.from_cartesian(track.states[0].tolist())[5]

    def elements_at(times: np.ndarray) -> np.ndarray:
        longitudes = first_longitude + np.interp(times * duration, track.times, swept)
        return np.transpose(list(map(orbits.from_cartesian, track.at(times * duration).states.tolist(), longitudes)))

    def states_at(times: np.ndarray) -> np.ndarray:
        return track.at(times * duration).states.T if planets else dynamics.states_of(elements_at(times))

    def attitudes_on(mesh: Mesh) -> np.ndarray:
        angles = track.at(mesh.attitude_times(dynamics.linear) * duration).attitudes
        return dynamics.attitudes_of(np.array(sail_normal(*angles.T)))

    steps = planets.steps_so_far(departure + track.times, track.states) if planets else None
    path = Path(track.times / duration, swept, track.radii, np.array(sail_normal(*track.attitudes.T)), steps)
    first, last = elements_at(np.array([0.0, 1.0])).T
    choice = problem.choice_near(last[:5].tolist())

    def offset_from_the_body(arriving: bool) -> np.ndarray:
        body, time = (problem.target, departure + duration) if arriving else (problem.origin, departure)
        state = states_at(np.array([float(arriving)]))[:, 0]
        if planets and not (arriving and problem.phase_slack):
            return state - state_near(body, state if arriving else state[:3], problem.epoch_jd, time * TIME_DAYS)
        ellipse = (
            problem.free_orbit.ellipse(choice) if arriving and problem.free_orbit else problem.orbit(body, time).ellipse
        )
        return dynamics.offset_of(state, [*ellipse, (last if arriving else first)[5]])

    return Trajectory(
        problem=problem,
        arcs=arcs_along(problem, duration, path, states_at, attitudes_on, edges),
        lightness=problem.lightness.clip(lightness),
        departure_offset=departure,
        longitudes=np.array([first[5], last[5]]),
        launch=in_sizes(offset_from_the_body(False)[dynamics.axes :], [problem.excess]),
        offset=in_sizes(offset_from_the_body(True), [problem.arrival_distance, problem.arrival_speed]),
        choice=choice,
    )
