"""The equations of motion, in each set of coordinates, behind one interface. A solver or a limit is written once.

Methods that take a state or an attitude take it as a sequence of scalars, numeric or symbolic.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import casadi as ca
import numpy as np

from sailctl.physics import motion, orbits
from sailctl.physics.frames import cone_and_clock, sail_normal
from sailctl.physics.runge_kutta import DORMAND_PRINCE, runge_kutta
from sailctl.solvers.problem.layout import Layout

Scalars = Sequence[Any]
Bounds = tuple[list[float], list[float]]
Thrust = Callable[[float], list[Any]]  # from how far through a step it is, the sail's acceleration times r², on RTN
_LEAST_TRANSVERSE_SPEED = 1e-4  # the steering axes flip where it passes zero, so the craft stays prograde


@dataclass(frozen=True)
class Dynamics(ABC):
    """A choice of coordinates, and one step of their motion.

    It holds no numbers of any one mission, so its text is the label of its compiled code.
    """

    linear: bool = False  # whether the attitude is interpolated across a segment, or held
    sails: bool = True  # or coasts, with no attitude at all
    ages: bool = False  # whether the sail's optics change within a step

    axes: ClassVar[int]
    unit: ClassVar[float] = 1.0  # of the variables of state
    error_unit: ClassVar[float] = 1.0  # in which a step's error is judged
    # The parameters of a step and of a node that `KnownTerms` works out along a guess.
    step_terms: ClassVar[Layout] = Layout({})
    node_terms: ClassVar[Layout] = Layout({})

    @property
    def angles(self) -> int:
        """The number of angles in an attitude."""
        return (self.axes - 1) * self.sails

    @abstractmethod
    def step(self, variables: Any, thrust: Thrust, begins: Any, length: Any, terms: Any) -> Any:
        """Return the variables of state after one step of integration, as symbols."""

    def state_of(self, variables: Any, time: Any, terms: Any) -> Any:
        """Return the state that a node's variables stand for, as symbols."""
        return variables

    @abstractmethod
    def longitudes_of(self, states: np.ndarray) -> np.ndarray:
        """Return the true longitudes for columns of states, with whole revolutions counted."""

    @abstractmethod
    def radius(self, state: Scalars) -> Any: ...

    @abstractmethod
    def radial_speed(self, state: Scalars) -> Any: ...

    @abstractmethod
    def state_on(self, elements: Scalars, offset: Scalars | None = None) -> list[Any]:
        """Return the state at equinoctial elements, moved by an offset in position and then velocity."""

    @abstractmethod
    def offset_of(self, state: np.ndarray, elements: Scalars) -> np.ndarray:
        """Return the offset that `state_on` needs to give this state, which is at the elements' own longitude."""

    @abstractmethod
    def states_of(self, elements: np.ndarray) -> np.ndarray:
        """Return columns of states for columns of equinoctial elements."""

    @abstractmethod
    def state_bounds(self, min_distance: float) -> Bounds: ...

    @abstractmethod
    def normal(self, attitude: Scalars) -> list[Any]:
        """Return the sail's normal on the RTN axes."""

    @abstractmethod
    def attitudes_of(self, normals: np.ndarray) -> np.ndarray:
        """Return the attitudes for columns of normals with three components."""

    @abstractmethod
    def attitude_bounds(self, lowest_pitch: float, highest_pitch: float) -> Bounds: ...

    @abstractmethod
    def slew_margins(self, first: Scalars, last: Scalars, allowed: Any) -> list[Any]:
        """Return quantities that are all positive if the slew between two attitudes is within the allowed angle."""

    def radii_of(self, states: np.ndarray) -> np.ndarray:
        return self.radius(list(map(ca.DM, states))).full().ravel()

    def normals_of(self, attitudes: np.ndarray) -> np.ndarray:
        normals = np.zeros((3, attitudes.shape[1]))
        normals[: self.axes] = [part.full().ravel() for part in self.normal([ca.DM(row) for row in attitudes])]
        return normals

    def steering_columns(self, attitudes: np.ndarray) -> dict[str, list[float]]:
        cone, clock = np.degrees(attitudes if self.linear else cone_and_clock(self.normals_of(attitudes)))
        return {"cone_deg": cone.tolist(), "clock_deg": clock.tolist()}


