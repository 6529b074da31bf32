"""From a mission to the problem that the solvers are given."""

import math
from dataclasses import replace

import numpy as np

from sailctl.mission.blocks.fields import Range
from sailctl.mission.resolved.gates import clearances, departure_near_a_planet
from sailctl.mission.resolved.places import conic_of, plane_of
from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S, SUN_RADIUS_KM, TIME_DAYS
from sailctl.physics.frames import as_axes
from sailctl.sky.bodies import KeplerBody
from sailctl.sky.calendar import to_julian
from sailctl.sky.perturbed import PerturbedBody
from sailctl.sky.perturbers import NAMES, PlanetTable, mus_of
from sailctl.solvers.problem.canonical import Guesses, Problem
from sailctl.solvers.problem.framing import in_its_frames
from sailctl.solvers.problem.n_body import GravityField
from sailctl.solvers.problem.orbits import FreeOrbit, OrbitChoice
from sailctl.solvers.problem.phases import Span

EXCESS_ERROR = 0.06  # of a flight's cost: by how much the equivalent excess may overstate it
FARTHEST_CHASE_AU = 20.0  # the scan steps by longitude, which hardly changes on the way out beyond this
_SHORTEST_FLIGHT = 0.005 / TIME_DAYS
_NEAREST_SAFE = 1.5 * SUN_RADIUS_KM / AU_KM


def pose(mission: Mission, route: Route | None = None) -> Problem:
    """Return the mission's problem, in the first of the frames that suit it."""
    return in_its_frames(on_the_ecliptic(mission, route))[0]


def on_the_ecliptic(mission: Mission, route: Route | None = None) -> Problem:
    """Return the mission's problem on the ecliptic, however its ends are inclined."""
    route = route or Route(mission)
    steering, objective = mission.steering, mission.objective
    window = None if mission.planar else route.window_jd
    first_jd, last_jd = window or (0.0, 0.0)
    phase, phase_slack = _phase_and_slack(route)
    origin, target = route.bodies(first_jd, phase)
    duration, arrival_time = _duration_and_arrival(route, first_jd)
    speeds = mission.departure.excess_speed_km_s, mission.arrival.relative_speed_km_s
    excess, arrival_speed = (
        Span(*gate.excess_bounds) if gate else _span(speed, SPEED_KM_S)
        for gate, speed in zip(route.gates, speeds, strict=True)
    )
    declination, right_ascension = mission.departure.declination_deg, mission.departure.right_ascension_bounds_deg
    first_deployment, last_deployment = _deployment(mission)
    return Problem(
        planar=mission.planar,
        time_weight=objective.time_weight * TIME_DAYS,
        sail_weight=objective.value(0, mission.sail.area_of(1), ACCELERATION_MM_S2),
        sail=mission.sail.model,
        lightness=Span(*mission.sail.lightness_bounds),
        deploy=first_deployment,
        deploy_slack=last_deployment - first_deployment,
        jettison=mission.sail.jettison_au or math.inf,
        epoch_jd=first_jd,
        departure_offset=Span(0.0, (last_jd - first_jd) / TIME_DAYS),
        duration=duration,
        arrival_time=arrival_time,
        origin=departure_near_a_planet(mission) or origin,
        target=target,
        phase_slack=phase_slack,
        free_orbit=_free_orbit(mission),
        excess=excess,
        arrival_speed=arrival_speed,
        arrival_distance=_span(mission.arrival.distance_km, AU_KM),
        pitch=Span(*map(math.radians, steering.pitch_bounds_deg)),
        max_rate=math.radians(steering.max_rate_deg_day) * TIME_DAYS if steering.max_rate_deg_day else None,
        min_distance=max(mission.limits.min_sun_distance_au, _NEAREST_SAFE),
        max_exposure=_greatest_exposure(mission),
        planets=_planets(route, first_jd),
        gates=route.gates,
        declination=Span(*np.sin(np.radians(declination.between(-90, 90))).tolist()) if declination else None,
        right_ascension=Span(*map(math.radians, right_ascension)) if right_ascension else None,
        max_earth_distance=mission.limits.max_earth_distance_au,
        segments=steering.segments or 0,
        spacing=steering.spacing,
        linear=steering.shape == "linear",
        settings=mission.solver,
        guesses=_guesses(mission, first_jd),
    )


def _deployment(mission: Mission) -> Span:
    """Return when the sail may be deployed. If that is free, the coast before it must have some length."""
    first, last = (days / TIME_DAYS for days in mission.departure.deploy_bounds_days)
    return Span(max(first, min(last, _SHORTEST_FLIGHT)), last)


def _span(choice: Range, unit: float) -> Span:
    low, high = choice.between(0, math.inf)
    return Span(low / unit, high / unit)


def _phase_and_slack(route: Route) -> tuple[float, float]:
    """Return the target's lead at departure, and how far from that it may be. On real dates, the date sets it."""
    phases = route.phase_bounds if route.mission.planar else (0.0, 0.0)
    if phases is None or route.mission.arrives_anywhere:
        return 0.0, math.inf
    return sum(phases) / 2, (phases[1] - phases[0]) / 2


