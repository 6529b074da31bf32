"""The keys that each kind of run has no use for. One mission file serves many commands, so these get a warning."""

import logging
from collections.abc import Iterator
from typing import Any

from sailctl.mission.blocks.fields import Block
from sailctl.mission.blocks.methods import METHODS
from sailctl.mission.blocks.settings import IndirectSettings, Solver
from sailctl.mission.blocks.simulation import Simulation
from sailctl.mission.schema import Mission

Unused = Iterator[tuple[str, str]]  # a key or a whole block, and what does not use it
log = logging.getLogger(__name__)

_SEGMENTS = ("steering.segments", "steering.spacing", "steering.shape")
_SWARM = tuple(f"solver.indirect.{key}" for key in IndirectSettings.model_fields if key != "start")
_NOT_SIMULATED = (
    "duration_days",
    "objective",
    "arrival.date",
    "arrival.relative_speed_km_s",
    "arrival.distance_km",
    "arrival.match",
    "departure.excess_speed_km_s.guess",
    *_SEGMENTS,
    "steering.pitch_deg",
    "limits.min_altitude_km",
    "limits.min_sun_distance_au",
    "limits.max_temperature_k",
    "limits.max_earth_distance_au",
    "departure.altitude_km",
    "departure.declination_deg",
    "arrival.altitude_km",
    *(f"solver.{key}" for key in Solver.model_fields),
)
_NOT_ABOUT_A_PLANET = (
    *(key for key in _NOT_SIMULATED if key.startswith(("departure.", "steering.", "limits.max", "limits.min_sun"))),
    *(f"arrival.{key}" for key in ("relative_speed_km_s", "distance_km", "match", "altitude_km", "phase_deg")),
    *("departure.deploy_days", "departure.c3_km2_s2", "solver.shooting", "objective", "sail.jettison_au"),
)
_OTHER_SPELLING = {"duration_days": "duration_years", "excess_speed_km_s": "c3_km2_s2"}


def by_a_simulation(mission: Mission) -> Unused:
    yield from _catalogue(mission)
    yield from ((key, "a simulation") for key in _NOT_SIMULATED)
    if not (mission.simulation and mission.simulation.steering.table and not mission.simulation.orbit):
        yield "sail.jettison_au", "a simulation"  # a table shows its jettison by ending edge-on
    if mission.departure.c3_km2_s2:
        yield "departure.c3_km2_s2", "a simulation, which takes a bound launch from simulation.launch,"
    if mission.simulation and mission.simulation.orbit:
        yield from _by_an_orbiting_simulation(mission, mission.simulation)
    else:
        yield "steering.max_rate_deg_day", "a simulation about the Sun"
    if not mission.arrival.planet:
        yield "simulation.forces.mute_at_arrival", "a simulation with no planet as its arrival"
    if not mission.arrival.placed:
        yield from ((f"arrival.{key}", "a simulation with no arrival") for key in ("phase_deg", "motion"))


def _by_an_orbiting_simulation(mission: Mission, simulation: Simulation) -> Unused:
    user = "a simulation about a planet"
    yield "departure.deploy_days", user
    if not mission.departure.orbit:
        yield "forces", f"{user}, which has simulation.forces,"
    elif mission.forces:
        differing = (key for key, value in mission.forces if value != getattr(simulation.forces, key))
        yield from ((f"forces.{key}", f"{user}, which has simulation.forces,") for key in differing)
    if mission.departure.orbit and dict(mission.departure.orbit) != dict(simulation.orbit or ()):
        yield "departure.orbit", f"{user}, which has simulation.orbit,"
    if simulation.steering.law == "tumbling":
        yield from ((f"steering.{key}", "a tumbling sail") for key in ("max_cone_deg", "max_rate_deg_day"))


def by_a_solver(mission: Mission) -> Unused:
    method = mission.solver.method
    if mission.about_a_planet:
        yield from ((key, "a transfer about a planet") for key in _NOT_ABOUT_A_PLANET)
    if mission.arrival.placed:  # otherwise the catalogue gives the targets
        yield from _catalogue(mission)
    yield "simulation", "an optimisation"
    for number in range(1, len(mission.stops or []) + 1):
        yield f"stops.{number}.stay_days.guess", "a tour, which makes each stay as short as it may,"
    used = (method, "shooting") if method == "indirect" else (method,)  # the indirect method may start by shooting
    yield from ((f"solver.{other}", f"the {method} method") for other in METHODS if other not in used)
    if method == "indirect":
        yield from ((key, "the indirect method, which steers smoothly,") for key in _SEGMENTS)
        if mission.solver.indirect.start == "shooting":
            yield from ((key, "a start from shooting") for key in _SWARM)


def by_a_choice_of_tours(mission: Mission) -> Unused:
    yield from ((key, user) for key, user in by_a_solver(mission) if key != "catalogue")
    if mission.order == "given":
        yield "order", "sailctl tours, which chooses the order,"


def by_a_porkchop(mission: Mission) -> Unused:
    yield from _catalogue(mission)
    keys: tuple[str, ...] = ("duration_days", "arrival.date", "objective", *_SEGMENTS, "steering.max_rate_deg_day")
    keys += ("departure.deploy_days", "departure.declination_deg", "departure.altitude_km", "arrival.altitude_km")
    keys += ("limits.max_earth_distance_au", "sail.jettison_au")
    yield from ((key, "a porkchop plot") for key in (*keys, "solver.method", "solver.penalty", "solver.indirect"))


def by_its_usual_run(mission: Mission) -> Unused:
    """A sweep simulates a mission that has a simulation, and otherwise solves it."""
    return by_a_simulation(mission) if mission.simulation else by_a_solver(mission)


def _catalogue(mission: Mission) -> Unused:
    named = (lookup for lookup in mission.lookups if not lookup.key.endswith("elements_file"))
    if not (any(named) or any(place.spk_id for place in mission.places)):
        yield "catalogue", "a mission that names no small body"


def warn_of(mission: Mission, unused: Unused) -> None:
    for warning in warnings_of(mission, unused):
        log.warning("%s", warning)


def warnings_of(mission: Mission, unused: Unused) -> Iterator[str]:
    """Of those that were written, and differ from their defaults. A stored mission has every default written."""
    document = mission.document
    for key, user in unused:
        spellings = [key, *(key.replace(*pair) for pair in _OTHER_SPELLING.items())]
        written = next((each for each in spellings if document.get(each) is not None), None)
        if written and (key == "catalogue" or _differs_from_default(mission, key)):
            yield f"{document.place_of(written)}: {user} does not use this, so it is ignored."


def _differs_from_default(mission: Mission, key: str) -> bool:
    *parents, last = key.split(".")
    block: Any = mission
    for part in parents:
        block = block[int(part) - 1] if isinstance(block, list) else getattr(block, part, None)
    if not isinstance(block, Block):
        return False
    value, default = getattr(block, last), type(block).model_fields[last].get_default(call_default_factory=True)
    return dict(value) != dict(default) if isinstance(value, Block) and default is not None else value != default