class UnderTheSun(Dynamics):
    """Dynamics under the Sun's gravity alone. Time does not enter, and one of the coordinates is the longitude."""

    longitude_row: ClassVar[int]

    @abstractmethod
    def rates(self, state: Scalars, thrust: Scalars) -> list[Any]: ...

    def step(self, variables: Any, thrust: Thrust, begins: Any, length: Any, terms: Any) -> Any:
        def rates(state: Any, part: float) -> Any:
            return ca.vertcat(*self.rates(ca.vertsplit(state), thrust(part)))

        return runge_kutta(rates, variables, length, DORMAND_PRINCE)

    def longitudes_of(self, states: np.ndarray) -> np.ndarray:
        return states[self.longitude_row]


class Planar(UnderTheSun):
    """Dynamics in the radius, the polar angle and the two speeds, steered by the pitch angle."""

    axes = 2
    longitude_row = 1

    def rates(self, state: Scalars, thrust: Scalars) -> list[Any]:
        return motion.polar_rates(state, thrust)

    def radius(self, state: Scalars) -> Any:
        return state[0]

    def radial_speed(self, state: Scalars) -> Any:
        return state[2]

    def state_on(self, elements: Scalars, offset: Scalars | None = None) -> list[Any]:
        radius, longitude = elements[0], elements[5]
        speed = 1 / ca.sqrt(radius)
        if offset is None:
            return [radius, longitude, 0.0, speed]
        x = radius + offset[0]
        y = offset[1]
        vx = offset[2]
        vy = speed + offset[3]
        r = ca.sqrt(x * x + y * y)
        return [r, longitude + ca.atan2(y, x), (x * vx + y * vy) / r, (x * vy - y * vx) / r]

    def offset_of(self, state: np.ndarray, elements: Scalars) -> np.ndarray:
        return state - self.state_on(elements)

    def states_of(self, elements: np.ndarray) -> np.ndarray:
        radius, radial_speed, transverse_speed = _polar_rows(elements)
        return np.array([radius, elements[5], radial_speed, transverse_speed])

    def state_bounds(self, min_distance: float) -> Bounds:
        return [0.5 * min_distance, -math.inf, -math.inf, _LEAST_TRANSVERSE_SPEED], [math.inf] * 4

    def normal(self, attitude: Scalars) -> list[Any]:
        return [ca.cos(attitude[0]), ca.sin(attitude[0])]

    def attitudes_of(self, normals: np.ndarray) -> np.ndarray:
        return np.arctan2(normals[1], normals[0])[None]

    def attitude_bounds(self, lowest_pitch: float, highest_pitch: float) -> Bounds:
        return [lowest_pitch], [highest_pitch]

    def slew_margins(self, first: Scalars, last: Scalars, allowed: Any) -> list[Any]:
        return [allowed - (last[0] - first[0]), allowed + (last[0] - first[0])]

    def steering_columns(self, attitudes: np.ndarray) -> dict[str, list[float]]:
        return {"pitch_deg": np.degrees(attitudes[0]).tolist()}


class InSpace(Dynamics):
    """The steering of any flight in three dimensions.

    A held attitude is a pitch in the orbit's plane and a lift out of it, which are regular face-on. An interpolated
    one is cone and clock themselves, because those are what a result's table interpolates.
    """

    axes = 3

    def normal(self, attitude: Scalars) -> list[Any]:
        first, second = attitude
        if self.linear:
            return sail_normal(first, second, ca)
        return [ca.cos(first) * ca.cos(second), ca.sin(first) * ca.cos(second), ca.sin(second)]

    def attitudes_of(self, normals: np.ndarray) -> np.ndarray:
        if self.linear:
            return cone_and_clock(normals)
        return np.array([np.arctan2(normals[1], normals[0]), np.arcsin(np.clip(normals[2], -1, 1))])

    def attitude_bounds(self, lowest_pitch: float, highest_pitch: float) -> Bounds:
        if self.linear:
            return [0.0, -math.inf], [highest_pitch, math.inf]
        # A cone limit is a constraint of its own. Bounds that touched it would make the active set degenerate.
        return [-math.pi / 2] * 2, [math.pi / 2] * 2

    def slew_margins(self, first: Scalars, last: Scalars, allowed: Any) -> list[Any]:
        if self.linear:
            cone, clock = last[0] - first[0], last[1] - first[1]
            return [(allowed**2 - cone**2 - (ca.sin(end[0]) * clock) ** 2) / allowed for end in (first, last)]
        cosine = sum(a * b for a, b in zip(self.normal(first), self.normal(last), strict=True))
        return [(cosine - ca.cos(ca.fmin(allowed, math.pi))) / allowed]


