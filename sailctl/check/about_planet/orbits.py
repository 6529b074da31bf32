"""The frame of a transfer, its first state, and how far an orbit is from its target."""

import math
from typing import Any

import casadi as ca
import erfa
import numpy as np

from sailctl.check.about_planet.equations import weighed_elements
from sailctl.mission.blocks.planet_orbits import MAX_INCLINATION_DEG, OrbitKeys, TargetOrbit
from sailctl.physics.constants import AU_KM, DAY_S, J2000_JD, OBLIQUITY_ARCSEC, SPEED_KM_S
from sailctl.result import Event
from sailctl.result.planet_as_flown import PlanetAsFlown
from sailctl.sky.centres import pole_deg
from sailctl.sky.perturbers import NAMES, Perturbers
from sailctl.sky.satellites import Satellite
from sailctl.system.buffers import on_rows

_SLOPE_S = 600.0


class Frame:
    """A frame that is centred on the planet, with z along its pole. Time counts from `jd`."""

    def __init__(self, name: str, jd: float, as_flown: PlanetAsFlown, planets: Perturbers) -> None:
        self.name, self.jd, self.planets = name, jd, planets
        self.centre, self.equator_jd = as_flown
        if name == "earth":
            self.from_eme2000 = erfa.bp06(self.equator_jd, 0.0)[1]
        else:
            right_ascension, declination = np.radians(pole_deg(name, jd))
            self.from_eme2000 = erfa.rx(math.pi / 2 - declination, erfa.rz(math.pi / 2 + right_ascension, np.eye(3)))
        self._from_ecliptic = self.from_eme2000 @ erfa.rx(-math.radians(OBLIQUITY_ARCSEC / 3600), np.eye(3))
        state = ca.SX.sym("state", 6)
        self._elements = ca.Function(
            "elements", [state], [weighed_elements(state[:3], state[3:], self.centre.mu_km3_s2)]
        )

    def bodies(self, names: list[str], seconds: np.ndarray) -> np.ndarray:
        """Return the states of the Sun and then these bodies: (times, bodies, position or velocity, axes)."""
        states = self.planets.states(self.jd, seconds / DAY_S)
        others = np.concatenate([0 * states[:, :1], states[:, [NAMES.index(name) for name in names]]], axis=1)
        relative = (others - states[:, [NAMES.index(self.name)]]).reshape(len(seconds), -1, 2, 3)
        return relative @ self._from_ecliptic.T * [[AU_KM], [SPEED_KM_S]]

    def from_the_planet(self, event: Event) -> np.ndarray:
        """Return, from the planet, a state that is given from the Sun.

        An ephemeris's velocity may not be quite the slope of its position, and it is the position that a craft in orbit
        follows.
        """
        seconds = ((event.jd_tdb or 0.0) - self.jd) * DAY_S
        before, sun, after = self.bodies([], seconds + np.array([-_SLOPE_S, 0, _SLOPE_S]))[:, 0, 0]
        position, velocity = np.array([event.position_au, event.velocity_km_s]) @ self._from_ecliptic.T
        return np.append(position * AU_KM + sun, velocity + (after - before) / (2 * _SLOPE_S))

    def elements(self, states: np.ndarray) -> np.ndarray:
        """Return a row of ln p, f, g, h and k for each row of states."""
        return on_rows(self._elements, states)

    def node_at_local_time(self, hours: float, seconds: np.ndarray) -> np.ndarray:
        """Return the longitude of the node that has this local time.

        Earth's local time is the mean one, for which noon lies at the sidereal time less the time from noon.
        """
        if self.name == "earth":
            days = self.jd - J2000_JD + seconds / DAY_S
            equinox = erfa.gmst06(self.equator_jd, 0.0, self.equator_jd, 0.0) - erfa.era00(self.equator_jd, 0.0)
            noon = erfa.era00(J2000_JD, days) + equinox - math.tau * days
        else:
            x, y, _ = self.bodies([], seconds)[:, 0, 0].T
            noon = np.arctan2(y, x)
        return noon + math.tau * (hours - 12) / 24

    def inclination(self, orbit: OrbitKeys, p: Any, e: Any) -> Any:
        if orbit.i_deg != "sun_synchronous":
            return math.radians(orbit.plain("i_deg") or 0)
        mu, radius, j2, _, sun_rate = self.centre
        a = p / (1 - e * e)
        cosine = -2 * sun_rate * p**2 / (3 * j2 * radius**2 * np.sqrt(mu / np.abs(a) ** 3))
        return np.arccos(np.maximum(cosine, math.cos(math.radians(MAX_INCLINATION_DEG))))

    def nodes(self, orbit: OrbitKeys, seconds: np.ndarray) -> list[np.ndarray]:
        """Return the first and the last longitude that it allows the node, at these times."""
        if orbit.local_time_h is not None:
            return [self.node_at_local_time(hours, seconds) for hours in orbit.span("local_time_h")]
        degrees = orbit.span("node_deg") if orbit.given("node_deg") else (0, 0)
        return [np.full(len(seconds), math.radians(each)) for each in degrees]

    def first_state(self, orbit: OrbitKeys) -> np.ndarray:
        """Return the Cartesian state at the departure, on an orbit that is fully given."""
        if not orbit.by_elements:
            given = Satellite(orbit.tle).state(self.jd) if orbit.tle else [orbit.position_km, orbit.velocity_km_s]
            vectors = np.array(given).reshape(2, 3)
            return (vectors @ self.from_eme2000.T if self.name == "earth" else vectors).ravel()
        nearest, farthest = orbit.apsides_km(self.centre.radius_km) or (math.nan, math.nan)
        p = 2 * nearest * farthest / (nearest + farthest)
        e = (farthest - nearest) / (farthest + nearest)
        anomaly = math.radians(orbit.true_anomaly_deg or 0)
        cos = math.cos(anomaly)
        sin = math.sin(anomaly)
        speed = math.sqrt(self.centre.mu_km3_s2 / p)
        in_its_plane = np.array([[cos, sin, 0], [-sin, e + cos, 0]]) * [[p / (1 + e * cos)], [speed]]
        to_node = erfa.rz(self.nodes(orbit, np.zeros(1))[0].item(), np.eye(3))
        periapsis = math.radians(orbit.plain("periapsis_deg") or 0)
        to_its_plane = erfa.rz(periapsis, erfa.rx(self.inclination(orbit, p, e), to_node))
        return (in_its_plane @ to_its_plane).ravel()

    def misses(self, target: TargetOrbit, elements: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return each row of elements, less those of the nearest orbit that the target allows."""
        if not target.by_elements:
            return elements - self.elements(self.first_state(target)[None])
        p = np.exp(elements[:, 0])
        shape = elements[:, 1:3] @ [1, 1j]
        plane = elements[:, 3:] @ [1, 1j]
        e = np.abs(shape)
        if apsides := target.apsides_km(self.centre.radius_km):
            nearest, farthest = apsides
            size: tuple[Any, Any] = 2 * nearest * farthest / sum(apsides), (farthest - nearest) / sum(apsides)
            size_gaps = [np.log(p / size[0])]
            wanted_e = size[1]
        else:
            size = p, e
            wanted_e = e.clip(*target.span("e")) if "e" in target.asked else None
            size_gaps = self._size_gaps(target, p, e if target.plain("e") is None else target.e)

        node = np.angle(plane)
        if target.given("node_deg", "local_time_h") or target.i_deg == 0:
            node = _nearest_angle(node, *self.nodes(target, seconds))
        apse = np.angle(shape)
        if target.given("periapsis_deg"):
            apse = _nearest_angle(apse, *(node + math.radians(each) for each in target.span("periapsis_deg")))
        tan_half_i = None
        if target.i_deg == "sun_synchronous":
            tan_half_i = np.tan(self.inclination(target, *size) / 2)
        elif "i_deg" in target.asked:
            tan_half_i = np.tan((2 * np.arctan(np.abs(plane))).clip(*np.radians(target.span("i_deg"))) / 2)
        gaps = _gap(shape, wanted_e, apse), _gap(plane, tan_half_i, node)
        return np.column_stack([*size_gaps, *(part for gap in gaps for part in (gap.real, gap.imag))])

    def _size_gaps(self, target: TargetOrbit, p: np.ndarray, e: Any) -> list[np.ndarray]:
        """Return the logarithm of each distance that the target names, over the nearest that it allows."""
        radius = self.centre.radius_km
        a = p / (1 - e * e)
        distances = {
            "altitude_km": (a * (1 - e) if target.altitude_is_the_periapsis else a, radius),
            "a_km": (a, 0.0),
            "apoapsis_altitude_km": (a * (1 + e), radius),
        }
        return [np.log(km / km.clip(*np.add(target.span(key), base))) for key, (km, base) in distances.items()]


def _nearest_angle(angle: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the angle on the arc from the first to the last that is nearest to this one."""
    middle = (first + last) / 2
    return (middle + np.angle(np.exp(1j * (angle - middle)))).clip(first, last)


def _gap(vector: np.ndarray, length: Any, direction: np.ndarray) -> np.ndarray:
    """Return the difference from a vector of this length and direction, as a complex number.

    With no length, it is the angle between them.
    """
    if length is None:
        return np.angle(np.exp(1j * (np.angle(vector) - direction))) + 0j
    return vector - length * np.exp(1j * direction)
