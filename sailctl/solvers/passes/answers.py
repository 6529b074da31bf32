"""From a chain to a tour, which is polished until its check passes."""

import math
from dataclasses import replace

import numpy as np

from sailctl.check.tours import judge_tour
from sailctl.mission.blocks.ends import Stop
from sailctl.mission.resolved.legs import leg_of, with_one_sail
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics import conics
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.result import Event, Pass, Result, SailFigures, Tour
from sailctl.sky.calendar import iso_date
from sailctl.sky.planets import PLANETS
from sailctl.solvers.answers import launch_state, result_of
from sailctl.solvers.passes.chain import Chain, angle_between, arriving_excess, leaving_excess
from sailctl.solvers.polish import polished
from sailctl.solvers.problem.phases import Assist
from sailctl.solvers.problem.stage import LocalMethod
from sailctl.solvers.problem.trajectory import Status


def polished_tour(mission: Mission, method: LocalMethod, chain: Chain) -> Tour:
    """Polish a chain, and return its tour, which has `failed` if no polish passes the check."""
    found = polished(method, chain.flights, lambda flights: tour_of(mission, chain.as_solved(flights)))
    tour = found.answer if found else tour_of(mission, chain)
    if tour.verified and chain.status is not Status.CONVERGED:
        tour.status = "feasible"
        tour.message = "The legs were still gaining when the solver stopped, so a better flight may lie near this one."
    return tour


def tour_of(mission: Mission, chain: Chain) -> Tour:
    """Make a tour of a whole chain, or of as many legs as it has. Each is re-flown, and then the joins are checked."""
    lightness = chain.legs[0].lightness if mission.sail.is_free else mission.sail.lightness_bounds[1]
    stops, flown_as = mission.stops or [], with_one_sail(mission, lightness)
    joined = stops[: len(chain.legs) - 1]
    legs: list[Result] = []
    for number, flight in enumerate(chain.legs):
        jd = flight.problem.epoch_jd + flight.departure_offset * TIME_DAYS
        flight = replace(flight, problem=replace(flight.problem, epoch_jd=jd), departure_offset=0.0)
        is_at_a_gate = number < len(joined) and stops[number].is_an_assist and flight.problem.gates[1]
        leg = leg_of(
            flown_as,
            number,
            jd,
            dose_years=legs[-1].sail.dose_years if legs else None,
            state=Event.of(launch_state(flight), jd).as_a_place,
            altitude_km=_figures_of_pass(chain, number, stops[number])[1] if is_at_a_gate else None,
        )
        legs.append(result_of(Route(leg), flight, mission.solver.method))
    tour = Tour(
        status="failed",
        method=mission.solver.method,
        mission=mission,
        total_days=(legs[-1].arrival.jd_tdb or 0.0) - (legs[0].departure.jd_tdb or 0.0),
        sail=SailFigures.of(mission.sail, lightness, legs[-1].sail.dose_years),
        legs=legs,
        passes=[_pass_at(chain, number, stop, legs) for number, stop in enumerate(joined) if stop.is_passed],
    )
    if faults := judge_tour(tour, [leg.check for leg in legs]).faults:
        tour.message = f"The tour fails its check: {faults[0]}."
    else:
        tour.status = "optimal"
    return tour


def _pass_at(chain: Chain, number: int, stop: Stop, legs: list[Result]) -> Pass:
    speed, altitude_km, deflection = _figures_of_pass(chain, number, stop)
    return Pass(
        body=stop.short_label,
        date=iso_date(((legs[number].arrival.jd_tdb or 0.0) + (legs[number + 1].departure.jd_tdb or 0.0)) / 2),
        relative_speed_km_s=speed * SPEED_KM_S,
        altitude_km=altitude_km,
        deflection_deg=math.degrees(deflection),
    )


def _figures_of_pass(chain: Chain, number: int, stop: Stop) -> tuple[float, float | None, float]:
    """Return the excess speed, the altitude in km, and the deflection."""
    assist, (before, after) = chain.itinerary.joins[number], chain.legs[number : number + 2]
    into = arriving_excess(before)
    if not isinstance(assist, Assist):
        return float(np.linalg.norm(into)), None, 0.0
    if before.problem.gates[1]:
        planet = after.problem.origin.state(after.problem.epoch_jd, after.departure_offset * TIME_DAYS)
        state = after.arcs[0].states[:, 0] - planet
        c3, periapsis = max(float(conics.c3_of(state, assist.mu)), 0.0), conics.periapsis_of(state, assist.mu)
    else:
        c3 = float(into @ into)
        periapsis = conics.periapsis_to_turn(angle_between(into, leaving_excess(after)), c3, assist.mu)
    altitude_km = periapsis * AU_KM - PLANETS[str(stop.planet)].radius_km if math.isfinite(periapsis) else None
    return math.sqrt(c3), altitude_km, conics.deflection(periapsis, c3, assist.mu)
