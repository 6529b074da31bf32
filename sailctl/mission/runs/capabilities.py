"""What each kind of run, and each method, can do with a mission: one table, of what they cannot.

A feature that would change the question is *refused* by a run that cannot express it. One that does not bear on the
run's answer is *ignored*, with a warning, since one mission file serves many commands. The manual's table is written
from this one.
"""

import logging
from collections.abc import Callable, Iterator
from enum import Enum
from typing import Any, NamedTuple

from sailctl.mission.blocks.ends import PLACES
from sailctl.mission.blocks.fields import Block, Range
from sailctl.mission.blocks.methods import USE_SHOOTING
from sailctl.mission.blocks.settings import IndirectSettings
from sailctl.mission.schema import Mission
from sailctl.notices import Notice, Remark

MAX_PENALTY_SEGMENTS = 300  # SLSQP's work grows with the cube of the variables

log = logging.getLogger(__name__)


class Run(Enum):
    """The kinds of run, and then the methods, as messages name them."""

    TRANSFER = "a transfer about the Sun"
    TOUR = "a tour"
    ORBIT_TRANSFER = "a transfer about a planet"
    SPIRAL = "a spiral out and a cruise"
    SIMULATION = "a simulation about the Sun"
    ORBIT_SIMULATION = "a simulation about a planet"
    OPPORTUNITIES = "a list of opportunities"
    PORKCHOP = "a porkchop plot"
    TARGETS = "a ranking of targets"
    TOURS = "a choice of tours"

    SHOOTING = "the shooting method"
    PENALTY = "the penalty method"
    INDIRECT = "the indirect method"


def optimisation_of(mission: Mission) -> Run:
    if mission.about_a_planet:
        return Run.ORBIT_TRANSFER
    if mission.spirals_out:
        return Run.SPIRAL
    return Run.TOUR if mission.stops or mission.assists else Run.TRANSFER


def simulation_of(mission: Mission) -> Run:
    return Run.ORBIT_SIMULATION if mission.simulation and mission.simulation.orbit else Run.SIMULATION


def usual_run_of(mission: Mission) -> Run:
    """Return the kind of run for one point of a sweep.

    A sweep simulates a mission that has a simulation, and otherwise solves it.
    """
    return simulation_of(mission) if mission.simulation else optimisation_of(mission)


def method_of(mission: Mission) -> Run:
    return Run[mission.solver.method.upper()]


class Feature(NamedTuple):
    """Something that a mission may ask for: by default, by giving any of these keys other than its default.

    In a key, SIZE is whichever key sizes the sail, and N is the number of any stop.
    """

    keys: str  # with spaces between them
    what: str = "this"  # as a message names it
    refused_by: tuple[Run, ...] = ()
    ignored_by: tuple[Run, ...] = ()
    fix: str = "Remove it."  # after a refusal by a kind of run. A method's is always to use shooting
    is_asked: Callable[[Mission], object] | None = None


_SIMULATIONS = (Run.SIMULATION, Run.ORBIT_SIMULATION)
_ABOUT_A_PLANET = (Run.ORBIT_TRANSFER, Run.ORBIT_SIMULATION)
_OF_A_CATALOGUE = (Run.TARGETS, Run.TOURS)
_OF_SEASONS = (Run.OPPORTUNITIES, Run.PORKCHOP)
_FROM_AN_ORBIT = (Run.ORBIT_TRANSFER, Run.SPIRAL)
_BY_A_METHOD = (Run.TRANSFER, Run.TOUR, *_FROM_AN_ORBIT, *_OF_A_CATALOGUE)
_LESSER_METHODS = (Run.PENALTY, Run.INDIRECT)
_SWARM_KEYS = " ".join(f"solver.indirect.{key}" for key in IndirectSettings.model_fields if key != "start")


def _leaves_in_a_window(mission: Mission) -> bool:
    date = mission.departure.date
    return bool(date and not (date.fixed or date.guess))


