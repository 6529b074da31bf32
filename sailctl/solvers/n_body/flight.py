"""A flight as Cartesian states at nodes, and the placing of those nodes."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sailctl.physics.track import Track
from sailctl.sky.perturbers import EARTH
from sailctl.solvers.n_body.gravity import GravityField

COASTING = -1  # the segment of a step that comes before the sail is deployed
# The longest steps at a fineness of 1, as shares of the time that it takes to pass the Sun or a planet.
_SHARE_OF_ORBIT, _SHARE_OF_PASS = 0.1, 0.25
_TOO_LONG = 2.0  # times the length that a step should have
_NEAR_EARTH = 0.05  # au
_SAMPLES_IN_A_STEP = 4


@dataclass(frozen=True)
class Flight:
    departure: float  # from the problem's epoch
    times: np.ndarray  # of the nodes, from the departure
    states: np.ndarray  # heliocentric, a row for each node
    deploy: float  # the time from the departure at which the first segment begins
    edges: np.ndarray  # of the segments, as shares of the time from then to the arrival
    attitudes: np.ndarray  # a column for each segment, or for each edge if the steering is linear
    lightness: float
    lead: float = 0.0  # how far ahead of the target the arrival is, as a time along its orbit
    converged: bool = False

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def edge_times(self) -> np.ndarray:
        return self.deploy + self.edges * (self.duration - self.deploy)

    @property
    def segments(self) -> np.ndarray:
        """Of each step."""
        return np.searchsorted(self.edge_times, (self.times[:-1] + self.times[1:]) / 2) - 1

    @property
    def shares(self) -> np.ndarray:
        """Of a change in the duration, how much moves each node. The deployment keeps its time."""
        return ((self.times - self.deploy) / (self.duration - self.deploy)).clip(min=0)

    def track(self, sky: GravityField) -> Track:
        """Good for interpolating states. The sail's thrust is too small to matter to that."""
        gravity = sky.gravity(self.departure + self.times, self.states[:, :3])
        return Track(self.times, self.states, gravity, np.zeros((len(self.times), 2)))

    def on_new_nodes(self, sky: GravityField, fineness: float) -> "Flight":
        """With a node at each edge, and steps in proportion to the time in which the pull on the craft changes."""
        track = self.track(sky)
        count = len(self.times)
        samples = np.interp(np.arange(0, count - 0.99, 1 / _SAMPLES_IN_A_STEP), np.arange(count), self.times)
        density = 1 / (fineness * _longest_steps(sky, self.departure + samples, track.at(samples).states))
        steps_so_far = np.append(0, np.cumsum(np.diff(samples) * (density[:-1] + density[1:]) / 2))
        times = [0.0]
        for begin, end in pairwise(np.unique([0.0, *self.edge_times])):
            first, last = np.interp([begin, end], samples, steps_so_far)
            inside = np.linspace(first, last, max(math.ceil(last - first), 1) + 1)[1:-1]
            times += [*np.interp(inside, steps_so_far, samples), end]
        return replace(self, times=np.array(times), states=track.at(np.array(times)).states, converged=False)

    def has_steps_for(self, sky: GravityField, fineness: float) -> bool:
        """A solver takes advantage of steps that are too long, so a flight that has moved needs new ones."""
        longest = fineness * _longest_steps(sky, self.departure + self.times, self.states)
        return bool((np.diff(self.times) < _TOO_LONG * np.minimum(longest[:-1], longest[1:])).all())

    def moved_with_earth(self, before: GravityField, after: GravityField) -> "Flight":
        """The same flight as Earth sees it, when Earth is moved to the barycentre or from it."""
        old, new = (sky.states(self.departure + self.times)[:, EARTH] for sky in (before, after))
        near = np.exp(-((np.linalg.norm((self.states - old)[:, :3], axis=1) / _NEAR_EARTH) ** 2))
        return replace(self, states=self.states + near[:, None] * (new - old))


def _longest_steps(sky: GravityField, times: np.ndarray, states: np.ndarray) -> np.ndarray:
    def passing_times(gaps: np.ndarray, mus: np.ndarray | float) -> np.ndarray:
        distances = np.linalg.norm(gaps[..., :3], axis=-1)
        speeds = np.linalg.norm(gaps[..., 3:], axis=-1)
        return distances / np.maximum(speeds, np.sqrt(mus / distances))

    pulling = sky.pulling > 0
    of_planets = passing_times((sky.states(times) - states[:, None])[:, pulling], sky.pulling[pulling])
    nearest = of_planets.min(axis=1, initial=np.inf)
    return np.minimum(_SHARE_OF_ORBIT * passing_times(states, 1.0), _SHARE_OF_PASS * nearest)
