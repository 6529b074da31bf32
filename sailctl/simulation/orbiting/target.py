"""How far an orbit is from a mission's target, in the equinoctial elements."""

import math
from typing import Any

import numpy as np

from sailctl.mission.blocks.planet_orbits import SIZE_KEYS, TargetOrbit
from sailctl.mission.schema import Mission
from sailctl.simulation.orbiting.elements import as_record, eccentricity
from sailctl.simulation.orbiting.orbits import elements_at_departure, inclination_of, middle_of, node_of
from sailctl.simulation.orbiting.stepping import STATE
from sailctl.simulation.orbiting.surroundings import Surroundings

Angles = dict[str, Any]  # in radians, for any of "node" and "periapsis"
_RADIANS_IN = {"node_deg": math.tau / 360, "local_time_h": math.tau / 24, "periapsis_deg": math.tau / 360}
_TURN = math.tau - 1e-9
_NARROW = 0.25  # of the change asked: the steps of a descent overshoot a narrower range from side to side


def _least_between(misses: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find where |miss|² + cost is least between each row and the next: how far on that is, and its value."""
    strides, rises = np.diff(misses, axis=0), np.diff(costs)
    parts = (-((misses[:-1] * strides).sum(axis=1) + rises / 2) / ((strides**2).sum(axis=1) + 1e-300)).clip(0, 1)
    values = ((misses[:-1] + parts[:, None] * strides) ** 2).sum(axis=1) + costs[:-1] + parts * rises
    return np.nan_to_num(parts), np.nan_to_num(values, nan=np.inf)


def nearest_between(misses: np.ndarray, costs: np.ndarray, enough: float = -math.inf) -> tuple[int, float, float]:
    """Find where |miss|² + cost is least along the lines that join these rows: after which row, how far on, how much.

    Of the places where it is less than `enough`, the first is given.
    """
    parts, values = _least_between(misses, costs)
    best = int(np.maximum(values, enough).argmin())
    return best, float(parts[best]), float(values[best])


def lack_of_energy(record: np.ndarray, around: Surroundings) -> float:
    """Return the energy that is lacking at this step, as a share of the kinetic energy that would escape from there."""
    distance, speed = np.linalg.norm(record[STATE].reshape(2, 3), axis=1)
    return max(float(1 - speed**2 * distance / (2 * around.planet.mu_km3_s2)), 0.0)


class _Conditions:
    """A miss for each thing that is fixed, and a clearance for each end of a range."""

    def __init__(self, room: float) -> None:
        self.room = room
        self.misses: list[np.ndarray] = []
        self.clearances: list[np.ndarray] = []

    def hold(self, values: np.ndarray, least: Any, most: Any, scale: Any = 1.0) -> None:
        if np.all(least == most):
            self.misses.append((values - least) * scale)
            return
        room = np.minimum(self.room, (most - least) * scale / 2)
        if least > -math.inf:
            self.clearances.append((values - least) * scale - room)
        if most < math.inf:
            self.clearances.append((most - values) * scale - room)


class Target:
    """An orbit to be reached, and the measures of a miss of it.

    With a `margin`, as a share of the change asked, each range is narrowed by that much at its ends.
    """

    def __init__(
        self, mission: Mission, orbit: TargetOrbit, around: Surroundings, first: np.ndarray, margin: float = 0.0
    ) -> None:
        if not orbit.by_elements:
            held = as_record(elements_at_departure(orbit, around, mission), 0.0, around)
            keys = ("a_km", "e", "i_deg", "node_deg", "periapsis_deg")
            orbit = TargetOrbit.model_construct(**held.model_dump(include=set(keys)))
        whole_turns = (key for key in orbit.given(*_RADIANS_IN) if np.ptp(orbit.span(key)) * _RADIANS_IN[key] >= _TURN)
        orbit = orbit.model_copy(update=dict.fromkeys(whole_turns))  # such a range leaves its angle free
        self.orbit, self.around = orbit, around
        self.apsides = orbit.apsides_km(around.planet.radius_km)
        self.e = (self.apsides[1] - self.apsides[0]) / sum(self.apsides) if self.apsides else orbit.plain("e")
        self.fixes_node = bool(orbit.given("node_deg", "local_time_h")) and orbit.i_deg != 0
        self.fixes_periapsis = orbit.periapsis_deg is not None and self.e != 0
        self._room = 0.0
        self.change = float(np.linalg.norm(self.misses(first[None], np.zeros(1))))
        self._room = margin * self.change

    @property
    def exact_directions(self) -> tuple[bool, bool]:
        """Whether it gives just one node, and whether just one periapsis."""
        return (
            self.fixes_node and not self._half_width("node_deg", "local_time_h"),
            self.fixes_periapsis and not self._half_width("periapsis_deg"),
        )

    def narrowed(self) -> TargetOrbit | None:
        """Make an orbit inside this one, with one value for each narrow range of size, e or i, if it has any."""
        exact = {}
        for key in self.orbit.given(*SIZE_KEYS, "e", "i_deg"):
            least, most = self.orbit.span(key)
            if math.isinf(most):
                continue
            if key in ("e", "i_deg"):
                least = max(least, 0.0)
                width = (most - least) * (1.0 if key == "e" else math.radians(0.5))
            else:
                width = (most - least) / (self.around.planet.radius_km * (key != "a_km") + most)
            if 0 < width < _NARROW * self.change:
                exact[key] = least and (least + most) / 2  # zero is the middle of the disc that e or i may lie in
        return self.orbit.model_copy(update=exact) if exact else None

    def share_missed(self, elements: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return the miss of each row of elements, as a share of the change that was asked."""
        return np.linalg.norm(self.misses(elements, seconds), axis=1) / max(self.change, 1e-12)

    def angles_off(self, elements: np.ndarray, seconds: np.ndarray) -> Angles:
        """Return how far past the target's each fixed angle is, within half a turn. A range is taken at its middle."""
        node = np.arctan2(elements[:, 4], elements[:, 3])
        apse = np.arctan2(elements[:, 2], elements[:, 1])
        wanted_node, wanted_apse = self._directions(node, seconds)
        off = {"node": node - wanted_node} if self.fixes_node else {}
        off |= {"periapsis": apse - wanted_apse} if self.fixes_periapsis else {}
        return {name: (angle + math.pi) % math.tau - math.pi for name, angle in off.items()}

    def _directions(self, node: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the longitudes of the target's node and periapsis.

        The periapsis is measured from the node that is flown, unless the target gives just one.
        """
        wanted = node_of(self.orbit, self.around, seconds) if self.fixes_node or self.orbit.i_deg == 0 else node
        origin = node if self._half_width("node_deg", "local_time_h") and self.fixes_node else wanted
        return wanted, origin + math.radians(middle_of(self.orbit, "periapsis_deg"))

    def _half_width(self, *angle_keys: str) -> float:
        return sum(np.ptp(self.orbit.span(key)) * _RADIANS_IN[key] / 2 for key in self.orbit.given(*angle_keys))

    def misses(self, elements: np.ndarray, seconds: np.ndarray, turns: Angles | None = None) -> np.ndarray:
        """Return the misses, with a row for each row of elements.

        An end of a range that is cleared is missed by zero.
        """
        misses, clearances = self.conditions(elements, seconds, turns)
        return np.hstack([misses, clearances.clip(max=0)])

    def conditions(
        self, elements: np.ndarray, seconds: np.ndarray, turns: Angles | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the misses of what is fixed, and the clearances of the ranges.

        Each has a row for each row of elements.

        With `turns`, an angle's miss is an arc, and is the one nearest to the angle given there, so that a solver can
        go the long way round. An angle that `turns` leaves out is then free.
        """
        e = eccentricity(elements)
        shape = elements[:, 1] + 1j * elements[:, 2]
        plane = elements[:, 3] + 1j * elements[:, 4]
        found = _Conditions(self._room)
        for size in self._sizes(elements[:, 0], e):
            found.hold(*size)
        off = self.angles_off(elements, seconds)
        for name, vector, (least, most), direction, half_width in zip(
            ("node", "periapsis"),
            (plane, shape),
            self.lengths(elements),
            self._directions(np.angle(plane), seconds),
            (self._half_width("node_deg", "local_time_h"), self._half_width("periapsis_deg")),
            strict=True,
        ):
            is_one_length = np.all(least == most)
            if is_one_length and (not np.any(least) or (name in off and turns is None and not half_width)):
                gap = vector - least * np.exp(1j * direction)
                found.misses += [gap.real, gap.imag]
                continue
            found.hold(np.abs(vector), least, most)
            if name in (off if turns is None else turns):
                whole_turns = np.rint((turns[name] - off[name]) / math.tau) if turns else 0
                is_free = not is_one_length and math.isinf(least) and math.isinf(most)
                radius = 1.0 if is_free else np.abs(vector).clip(least, most)
                found.hold(off[name] + math.tau * whole_turns, -half_width, half_width, radius)
        return _columns(found.misses, len(elements)), _columns(found.clearances, len(elements))

    def lengths(self, elements: np.ndarray) -> tuple[tuple[Any, Any], tuple[Any, Any]]:
        """Return the least and the greatest tan(i/2), and the same of e. A least that every orbit has is left out."""
        if self.orbit.i_deg == "sun_synchronous":
            own = np.exp(elements[:, 0]), eccentricity(elements)
            size = (self.apsides[0] * (1 + (self.e or 0)), self.e) if self.apsides else own
            tangents = [np.tan(inclination_of(self.orbit, self.around, *size) / 2)] * 2
        else:
            tangents = [
                deg if math.isinf(deg) else math.tan(math.radians(deg) / 2)
                for deg in _without_zero(self.orbit.span("i_deg"))
            ]
        return (tangents[0], tangents[1]), _without_zero(self.orbit.span("e")) if self.e is None else (self.e, self.e)

    def size_miss(self, elements: np.ndarray) -> float:
        """Estimate by how much ln p is too great; or return zero, if any size will do."""
        sizes = self._sizes(elements[0], eccentricity(elements))
        return float(max((own - np.clip(own, least, most) for own, least, most in sizes), key=abs, default=0.0))

    def _sizes(self, log_p: np.ndarray, e: np.ndarray) -> list[tuple[np.ndarray, float, float]]:
        """Return the logarithm of each distance that the target constrains, and of its lower and upper bounds."""
        if self.apsides:
            wanted = math.log(self.apsides[0] * (1 + (self.e or 0)))
            return [(log_p, wanted, wanted)]
        orbit = self.orbit
        shape = e if self.e is None else self.e
        p_over = {
            "altitude_km": 1 + shape if orbit.altitude_is_the_periapsis else 1 - shape * shape,
            "a_km": 1 - shape * shape,
            "apoapsis_altitude_km": 1 - shape,
        }
        sizes = []
        for key in orbit.given(*p_over):
            radius_km = 0.0 if key == "a_km" else self.around.planet.radius_km
            least, most = (km if math.isinf(km) else math.log(radius_km + km) for km in orbit.span(key))
            sizes.append((log_p - np.log(p_over[key]), least, most))
        return sizes


def _without_zero(span: tuple[float, float]) -> tuple[float, float]:
    least, most = span
    if most == 0:
        return 0.0, 0.0
    return least or -math.inf, most


def _columns(values: list[np.ndarray], count: int) -> np.ndarray:
    return np.array(values).reshape(-1, count).T
