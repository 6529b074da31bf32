"""The orbits that a mission names: the state on its first, and how far any orbit is from its target."""

import math
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.planet_orbits import MAX_TILT_DEG, TargetOrbit
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.simulation.orbiting.attitudes import elements_of_state
from sailctl.simulation.orbiting.elements import as_record, eccentricity
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.sky.satellites import Satellite

_LEAST_COSINE = math.cos(math.radians(MAX_TILT_DEG))

Angles = dict[str, Any]  # in radians, for any of "node" and "periapsis"


def state_on(orbit: TargetOrbit, around: Surroundings, mission: Mission) -> np.ndarray:
    """At the departure. The orbit must be whole."""
    planet = around.planet
    if orbit.tle:
        try:
            return _on_the_equator(Satellite(orbit.tle).state(around.jd), around)
        except InputError as error:
            raise mission.fault("departure.date", f"the tle {error.cause}", error.fix) from None
    if not (apsides := orbit.apsides_km(planet.radius_km)):
        return _on_the_equator(np.array([orbit.position_km, orbit.velocity_km_s]), around)
    nearest, farthest = apsides
    e = (farthest - nearest) / (farthest + nearest)
    periapsis = math.radians(orbit.periapsis_deg or 0)
    anomaly = math.radians(orbit.true_anomaly_deg or 0)
    node = float(node_of(orbit, around, np.zeros(1))[0])
    ellipse = orbits.from_classical(nearest, e, tilt_of(orbit, around, nearest * (1 + e), e), node, periapsis)
    state = np.array(orbits.to_cartesian([*ellipse, node + periapsis + anomaly], np))
    return state * np.repeat([1, planet.mu_km3_s2**0.5], 3)


def _on_the_equator(typed_state: np.ndarray, around: Surroundings) -> np.ndarray:
    return (typed_state.reshape(2, 3) @ around.state_axes.T).ravel()


def tilt_of(orbit: TargetOrbit, around: Surroundings, p_km: Any, e: Any) -> Any:
    """In radians, for an orbit of this size and shape."""
    if orbit.i_deg == "sun_synchronous":
        return np.arccos(np.maximum(around.planet.sun_synchronous_cosine(p_km, e), _LEAST_COSINE))
    return math.radians(orbit.i_deg or 0)


def node_of(orbit: TargetOrbit, around: Surroundings, seconds: np.ndarray) -> np.ndarray:
    """In radians, at these times."""
    if orbit.local_time_h is None:
        return np.full(len(seconds), math.radians(orbit.node_deg or 0))
    return around.noon_longitude(seconds) + (orbit.local_time_h - 12) * math.tau / 24


def elements_at_departure(orbit: TargetOrbit, around: Surroundings, mission: Mission) -> np.ndarray:
    return elements_of_state(state_on(orbit, around, mission), around.planet.mu_km3_s2).full().ravel()


def nearest_between(misses: np.ndarray, costs: np.ndarray) -> tuple[int, float, float]:
    """Where |miss|² + cost is least along the lines that join these rows: after which row, how far on, how much."""
    strides, rises = np.diff(misses, axis=0), np.diff(costs)
    parts = (-((misses[:-1] * strides).sum(axis=1) + rises / 2) / ((strides**2).sum(axis=1) + 1e-300)).clip(0, 1)
    values = ((misses[:-1] + parts[:, None] * strides) ** 2).sum(axis=1) + costs[:-1] + parts * rises
    best = int(np.nan_to_num(values, nan=np.inf).argmin())
    return best, float(np.nan_to_num(parts[best])), float(values[best])


