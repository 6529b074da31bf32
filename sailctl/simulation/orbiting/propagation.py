"""A flight about a planet, from its first orbit to its escape, re-entry, impact or time."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from sailctl.mission.blocks.simulation import REENTRY_KM, Orbit, Simulation
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.physics.best_pitch import PitchLaw
from sailctl.physics.constants import DAY_S, TIME_DAYS
from sailctl.physics.sail import lightness_per_m2
from sailctl.physics.track import Track
from sailctl.simulation.laws import attitude_arcs
from sailctl.simulation.orbiting.stepping import (
    ACCELERATION,
    NEAREST,
    NORMAL,
    STATE,
    STEPS_A_CALL,
    TIME,
    Settings,
    fly_steps,
)
from sailctl.simulation.orbiting.surroundings import SPAN_S, Surroundings
from sailctl.sky import air
from sailctl.sky.planets import MOON_RADIUS_KM
from sailctl.system.interrupts import stop_if_interrupted

MAX_STEPS = 40_000_000  # thirty years in a low orbit
_KIND_OF_LAW = {"raise": "energy", "lower": "energy", "on_off": "on_off"}
_KIND_OF_LAW |= {"raise_inclination": "inclination", "lower_inclination": "inclination"}
_AIR_STEPS = 8  # between the places at which the air's model is asked
_AIR_HOLDS_KM = 1.0  # how far a flight may be from the trial along which its air was found


def track_of(records: np.ndarray) -> Track:
    """Its `attitudes` are the sail's normals."""
    return Track(records[:, TIME], records[:, STATE], records[:, ACCELERATION], records[:, NORMAL])


class OrbitPropagation:
    """Iterate for the records of the steps, in pieces that each begin where the last ended. `ending` is then set."""

    def __init__(self, mission: Mission, simulation: Simulation, orbit: Orbit, jd: float) -> None:
        self.simulation, self.ending = simulation, ""
        self.around = Surroundings(mission, simulation.forces.gravity, jd)
        forces, law, planet = simulation.forces, simulation.steering.law, self.around.planet
        optics = mission.sail.optics.coefficients
        lightness = 0.0 if law == "furled" else mission.sail.lightness_bounds[1]
        best = PitchLaw.of(optics)
        self._law = _KIND_OF_LAW.get(law, "attitude"), best.ideal
        per_m2_kg = 1e3 * (forces.drag_coefficient or 0)  # a density in kg/m³ times an area in m²/kg is per metre
        self._settings = {
            "mu": planet.mu_km3_s2,
            "radius": planet.radius_km,
            "j2": self.around.spin.j2 if forces.oblateness else 0.0,
            "shadow": bool(forces.shadow),
            "lightness": lightness,
            "plate": per_m2_kg * lightness / lightness_per_m2(1.0),
            "body": per_m2_kg * (forces.body_m2_per_kg or 0),
            "sense": -1 if law.startswith("lower") else 1,
            "max_cone": math.radians(mission.steering.max_cone_deg),
            "cutoff": best.cutoff,
            "optics": optics,
            "series": best.series,
            "pulls": self.around.pulls,
        }
        tilt, node, periapsis = map(math.radians, (orbit.i_deg, orbit.node_deg, orbit.periapsis_deg))
        ellipse = orbits.from_classical(planet.radius_km + orbit.altitude_km, orbit.e, tilt, node, periapsis)
        longitude = node + periapsis + math.radians(orbit.true_anomaly_deg)
        self.first_state = np.array(orbits.to_cartesian([*ellipse, longitude], np))
        self.first_state[3:] *= planet.mu_km3_s2**0.5

    def __iter__(self) -> Iterator[np.ndarray]:
        start, steps, sky_ends = np.concatenate([[0], self.first_state, [0]]), 0, 0.0
        unit_s, duration = TIME_DAYS * DAY_S, (self.simulation.duration_days or 0) / TIME_DAYS
        for end, angles, rates in attitude_arcs(self.simulation.steering, duration):
            while start[TIME] < end * unit_s - 1e-6:
                stop_if_interrupted()
                if start[TIME] > sky_ends - 1e-6:
                    sky, sky_ends = self.around.over_span(sky_ends), sky_ends + SPAN_S
                timing = {"until": min(end * unit_s, sky_ends), "attitude": np.append(angles, rates / unit_s)}
                records = self._up_to_any_end(self._flown(Settings(**self._settings, **sky, **timing), start))
                yield records
                start, steps = records[-1, : len(start)], steps + len(records)
                if not self.ending and steps > MAX_STEPS:
                    self.ending = "steps"
                if self.ending:
                    return
        self.ending = "time"

    def _flown(self, settings: Settings, start: np.ndarray) -> np.ndarray:
        """The air's model cannot be compiled, so it is asked along a trial flight without it."""
        trial, forces = fly_steps(*self._law, settings, start, np.zeros((3, 1))), self.simulation.forces
        radii = track_of(trial).radii
        if not forces.drag or radii.min() > settings.radius + air.TOP_KM:
            return trial
        asked = np.unique(np.append(np.arange(0, len(trial), _AIR_STEPS), len(trial) - 1))
        jds = self.around.jd + trial[asked, TIME] / DAY_S
        densities, heights = air.density(jds, trial[asked, STATE][:, :3], forces.f107 or 0, forces.ap or 0)
        logarithm, *rest = (
            np.interp(np.arange(STEPS_A_CALL), asked, values)
            for values in (np.log(densities), radii[asked], 1 / heights)
        )
        records = fly_steps(*self._law, settings, start, np.array([np.exp(logarithm), *rest]))[: len(trial)]
        held = np.abs(track_of(records).radii - radii[: len(records)]) < _AIR_HOLDS_KM
        return records if held.all() else records[: max(held.argmin(), 2)]

    def _up_to_any_end(self, records: np.ndarray) -> np.ndarray:
        margins = {name: margin(records) for name, margin in self._margins()}
        passed = {name: int(np.argmax(margin <= 0)) for name, margin in margins.items() if (margin <= 0).any()}
        if not passed:
            return records
        self.ending = min(passed, key=passed.__getitem__)
        last = max(passed[self.ending], 1)
        before, after = margins[self.ending][last - 1 : last + 1]
        end = records[last - 1] + np.clip(before / (before - after), 1e-6, 1) * (records[last] - records[last - 1])
        end[STATE] = track_of(records[last - 1 : last + 1]).at(end[[TIME]]).states[0]
        return np.vstack([records[:last], end])

    def _margins(self) -> Iterator[tuple[str, Callable[[np.ndarray], np.ndarray]]]:
        """Each way to end, and what stays above zero until then."""
        planet, has_air = self.around.planet, self.around.name == "earth"

        def binding_energy(records: np.ndarray) -> np.ndarray:
            track = track_of(records)
            return planet.mu_km3_s2 / track.radii - (track.states[:, 3:] ** 2).sum(axis=1) / 2

        yield "escape", binding_energy
        floor = planet.radius_km + REENTRY_KM * has_air
        yield "reentry" if has_air else "impact", lambda records: track_of(records).radii - floor
        if "moon" in self.simulation.forces.gravity:
            yield "moon", lambda records: records[:, NEAREST] - MOON_RADIUS_KM
