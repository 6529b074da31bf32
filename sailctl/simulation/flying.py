"""Flying a given steering law, or an optimised result, under the fuller forces."""

import math
import os
from collections.abc import Iterator

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.simulation import SimulatedLaunch, Simulation
from sailctl.mission.document import Document
from sailctl.mission.loading import MissionSource, as_mission, build
from sailctl.mission.resolved.route import Route
from sailctl.mission.runs.capabilities import (
    Run,
    refuse_features,
    simulation_of,
    warn_of_unused_keys,
)
from sailctl.mission.schema import Mission
from sailctl.notices import Caution, Notice
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.frames import rtn_axes
from sailctl.result import (
    Approach,
    Crossing,
    Drift,
    Event,
    OrbitTransfer,
    Result,
    SailFigures,
    SimulationResult,
    Stored,
    Tour,
    is_stored,
    load_stored,
)
from sailctl.result.planet_as_flown import planet_as_flown
from sailctl.simulation.orbiting.flight import OrbitFlight, fly_orbit
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.simulation.propagation import MAX_STEPS, Propagation
from sailctl.simulation.scene import Scene
from sailctl.sky.calendar import iso_date
from sailctl.sky.planets import PLANETS
from sailctl.system.long_work import Interrupted, Progress, interruptible, silent
from sailctl.system.threads import one_thread_at_a_time


@one_thread_at_a_time()
def simulate(source: MissionSource) -> SimulationResult:
    """Fly a mission's `simulation` block; or a result under every force, to see how far it drifts."""
    if isinstance(source, str | os.PathLike) and is_stored(os.fspath(source)):
        source = load_stored(os.fspath(source))
    if isinstance(source, Stored):
        return fly(build(as_a_simulation(source)), source)[0]
    mission = as_mission(source)
    refuse_unflyable(mission)
    warn_of_unused_keys(mission, simulation_of(mission))
    return fly(mission)[0]


def refuse_unflyable(mission: Mission) -> None:
    block_of(mission)
    refuse_features(mission, simulation_of(mission))


def fly(
    mission: Mission, stored: Stored | None = None, progress: Progress = silent
) -> tuple[SimulationResult, Propagation | OrbitFlight]:
    """Propagate a simulation, and return its record and the flight to draw.

    The mission of a `stored` flight sets out as that did.
    """
    if simulation_of(mission) is Run.ORBIT_SIMULATION:
        as_flown = planet_as_flown(stored) if isinstance(stored, OrbitTransfer | SimulationResult) else None
        flight = fly_orbit(mission, progress, around=Surroundings(mission, block_of(mission).forces.gravity, as_flown))
        return flight.record, flight
    if not isinstance(stored, Result | SimulationResult):
        return _fly_from_its_origin(mission, progress)
    flown, propagation = replay(mission, stored.departure, stored.phase_deg)
    if isinstance(stored, Result) and math.isclose(flown.flight_days, stored.transfer_days, rel_tol=1e-9):
        gap = propagation.state - stored.arrival.state
        flown.drift = Drift(distance_km=math.hypot(*gap[:3]) * AU_KM, speed_km_s=math.hypot(*gap[3:]) * SPEED_KM_S)
    return flown, propagation


def as_a_simulation(stored: Stored, place: str = "") -> Document:
    if isinstance(stored, SimulationResult):
        return Document(stored.mission.to_dict(), "result")
    if isinstance(stored, Tour):
        raise InputError("is a tour, where one flight is needed", "Solve one of its legs as a mission.", place)
    return _its_own_flight(stored) if isinstance(stored, OrbitTransfer) else _fuller_forces(stored)


def block_of(mission: Mission) -> Simulation:
    if mission.simulation is None:
        fix = "Add one (see sailctl init team_892.yaml), or give a result.json to fly."
        raise mission.fault("simulation", "the mission has no simulation block", fix)
    return mission.simulation


def _fly_from_its_origin(mission: Mission, progress: Progress) -> tuple[SimulationResult, Propagation]:
    simulation = block_of(mission)
    departure = mission.departure
    arrival = mission.arrival
    jd = mission.first_jd or None
    phase = 0.0
    route = Route(mission)
    if arrival.phase_deg:
        phase = math.radians(arrival.phase_deg.guess or arrival.phase_deg.min or 0)
    elif mission.planar and jd and departure.body and arrival.body:
        phase = route.planar_phase_on(jd)
    if (simulation.duration_days or 0) > route.days_covered:
        raise mission.fault("simulation.duration_days", "runs past the end of the ephemeris", "Shorten it.")
    scene = Scene(route, jd, phase, simulation)
    start = scene.origin(0.0)
    if simulation.launch:
        start = start + _from_parking_orbit(simulation.launch, str(departure.body), start)
    else:
        start[3:] *= 1 + (departure.excess_speed_km_s.max or 0) / SPEED_KM_S / np.linalg.norm(start[3:])
    return _fly(mission, scene, start, jd, phase, progress)


def _from_parking_orbit(launch: SimulatedLaunch, planet: str, state: np.ndarray) -> np.ndarray:
    """Return a launch's position and velocity from the planet, in its orbit's plane."""
    data = PLANETS[planet]
    outward, forward, pole = rtn_axes(state)
    radius = (data.radius_km + launch.altitude_km) / AU_KM
    speed = math.sqrt(2 * data.mu / radius) if launch.speed_km_s == "escape" else launch.speed_km_s / SPEED_KM_S
    along = state[3:] / np.linalg.norm(state[3:])
    position = math.radians(launch.position_deg)
    direction = math.radians(launch.direction_deg)
    place = math.cos(position) * outward + math.sin(position) * forward
    return np.concatenate(
        [radius * place, speed * (math.cos(direction) * along + math.sin(direction) * np.cross(along, pole))]
    )


