"""Between trajectories and results. No result is made without being re-flown."""

import math
from dataclasses import replace

import numpy as np

from sailctl.check.refly import fly_table, planets_on_the_way, refly
from sailctl.check.verdict import judge
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.physics import circles, orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import sail_normal
from sailctl.result import Check, Event, Jettison, OpenOrbit, Result, SailFigures
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.mesh import mission_mesh
from sailctl.solvers.problem.trajectory import Trajectory, in_sizes


def departure_jd(problem: Problem, departure_offset: float, duration: float, arrival_longitude: float) -> float | None:
    if problem.mission.planar:
        return problem.route.planar_departure_jd(_launch_phase(problem, duration, arrival_longitude))
    return problem.epoch_jd + departure_offset * TIME_DAYS if problem.mission.departure.date else None


def _launch_phase(problem: Problem, duration: float, arrival_longitude: float) -> float:
    """The nearest phase that a planar mission allows, so that any shortfall shows as a miss."""
    phase = circles.launch_phase(arrival_longitude, duration, problem.mission.arrival.planar_radius)
    if not (bounds := problem.route.phase_bounds):
        return phase
    middle = sum(bounds) / 2
    return math.remainder(min(max(middle + math.remainder(phase - middle, math.tau), bounds[0]), bounds[1]), math.tau)


def result_of(trajectory: Trajectory, method: str) -> Result:
    """The trajectory re-flown and judged: `optimal`, `feasible` or `failed`."""
    problem = trajectory.problem
    if method != "indirect":
        spacing = problem.mission.steering.spacing or ("equal" if trajectory.mesh.equal else "adaptive")
        problem = problem.with_steering(segments=trajectory.mesh.sailing, spacing=spacing)
    if free := problem.free_orbit:
        problem = replace(problem, mission=free.chosen_in(problem.mission, trajectory.angles))
    ends = trajectory.departure_offset, trajectory.longitudes[1]
    result = checked_result(
        problem, method, table_of(trajectory), launch_state(trajectory), trajectory.lightness, *ends
    )
    if result.verified and not trajectory.converged:
        result.status = "feasible"
    return result


def table_of(trajectory: Trajectory) -> SteeringTable:
    mesh = trajectory.mesh
    linear = trajectory.model.linear
    days = (mesh.edges * (trajectory.duration * TIME_DAYS)).tolist()
    columns = trajectory.model.steering_columns(trajectory.attitudes[:, : mesh.sailing + linear])
    if mesh.coasting:  # a linear table jumps to edge-on by repeating a time
        days = [*days[: mesh.sailing + 1], *[days[mesh.sailing]] * linear, days[-1]]
        columns = {key: angles + [90.0] * (1 + linear) for key, angles in columns.items()}
    return SteeringTable(shape="linear" if linear else "constant", time_days=days, **columns)


def checked_result(
    problem: Problem,
    method: str,
    table: SteeringTable,
    start: np.ndarray,
    lightness: float,
    departure_offset: float,
    arrival_longitude: float,
) -> Result:
    """It is `optimal` if it passes the check, and otherwise `failed`."""
    mission = problem.mission
    days = table.time_days[-1]
    ending = days / TIME_DAYS, arrival_longitude
    jd = departure_jd(problem, departure_offset, *ending)
    flight = fly_table(start, table, lightness, problem.optics, planets_on_the_way(mission, jd))
    result = Result(
        status="failed",
        method=method,
        mission=mission,
        transfer_days=days,
        transfer_angle_deg=math.degrees(flight.track.swept_angles[-1]),
        phase_deg=math.degrees(_launch_phase(problem, *ending)) if mission.planar else None,
        sail=SailFigures.of(mission.sail, lightness),
        departure=Event.of(start, jd),
        arrival=Event.of(flight.track.states[-1], jd and jd + days),
        open_orbit=OpenOrbit.of(flight.track.states[-1].tolist()),
        steering=table,
        check=Check(miss_km=0, relative_speed_km_s=0, min_sun_distance_au=0),
    )
    distance = mission.sail.jettison_au
    entries = 1 + (table.shape == "linear")
    if distance and flight.track.radii[-1] > distance and set(table.cone_and_clock_deg[0][-entries:]) == {90}:
        result.jettison = Jettison.of(table.time_days[-2], flight.track, jd)
    result.check = judge(result, flight)
    if not result.check.faults:
        result.status = "optimal"
    return result


