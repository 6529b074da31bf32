"""What a solve takes as known, all of it worked out along a guess: the parameters of the program."""

import math
from functools import cached_property

import numpy as np

from sailctl.physics import conics, orbits
from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import rtn_axes
from sailctl.physics.polynomials import fitted
from sailctl.sky.bodies import Body, KeplerBody, nearest_on_orbit
from sailctl.sky.perturbers import EARTH, MOON, NAMES, point_masses_pull
from sailctl.sky.planets import PLANETS
from sailctl.solvers.n_body.equations import NODES, STAGE_PARTS, STEP, columns_of
from sailctl.solvers.n_body.flight import COASTING, Flight
from sailctl.solvers.n_body.gravity import GravityField
from sailctl.solvers.problem.canonical import Problem

_NEAR_A_PLANET = 0.1  # au: no two planets come within twice this of each other
_NEAR_A_GIANT = 20.0  # in radii of its gate, which is twice its sphere of influence


class KnownTerms:
    """It holds while the departure and the arrival each move by less than `reach`."""

    def __init__(self, problem: Problem, sky: GravityField, flight: Flight, reach: float) -> None:
        self.problem, self.sky, self.flight = problem, sky, flight
        # A planet that goes round faster than Earth can be followed for less time.
        first, last = (min(PLANETS[gate.planet].orbit_au ** 2, 1) if gate else 1 for gate in problem.route.gates)
        self.reaches = reach * (first + flight.shares * (last - first))
        self.times = flight.departure + flight.times
        self.offsets = flight.times - flight.shares * flight.duration
        bodies = sky.states(self.times)
        self.distances = np.linalg.norm((bodies - flight.states[:, None])[..., :3], axis=2)
        # Each node is measured from the planet that it is near, if any; otherwise from the Sun.
        near = (self.distances < np.maximum(_NEAR_A_PLANET, _NEAR_A_GIANT * sky.clearances)) & (sky.pulling > 0)
        near[:, MOON] = False
        self.origins = (near & (near.cumsum(axis=1) == 1)).astype(float)
        self.relative_states = flight.states - np.einsum("nb,nbi->ni", self.origins, bodies)

    def heliocentric(self, times: np.ndarray, relative_states: np.ndarray) -> np.ndarray:
        return relative_states + np.einsum("nb,nbi->ni", self.origins, self.sky.states(times))

    def steps(self) -> np.ndarray:
        flight = self.flight
        count = len(self.times) - 1
        ends = np.array([np.arange(count), np.arange(1, count + 1)])
        rows = np.arange(count)[:, None]
        middles = self.times[ends].mean(axis=0)
        lengths = np.diff(self.times)
        half_widths = self.reaches[ends].max(axis=0) + 0.6 * lengths
        live = self._live_bodies()
        places = self.sky.states(middles[:, None] + half_widths[:, None] * NODES)[..., :3]
        powers = fitted(places.transpose(0, 2, 3, 1)[rows, live]).reshape(count, 9, -1)
        segments = flight.segments.clip(min=0)
        edges = flight.edge_times
        return columns_of(
            STEP,
            count,
            {
                "shares": flight.shares[ends],
                "offsets": self.offsets[ends],
                "parts": (flight.times[ends] - edges[segments]) / np.diff(edges)[segments],
                "deployed": flight.segments != COASTING,
                "optics": np.array(self.problem.optics)[:, None],
                "mus": self.sky.pulling[live].T,
                "origins": self.origins[ends[..., None], live].transpose(2, 0, 1),
                "window": [middles, half_widths],
                "powers": powers.transpose(1, 2, 0),
                "known_acceleration": self._known_acceleration(live).transpose(2, 1, 0),
            },
        )

    def _live_bodies(self) -> np.ndarray:
        """For each step: Earth, the Moon, and the other planet that it is measured from or is nearest."""
        distances = np.where(self.origins > 0, 0, np.where(self.sky.pulling > 0, self.distances, 1e6))
        distances[:, [EARTH, MOON]] = np.inf
        others = np.minimum(distances[:-1], distances[1:]).argmin(axis=1)
        return np.column_stack([np.full_like(others, EARTH), np.full_like(others, MOON), others])

    def _known_acceleration(self, live: np.ndarray) -> np.ndarray:
        flight = self.flight
        stages = (flight.times[:-1, None] + np.diff(flight.times)[:, None] * STAGE_PARTS).ravel()
        positions = flight.track(self.sky).at(stages).states[:, :3]
        places = self.sky.states(flight.departure + stages)
        distant = np.tile(self.sky.pulling, (len(live), 1))
        np.put_along_axis(distant, live, 0.0, axis=1)
        on_craft = point_masses_pull(distant.repeat(len(STAGE_PARTS), axis=0), places[..., :3] - positions[:, None])
        return (on_craft - point_masses_pull(self.sky.pulling, places[..., :3])).reshape(len(live), -1, 3)

    def seen_from(self, nodes: np.ndarray, bodies: np.ndarray) -> dict[str, np.ndarray]:
        """What takes these nodes' variables to their states from these bodies. The body -1 is the Sun."""
        weights = self.origins[nodes] - (np.arange(len(NAMES)) == bodies[:, None])
        states = self.sky.states(self.times[nodes, None] + self.reaches[nodes, None] * NODES)
        return {
            "share": self.flight.shares[nodes],
            "offset": self.offsets[nodes],
            "window": np.array([self.times[nodes], self.reaches[nodes]]),
            "powers": fitted(np.einsum("nb,ntbi->int", weights, states)).transpose(0, 2, 1),
        }

    def conic(self, arriving: bool) -> tuple[np.ndarray, float]:
        """Where the guess crosses a gate: its radial, transverse and normal axes about the planet, and its C3."""
        node = -1 if arriving else 0
        gate = self.problem.route.gates[arriving]
        if gate is None:
            return np.eye(3), 0.0
        state = self.flight.states[node] - self.sky.states(self.times[[node]])[0, NAMES.index(gate.planet)]
        return rtn_axes(state), min(max(float(conics.c3_of(state, gate.mu)), gate.least_c3), gate.most_c3)

    def end_powers(self, arriving: bool) -> np.ndarray:
        """The state of the origin or the target, as a polynomial about its time."""
        problem = self.problem
        end = self.problem.mission.arrival if arriving else self.problem.mission.departure
        times = (self.times[-1] + self.flight.lead if arriving else self.times[0]) + self.reaches[
            -1 if arriving else 0
        ] * NODES
        body = self._target if arriving else problem.origin
        states = np.array([body.state(problem.epoch_jd, time * TIME_DAYS) for time in times.tolist()])
        if self.sky.merged and "earth" in (end.planet, end.state and end.state.centre) and self.sky.table:
            states += self.sky.states(times)[:, EARTH] - self.sky.table.states(times)[:, EARTH]
        return fitted(states.T)

    @cached_property
    def _target(self) -> Body:
        """Where any point of an orbit will do, the target is put on it abreast of the craft."""
        problem = self.problem
        if problem.timed:
            return problem.target
        jd = problem.epoch_jd + self.times[-1] * TIME_DAYS
        abreast = nearest_on_orbit(problem.target.state(jd), self.flight.states[-1, :3])
        *ellipse, longitude = orbits.from_cartesian(abreast.tolist())
        return KeplerBody(ellipse, float(orbits.mean_longitude(ellipse[1], ellipse[2], longitude, np)), jd)

    @property
    def most_lead(self) -> float:
        problem = self.problem
        if not problem.timed:
            return math.inf
        return problem.phase_slack and problem.phase_slack * problem.mission.arrival.planar_radius**1.5
