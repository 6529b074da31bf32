"""A flight about a planet as a record, and as a track to draw or export."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.forces import DRAG_DEFAULTS, Forces
from sailctl.mission.blocks.simulation import Law, Simulation
from sailctl.mission.schema import Mission
from sailctl.notices import Caution, Notice
from sailctl.physics.constants import DAY_S, SPEED_KM_S, TIME_S
from sailctl.physics.frames import cone_and_clock, rtn_axes
from sailctl.physics.track import Track
from sailctl.result import Event, MeanOrbit, SailFigures, SimulationResult
from sailctl.simulation.orbiting.elements import Revolutions, as_record, classical
from sailctl.simulation.orbiting.orbits import elements_at_departure, state_on
from sailctl.simulation.orbiting.propagation import MAX_ORBIT_STEPS, OrbitPropagation, Samples, track_of
from sailctl.simulation.orbiting.stepping import ANGLE, ELEMENTS, NORMAL, SHADOW_TIME, STATE, TIME
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.simulation.orbiting.target import Target, lack_of_energy
from sailctl.sky.calendar import iso_day
from sailctl.system.long_work import Interrupted, Progress, interruptible, silent

_DRAG_MATTERS_KM = 1200.0  # near solar maximum, drag there is about a hundredth of the radiation pressure
_MASCONS_MATTER_KM = 500.0  # below this the Moon's uneven gravity outweighs its J2 and Earth's pull
_OVER_A_PERIOD = 1.1  # since a perturbed revolution may take longer
_MUCH_SWING = 0.1  # of the change asked
LAWS_WITHOUT_ATTITUDE = ("furled", "tumbling")
_LIFETIME_LAWS = ("face_flow", "tumbling")


@dataclass(frozen=True)
class OrbitFlight:
    record: SimulationResult
    around: Surroundings
    revolutions: Revolutions
    records: np.ndarray  # of the steps that were kept

    @cached_property
    def track(self) -> Track:
        """The samples as a track, whose `attitudes` are the sail's normals."""
        return track_of(self.records)

    @property
    def has_an_attitude(self) -> bool:
        """A sail that is furled or tumbling has none."""
        simulation = self.record.mission.simulation
        return bool(simulation and simulation.steering.law not in LAWS_WITHOUT_ATTITUDE)

    @cached_property
    def elements(self) -> dict[str, np.ndarray]:
        """The osculating elements along the track."""
        return classical(self.records[:, ELEMENTS], self.track.times, self.around)

    @cached_property
    def track_about_the_sun(self) -> Track:
        """The heliocentric track, in canonical units, with the cone and clock angles."""
        track, around = self.track, self.around
        states = around.heliocentric(track.times, track.states)
        planet = around.heliocentric(track.times, 0 * track.states)
        accelerations = around.on_the_ecliptic(track.accelerations) / SPEED_KM_S + np.gradient(
            planet[:, 3:], track.times, axis=0
        )
        normals = around.on_the_ecliptic(track.attitudes)
        cone, clock = cone_and_clock(
            np.array([rtn_axes(state) @ normal for state, normal in zip(states, normals, strict=True)]).T
        )
        return Track(track.times / TIME_S, states, accelerations * TIME_S, np.column_stack([cone, clock % math.tau]))

    @cached_property
    def mean_elements(self) -> dict[str, np.ndarray]:
        """The mean elements, at `revolutions.seconds`."""
        return classical(self.revolutions.means, self.revolutions.seconds, self.around)


def flying_law(mission: Mission, law: Law, days: float | None = None) -> Mission:
    """Return a transfer's mission, with a simulation of this law from its first orbit under its own forces."""
    forces = Forces(**dict(mission.forces or ()))
    simulation = Simulation(steering=law, orbit=mission.departure.orbit, forces=forces, duration_days=days)
    return mission.model_copy(update={"simulation": simulation})


def first_mean_elements(mission: Mission, around: Surroundings, period_days: float) -> np.ndarray:
    """Return the mean elements of a transfer's first orbit, with the sail furled."""
    return fly_orbit(
        flying_law(mission, Law(law="furled"), _OVER_A_PERIOD * period_days), around=around
    ).revolutions.means[0]