def _fuller_forces(result: Result) -> Document:
    """Return the result's mission as a simulation of its steering, with every force on that its dates allow."""
    mission = result.mission
    date = result.departure.date
    ends = [end.planet for end in (mission.departure, mission.arrival) if end.planet]
    placed = date and (not mission.planar or mission.departure.body)
    forces = {
        "gravity": list(PLANETS) if placed else ends,
        "sun_disc": True,
        "planet_light": bool(mission.arrival.planet) and mission.arrival.match == "body",
        "mute_at_arrival": mission.arrival.planet not in mission.third_bodies,
    }
    steering = {"law": "table", "table": result.steering.model_dump(exclude_none=True)}
    document = Document(mission.to_dict(), "result").with_value("simulation", {"steering": steering, "forces": forces})
    document = document.with_value("objective", "time").with_value("departure.date", date and {"guess": date})
    document = document.with_value("arrival.date", None)
    if mission.arrival.phase_deg:
        document = document.with_value("arrival.phase_deg", result.phase_deg)
    size = mission.sail.size_of(result.sail.lightness)
    return document.with_value(f"sail.{mission.sail.size_key}", size) if mission.sail.is_free else document


def _its_own_flight(transfer: OrbitTransfer) -> Document:
    """Return the transfer's mission as a simulation of its law. Its forces stay, since it could have had any."""
    keys = transfer.flown_mission.to_dict()
    simulation = {"steering": transfer["steering"], "orbit": keys["departure"]["orbit"], "forces": keys["forces"]}
    return Document(keys | {"simulation": simulation}, "result")


def replay(mission: Mission, departure: Event, phase_deg: float | None) -> tuple[SimulationResult, Propagation]:
    """Fly from a stored departure."""
    jd = departure.jd_tdb
    phase = math.radians(phase_deg or 0)
    return _fly(mission, Scene(Route(mission), jd, phase, block_of(mission)), np.array(departure.state), jd, phase)


def _fly(
    mission: Mission, scene: Scene, start: np.ndarray, jd: float | None, phase: float, progress: Progress = silent
) -> tuple[SimulationResult, Propagation]:
    propagation = Propagation(mission, block_of(mission), scene, start)
    try:
        with interruptible(deferred=True):
            propagation.fly(progress)
    except KeyboardInterrupt:
        if not propagation.time:
            raise
        propagation.ending = "interrupted"
        shorter = mission.flown_for(propagation.time * TIME_DAYS)
        raise Interrupted(_record(shorter, propagation, start, jd, phase)) from None
    return _record(mission, propagation, start, jd, phase), propagation


def _record(
    mission: Mission, propagation: Propagation, start: np.ndarray, jd: float | None, phase: float
) -> SimulationResult:
    days = propagation.time * TIME_DAYS
    crossing = None
    if propagation.crossing:
        time, state = propagation.crossing
        speed_km_s = math.hypot(*state[3:]) * SPEED_KM_S
        date = iso_date(jd and jd + time * TIME_DAYS)
        crossing = Crossing(time_days=time * TIME_DAYS, speed_km_s=speed_km_s, date=date)
    final_offset = propagation.offset_from_target(propagation.time, propagation.state)
    status, message = {
        "time": ("completed", "Flew for the whole duration."),
        "arrival": ("arrived", f"Came within the stopping distance of {mission.arrival.label}."),
        "interrupted": ("interrupted", "Interrupted."),
        "steps": ("failed", f"Stopped short: the flight needs more than {MAX_STEPS} steps, or they shrank to nothing."),
    }.get(
        propagation.ending,
        ("impact", f"Hit {'the Sun' if propagation.ending == 'sun' else propagation.ending.title()}."),
    )
    record = SimulationResult(
        status=status,
        message=message,
        mission=mission,
        flight_days=days,
        phase_deg=math.degrees(phase) if mission.planar else None,
        sail=SailFigures.of(mission.sail, mission.sail.lightness_bounds[1], propagation.dose),
        departure=Event.of(start, jd),
        final=Event.of(propagation.state, jd and jd + days),
        final_sun_distance_au=math.hypot(*propagation.state[:3]),
        final_distance_km=math.hypot(*final_offset[:3]) * AU_KM if mission.arrival.placed else None,
        closest_approach=_approach(*propagation.closest, jd) if mission.arrival.placed else None,
        crossing=crossing,
    )
    record.warn(_coasting_warnings(mission, propagation))
    return record


def _coasting_warnings(mission: Mission, propagation: Propagation) -> Iterator[Notice]:
    """Yield a warning where a table is edge-on, past a cone limit, and no jettison accounts for that."""
    coasts = [coast for coast in propagation.coasts if not (mission.sail.jettison_au and coast[1] == propagation.time)]
    if coasts and block_of(mission).steering.table and mission.steering.max_cone_deg < 90:
        days = sum(end - begin for begin, end in coasts) * TIME_DAYS
        yield Caution.EDGE_ON_IN_TABLE(days=days, first_day=coasts[0][0] * TIME_DAYS)


def _approach(time: float, gap: np.ndarray, jd: float | None) -> Approach:
    return Approach(
        distance_km=math.hypot(*gap[:3]) * AU_KM,
        time_days=time * TIME_DAYS,
        relative_speed_km_s=math.hypot(*gap[3:]) * SPEED_KM_S,
        date=iso_date(jd and jd + time * TIME_DAYS),
    )
