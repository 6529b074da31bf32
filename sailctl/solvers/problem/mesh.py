"""How a phase's time is divided: into steering segments, and those into steps of integration."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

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
    """The nodes and the segments of one phase. Times are fractions of the phase. Every edge of a segment is a node."""

    edges: np.ndarray
    nodes: np.ndarray

    @classmethod
    def plain(cls, edges: np.ndarray) -> "Mesh":
        return cls(edges, edges)

    @classmethod
    def stepped(cls, edges: np.ndarray, times: np.ndarray, steps_so_far: np.ndarray) -> "Mesh":
        """Make a mesh whose steps are equal in need and not in time, since one segment may hold a perihelion."""
        at_edges = np.interp(edges, times, steps_so_far)
        steps = cls.plain(at_edges).split(np.diff(at_edges))
        nodes = np.interp(steps.nodes, steps_so_far, times)
        nodes[np.searchsorted(steps.nodes, at_edges[:-1])] = edges[:-1]
        nodes[-1] = 1.0
        return cls(edges, nodes)

    @property
    def segments(self) -> int:
        return len(self.edges) - 1

    @property
    def steps(self) -> int:
        return len(self.nodes) - 1

    @property
    def equal(self) -> bool:
        return bool(np.allclose(np.diff(self.edges), 1 / self.segments, rtol=1e-9, atol=0))

    @cached_property
    def segment_of_step(self) -> np.ndarray:
        return self.segment_at((self.nodes[:-1] + self.nodes[1:]) / 2)

    def segment_at(self, times: np.ndarray) -> np.ndarray:
        return np.clip(np.searchsorted(self.edges, times, side="right") - 1, 0, self.segments - 1)

    def part_of(self, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return how far through each of these segments each time lies."""
        return (times - self.edges[segments]) / np.diff(self.edges)[segments]

    def attitude_times(self, linear: bool) -> np.ndarray:
        return self.edges if linear else (self.edges[:-1] + self.edges[1:]) / 2

    def between(self, first: float, last: float) -> "Mesh":
        """Return the mesh with its times as they are on a clock that reads these at its ends."""
        return Mesh(first + self.edges * (last - first), first + self.nodes * (last - first))

    def halved(self) -> "Mesh":
        """Return the mesh with each segment divided in two."""
        edges = Mesh.plain(self.edges).split(np.full(self.segments, 2)).nodes
        apart = np.abs(self.nodes - edges[1::2][self.segment_at(self.nodes)]) > 0.1 * np.gradient(self.nodes)
        return Mesh(edges, np.union1d(edges, self.nodes[apart]))

    def with_step_lengths(self, lengths: np.ndarray) -> "Mesh":
        """Return the mesh with these lengths of step, in any unit. Each step stays in its segment."""
        nodes = np.append(0, np.cumsum(lengths))
        nodes /= nodes[-1]
        return Mesh(nodes[np.searchsorted(self.segment_of_step, np.arange(self.segments + 1))], nodes)

    def split(self, pieces: np.ndarray) -> "Mesh":
        """Return the mesh with each step divided into that many equal ones."""
        counts = np.maximum(np.ceil(pieces), 1).astype(int)
        step = np.repeat(np.arange(self.steps), counts)
        within = np.arange(len(step)) - np.repeat(np.cumsum(counts) - counts, counts)
        nodes = np.append(self.nodes[step] + np.diff(self.nodes)[step] * within / counts[step], self.nodes[-1])
        return Mesh(self.edges, nodes)


