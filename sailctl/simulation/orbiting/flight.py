"""A flight about a planet as a record, and as a track to draw or export."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.simulation import REENTRY_KM
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.constants import DAY_S
from sailctl.physics.track import Track
from sailctl.result import Event, PlanetOrbit, SailFigures, SimulationResult
from sailctl.simulation.orbiting.propagation import MAX_STEPS, OrbitPropagation, track_of
from sailctl.simulation.orbiting.stepping import SHADE, STATE, TIME
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.sky.calendar import to_julian
from sailctl.system.interrupts import interruptible
from sailctl.system.progress import Progress, silent

_FIRST_STRIDE = 4  # steps between the samples kept; it doubles whenever there are too many
_MOST_SAMPLES = 50_000
_AIR_MATTERS_KM = 1200.0  # near solar maximum its push there is a hundredth or so of the light's


@dataclass(frozen=True)
class OrbitFlight:
    record: SimulationResult
    track: Track  # its `attitudes` are the sail's normals
    around: Surroundings

    @cached_property
    def elements(self) -> dict[str, np.ndarray]:
        return elements_of(self.track.states, self.around)


def elements_of(states: np.ndarray, around: Surroundings) -> dict[str, np.ndarray]:
    """Osculating, for rows of states. What an open orbit lacks is NaN."""
    scaled = states * np.repeat([1, around.planet.mu_km3_s2**-0.5], 3)
    p, f, g, h, k, _ = np.array([orbits.from_cartesian(state) for state in scaled.tolist()]).T
    e, node = np.hypot(f, g), np.arctan2(k, h)
    closed = np.where(e < 1 - 1e-6, e, np.nan)
    return {
        "a_km": p / (1 - closed**2),
        "e": e,
        "i_deg": np.degrees(2 * np.arctan(np.hypot(h, k))),
        "node_deg": np.degrees(node) % 360,
        "periapsis_deg": np.degrees(np.arctan2(g, f) - node) % 360,
        "periapsis_altitude_km": p / (1 + e) - around.planet.radius_km,
        "apoapsis_altitude_km": p / (1 - closed) - around.planet.radius_km,
    }


@np.errstate(all="ignore")  # the steps of a call run on past an impact
def fly_orbit(mission: Mission, progress: Progress = silent, every_s: float | None = None) -> OrbitFlight:
    """The track has samples at this interval, or by default enough to draw."""
    simulation, date = mission.simulation, mission.departure.date
    if not (simulation and simulation.orbit and date and (moment := date.guess or date.min)):
        raise InputError("is no flight about a planet", "Add simulation.orbit.")
    jd, longest_days = to_julian(moment), simulation.duration_days or 0
    propagation = OrbitPropagation(mission, simulation, simulation.orbit, jd)
    around = propagation.around
    if not around.sky.valid_jd[0] <= jd <= jd + longest_days <= around.sky.valid_jd[1]:
        raise mission.fault("departure.date", "the flight is outside the ephemeris", "Choose dates within it.")
    samples, fastest, lowest = _Samples(every_s), 0.0, math.inf
    with interruptible():
        for records in propagation:
            samples.add(track := track_of(records))
            chords = np.linalg.norm(np.diff(track.attitudes, axis=0), axis=1)
            pauses = np.maximum(np.diff(track.times), np.diff(track.times).max())  # a last step may be cut short
            fastest = max(fastest, (2 * np.arcsin(np.minimum(chords / 2, 1)) / pauses).max())
            lowest = min(lowest, track.radii.min() - around.planet.radius_km)
            progress("Days flown", int(track.times[-1] / DAY_S), math.ceil(longest_days))
    seconds, state, planet = records[-1, TIME], records[-1, STATE], around.name.title()
    status, message = {
        "time": ("completed", "Flew for the whole duration."),
        "escape": ("escaped", f"Escaped from {planet}."),
        "reentry": ("reentered", f"Re-entered, at a height of {REENTRY_KM:g} km."),
        "impact": ("impact", f"Hit {planet}."),
        "moon": ("impact", "Hit the Moon."),
        "steps": ("failed", f"Stopped short: the flight needs more than {MAX_STEPS:,} steps."),
    }[propagation.ending]
    elements = {key: float(values[0]) for key, values in elements_of(state[None], around).items()}
    if status == "escaped":
        elements |= dict.fromkeys(("a_km", "apoapsis_altitude_km"), math.nan)
    final = around.heliocentric(seconds, state)
    record = SimulationResult(
        status=status,
        message=message,
        mission=mission,
        flight_days=seconds / DAY_S,
        phase_deg=None,
        sail=SailFigures.of(mission.sail, mission.sail.lightness_bounds[1]),
        departure=Event.of(around.heliocentric(0.0, propagation.first_state), jd),
        final=Event.of(final, jd + seconds / DAY_S),
        final_sun_distance_au=math.hypot(*final[:3]),
        final_distance_km=None,
        closest_approach=None,
        orbit=PlanetOrbit(**{key: value if math.isfinite(value) else None for key, value in elements.items()}),
        shadow_fraction=records[-1, SHADE] / seconds,
        max_rate_deg_day=math.degrees(fastest) * DAY_S,
    )
    if around.name == "earth" and not simulation.forces.drag and lowest < _AIR_MATTERS_KM:
        record.warnings.append(
            f"The air is left out, though the orbit comes down to {lowest:.0f} km. Set simulation.forces.drag: true."
        )
    return OrbitFlight(record, samples.track(), around)


class _Samples:
    """A long flight's steps would not fit in memory."""

    def __init__(self, every_s: float | None) -> None:
        self._every_s, self._stride, self._steps = every_s, _FIRST_STRIDE, 0
        self._rows: list[np.ndarray] = []
        self._last = np.empty(0)

    def add(self, track: Track) -> None:
        self._last = _as_rows(track)[-1:]
        if self._every_s:
            first, last = np.ceil(track.times[[0, -1]] / self._every_s - 1e-9)
            self._rows.append(_as_rows(track.at(np.arange(first, last) * self._every_s)))
            return
        self._rows.append(_as_rows(track)[:-1][-self._steps % self._stride :: self._stride].copy())
        self._steps += len(track.times) - 1
        if self._steps > _MOST_SAMPLES * self._stride:
            self._rows, self._stride = [np.vstack(self._rows)[::2]], 2 * self._stride

    def track(self) -> Track:
        rows = np.vstack([*self._rows, self._last])
        return Track(rows[:, 0], rows[:, 1:7], rows[:, 7:10], rows[:, 10:])


def _as_rows(track: Track) -> np.ndarray:
    return np.column_stack([track.times, track.states, track.accelerations, track.attitudes])