class Equinoctial(InSpace, UnderTheSun):
    """Dynamics in modified equinoctial elements, which change slowly over many revolutions."""

    longitude_row = 5

    def rates(self, state: Scalars, thrust: Scalars) -> list[Any]:
        return motion.equinoctial_rates(state, thrust)

    def radius(self, state: Scalars) -> Any:
        return orbits.distance(state)

    def radial_speed(self, state: Scalars) -> Any:
        return orbits.to_polar(state)[1]

    def state_on(self, elements: Scalars, offset: Scalars | None = None) -> list[Any]:
        if offset is None:
            return list(elements)
        moved = [part + change for part, change in zip(orbits.to_cartesian(elements), offset, strict=True)]
        return orbits.from_cartesian(moved, elements[5])

    def offset_of(self, state: np.ndarray, elements: Scalars) -> np.ndarray:
        return np.subtract(orbits.to_cartesian(state.tolist()), orbits.to_cartesian(elements))

    def states_of(self, elements: np.ndarray) -> np.ndarray:
        return elements

    def state_bounds(self, min_distance: float) -> Bounds:
        return [0.5 * min_distance, *[-math.inf] * 5], [math.inf] * 6


class Outward(Equinoctial):
    """Dynamics for flights that end far from the Sun, with r and its two speeds in place of p, f and g.

    Out there r = p/(1 + f cos L + g sin L) divides by nearly nothing, and a solver's steps in f and g mean little.
    """

    def rates(self, state: Scalars, thrust: Scalars) -> list[Any]:
        r, u, v, _, _, longitude = state
        r_rate, _, u_rate, v_rate = motion.polar_rates([r, longitude, u, v], thrust)
        return [r_rate, u_rate, v_rate, *motion.equinoctial_rates(self._elements(state), thrust)[3:]]

    def radius(self, state: Scalars) -> Any:
        return state[0]

    def radial_speed(self, state: Scalars) -> Any:
        return state[1]

    def state_on(self, elements: Scalars, offset: Scalars | None = None) -> list[Any]:
        if offset is None:
            return [*orbits.to_polar(elements), *elements[3:]]
        moved = [part + change for part, change in zip(orbits.to_cartesian(elements), offset, strict=True)]
        p, _, _, *plane_and_longitude = orbits.from_cartesian(moved, elements[5])
        x, y, z, vx, vy, vz = moved
        r = ca.sqrt(x * x + y * y + z * z)
        return [r, (x * vx + y * vy + z * vz) / r, ca.sqrt(p) / r, *plane_and_longitude]

    def offset_of(self, state: np.ndarray, elements: Scalars) -> np.ndarray:
        return super().offset_of(np.array(self._elements(state.tolist())), elements)

    def states_of(self, elements: np.ndarray) -> np.ndarray:
        return np.vstack([_polar_rows(elements), elements[3:]])

    def state_bounds(self, min_distance: float) -> Bounds:
        return [0.5 * min_distance, -math.inf, _LEAST_TRANSVERSE_SPEED, *[-math.inf] * 3], [math.inf] * 6

    @staticmethod
    def _elements(state: Scalars) -> list[Any]:
        r, u, v, h, k, longitude = state
        return [*orbits.from_polar(r, u, v, longitude), h, k, longitude]


def _polar_rows(elements: np.ndarray) -> np.ndarray:
    return ca.horzcat(*orbits.to_polar(list(map(ca.DM, elements)))).full().T
