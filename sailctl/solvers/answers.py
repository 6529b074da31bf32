"""From a trajectory to a result. No result is made without being re-flown."""

import math

import casadi as ca
import numpy as np

from sailctl.check.refly import fly_mission
from sailctl.check.verdict import judge
from sailctl.mission.blocks.stations import balance_km
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.resolved.gates import Gate
from sailctl.mission.resolved.halos import halo_figures
from sailctl.mission.resolved.places import plane_of
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.notices import Caution
from sailctl.physics import circles, conics, hovering, orbits
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import cone_and_clock, on_axes
from sailctl.result import (
    Check,
    Event,
    FinalOrbit,
    HaloArrival,
    Hovering,
    Jettison,
    Launch,
    OpenOrbit,
    Result,
    SailFigures,
)
from sailctl.sky.calendar import iso_date
from sailctl.sky.halos import Halo, state_near
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import equator_to_ecliptic, mass_ratio
from sailctl.solvers.problem.trajectory import Status, Trajectory

_BALANCED = 0.005  # of its strength: a sail that is off by less hovers within a few thousand km of its station


def result_of(route: Route, trajectory: Trajectory, method: str) -> Result:
    """Return the trajectory re-flown and judged: `optimal`, `feasible` or `failed`."""
    table, mesh = table_of(trajectory), trajectory.sailing.mesh
    mission = _with_chosen_angles(route.mission, trajectory)
    if method != "indirect":
        mission = with_segments(
            mission, mesh.segments, trajectory.problem.spacing or ("equal" if mesh.equal else "adaptive")
        )
    ending = table.time_days[-1] / TIME_DAYS, trajectory.longitudes[1]
    departure = Event.of(launch_state(trajectory), departure_jd(route, trajectory.departure_offset, *ending))
    phase_deg = math.degrees(_launch_phase(route, *ending)) if mission.planar else None
    result = checked(route, mission, method, departure, table, trajectory.lightness, phase_deg)
    if result.verified and trajectory.status is not Status.CONVERGED:
        result.status = "feasible"
    return result


def checked(
    route: Route,
    mission: Mission,
    method: str,
    departure: Event,
    table: SteeringTable,
    lightness: float,
    phase_deg: float | None = None,
) -> Result:
    """Return the steering re-flown and judged: `optimal` or `failed`. `mission` is the route's, as it was solved."""
    start, jd, days = np.array(departure.state), departure.jd_tdb, table.time_days[-1]
    flight = fly_mission(mission, departure, table, lightness)
    result = Result(
        status="failed",
        method=method,
        mission=mission,
        transfer_days=days,
        transfer_angle_deg=math.degrees(flight.track.swept_angles[-1]),
        phase_deg=phase_deg,
        sail=SailFigures.of(mission.sail, lightness, float(flight.doses[-1])),
        departure=departure,
        arrival=Event.of(flight.track.states[-1], jd and jd + days),
        open_orbit=OpenOrbit.of(flight.track.states[-1].tolist()),
        steering=table,
        check=Check(miss_km=0, relative_speed_km_s=0, min_sun_distance_au=0),
    )
    ends_edge_on = set(table.cone_and_clock_deg[0][-2 if table.shape == "linear" else -1 :]) == {90}
    if ends_edge_on and flight.track.radii[-1] > (mission.sail.jettison_au or math.inf):
        result.jettison = Jettison.of(table.time_days[-2], flight.track, jd)
    if (gate := route.gates[0]) and jd:
        result.launch = _launch(gate, start - route.bodies()[0].state(jd), jd)
    _say_what_hovering_takes(result)
    if (elements := mission.arrival.elements) and elements.ranges:
        result.final_orbit = _orbit_of(flight.track.states[-1], plane_of(elements))
    if mission.arrival.halo and isinstance(halo := route.bodies()[1], Halo):
        result.halo = _arrival_on(halo, result.arrival)
    result.check = judge(result, flight)
    if not result.check.faults:
        result.status = "optimal"
    return result


def with_segments(mission: Mission, segments: int | None, spacing: str) -> Mission:
    steering = mission.steering.model_copy(update={"segments": segments, "spacing": spacing})
    return mission.model_copy(update={"steering": steering})


def _with_chosen_angles(mission: Mission, trajectory: Trajectory) -> Mission:
    """Return the node and the periapsis that the solver chose, in place of those that the mission left free."""
    if trajectory.problem.free_orbit and (elements := mission.arrival.elements) and not elements.ranges:
        angles = zip(("node_deg", "periapsis_deg"), trajectory.choice[:2], elements.free_angles, strict=True)
        elements = elements.model_copy(update={key: math.degrees(angle) % 360 for key, angle, free in angles if free})
        mission = mission.model_copy(update={"arrival": mission.arrival.model_copy(update={"elements": elements})})
    return mission


def departure_jd(route: Route, departure_offset: float, duration: float, arrival_longitude: float) -> float | None:
    if route.mission.planar:
        return route.planar_departure_jd(_launch_phase(route, duration, arrival_longitude))
    return route.window_jd[0] + departure_offset * TIME_DAYS if route.window_jd else None


def _launch_phase(route: Route, duration: float, arrival_longitude: float) -> float:
    """Return the nearest phase that a planar mission allows, so that any shortfall shows as a miss."""
    phase = circles.launch_phase(arrival_longitude, duration, route.mission.arrival.planar_radius)
    if not (bounds := route.phase_bounds):
        return phase
    middle = sum(bounds) / 2
    return math.remainder(min(max(middle + math.remainder(phase - middle, math.tau), bounds[0]), bounds[1]), math.tau)