def _duration_and_arrival(route: Route, epoch_jd: float) -> tuple[Span, Span]:
    mission = route.mission
    leaves_first, leaves_last = route.window_jd or (0.0, 0.0)
    if mission.planar:  # an arrival date then comes only with a departure on the window's first date
        leaves_last = leaves_first
    arrives_first, arrives_last = mission.arrival_bounds_jd
    shortest, longest = mission.duration_bounds_days
    shortest = max(shortest, arrives_first - leaves_last) / TIME_DAYS
    longest = min(longest, route.days_covered, arrives_last - leaves_first) / TIME_DAYS
    if gone := when_the_target_is_gone(mission, epoch_jd):
        longest = min(longest, max(gone, shortest))
    shortest = max(shortest, _deployment(mission).low + _SHORTEST_FLIGHT)
    arrival = Span((arrives_first - leaves_first) / TIME_DAYS, (arrives_last - leaves_first) / TIME_DAYS)
    return Span(min(shortest, longest), longest), arrival


def when_the_target_is_gone(mission: Mission, jd: float) -> float | None:
    """Return the time by which a body on an open orbit has left for good, beyond where the search can follow."""
    elements = mission.arrival.elements
    if not (elements and elements.e >= 1 and mission.arrival.match == "body"):
        return None
    conic = conic_of(elements)
    p, f, g, _, _ = conic.ellipse
    e = math.hypot(f, g)
    farthest = max(FARTHEST_CHASE_AU, 2 * elements.perihelion_au)
    leaving = orbits.mean_longitude(f, g, math.atan2(g, f) + math.acos((p / farthest - 1) / e), np)
    time = (leaving - conic.mean_longitude) / orbits.mean_motion(p, f, g) + (conic.epoch_jd - jd) / TIME_DAYS
    return float(time) if time > _SHORTEST_FLIGHT else None


def _greatest_exposure(mission: Mission) -> float | None:
    """Return the cos(cone)/r² at which the film reaches its limit, once it is wholly aged.

    A perfect mirror is never warm.
    """
    hottest_k, ageing = mission.limits.max_temperature_k, mission.sail.model.ageing
    film = ageing.after(math.inf) if ageing else mission.sail.optics.film
    return (hottest_k / max(film.temperature_k(1.0), 1.0)) ** 4 if hottest_k and film else None


def _planets(route: Route, epoch_jd: float) -> GravityField | None:
    """Return the planets that the problem needs, if any.

    A limit on the distance from Earth needs its place, though its gravity may be left out.
    """
    mission = route.mission
    if not (mission.third_bodies or mission.limits.max_earth_distance_au):
        return None
    least = clearances(mission)
    mus = mus_of(mission.third_bodies)
    nearest = np.array([least.get(name, 0.0) for name in NAMES])
    return GravityField(PlanetTable(route.planets, epoch_jd), mus, nearest, mission.oblate_planet)


def _guesses(mission: Mission, epoch_jd: float) -> Guesses:
    def guess_of(choice: Range | None, unit: float) -> float | None:
        return None if choice is None or choice.guess is None else choice.guess / unit

    departure, arrival = mission.departure, mission.arrival
    date = departure.date.guess if departure.date and not mission.planar else None
    phase = guess_of(arrival.phase_deg, math.degrees(1))
    return Guesses(
        departure_offset=(to_julian(date) - epoch_jd) / TIME_DAYS if date else None,
        duration=guess_of(mission.duration_days, TIME_DAYS),
        lightness=guess_of(mission.sail.size, mission.sail.size_of(1.0)),
        pitch=guess_of(mission.steering.pitch_deg, math.degrees(1)),
        target=None if phase is None else KeplerBody.circular(arrival.planar_radius, phase, epoch_jd),
        gaps=(
            guess_of(departure.excess_speed_km_s, SPEED_KM_S),
            guess_of(arrival.distance_km, AU_KM),
            guess_of(arrival.relative_speed_km_s, SPEED_KM_S),
        ),
    )


def _free_orbit(mission: Mission) -> FreeOrbit | None:
    elements = mission.arrival.elements
    if not (elements and (any(elements.free_angles) or elements.ranges)):
        return None
    node, periapsis, inclination = (
        math.radians(each or 0) for each in (elements.node_deg, elements.periapsis_deg, elements.i_deg)
    )
    nominal, plane = OrbitChoice(node, periapsis, elements.perihelion_au, elements.e, inclination), plane_of(elements)
    return FreeOrbit(nominal, elements.free_angles, as_axes(orbits.tilted_axes(plane)), plane[1], elements.ranges)


def pose_roughly(mission: Mission) -> Problem:
    """Pose a problem for estimates over a catalogue, whose perturbed orbits need not be carried precisely."""
    problem = on_the_ecliptic(mission)
    if isinstance(problem.target, PerturbedBody):  # before its frame is chosen, for which it is already propagated
        problem = replace(problem, target=problem.target.roughly())
    return in_its_frames(problem)[0]