def _has_a_range_of_phases(mission: Mission) -> bool:
    from sailctl.mission.resolved.route import Route  # brings NumPy, which `validate` otherwise does without

    low, high = (mission.planar and Route(mission).phase_bounds) or (0, 0)
    return low < high


def _has_no_one_phase(mission: Mission) -> bool:
    phase = mission.arrival.phase_deg
    return bool(phase and not phase.fixed and phase.guess is None)


def _names_no_small_body(mission: Mission) -> bool:
    named = (lookup for lookup in mission.lookups if not lookup.key.endswith("elements_file"))
    return not (any(named) or any(place.spk_id for place in mission.places))


def _jettison_is_not_shown(mission: Mission) -> bool:
    """Tell whether a simulation would miss the mission's jettison. A table shows its jettison by ending edge-on."""
    return not (mission.simulation and mission.simulation.steering.table)


def _simulates_other_forces(mission: Mission) -> bool:
    """Tell whether a simulation ignores the mission's forces.

    A simulation takes the mission's forces only along with its orbit.
    """
    if not (mission.departure.orbit and mission.forces and mission.simulation):
        return True
    written = [key for key, _ in mission.forces if mission.document.get(f"forces.{key}") is not None]
    return any(getattr(mission.forces, key) != getattr(mission.simulation.forces, key) for key in written)


def _simulates_another_orbit(mission: Mission) -> bool:
    simulated = mission.simulation and mission.simulation.orbit
    return dict(mission.departure.orbit or ()) != dict(simulated or ())