def refuse_beyond_the_ephemeris(mission: Mission, around: Surroundings, days: float) -> None:
    if not around.sky.valid_jd[0] <= around.jd <= around.jd + days <= around.sky.valid_jd[1]:
        raise mission.fault("departure.date", "the flight is outside the ephemeris", "Choose dates within it.")


@np.errstate(all="ignore")  # the steps of a call run on past an impact
def fly_orbit(
    mission: Mission,
    progress: Progress = silent,
    every_s: float | None = None,
    around: Surroundings | None = None,
) -> OrbitFlight:
    """Propagate a simulation about a planet, with samples at this interval or by default enough to draw.

    Flights may share their `around`.
    """
    if not ((simulation := mission.simulation) and simulation.orbit):
        raise InputError("is no flight about a planet", "Add simulation.orbit.")
    around = around or Surroundings(mission, simulation.forces.gravity)
    longest_days = simulation.duration_days or 0
    refuse_beyond_the_ephemeris(mission, around, longest_days)
    propagation = OrbitPropagation(mission, simulation, around, state_on(simulation.orbit, around, mission))
    samples = Samples(every_s)
    revolutions = Revolutions()
    fastest = 0.0
    flown_days = 0.0
    try:
        with interruptible(deferred=True):
            for records in propagation:
                samples.add(records)
                revolutions.add(records)
                fastest = max(fastest, _fastest_slew(records))
                flown_days = float(records[-1, TIME] / DAY_S)
                progress("Days flown", int(flown_days), math.ceil(longest_days))
    except KeyboardInterrupt:
        if not flown_days:
            raise
        propagation.ending = "interrupted"
        revolutions.finish(around.planet.radius_km + around.planet.lowest_km)
        raise Interrupted(_record(mission.flown_for(flown_days), propagation, revolutions, fastest)) from None
    if propagation.ending == "weather":
        cause = f"ends on {iso_day(propagation.weather.last_jd - 1)}, and the craft is still in orbit then"
        fix = f"Name a file with a longer forecast, fly at most {flown_days // 1:g} days, or give f107."
        raise mission.fault("simulation.forces.space_weather", cause, fix)
    revolutions.finish(around.planet.radius_km + around.planet.lowest_km)
    record = _record(mission, propagation, revolutions, fastest)
    goal = mission.arrival.orbit
    if goal and goal.escape:
        record.miss_share = lack_of_energy(records[-1], around)
    elif goal:
        osculating = elements_at_departure(simulation.orbit, around, mission), records[-1, ELEMENTS]
        first, last = revolutions.means[[0, -1]] if goal.mean else osculating
        target = Target(mission, goal, around, first)
        missed = float(target.share_missed(last[None], records[-1:, TIME])[0])
        record.miss_share = missed if math.isfinite(missed) else None
        record.warn(_swing_of(target, revolutions.tail))
    record.warn(_cautions(record, propagation))
    return OrbitFlight(record, around, revolutions, samples.records())


def _swing_of(target: Target, tail: np.ndarray) -> Iterator[Notice]:
    """Yield a warning if the osculating elements that the target holds swing much in the last revolution."""
    last = tail[tail[:, ANGLE] >= tail[-1, ANGLE] - math.tau]
    if target.orbit.mean or not target.orbit.by_elements or len(last) == len(tail):
        return
    misses, clearances = target.conditions(last[:, ELEMENTS], last[:, TIME])
    binding = np.hstack([misses, clearances[:, clearances.min(axis=0) < 0]])
    parts = (last[:, [TIME]] - last[0, TIME]) / np.ptp(last[:, TIME])
    swing = np.linalg.norm(np.ptp(binding - parts * (binding[-1] - binding[0]), axis=0)) / max(target.change, 1e-12)
    if swing > _MUCH_SWING:
        yield Caution.ORBIT_SWINGS(share=swing)


