"""Fly a steering table again, in Cartesian coordinates with an adaptive integrator.

The equations are written out afresh here on purpose: a mistake in the solvers' own cannot then hide itself.
The integrator is SUNDIALS' CVODES, which comes with CasADi and so costs no further import.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import casadi as ca
import numpy as np

from sailctl.check.planets import SETTINGS, PlanetsOnTheWay, planets_acceleration
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.resolved.places import first_jd, planets_of
from sailctl.mission.schema import Mission
from sailctl.physics.constants import (
    AU_KM,
    SOLAR_FLUX_W_M2,
    STEFAN_BOLTZMANN_W_M2_K4,
    SUN_RADIUS_KM,
    TIME_DAYS,
    YEAR_DAYS,
)
from sailctl.physics.sail import SailModel
from sailctl.physics.track import Track
from sailctl.result import Event, Result
from sailctl.sky.kernel import stamped
from sailctl.system.long_work import quiet_solver

_PARTS = np.linspace(0, 1, 33)  # of each piece, at which it is sampled
_PIECE = 0.4  # the longest piece, in radians of a circular orbit at that distance
_MAX_PIECES = 60_000
_FLIGHTS_KEPT = 4


@dataclass(frozen=True)
class Reflight:
    track: Track
    complete: bool  # false if the sail met the Sun, or lost its orbit plane, before the table's end
    doses: np.ndarray  # in years, at each sample. They are followed only for a sail that ages
    distances: dict[str, np.ndarray] = field(default_factory=dict)  # from each planet, if they were followed


Flown = TypeVar("Flown")
_latest: dict[str, Any] = {}


def _aged(film: Sequence[Any], loss: Any, half_dose: Any, dose: Any) -> list[Any]:
    """Return the six coefficients of a film, after this dose."""
    reflectivity, specular, front_lambert, back_lambert, front_emissivity, back_emissivity = film
    gone = 1 - 0.5 ** (dose / half_dose)
    dulled = 1 - loss * gone / (1 + loss)
    front_emissivity = front_emissivity * (1 + loss * gone)
    return [reflectivity * dulled, specular * dulled, front_lambert, back_lambert, front_emissivity, back_emissivity]


def force_coefficients(sail: Sequence[Any], dose: Any) -> list[Any]:
    """Return the force coefficients b1, b2 and b3 after a dose, from `sail_numbers`."""
    duty, *numbers = sail
    if len(numbers) == 3:
        return [duty * coefficient for coefficient in numbers]
    loss, half_dose, *film = numbers
    reflectivity, specular, front, back, front_emissivity, back_emissivity = _aged(film, loss, half_dose, dose)
    mirrored = reflectivity * specular
    reradiated = (front * front_emissivity - back * back_emissivity) / (front_emissivity + back_emissivity)
    diffuse = front * (reflectivity - mirrored) + (1 - reflectivity) * reradiated
    return [duty * (1 - mirrored) / 2, duty * mirrored, duty * diffuse / 2]


def sail_numbers(sail: SailModel) -> list[float]:
    ageing = sail.ageing
    return [sail.duty_cycle, *((ageing.loss, ageing.half_dose, *ageing.new) if ageing else sail.new_optics)]


def film_temperatures_k(mission: Mission, exposures: Any, doses: Any) -> Any:
    """Return the film's equilibrium temperature at each exposure and dose.

    An exposure is cos(cone)/r². The mission's film must be known.
    """
    film, ageing = mission.sail.optics.film, mission.sail.ageing
    assert film
    reflectivity, *_, front, back = _aged(film, ageing.loss, ageing.half_dose_years, doses) if ageing else film
    absorbed_w_m2 = (1 - reflectivity) * SOLAR_FLUX_W_M2 * np.maximum(exposures, 0)
    return (absorbed_w_m2 / (front + back) / STEFAN_BOLTZMANN_W_M2_K4) ** 0.25


@cache
def _piece(with_planets: bool, ages: bool) -> ca.Function:
    """Build the function that propagates one piece, and gives a column for each of its samples."""
    state = ca.SX.sym("state", 6 + ages)
    part = ca.SX.sym("part")
    duration = ca.SX.sym("duration")
    first = ca.SX.sym("first", 2)
    last = ca.SX.sym("last", 2)
    sail = ca.SX.sym("sail", 10 if ages else 5)
    position, velocity = state[:3], state[3:6]
    dose = state[6] if ages else 0
    cone, clock = ca.vertsplit(first + part * (last - first))
    beta = sail[0]
    b1, b2, b3 = force_coefficients(ca.vertsplit(sail[1:]), dose)
    outward = position / ca.norm_2(position)
    pole = ca.cross(position, velocity) / ca.norm_2(ca.cross(position, velocity))
    facing = ca.cos(cone) * outward + ca.sin(cone) * (ca.sin(clock) * ca.cross(pole, outward) + ca.cos(clock) * pole)
    radiation = beta * ca.cos(cone) * (b1 * outward + (b2 * ca.cos(cone) + b3) * facing)
    acceleration = (radiation - outward) / ca.sumsqr(position)
    settings = ca.vertcat(duration, first, last, sail)
    if with_planets:
        planets = ca.SX.sym("planets", SETTINGS)
        settings = ca.vertcat(settings, planets)
        acceleration += planets_acceleration(position, part, planets)
    dosing = [ca.cos(cone) / ca.sumsqr(position) * TIME_DAYS / YEAR_DAYS] if ages else []
    problem = {"x": state, "t": part, "p": settings, "ode": duration * ca.vertcat(velocity, acceleration, *dosing)}
    options = {
        "reltol": 1e-14,
        "abstol": 1e-14,
        "linear_multistep_method": "adams",
        "nonlinear_solver_iteration": "functional",
        "disable_internal_warnings": True,
        "show_eval_warnings": False,
    }
    integrator = ca.integrator("refly", "cvodes", problem, 0, _PARTS.tolist(), options)
    sample = ca.Function("sample", [part, state, settings], [ca.vertcat(state[:6], acceleration, cone, clock, dose)])
    start, given = ca.MX.sym("start", state.numel()), ca.MX.sym("settings", settings.numel())
    states = integrator(x0=start, p=given)["xf"]
    return ca.Function("piece", [start, given], [sample.map(len(_PARTS))(_PARTS[None], states, given)])


def planets_on_the_way(mission: Mission, jd: float | None) -> PlanetsOnTheWay | None:
    if jd and (mission.third_bodies or mission.limits.max_earth_distance_au):
        return PlanetsOnTheWay(planets_of(mission), mission.third_bodies, jd, mission.oblate_planet)
    return None


def fly_table(
    start: np.ndarray, table: SteeringTable, lightness: float, sail: SailModel, planets: PlanetsOnTheWay | None = None
) -> Reflight:
    piece = _piece(planets is not None, bool(sail.ageing))
    boundaries = np.divide(table.time_days, TIME_DAYS)
    angles = np.radians(table.cone_and_clock_deg).T
    state = np.asarray(start, float)
    dose = [sail.first_dose] if sail.ageing else []
    times = []
    rows = []
    complete = True
    for segment in np.flatnonzero(np.diff(boundaries) > 0):
        begin, end = boundaries[segment : segment + 2]
        now = begin
        final = angles[segment + 1] if table.shape == "linear" else angles[segment]
        change = (final - angles[segment]) / (end - begin)
        while complete and now < end:
            radius, speed = np.linalg.norm(state[:3]), np.linalg.norm(state[3:])
            longest = _PIECE * min(radius**1.5, radius / speed)
            if planets:
                longest = min(longest, planets.longest_piece(now, state))
            pieces = np.ceil((end - now) / longest)
            until = end if pieces <= 1 else now + (end - now) / pieces
            first, last = (angles[segment] + change * (time - begin) for time in (now, until))
            settings = np.concatenate([[until - now], first, last, [lightness, *sail_numbers(sail)]])
            if planets:
                settings = np.append(settings, planets.settings(now, until, _PARTS))
            try:
                with quiet_solver():
                    rows.append(piece(np.append(state, dose), settings).full().T)
            except RuntimeError:
                complete = False
                break
            times.append(now + _PARTS * (until - now))
            state = rows[-1][-1, :6]
            dose = [rows[-1][-1, -1]] if dose else []
            now = until
            complete = bool(np.linalg.norm(state[:3]) > SUN_RADIUS_KM / AU_KM) and len(rows) < _MAX_PIECES
    if not rows:
        times = [np.array([0.0, 1e-9])]
        rows = [np.tile(np.concatenate([state, np.zeros(3), angles[0], [sail.first_dose]]), (2, 1))]
    flown = np.concatenate(rows)
    track = Track(np.concatenate(times), flown[:, :6], flown[:, 6:9], flown[:, 9:11])
    return Reflight(track, complete, flown[:, 11], planets.distances(flown[:, :3]) if planets else {})


def flown_once(mission: Mission, jd: float | None, given: object, fly: Callable[[], Flown]) -> Flown:
    """Return `fly()`, which depends only on the mission's forces, this date and `given`. Callers must not modify it.

    The check, the events, the files and the plots of one answer each ask for the same flight, so the latest are kept.
    """
    sky = (stamped(mission.kernels), first_jd(mission)) if planets_on_the_way(mission, jd) else None
    key = repr([given, jd, mission.sail.model, mission.third_bodies, mission.oblate_planet, sky])
    _latest[key] = flown = _latest.pop(key, None) or fly()
    if len(_latest) > _FLIGHTS_KEPT:
        del _latest[next(iter(_latest))]
    return flown


def fly_mission(mission: Mission, departure: Event, table: SteeringTable, lightness: float) -> Reflight:
    """Propagate a table under a mission's forces."""

    def fly() -> Reflight:
        planets = planets_on_the_way(mission, departure.jd_tdb)
        return fly_table(np.array(departure.state), table, lightness, mission.sail.model, planets)

    return flown_once(mission, departure.jd_tdb, [departure.state, table.model_dump(), lightness], fly)


def refly(result: Result) -> Reflight:
    """Propagate a result's own steering from its own departure."""
    return fly_mission(result.mission, result.departure, result.steering, result.sail.lightness)