def table_of(trajectory: Trajectory) -> SteeringTable:
    """Return a trajectory's steering table. A table shows a coast as an edge-on sail."""
    sailing = trajectory.sailing
    days = (sailing.mesh.edges * (sailing.duration * TIME_DAYS)).tolist()
    shape = "linear" if sailing.dynamics.linear else "constant"
    table = SteeringTable(shape=shape, time_days=days, **sailing.dynamics.steering_columns(sailing.attitudes))
    days_after = trajectory.drops_the_sail * trajectory.arcs[-1].duration * TIME_DAYS
    return table.with_coasts(deploy_days_of(trajectory.deploy), days_after)


def deploy_days_of(time: float) -> float:
    """Return the day of a deployment, rounded so that a fixed one is as the mission wrote it."""
    return round(time * TIME_DAYS, 10)


def launch_state(trajectory: Trajectory) -> np.ndarray:
    """Return the first state: the origin's true one on a date that a result can store, plus the launch."""
    problem, days = trajectory.problem, trajectory.departure_offset * TIME_DAYS
    # A halo is left at whichever phase the solver chose.
    state = state_near(problem.origin, trajectory.arcs[0].states[:3, 0], problem.epoch_jd + days)
    if problem.gates[0]:
        return state + (trajectory.arcs[0].states[:, 0] - problem.origin.state(problem.epoch_jd, days))
    excess = trajectory.launch * problem.excess.size
    if speed := float(np.linalg.norm(excess)):
        state[3 : 3 + len(excess)] += excess * problem.excess.clip(speed) / speed
    return problem.on_the_ecliptic(state) + 0.0  # no negative zeros


def _launch(gate: Gate, state: np.ndarray, jd: float) -> Launch:
    c3 = float(np.clip(conics.c3_of(state, gate.mu), gate.least_c3, gate.most_c3))
    way_out = conics.asymptote(ca.DM(state), gate.mu, math.sqrt(max(c3, 0.0))).full().ravel()
    x, y, z = equator_to_ecliptic(gate.planet).T @ way_out
    periapsis_jd = jd - conics.time_from_periapsis(gate.radius, c3, gate.mu, gate.periapsis) * TIME_DAYS
    return Launch(
        c3_km2_s2=c3 * SPEED_KM_S**2,
        right_ascension_deg=math.degrees(math.atan2(y, x)) % 360,
        declination_deg=math.degrees(math.atan2(z, math.hypot(x, y))),
        altitude_km=gate.periapsis * AU_KM - PLANETS[gate.planet].radius_km,
        date=iso_date(periapsis_jd),
        jd_tdb=periapsis_jd,
    )


def _orbit_of(state: np.ndarray, plane: tuple[float, float]) -> FinalOrbit:
    q, e, *angles, _ = orbits.to_classical(on_axes(state, orbits.tilted_axes(plane)).tolist())
    i, node, periapsis = map(math.degrees, angles)
    return FinalOrbit(a_au=q / (1 - e), q_au=q, e=e, i_deg=i, node_deg=node, periapsis_deg=periapsis)


def _arrival_on(halo: Halo, arrival: Event) -> HaloArrival:
    figures = halo_figures(halo.orbit, halo.name)
    phase = halo.phase_near(np.array(arrival.state), arrival.jd_tdb or 0.0)
    return HaloArrival(north_km=figures["north_km"], period_days=figures["period_days"], phase_deg=math.degrees(phase))


def _say_what_hovering_takes(result: Result) -> None:
    arrival = result.mission.arrival
    if not (arrival.body and arrival.sunward_km):
        return
    place, optics = arrival.station, result.mission.sail.model.optics_after(result.sail.dose_years or 0.0)
    if held := hovering.to_hover(mass_ratio(arrival.body), place, optics):
        needed = held[0] * ACCELERATION_MM_S2
        cone_deg, clock_deg = np.degrees(cone_and_clock(held[1][:, None]))[:, 0].tolist()
    else:
        result.warn([Caution.NO_SAIL_CAN_HOVER()])
        if arrival.ahead_km or arrival.north_km:
            return
        # On the Sun's line the figures are still given. They are below zero, for a thrust towards the Sun.
        needed = (
            hovering.lightness_to_hover(mass_ratio(arrival.body), 1 - place[0]) * ACCELERATION_MM_S2 / optics.face_on
        )
        cone_deg = clock_deg = 0.0
    result.hovering = Hovering(
        face_on_acceleration_mm_s2=needed * optics.face_on,
        characteristic_acceleration_mm_s2=needed,
        cone_deg=cone_deg,
        clock_deg=clock_deg % 360,
        sun_angle_deg=math.degrees(math.atan2(math.hypot(*place[1:]), 1 - place[0])),
    )
    own = result.sail.characteristic_acceleration_mm_s2
    if abs(needed - own) > _BALANCED * own:
        km = balance_km(arrival, result.sail.lightness, optics)
        instead = f" It balances {km:,.0f} km sunward, where a stay would go. Try sunward_km: auto." if km else ""
        caution = Caution.TOO_WEAK_TO_HOVER if needed > own else Caution.TOO_STRONG_TO_HOVER
        result.warn([caution(needed_mm_s2=needed, own_mm_s2=own, instead=instead)])
    if cone_deg > result.mission.steering.max_cone_deg:
        result.warn([Caution.TOO_STEEP_TO_HOVER(cone_deg=cone_deg)])
