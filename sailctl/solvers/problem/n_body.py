"""Flight under the planets' gravity: Cartesian dynamics, and the planets as the solvers see them.

A node's variables are its state from a nearby planet, so that a change of date carries the craft along with that
planet. Three bodies pull as functions of the craft's place and time: Earth, the Moon and the nearest other planet.
Each is a polynomial in time. The rest, and every pull on the Sun, are a known acceleration along the guess.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from sailctl.mission.resolved.gates import gate_radius, mu_of
from sailctl.physics import orbits, polynomials
from sailctl.physics.near_planet import attraction
from sailctl.physics.runge_kutta import DORMAND_PRINCE, runge_kutta
from sailctl.physics.track import Track
from sailctl.sky.oblateness import oblateness_of
from sailctl.sky.perturbers import EARTH, MOON, NAMES, PlanetTable, point_mass_acceleration
from sailctl.sky.points import barycentre
from sailctl.solvers.problem.dynamics import Bounds, InSpace, Scalars, Thrust
from sailctl.solvers.problem.layout import Layout

SUN = -1  # in place of a body's row
PATH_TERMS = 8  # of each polynomial
PATH_NODES = polynomials.nodes(PATH_TERMS)
_STAGE_PARTS = np.array(DORMAND_PRINCE.parts)
_NEAR_A_PLANET = 0.1  # au: no two planets come within twice this of each other
_NEAR_A_GIANT = 20.0  # in radii of its gate, which is twice its sphere of influence
# The longest steps of a first mesh, as shares of the time that it takes to pass the Sun or a planet.
_SHARE_OF_ORBIT, _SHARE_OF_PASS = 0.1, 0.25
_FINER_IN_THE_GATE = 4.0  # after a separation, where an error of 1 cm/s grows to a thousand km


def sun_and_sail(state: Any, thrust: list[Any]) -> Any:
    """Return the Sun's gravity, plus a thrust that is given for 1 au on the craft's RTN axes."""
    position, velocity = state[:3], state[3:]
    outward = position / ca.norm_2(position)
    pole = ca.cross(position, velocity)
    pole /= ca.norm_2(pole)
    radiation = ca.horzcat(outward, ca.cross(pole, outward), pole) @ ca.vertcat(*thrust)
    return (radiation - outward) / ca.sumsqr(position)


def path_at(powers: Any, window: Any, time: Any) -> tuple[Any, Any]:
    """Return a polynomial's value and its rate.

    The window is the middle and the half width of the time that it covers.
    """
    value, slope = polynomials.value_and_slope(ca.horzsplit(powers), (time - window[0]) / window[1])
    return value, slope / window[1]


class NBody(InSpace):
    """Dynamics in heliocentric position and velocity, with third-body gravity."""

    unit = 0.01  # au: about the reach of Earth's pull
    error_unit = 0.03  # the way out from a planet magnifies an error some thirtyfold
    step_terms = Layout(
        {
            "mus": (3,),
            "origins": (3, 2),  # for each end of the step, 1 for the body that it is measured from
            "origin_errors": (6, 2),  # what its polynomial lacks there at the guess's dates, which would add up
            "window": (2,),
            "powers": (9, PATH_TERMS),
            "known_acceleration": (3, len(_STAGE_PARTS)),
        }
    )
    node_terms = Layout({"window": (2,), "powers": (6, PATH_TERMS)})

    def step(self, variables: Any, thrust: Thrust, begins: Any, length: Any, terms: Any) -> Any:
        given = self.step_terms.symbols_in(terms)

        def origin(end: int) -> Any:
            paths = path_at(given["powers"], given["window"], begins + end * length)
            fitted = ca.vertcat(*(ca.reshape(each, 3, 3) @ given["origins"][:, end] for each in paths))
            return fitted + given["origin_errors"][:, end]

        def rates(state: Any, part: float) -> Any:
            known = given["known_acceleration"][:, DORMAND_PRINCE.stage_at(part)]
            return ca.vertcat(state[3:], known + self.acceleration(state, begins + part * length, thrust(part), given))

        return (runge_kutta(rates, self.unit * variables + origin(0), length, DORMAND_PRINCE) - origin(1)) / self.unit

    def acceleration(self, state: Any, time: Any, thrust: list[Any], given: dict[str, Any]) -> Any:
        """Sum every force that the solver differentiates."""
        position, total = state[:3], sun_and_sail(state, thrust)
        places, _ = path_at(given["powers"], given["window"], time)
        for place, mu in zip(ca.vertsplit(places, 3), ca.vertsplit(given["mus"]), strict=True):
            total += attraction(place - position, mu)
        return total

    def state_of(self, variables: Any, time: Any, terms: Any) -> Any:
        given = self.node_terms.symbols_in(terms)
        return self.unit * variables + path_at(given["powers"], given["window"], time)[0]

    def longitudes_of(self, states: np.ndarray) -> np.ndarray:
        return np.unwrap(np.arctan2(states[1], states[0]))

    def radius(self, state: Scalars) -> Any:
        return ca.sqrt(sum(part * part for part in state[:3]))

    def radial_speed(self, state: Scalars) -> Any:
        return sum(place * speed for place, speed in zip(state[:3], state[3:], strict=True)) / self.radius(state)

    def state_on(self, elements: Scalars, offset: Scalars | None = None) -> list[Any]:
        state = orbits.to_cartesian(elements)
        return state if offset is None else [part + change for part, change in zip(state, offset, strict=True)]

    def offset_of(self, state: np.ndarray, elements: Scalars) -> np.ndarray:
        return state - self.state_on(elements)

    def states_of(self, elements: np.ndarray) -> np.ndarray:
        return np.array(orbits.to_cartesian(list(elements), np))

    def state_bounds(self, min_distance: float) -> Bounds:
        return [-math.inf] * 6, [math.inf] * 6


@dataclass(frozen=True)
class WithOblateness(NBody):
    """The same, with one planet's J2."""

    planet: str = "earth"

    def acceleration(self, state: Any, time: Any, thrust: list[Any], given: dict[str, Any]) -> Any:
        earth, _, other = ca.vertsplit(path_at(given["powers"], given["window"], time)[0], 3)
        # Any other planet is followed only while it is the nearest, and is known by its mass.
        place, is_followed = (earth, 1) if self.planet == "earth" else (other, given["mus"][2] == mu_of(self.planet))
        of_j2 = is_followed * oblateness_of(self.planet)(state[:3] - place)
        return super().acceleration(state, time, thrust, given) + of_j2