FEATURES = (
    # Where it flies.
    Feature(
        " ".join(f"arrival.{key}" for key in PLACES),
        "a place of arrival, since the catalogue gives those",
        refused_by=(Run.TARGETS,),
    ),
    Feature(
        "stops",
        "stops",
        refused_by=(*_ABOUT_A_PLANET, Run.SPIRAL, Run.SIMULATION, *_OF_SEASONS, Run.TARGETS),
        fix="Remove them. A tour about the Sun is for optimize, tours or dates --window.",
    ),
    Feature(
        "assists",
        "a choice of assists",
        refused_by=(*_ABOUT_A_PLANET, Run.SPIRAL, Run.SIMULATION, *_OF_SEASONS, *_OF_A_CATALOGUE),
        fix="Remove it. Assists are chosen by optimize, sweep and dates --window.",
    ),
    Feature(
        "objective sail.SIZE",
        "a sail of free size if the assists are chosen",
        refused_by=(Run.TOUR,),
        fix="Give one size, or sweep it; or write the assists as stops.",
        is_asked=lambda mission: mission.sail.is_free and mission.assists,
    ),
    Feature(
        "departure.orbit",
        "an orbit about a planet",
        refused_by=(*_OF_SEASONS, *_OF_A_CATALOGUE),
        fix="Remove it, or use optimize or dates --window alone.",
    ),
    Feature("simulation", "a simulation", refused_by=(Run.TOUR, *_OF_A_CATALOGUE)),
    Feature("simulation", ignored_by=(Run.TRANSFER, Run.ORBIT_TRANSFER)),
    Feature(
        "forces.gravity",
        "the planets' gravity",
        refused_by=_LESSER_METHODS,
        is_asked=lambda mission: mission.third_bodies,
    ),
    Feature(
        "model",
        "the planar model",
        refused_by=(*_ABOUT_A_PLANET, *_OF_A_CATALOGUE),
        is_asked=lambda mission: mission.planar,
    ),
    Feature("model", "model: ephemeris", refused_by=_LESSER_METHODS),
    Feature(
        "catalogue",
        "a catalogue if no small body is named",
        ignored_by=(Run.TRANSFER, Run.TOUR, *_FROM_AN_ORBIT, *_SIMULATIONS, Run.PORKCHOP),
        is_asked=_names_no_small_body,
    ),
    Feature("order", "order: given", ignored_by=(Run.TOURS,), is_asked=lambda mission: mission.order == "given"),
    Feature("stops.N.stay_days.guess", ignored_by=(Run.TOUR, Run.TOURS)),
    Feature(
        "stops.N.visit",
        "a flyby or a gravity assist on the way",
        refused_by=(Run.TOURS,),
        fix="Remove it, or give every stop and use optimize.",
        is_asked=lambda mission: mission.has_passes,
    ),
    Feature(
        "order",
        "a free order with a flyby or a gravity assist",
        refused_by=(Run.TOUR,),
        fix="Remove it, and write the stops in order.",
        is_asked=lambda mission: mission.has_passes and mission.order == "any",
    ),
    # The sail, and what is minimised.
    Feature(
        "objective sail.SIZE",
        "a sail of free size if every stop is a rendezvous",
        refused_by=(Run.TOUR,),
        fix="Give one size, or sweep it.",
        is_asked=lambda mission: mission.sail.is_free and not mission.has_passes,
    ),
    Feature(
        "objective",
        "an objective other than time",
        refused_by=(Run.SPIRAL, *_OF_A_CATALOGUE, Run.INDIRECT),
        fix="Remove it. To weigh the sail's size, sweep that.",
        is_asked=lambda mission: mission.objective.weighs_the_sail,
    ),
    Feature(
        "objective",
        "a sum of the time and the sail's size",
        refused_by=(Run.ORBIT_TRANSFER,),
        fix="Use objective: time, or objective: sail with a deadline.",
        is_asked=lambda mission: mission.objective.weighs_the_sail and mission.objective.time_weight,
    ),
    Feature("objective", ignored_by=(*_SIMULATIONS, Run.PORKCHOP)),
    Feature(
        "objective",
        "a weight on the time alone",
        ignored_by=(Run.ORBIT_TRANSFER,),
        is_asked=lambda mission: not mission.objective.weighs_the_sail,
    ),
    Feature(
        "sail.SIZE",
        "a sail of free size",
        refused_by=(Run.TOURS, Run.SPIRAL, *_SIMULATIONS, Run.INDIRECT),
        fix="Give one size, or sweep it.",
        is_asked=lambda mission: mission.sail.is_free,
    ),
    Feature(
        "sail.ageing",
        "a film that ages",
        refused_by=(*_ABOUT_A_PLANET, Run.SPIRAL, *_LESSER_METHODS),
        fix="Remove it, and allow for the loss by sail.duty_cycle.",
    ),
    Feature("sail.jettison_au", "a jettison", refused_by=_LESSER_METHODS),
    Feature("sail.jettison_au", ignored_by=(*_ABOUT_A_PLANET, Run.PORKCHOP)),
    Feature(
        "sail.jettison_au",
        "a jettison unless it flies a table",
        ignored_by=(Run.SIMULATION,),
        is_asked=_jettison_is_not_shown,
    ),
    # The departure.
    Feature(
        "departure.date",
        "a window of departure",
        refused_by=(*_FROM_AN_ORBIT, *_SIMULATIONS),
        fix="Give one date, or sweep it.",
        is_asked=_leaves_in_a_window,
    ),
    Feature(
        "departure.date",
        "a departure with no last date, since all its bodies must have the same dates",
        refused_by=_OF_A_CATALOGUE,
        fix="Give one date, or {min: ..., max: ...}.",
        is_asked=lambda mission: not (mission.departure.date and mission.departure.date.max),
    ),
    Feature(
        "departure.excess_speed_km_s",
        "a launch speed, since the orbit sets the speed",
        refused_by=(*_ABOUT_A_PLANET, Run.SPIRAL),
        is_asked=lambda mission: mission.departure.excess_speed_km_s.max,
    ),
    Feature("departure.excess_speed_km_s.guess", ignored_by=(*_SIMULATIONS, *_FROM_AN_ORBIT)),
    Feature("departure.c3_km2_s2", "a C3 below zero", ignored_by=(*_SIMULATIONS, *_FROM_AN_ORBIT)),
    Feature(
        "departure.altitude_km departure.declination_deg departure.right_ascension_deg arrival.altitude_km",
        ignored_by=(*_SIMULATIONS, Run.ORBIT_TRANSFER, Run.PORKCHOP),
    ),
    Feature(
        "departure.altitude_km departure.declination_deg departure.right_ascension_deg departure.deploy_days",
        ignored_by=(Run.SPIRAL,),
    ),
    Feature("departure.deploy_days", "a late deployment", refused_by=_LESSER_METHODS),
    Feature("departure.deploy_days", ignored_by=(*_ABOUT_A_PLANET, Run.PORKCHOP)),
    Feature(
        "departure.deploy_days",
        "a range of days for the deployment",
        refused_by=(Run.SIMULATION,),
        fix="Give one day, or sweep it.",
        is_asked=lambda mission: isinstance(mission.departure.deploy_days, Range),
    ),
    Feature(
        "departure.halo arrival.halo",
        "a halo",
        refused_by=(*_ABOUT_A_PLANET, Run.SIMULATION, *_OF_SEASONS),
        fix="Give a point or a station in its place. A halo is for optimize, sweep and dates --window.",
    ),
    # The arrival.
    Feature("arrival.stay_days", ignored_by=(*_SIMULATIONS, Run.ORBIT_TRANSFER, Run.PORKCHOP)),
    Feature(
        "arrival.date",
        "an earliest arrival",
        refused_by=(Run.ORBIT_TRANSFER, Run.INDIRECT),
        fix="Give only a max.",
        is_asked=lambda mission: mission.arrival.date and mission.arrival.date.min,
    ),
    Feature(
        "duration_days",
        "a least duration",
        refused_by=(Run.ORBIT_TRANSFER,),
        fix="Give only a max.",
        is_asked=lambda mission: mission.duration_days.min,
    ),
    Feature(
        "duration_days",
        "a fixed duration",
        refused_by=(Run.INDIRECT,),
        is_asked=lambda mission: mission.duration_days.fixed,
    ),
    Feature("duration_days arrival.date", ignored_by=(*_SIMULATIONS, Run.PORKCHOP)),
    Feature(
        "arrival.distance_km",
        "an arrival distance",
        refused_by=(Run.INDIRECT,),
        is_asked=lambda mission: mission.arrival.distance_km.max,
    ),
    Feature(
        "arrival.relative_speed_km_s",
        "a least arrival speed",
        refused_by=(Run.INDIRECT,),
        is_asked=lambda mission: mission.arrival.relative_speed_km_s.min,
    ),
    Feature(
        "arrival.relative_speed_km_s arrival.distance_km arrival.match",
        ignored_by=(*_SIMULATIONS, Run.ORBIT_TRANSFER),
    ),
    Feature("arrival.phase_deg", "a phase, which its dates set", refused_by=(Run.TOUR,)),
    Feature(
        "arrival.phase_deg",
        "a range of phases with no guess",
        refused_by=(Run.SIMULATION,),
        fix="Give one phase.",
        is_asked=_has_no_one_phase,
    ),
    Feature(
        "arrival.phase_deg departure.date",
        "a range of phases",
        refused_by=(Run.INDIRECT,),
        is_asked=_has_a_range_of_phases,
    ),
    Feature("arrival.phase_deg", ignored_by=(Run.ORBIT_TRANSFER,)),
    Feature(
        "arrival.phase_deg arrival.motion",
        "this if there is no arrival",
        ignored_by=_SIMULATIONS,
        is_asked=lambda mission: not mission.arrival.placed,
    ),
    # Steering and limits. Every mission has a least distance, so the indirect method refuses only an answer inside it.
    Feature(
        "steering.segments",
        f"more than {MAX_PENALTY_SEGMENTS} segments",
        refused_by=(Run.PENALTY,),
        is_asked=lambda mission: (mission.steering.segments or 0) > MAX_PENALTY_SEGMENTS,
    ),
    Feature(
        "steering.segments steering.spacing steering.shape",
        ignored_by=(*_SIMULATIONS, Run.ORBIT_TRANSFER, Run.PORKCHOP, Run.INDIRECT),
    ),
    Feature(
        "steering.spacing",
        "equal segments, since the last revolutions need short ones",
        refused_by=(Run.SPIRAL,),
        is_asked=lambda mission: mission.steering.spacing == "equal",
    ),
    Feature("steering.max_cone_deg", "a cone limit", refused_by=(Run.INDIRECT,)),
    Feature("steering.max_rate_deg_day", "a slew limit", refused_by=(Run.INDIRECT,)),
    Feature("steering.max_rate_deg_day", ignored_by=(Run.SIMULATION, Run.PORKCHOP)),
    Feature(
        "steering.max_cone_deg steering.max_rate_deg_day",
        "this for a tumbling sail",
        ignored_by=(Run.ORBIT_SIMULATION,),
        is_asked=lambda mission: mission.simulation and mission.simulation.steering.law == "tumbling",
    ),
    Feature("limits.max_temperature_k", "a temperature limit", refused_by=(Run.INDIRECT,)),
    Feature(
        "steering.pitch_deg limits.min_sun_distance_au limits.max_temperature_k",
        ignored_by=(*_SIMULATIONS, Run.ORBIT_TRANSFER),
    ),
    Feature("limits.max_earth_distance_au", "a limit on the distance from Earth", refused_by=_LESSER_METHODS),
    Feature("limits.max_earth_distance_au", ignored_by=(*_SIMULATIONS, Run.ORBIT_TRANSFER, Run.PORKCHOP)),
    Feature("limits.min_altitude_km", ignored_by=_SIMULATIONS),
    # Margins.
    Feature(
        "margins.outage_days",
        "a plan for an outage",
        refused_by=(Run.TOUR, *_FROM_AN_ORBIT, *_OF_A_CATALOGUE, *_LESSER_METHODS),
        fix="Remove it. sailctl margins gives what an outage costs any plan about the Sun.",
    ),
    Feature("margins.outage_days", ignored_by=(*_SIMULATIONS, Run.PORKCHOP)),
    Feature("margins.sail_percent margins.launch_m_s", ignored_by=(*_ABOUT_A_PLANET, Run.SIMULATION, Run.PORKCHOP)),
    Feature(
        "margins.pointing_bias_deg margins.pointing_error_deg margins.navigation_km margins.navigation_m_s",
        "errors of station keeping unless there is a stay",
        ignored_by=(Run.TRANSFER, Run.TOUR, *_FROM_AN_ORBIT, *_SIMULATIONS, *_OF_A_CATALOGUE, Run.PORKCHOP),
        is_asked=lambda mission: not any(end.needs_thrust for end in mission.places[1:]),
    ),
    Feature("events", ignored_by=(*_SIMULATIONS, Run.PORKCHOP)),
    Feature(
        "events",
        "conjunctions in the planar model, or in an orbit about Earth or the Moon",
        ignored_by=(Run.TRANSFER, Run.TOUR, Run.ORBIT_TRANSFER),
        is_asked=lambda mission: mission.planar or mission.orbits_earth,
    ),
    # The solver.
    Feature("solver.method", "a method other than shooting", refused_by=(*_FROM_AN_ORBIT, *_OF_A_CATALOGUE)),
    Feature("solver.method", ignored_by=(*_SIMULATIONS, Run.PORKCHOP)),
    Feature("solver.seed solver.effort", ignored_by=_SIMULATIONS),
    Feature("solver.time_limit_s", ignored_by=(*_SIMULATIONS, Run.PORKCHOP)),
    Feature("solver.shooting", ignored_by=(*_SIMULATIONS, Run.ORBIT_TRANSFER, Run.PENALTY)),
    Feature("solver.penalty", ignored_by=(*_SIMULATIONS, Run.PORKCHOP, Run.SHOOTING, Run.INDIRECT)),
    Feature("solver.indirect", ignored_by=(*_SIMULATIONS, Run.PORKCHOP, Run.SHOOTING, Run.PENALTY)),
    Feature(
        _SWARM_KEYS,
        "this if it starts from shooting",
        ignored_by=(Run.INDIRECT,),
        is_asked=lambda mission: mission.solver.indirect.start == "shooting",
    ),
    # A simulation's own block.
    Feature(
        "simulation.forces.mute_at_arrival",
        "this unless the arrival is a planet",
        ignored_by=_SIMULATIONS,
        is_asked=lambda mission: not mission.arrival.planet,
    ),
    Feature(
        "forces",
        "this if simulation.forces differs",
        ignored_by=(Run.ORBIT_SIMULATION,),
        is_asked=_simulates_other_forces,
    ),
    Feature(
        "departure.orbit",
        "this if simulation.orbit differs",
        ignored_by=(Run.ORBIT_SIMULATION,),
        is_asked=_simulates_another_orbit,
    ),
)

