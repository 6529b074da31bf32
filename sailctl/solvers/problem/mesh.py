"""How a flight's time is divided: into steering segments, and those into steps of integration."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sailctl.solvers.problem.canonical import Problem

# Travel is measured in radians round the Sun, and e-foldings of the distance from it.
_STEP_TRAVEL, _COAST_STEP_TRAVEL = 0.5, 0.2  # in a step of a first mesh; a coast has no edges to add to them
_LONGEST_EQUAL_SEGMENT = 0.5  # with more travel than this in one, default segments are spaced adaptively
_FASTEST_SLEW = 3.0  # of the thrust, for each unit of travel: a jump needs one edge, not a crowd
_HOT = 0.6  # of the greatest exposure
_HEAT_WEIGHT = 20.0  # a held attitude must suit its segment's hottest moment, so there it wastes thrust in proportion
_SEGMENTS_PER_REVOLUTION = 25
MOST_DEFAULT_SEGMENTS = 1000
# Over more revolutions than this, segments of equal time slide far round the orbit as a solver changes its period.
SEVERAL_REVOLUTIONS = 4
LONG_FLIGHT = 8 * math.tau  # radians: beyond this each solve takes seconds, and none is made on a slight chance


@dataclass(frozen=True, eq=False)
class Mesh:
    """Times are fractions of the flight. Every edge of a segment is a node."""

    edges: np.ndarray
    nodes: np.ndarray
    coasting: int = 0  # how many of the last segments come after the sail is dropped

    @classmethod
    def plain(cls, edges: np.ndarray) -> "Mesh":
        return cls(edges, edges)

    @property
    def segments(self) -> int:
        return len(self.edges) - 1

    @property
    def sailing(self) -> int:
        return self.segments - self.coasting

    @property
    def steps(self) -> int:
        return len(self.nodes) - 1

    @property
    def equal(self) -> bool:
        return not self.coasting and bool(np.allclose(np.diff(self.edges), 1 / self.segments, rtol=1e-9, atol=0))

    @cached_property
    def segment_of_step(self) -> np.ndarray:
        return self.segment_at((self.nodes[:-1] + self.nodes[1:]) / 2)

    def segment_at(self, times: np.ndarray) -> np.ndarray:
        return np.clip(np.searchsorted(self.edges, times, side="right") - 1, 0, self.segments - 1)

    def part_of(self, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        """How far through each of these segments each time lies."""
        return (times - self.edges[segments]) / np.diff(self.edges)[segments]

    def attitude_times(self, linear: bool) -> np.ndarray:
        return self.edges if linear else (self.edges[:-1] + self.edges[1:]) / 2

    def halved(self) -> "Mesh":
        """Each segment divided in two."""
        edges = Mesh.plain(self.edges).split(np.full(self.segments, 2)).nodes
        apart = np.abs(self.nodes - edges[1::2][self.segment_at(self.nodes)]) > 0.1 * np.gradient(self.nodes)
        return Mesh(edges, np.union1d(edges, self.nodes[apart]), 2 * self.coasting)

    def with_step_lengths(self, lengths: np.ndarray) -> "Mesh":
        """In any unit. Each step stays in its segment."""
        nodes = np.append(0, np.cumsum(lengths))
        nodes /= nodes[-1]
        return Mesh(nodes[np.searchsorted(self.segment_of_step, np.arange(self.segments + 1))], nodes, self.coasting)

    def split(self, pieces: np.ndarray) -> "Mesh":
        """Each step divided into that many equal ones."""
        counts = np.maximum(np.ceil(pieces), 1).astype(int)
        step = np.repeat(np.arange(self.steps), counts)
        within = np.arange(len(step)) - np.repeat(np.cumsum(counts) - counts, counts)
        nodes = np.append(self.nodes[step] + np.diff(self.nodes)[step] * within / counts[step], self.nodes[-1])
        return Mesh(self.edges, nodes, self.coasting)


def mission_mesh(
    problem: Problem, times: np.ndarray, longitudes: np.ndarray, radii: np.ndarray, normals: np.ndarray
) -> Mesh:
    """The mission's segments for a flight, in steps short enough to begin with.

    The flight is sampled at `times`, as fractions of its duration. `normals` has a column for each sample.
    """
    distance = problem.mission.sail.jettison_au or math.inf
    if not (radii[-1] > distance and (radii < distance).any()):
        return _sailing_mesh(problem, times, longitudes, radii, normals)
    after = int(np.flatnonzero(radii < distance)[-1]) + 1
    dropped = float(np.interp(distance, radii[after - 1 : after + 1], times[after - 1 : after + 1]))
    shares = np.append(times[:after] / dropped, 1)
    samples = slice(after + 1)
    adaptive = problem.with_steering(spacing="adaptive")
    sailing = _sailing_mesh(adaptive, shares, longitudes[samples], radii[samples], normals[:, samples])
    travel = _running_total(np.hypot(np.diff(longitudes), np.diff(np.log(radii))))
    first, last = np.interp([dropped, 1], times, travel)
    coast = np.interp(np.linspace(first, last, 2 + int((last - first) / _COAST_STEP_TRAVEL))[1:-1], travel, times)
    return Mesh(np.append(sailing.edges * dropped, 1), np.concatenate([sailing.nodes * dropped, coast, [1]]), 1)


def _sailing_mesh(
    problem: Problem, times: np.ndarray, longitudes: np.ndarray, radii: np.ndarray, normals: np.ndarray
) -> Mesh:
    travel = _running_total(np.hypot(np.diff(longitudes), np.diff(np.log(radii))))
    revolutions = max(longitudes[-1] - longitudes[0], travel[-1] - 1) / math.tau
    default = np.clip(
        5 * math.ceil(_SEGMENTS_PER_REVOLUTION * revolutions / 5), _SEGMENTS_PER_REVOLUTION, MOST_DEFAULT_SEGMENTS
    )
    if problem.max_exposure and not problem.segments:
        default = int(default * _need_for_segments(problem, np.diff(travel), radii, normals).sum() / travel[-1])
    edges = np.linspace(0, 1, (problem.segments or default) + 1)
    steering = problem.mission.steering
    uneven = (
        np.diff(np.interp(edges, times, travel)).max() > _LONGEST_EQUAL_SEGMENT or revolutions > SEVERAL_REVOLUTIONS
    )
    if steering.spacing == "adaptive" or (uneven and not (steering.spacing or steering.segments)):
        progress = _running_total(_need_for_segments(problem, np.diff(travel), radii, normals))
        edges = np.interp(edges * progress[-1], progress, times)
    # Steps are equal in travel, not in time: one long segment may hold a whole perihelion.
    at_edges = np.interp(edges, times, travel)
    steps = Mesh.plain(at_edges).split(np.diff(at_edges) / _STEP_TRAVEL)
    nodes = np.interp(steps.nodes, travel, times)
    nodes[np.searchsorted(steps.nodes, at_edges[:-1])] = edges[:-1]
    nodes[-1] = 1.0
    return Mesh(edges, nodes)


def _need_for_segments(problem: Problem, travel: np.ndarray, radii: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Between each two samples: the travel, and more where the steering changes."""
    # A swing through edge-on counts for little, since there is no thrust there to get wrong.
    turning = np.linalg.norm(np.diff(normals * normals[0] ** 2), axis=0)
    need = travel + np.minimum(turning, _FASTEST_SLEW * travel)
    if problem.max_exposure:
        hot = normals[0, 1:] / radii[1:] ** 2 > _HOT * problem.max_exposure
        need += _HEAT_WEIGHT * hot * np.abs(np.diff(np.log(radii)))
    return need


def _running_total(amounts: np.ndarray) -> np.ndarray:
    """From zero, and strictly rising."""
    return np.append(0, np.cumsum(np.nan_to_num(amounts) + 1e-12))