def _fastest_slew(records: np.ndarray) -> float:
    """Return the fastest slew, in radians a second.

    A last step may be cut short, so each turn is spread over the longest step.
    """
    chord = math.sqrt((np.diff(records[:, NORMAL], axis=0) ** 2).sum(axis=1).max())
    return 2 * math.asin(min(chord / 2, 1)) / np.diff(records[:, TIME]).max()


def _record(
    mission: Mission, propagation: OrbitPropagation, revolutions: Revolutions, fastest: float
) -> SimulationResult:
    around = propagation.around
    last = revolutions.tail[-1]
    seconds = float(last[TIME])
    planet = _title(around.name)
    status, message = {
        "time": ("completed", "Flew for the whole duration."),
        "escape": ("escaped", f"Escaped from {planet}."),
        "reentry": ("reentered", f"Re-entered, at a height of {around.planet.lowest_km:g} km."),
        "impact": ("impact", f"Hit {planet}."),
        "companion": ("impact", f"Hit {_title(around.companion or '')}."),
        "interrupted": ("interrupted", "Interrupted."),
        "steps": ("failed", f"Stopped short: the flight needs more than {MAX_ORBIT_STEPS:,} steps."),
    }[propagation.ending]
    orbit = as_record(revolutions.last_orbit[ELEMENTS], revolutions.last_orbit[TIME], around)
    if status == "escaped":
        orbit.a_km = orbit.apoapsis_altitude_km = None
    first_mean, last_mean = (as_record(revolutions.means[at], revolutions.seconds[at], around) for at in (0, -1))
    nodes_deg = np.degrees(np.unwrap(np.arctan2(revolutions.means[:, 4], revolutions.means[:, 3])))
    first, final = around.heliocentric(np.array([0.0, seconds]), np.array([propagation.first_state, last[STATE]]))
    return SimulationResult(
        status=status,
        message=message,
        mission=mission,
        flight_days=seconds / DAY_S,
        phase_deg=None,
        sail=SailFigures.of(mission.sail, mission.sail.lightness_bounds[1]),
        departure=Event.of(first, around.jd),
        final=Event.of(final, around.jd + seconds / DAY_S),
        final_sun_distance_au=math.hypot(*final[:3]),
        final_distance_km=None,
        closest_approach=None,
        orbit=orbit,
        equator_jd=around.equator_jd if around.name == "earth" else None,
        j2=around.planet.j2,
        mean_orbit=MeanOrbit(first=first_mean, last=last_mean, node_turn_deg=nodes_deg[-1] - nodes_deg[0]),
        min_altitude_km=revolutions.dips[:, 1].min() - around.planet.radius_km,
        shadow_fraction=last[SHADOW_TIME] / seconds,
        max_rate_deg_day=None if propagation.simulation.steering.law == "tumbling" else math.degrees(fastest) * DAY_S,
    )


def _title(name: str) -> str:
    return "the Moon" if name == "moon" else name.title()


def _cautions(record: SimulationResult, propagation: OrbitPropagation) -> Iterator[Notice]:
    name = propagation.around.name
    simulation = propagation.simulation
    lowest = record.min_altitude_km or 0.0
    # The user of a transfer has written no simulation block.
    block = "simulation.forces" if record.mission.document.get("simulation") else "forces"
    is_in_the_atmosphere = name == "earth" and lowest < _DRAG_MATTERS_KM
    if is_in_the_atmosphere and not simulation.forces.drag:
        yield Caution.DRAG_LEFT_OUT(lowest_km=lowest, block=block)
    is_a_lifetime = record.status == "reentered" or simulation.steering.law in _LIFETIME_LAWS
    is_a_low_transfer = is_in_the_atmosphere and record.mission.arrival.orbit
    if (is_a_lifetime or is_a_low_transfer) and propagation.weather.is_the_default:
        yield Caution.DEFAULT_SOLAR_FLUX(flux=DRAG_DEFAULTS["f107"], block=block)
    first_jd = propagation.around.jd
    yield from propagation.weather.warnings(first_jd, first_jd + record.flight_days, f"{block}.space_weather")
    if name == "moon" and lowest < _MASCONS_MATTER_KM:
        yield Caution.MASCONS_LEFT_OUT(lowest_km=lowest)