@dataclass(frozen=True, eq=False)
class GravityField:
    """The planets and the Moon. Time is canonical, from the problem's epoch."""

    table: PlanetTable
    mus: np.ndarray  # zero for a body whose gravity is left out
    clearances: np.ndarray  # how near each the flight may come
    oblate: str | None = None  # the planet whose J2 is felt
    merged: bool = False  # Earth and the Moon are one body, at their barycentre

    @property
    def has_the_moon(self) -> bool:
        return bool(self.mus[MOON])

    def without_the_moon(self) -> "GravityField":
        mus, clearances = self.mus.copy(), self.clearances.copy()
        mus[EARTH] += mus[MOON]
        mus[MOON] = clearances[MOON] = 0.0
        return replace(self, mus=mus, clearances=clearances, merged=True)

    def states(self, times: np.ndarray) -> np.ndarray:
        """Return the bodies' states for times of any shape: (..., bodies, 6)."""
        states = self.table.states(times.ravel())
        if self.merged:
            states[:, EARTH] = barycentre(states, "earth")
        return states.reshape(*times.shape, -1, 6)

    def distances(self, times: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Return the distances from each body, for rows of states."""
        return np.linalg.norm(self.states(times)[..., :3] - states[:, None, :3], axis=2)

    def track(self, times: np.ndarray, states: np.ndarray) -> Track:
        """Return a track for interpolating rows of states. The sail's thrust is too small to matter to that."""
        places, positions = self.states(times)[..., :3], states[:, None, :3]
        of_planets = point_mass_acceleration(self.mus, places - positions) - point_mass_acceleration(self.mus, places)
        return Track(
            times, states, of_planets + point_mass_acceleration(np.ones(1), -positions), np.zeros((len(times), 2))
        )

    def steps_so_far(self, times: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Return how many steps a first mesh needs up to each sample.

        They follow the time in which the pull changes.
        """

        def passing_times(gaps: np.ndarray, mus: np.ndarray | float) -> np.ndarray:
            distances, speeds = np.linalg.norm(gaps[..., :3], axis=-1), np.linalg.norm(gaps[..., 3:], axis=-1)
            return distances / np.maximum(speeds, np.sqrt(mus / distances))

        third_bodies = self.mus > 0
        of_planets = passing_times((self.states(times) - states[:, None])[:, third_bodies], self.mus[third_bodies])
        if self.oblate:
            from_it = self.states(times)[:, NAMES.index(self.oblate)] - states
            is_deep = np.linalg.norm(from_it[:, :3], axis=1) < gate_radius(self.oblate)
            of_planets[is_deep] /= _FINER_IN_THE_GATE
        nearest = of_planets.min(axis=1, initial=np.inf)
        density = 1 / np.minimum(_SHARE_OF_ORBIT * passing_times(states, 1.0), _SHARE_OF_PASS * nearest)
        return np.append(0, np.cumsum(np.diff(times) * (density[:-1] + density[1:]) / 2 + 1e-12))


class KnownTerms:
    """What a solve takes as known along one phase of a guess. Under the Sun alone, that is nothing."""

    def __init__(self, states: np.ndarray) -> None:
        self.variables = states  # a column for each node

    def states(self, variables: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the states that the nodes' variables stand for, once the nodes have moved to these times."""
        return variables

    def of_steps(self) -> np.ndarray:
        return np.empty((0, self.variables.shape[1] - 1))

    def of_stretches(self, steps: np.ndarray, begin: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return the known terms for parts of these steps, between these times, for heliocentric variables."""
        return np.empty((0, len(steps)))

    def of_nodes(self, nodes: np.ndarray, bodies: np.ndarray | int = SUN) -> np.ndarray:
        """Return the terms that take these nodes' variables to their states from these bodies."""
        return np.empty((0, len(nodes)))


class PlanetTerms(KnownTerms):
    """The planets' terms that a solve takes as known.

    They hold while each node's time stays within its trust radius.
    """

    def __init__(self, planets: GravityField, times: np.ndarray, states: np.ndarray, trust_radii: np.ndarray) -> None:
        self._planets, self._times, self._trust_radii = planets, times, trust_radii
        self._track = planets.track(times, states.T)
        self._distances = planets.distances(times, states.T)
        near = (self._distances < np.maximum(_NEAR_A_PLANET, _NEAR_A_GIANT * planets.clearances)) & (planets.mus > 0)
        near[:, MOON] = False
        self._origins = (near & (near.cumsum(axis=1) == 1)).astype(float)
        super().__init__((states - self._origin_states(times)) / NBody.unit)

    def _origin_states(self, times: np.ndarray) -> np.ndarray:
        return np.einsum("nb,nbi->in", self._origins, self._planets.states(times))

    def states(self, variables: np.ndarray, times: np.ndarray) -> np.ndarray:
        return NBody.unit * variables + self._origin_states(times)

    def of_steps(self) -> np.ndarray:
        steps = np.arange(len(self._times) - 1)
        origins = np.array([self._origins[:-1], self._origins[1:]])
        trust_radii = np.maximum(self._trust_radii[:-1], self._trust_radii[1:])
        return self._step_terms(steps, self._times[:-1], self._times[1:], origins, trust_radii)

    def of_stretches(self, steps: np.ndarray, begin: np.ndarray, end: np.ndarray) -> np.ndarray:
        return self._step_terms(steps, begin, end, np.zeros((2, len(steps), len(NAMES))), self._trust_radii[steps])

    def _step_terms(
        self, steps: np.ndarray, begin: np.ndarray, end: np.ndarray, origins: np.ndarray, trust_radii: np.ndarray
    ) -> np.ndarray:
        live, rows = self._live_bodies()[steps], np.arange(len(steps))[:, None]
        middles = (begin + end) / 2
        half_widths = trust_radii + 0.6 * (end - begin)
        places = self._planets.states(middles[:, None] + half_widths[:, None] * PATH_NODES)[..., :3]
        powers = polynomials.fitted(places.transpose(0, 2, 3, 1)[rows, live]).reshape(len(steps), 9, -1)
        ends = np.array([begin, end])
        values, slopes = polynomials.value_and_slope(list(powers.T), ((ends - middles) / half_widths)[:, None])
        fitted = np.array([values, slopes / half_widths]).reshape(2, 2, 3, 3, -1)  # part, end, body, axis, step
        fitted = np.einsum("esb,pebas->paes", origins[:, rows, live], fitted).reshape(6, 2, -1)
        terms = {
            "origin_errors": np.einsum("esb,esbi->ies", origins, self._planets.states(ends)) - fitted,
            "mus": self._planets.mus[live].T,
            "origins": origins[:, rows, live].transpose(2, 0, 1),
            "window": [middles, half_widths],
            "powers": powers.transpose(1, 2, 0),
            "known_acceleration": self._known_acceleration(live, begin, end).transpose(2, 1, 0),
        }
        return NBody.step_terms.pack_columns(len(steps), terms)

    def _live_bodies(self) -> np.ndarray:
        """Return the three bodies that are differentiated in each step.

        They are Earth, the Moon, and the other planet that the step is measured from or is nearest.
        """
        distances = np.where(self._origins > 0, 0, np.where(self._planets.mus > 0, self._distances, 1e6))
        distances[:, [EARTH, MOON]] = np.inf
        others = np.minimum(distances[:-1], distances[1:]).argmin(axis=1)
        return np.column_stack([np.full_like(others, EARTH), np.full_like(others, MOON), others])

    def _known_acceleration(self, live: np.ndarray, begin: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return the pull of the bodies that are not live, less every body's on the Sun, at each stage of each step."""
        mus = self._planets.mus
        stages = (begin[:, None] + (end - begin)[:, None] * _STAGE_PARTS).ravel()
        positions = self._track.at(stages).states[:, None, :3]
        places = self._planets.states(stages)[..., :3]
        distant = np.tile(mus, (len(live), 1))
        np.put_along_axis(distant, live, 0.0, axis=1)
        on_craft = point_mass_acceleration(distant.repeat(len(_STAGE_PARTS), axis=0), places - positions)
        return (on_craft - point_mass_acceleration(mus, places)).reshape(len(live), -1, 3)

    def of_nodes(self, nodes: np.ndarray, bodies: np.ndarray | int = SUN) -> np.ndarray:
        weights = self._origins[nodes] - (np.arange(len(NAMES)) == np.reshape(bodies, (-1, 1)))
        times, trust_radii = self._times[nodes], self._trust_radii[nodes]
        states = self._planets.states(times[:, None] + trust_radii[:, None] * PATH_NODES)
        powers = polynomials.fitted(np.einsum("nb,ntbi->int", weights, states)).transpose(0, 2, 1)
        return NBody.node_terms.pack_columns(len(nodes), {"window": [times, trust_radii], "powers": powers})