class Target:
    """Misses are in the equinoctial elements, with one for each thing that the target fixes."""

    def __init__(self, mission: Mission, orbit: TargetOrbit, around: Surroundings, first: np.ndarray) -> None:
        if not orbit.by_elements:
            held = as_record(elements_at_departure(orbit, around, mission), 0.0, around)
            keys = ("a_km", "e", "i_deg", "node_deg", "periapsis_deg")
            orbit = TargetOrbit.model_construct(**held.model_dump(include=set(keys)))
        self.orbit, self.around = orbit, around
        self.apsides = orbit.apsides_km(around.planet.radius_km)
        self.e = (self.apsides[1] - self.apsides[0]) / sum(self.apsides) if self.apsides else orbit.e
        self.fixes_node = bool(orbit.given("node_deg", "local_time_h")) and orbit.i_deg != 0
        self.fixes_periapsis = orbit.periapsis_deg is not None and self.e != 0
        self.change = float(np.linalg.norm(self.misses(first[None], np.zeros(1))))

    def share_missed(self, elements: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Of the change that was asked, for each row of elements."""
        return np.linalg.norm(self.misses(elements, seconds), axis=1) / max(self.change, 1e-12)

    def angles_off(self, elements: np.ndarray, seconds: np.ndarray) -> Angles:
        """How far past the target's each fixed angle is, within half a turn."""
        node = np.arctan2(elements[:, 4], elements[:, 3])
        apse = np.arctan2(elements[:, 2], elements[:, 1])
        wanted_node, wanted_apse = self._directions(node, seconds)
        off = {"node": node - wanted_node} if self.fixes_node else {}
        off |= {"periapsis": apse - wanted_apse} if self.fixes_periapsis else {}
        return {name: (angle + math.pi) % math.tau - math.pi for name, angle in off.items()}

    def _directions(self, node: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes of the target's node and periapsis. A free node is wherever the craft's own is."""
        if self.fixes_node or self.orbit.i_deg == 0:
            node = node_of(self.orbit, self.around, seconds)
        return node, node + math.radians(self.orbit.periapsis_deg or 0)

    def misses(self, elements: np.ndarray, seconds: np.ndarray, turns: Angles | None = None) -> np.ndarray:
        """A row for each row of elements.

        With `turns`, an angle's miss is an arc, and is the one nearest to the angle given there, so that a solver can
        go the long way round. An angle that `turns` leaves out is then free.
        """
        orbit = self.orbit
        e = eccentricity(elements)
        shape = elements[:, 1] + 1j * elements[:, 2]
        plane = elements[:, 3] + 1j * elements[:, 4]
        tilt = None if orbit.i_deg is None else np.tan(tilt_of(orbit, self.around, *self._size(elements, e)) / 2)
        rows = self._size_misses(elements[:, 0], e)
        off = self.angles_off(elements, seconds)
        directions = self._directions(np.angle(plane), seconds)
        for name, vector, length, direction in zip(
            ("node", "periapsis"), (plane, shape), (tilt, self.e), directions, strict=True
        ):
            if length is not None and (not np.any(length) or (name in off and turns is None)):
                gap = vector - length * np.exp(1j * direction)
                rows += [gap.real, gap.imag]
                continue
            if length is not None:
                rows.append(np.abs(vector) - length)
            if name in (off if turns is None else turns):
                whole_turns = np.rint((turns[name] - off[name]) / math.tau) if turns else 0
                rows.append((off[name] + math.tau * whole_turns) * (1.0 if length is None else length))
        return np.array(rows).reshape(-1, len(elements)).T

    def size_miss(self, elements: np.ndarray) -> float:
        """By how much ln p is too great; or zero, if the size is free."""
        return float(sum(self._size_misses(elements[0], eccentricity(elements))))

    def _size(self, elements: np.ndarray, e: np.ndarray) -> tuple[Any, Any]:
        """The p and e for which an inclination is to be sun-synchronous: the target's, or else the craft's own."""
        return (self.apsides[0] * (1 + (self.e or 0)), self.e) if self.apsides else (np.exp(elements[:, 0]), e)

    def _size_misses(self, log_p: np.ndarray, e: np.ndarray) -> list[np.ndarray]:
        orbit = self.orbit
        radius_km = self.around.planet.radius_km
        if self.apsides:
            return [log_p - math.log(self.apsides[0] * (1 + (self.e or 0)))]
        if orbit.apoapsis_altitude_km:
            return [log_p - np.log((1 - e) * (radius_km + orbit.apoapsis_altitude_km))]
        if orbit.given("a_km", "altitude_km"):
            return [log_p - np.log((1 - e * e) * (orbit.a_km or radius_km + (orbit.altitude_km or 0)))]
        return []
