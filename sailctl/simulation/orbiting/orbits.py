"""The state on an orbit that a mission names."""

import math
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.planet_orbits import MAX_INCLINATION_DEG, OrbitKeys
from sailctl.mission.schema import Mission
from sailctl.physics import orbits
from sailctl.simulation.orbiting.attitudes import elements_of_state
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.sky.satellites import Satellite

_LEAST_COSINE = math.cos(math.radians(MAX_INCLINATION_DEG))


def state_on(orbit: OrbitKeys, around: Surroundings, mission: Mission) -> np.ndarray:
    """Return the Cartesian state at the departure. The orbit must be fully given."""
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
    periapsis = math.radians(orbit.plain("periapsis_deg") or 0)
    anomaly = math.radians(orbit.true_anomaly_deg or 0)
    node = float(node_of(orbit, around, np.zeros(1))[0])
    ellipse = orbits.from_classical(nearest, e, inclination_of(orbit, around, nearest * (1 + e), e), node, periapsis)
    state = np.array(orbits.to_cartesian([*ellipse, node + periapsis + anomaly], np))
    return state * np.repeat([1, planet.mu_km3_s2**0.5], 3)


def _on_the_equator(typed_state: np.ndarray, around: Surroundings) -> np.ndarray:
    return (typed_state.reshape(2, 3) @ around.state_axes.T).ravel()


def inclination_of(orbit: OrbitKeys, around: Surroundings, p_km: Any, e: Any) -> Any:
    """Return the inclination in radians, for an orbit of this size and shape."""
    if orbit.i_deg == "sun_synchronous":
        return np.arccos(np.maximum(around.planet.sun_synchronous_cosine(p_km, e), _LEAST_COSINE))
    return math.radians(orbit.plain("i_deg") or 0)


def node_of(orbit: OrbitKeys, around: Surroundings, seconds: np.ndarray) -> np.ndarray:
    """Return the node in radians, at these times. Of a range, it is the middle."""
    if orbit.local_time_h is None:
        return np.full(len(seconds), math.radians(middle_of(orbit, "node_deg")))
    return around.noon_longitude(seconds) + (middle_of(orbit, "local_time_h") - 12) * math.tau / 24


def middle_of(orbit: OrbitKeys, angle_key: str) -> float:
    return sum(orbit.span(angle_key)) / 2 if orbit.given(angle_key) else 0.0


def elements_at_departure(orbit: OrbitKeys, around: Surroundings, mission: Mission) -> np.ndarray:
    return elements_of_state(state_on(orbit, around, mission), around.planet.mu_km3_s2).full().ravel()
