"""From a flight under the planets to a result, and what that result says of its launch and its way."""

import math

import casadi as ca
import numpy as np

from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.resolved.gates import Gate
from sailctl.notices import Caution
from sailctl.physics import conics, hovering
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.result import Hovering, Launch, Result
from sailctl.sky.calendar import iso_date
from sailctl.sky.planets import PLANETS
from sailctl.sky.points import equator_to_ecliptic, mass_ratio
from sailctl.solvers.answers import checked_result, led_in_by_waiting
from sailctl.solvers.n_body.flight import Flight
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.models import Spatial


def result_of(problem: Problem, flight: Flight) -> Result:
    mission = problem.mission
    columns = Spatial(problem.linear).steering_columns(flight.attitudes)
    if mission.planar:
        columns = {"pitch_deg": np.degrees(flight.attitudes[0]).tolist()}
    days = (flight.edge_times - flight.deploy) * TIME_DAYS
    table = SteeringTable(shape=mission.steering.shape, time_days=days.tolist(), **columns)
    if flight.deploy:
        table = led_in_by_waiting(table, mission.departure.deploy_days or 0.0)
    equal = np.allclose(flight.edges, np.linspace(0, 1, len(flight.edges)))
    posed = problem.with_steering(
        segments=len(flight.edges) - 1, spacing=mission.steering.spacing or ("equal" if equal else "adaptive")
    )
    longitude = math.atan2(flight.states[-1, 1], flight.states[-1, 0])
    result = checked_result(posed, "shooting", table, flight.states[0], flight.lightness, flight.departure, longitude)
    if result.verified and not flight.converged:
        result.status = "feasible"
    if (gate := problem.route.gates[0]) and (jd := result.departure.jd_tdb):
        result.launch = _launch(gate, flight.states[0] - problem.origin.state(jd), jd)
    _say_what_hovering_takes(result)
    return result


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


def _say_what_hovering_takes(result: Result) -> None:
    arrival = result.mission.arrival
    if not (arrival.body and arrival.sunward_km):
        return
    distance = arrival.sunward_km / AU_KM / PLANETS[arrival.body].orbit_au
    face_on = hovering.lightness_to_hover(mass_ratio(arrival.body), distance) * ACCELERATION_MM_S2
    needed = face_on / result.mission.sail.optics.coefficients.face_on
    result.hovering = Hovering(face_on_acceleration_mm_s2=face_on, characteristic_acceleration_mm_s2=needed)
    own = result.sail.characteristic_acceleration_mm_s2
    if needed < 0:
        result.warn([Caution.NO_SAIL_CAN_HOVER()])
    elif needed > own:
        result.warn([Caution.TOO_WEAK_TO_HOVER(needed_mm_s2=needed, own_mm_s2=own)])