_OTHER_SPELLING = {"duration_days": "duration_years", "excess_speed_km_s": "c3_km2_s2"}


def refuse_features(mission: Mission, run: Run) -> None:
    """Refuse the first feature of the mission that this kind of run, or this method, cannot express."""
    for feature in (feature for feature in FEATURES if run in feature.refused_by):
        changed = _changed_keys(mission, feature)
        if feature.is_asked(mission) if feature.is_asked else changed:
            key = (changed or _keys_of(mission, feature))[0]
            fix = USE_SHOOTING if run in _LESSER_METHODS else feature.fix
            raise mission.fault(key, f"{run.value} cannot express {feature.what}", fix)


def unused_keys(mission: Mission, run: Run) -> Iterator[Notice]:
    """Yield a warning for each key that was written, and that this kind of run or its method has no use for."""
    users = [run, method_of(mission)] if run in _BY_A_METHOD else [run]
    for feature in FEATURES:
        user = next((user for user in users if user in feature.ignored_by), None)
        if user is None or (feature.is_asked and not feature.is_asked(mission)):
            continue
        for key in _changed_keys(mission, feature):
            spellings = [key, *(key.replace(*pair) for pair in _OTHER_SPELLING.items())]
            written = [each for each in spellings if mission.document.get(each) is not None]
            if written:
                yield Remark.UNUSED_KEY(
                    mission.document.place_of(written[0]), run=user.value, what=feature.what, key=key
                )


def warn_of_unused_keys(mission: Mission, run: Run) -> None:
    for warning in unused_keys(mission, run):
        log.warning(warning)


def _keys_of(mission: Mission, feature: Feature) -> list[str]:
    keys = feature.keys.replace("SIZE", mission.sail.size_key).split()
    numbers = range(1, len(mission.stops or []) + 1)
    return [key.replace("N", str(number)) for key in keys for number in (numbers if "N" in key else [0])]


def _changed_keys(mission: Mission, feature: Feature) -> list[str]:
    """Return the keys that differ from their defaults.

    A stored mission has every default written, so being written does not show that a key is asked for.
    """
    return [key for key in _keys_of(mission, feature) if _differs_from_default(mission, key)]


def _differs_from_default(mission: Mission, key: str) -> bool:
    if key == "catalogue":  # loading takes the bodies from it, and leaves it out
        return mission.document.get(key) is not None
    *parents, last = key.split(".")
    block: Any = mission
    for part in parents:
        block = block[int(part) - 1] if isinstance(block, list) else getattr(block, part, None)
    return isinstance(block, Block) and not block.is_default(last)