def launch_state(trajectory: Trajectory) -> np.ndarray:
    """The origin's own state, not the solver's model of it, plus the launch."""
    problem = trajectory.problem
    state = problem.origin.state(problem.epoch_jd + trajectory.departure_offset * TIME_DAYS)
    excess = trajectory.launch * problem.excess.size
    if speed := float(np.linalg.norm(excess)):
        state[3 : 3 + len(excess)] += excess * problem.excess.clip(speed) / speed
    return state + 0.0  # no negative zeros


def after_waiting(result: Result, problem: Problem) -> Result | None:
    """A later departure's flight, led in by waiting edge-on from this problem's fixed date; None if it is no later."""
    window = problem.route.window_jd
    jd = result.departure.jd_tdb
    table = result.steering
    if not (window and jd and window[0] == window[1] < jd < window[1] + result.transfer_days):
        return None
    origin = problem.origin.state(problem.epoch_jd)
    steering = led_in_by_waiting(table, jd - window[0])
    return result.model_copy(update={"steering": steering, "departure": Event.of(origin, window[0])})


def led_in_by_waiting(table: SteeringTable, days: float) -> SteeringTable:
    """Edge-on for this long, and then as the table says."""
    waiting = [0.0, days] if table.shape == "linear" else [0.0]
    columns = {key: [90.0] * len(waiting) + angles for key, angles in table.columns.items()}
    return SteeringTable(shape=table.shape, time_days=waiting + [days + time for time in table.time_days], **columns)


def guess_from(result: Result, problem: Problem) -> Trajectory:
    """An earlier answer, perhaps to another mission of the same model, as a guess for this problem."""
    track = refly(result).track
    held = problem.model()
    model = problem.model(problem.linear)
    duration = track.times[-1]
    jd = result.departure.jd_tdb
    departure_offset = (
        problem.departure_offset.clip((jd - problem.epoch_jd) / TIME_DAYS) if jd and not problem.mission.planar else 0.0
    )
    mesh = mission_mesh(
        problem, track.times / duration, track.swept_angles, track.radii, np.array(sail_normal(*track.attitudes.T))
    )
    nodes = track.at(mesh.nodes * duration).states
    elements = [orbits.from_cartesian(nodes[0].tolist())]
    for state, advance in zip(
        nodes[1:], np.diff(np.interp(mesh.nodes * duration, track.times, track.swept_angles)), strict=True
    ):
        elements.append(orbits.from_cartesian(state.tolist(), elements[-1][5] + advance))
    states = held.states_of(np.array(elements).T)
    normals = np.array(sail_normal(*track.at(mesh.attitude_times(problem.linear) * duration).attitudes.T))
    longitudes = states[held.longitude_row, [0, -1]]
    origin = problem.orbit(problem.origin, departure_offset)
    target = problem.orbit(problem.target, departure_offset + duration)
    angles = problem.angles_near(elements[-1][:5])
    ellipse = problem.free_orbit.ellipse(angles) if problem.free_orbit else target.ellipse
    launch = held.offset_of(states[:, 0], [*origin.ellipse, longitudes[0]])[held.axes :]
    offset = held.offset_of(states[:, -1], [*ellipse, longitudes[1]])
    return Trajectory(
        problem=problem,
        model=model,
        mesh=mesh,
        states=states,
        attitudes=model.attitudes_of(normals),
        duration=problem.duration.clip(duration),
        lightness=problem.lightness.clip(result.sail.lightness),
        departure_offset=departure_offset,
        longitudes=longitudes,
        launch=in_sizes(launch, [problem.excess]),
        offset=in_sizes(offset, [problem.arrival_distance, problem.arrival_speed]),
        angles=angles,
    )