class Path(NamedTuple):
    """A flight, or a phase of one, at many samples. Times are fractions of it."""

    times: np.ndarray
    longitudes: np.ndarray
    radii: np.ndarray
    normals: np.ndarray  # a column for each sample
    steps_so_far: np.ndarray | None = None  # that a first mesh needs, where the travel does not show that

    @property
    def travel(self) -> np.ndarray:
        """The travel up to each sample."""
        return _running_total(np.hypot(np.diff(self.longitudes), np.diff(np.log(self.radii))))

    def between(self, first: float, last: float) -> "Path":
        if (first, last) == (0, 1):
            return self
        times = np.concatenate([[first], self.times[(self.times > first) & (self.times < last)], [last]])

        def resampled(values: np.ndarray) -> np.ndarray:
            return np.interp(times, self.times, values)

        normals = np.array(list(map(resampled, self.normals)))
        steps = None if self.steps_so_far is None else resampled(self.steps_so_far)
        return Path((times - first) / (last - first), resampled(self.longitudes), resampled(self.radii), normals, steps)

    def last_time_within(self, distance: float) -> float | None:
        """Return the time at which the path passes this distance from the Sun for good, if it ends beyond it."""
        inside = np.flatnonzero(self.radii < distance)
        if not (len(inside) and self.radii[-1] > distance):
            return None
        crossing = slice(inside[-1], inside[-1] + 2)
        return float(np.interp(distance, self.radii[crossing], self.times[crossing]))


def coasting_mesh(path: Path) -> Mesh:
    steps = path.travel / _COAST_STEP_TRAVEL if path.steps_so_far is None else path.steps_so_far
    return Mesh.stepped(np.array([0.0, 1.0]), path.times, steps)


def sailing_mesh(problem: Problem, path: Path, edges: np.ndarray | None = None) -> Mesh:
    """Return the problem's segments, in steps short enough to begin with.

    It keeps these edges if the problem allows them.
    """
    if edges is None or not _allows(problem, Mesh.plain(edges)):
        edges = _edges_for(problem, path)
    steps = path.travel / _STEP_TRAVEL if path.steps_so_far is None else path.steps_so_far
    return Mesh.stepped(edges, path.times, steps)


def _allows(problem: Problem, mesh: Mesh) -> bool:
    must_be_equal = problem.spacing == "equal" or (problem.segments and not problem.spacing)
    return problem.segments in (0, mesh.segments) and (mesh.equal or not must_be_equal)


def _edges_for(problem: Problem, path: Path) -> np.ndarray:
    travel = path.travel
    revolutions = max(path.longitudes[-1] - path.longitudes[0], travel[-1] - 1) / math.tau
    default = 5 * math.ceil(_SEGMENTS_PER_REVOLUTION * revolutions / 5)
    default = min(max(default, _SEGMENTS_PER_REVOLUTION), MOST_DEFAULT_SEGMENTS)
    need = _need_for_segments(problem, np.diff(travel), path.radii, path.normals)
    if problem.max_exposure:
        default = int(default * need.sum() / travel[-1])
    edges = np.linspace(0, 1, (problem.segments or default) + 1)
    longest = np.diff(np.interp(edges, path.times, travel)).max()
    uneven = longest > _LONGEST_EQUAL_SEGMENT or revolutions > SEVERAL_REVOLUTIONS
    if problem.spacing == "adaptive" or (uneven and not (problem.spacing or problem.segments)):
        progress = _running_total(need)
        return np.interp(edges * progress[-1], progress, path.times)
    return edges


def _need_for_segments(problem: Problem, travel: np.ndarray, radii: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Return the need for segments between each two samples: the travel, and more where the steering changes."""
    # A swing through edge-on counts for little, since there is no thrust there to get wrong.
    turning = np.linalg.norm(np.diff(normals * normals[0] ** 2), axis=0)
    need = travel + np.minimum(turning, _FASTEST_SLEW * travel)
    if problem.max_exposure:
        hot = normals[0, 1:] / radii[1:] ** 2 > _HOT * problem.max_exposure
        need += _HEAT_WEIGHT * hot * np.abs(np.diff(np.log(radii)))
    return need


def _running_total(amounts: np.ndarray) -> np.ndarray:
    """Return a cumulative sum that begins at zero, and strictly rises."""
    return np.append(0, np.cumsum(np.nan_to_num(amounts) + 1e-12))
