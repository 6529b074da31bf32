"""How a flight's time is divided: into steering segments, and those into steps of integration."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sailctl.solvers.problem import Problem

_STEP_ANGLE = 0.5  # radians of travel in a step of a first mesh
_SEGMENTS_PER_TURN = 25
_MOST_DEFAULT_SEGMENTS = 1000


@dataclass(frozen=True, eq=False)
class Mesh:
    """Times are fractions of the flight. Every edge of a segment is a node."""

    edges: np.ndarray
    nodes: np.ndarray

    @classmethod
    def plain(cls, edges: np.ndarray) -> "Mesh":
        return cls(edges, edges)

    @property
    def segments(self) -> int:
        return len(self.edges) - 1

    @property
    def steps(self) -> int:
        return len(self.nodes) - 1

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

    def split(self, pieces: np.ndarray) -> "Mesh":
        """Each step divided into that many equal ones."""
        counts = np.maximum(np.ceil(pieces), 1).astype(int)
        step = np.repeat(np.arange(self.steps), counts)
        within = np.arange(len(step)) - np.repeat(np.cumsum(counts) - counts, counts)
        return Mesh(
            self.edges, np.append(self.nodes[step] + np.diff(self.nodes)[step] * within / counts[step], self.nodes[-1])
        )


def mission_mesh(problem: Problem, times: np.ndarray, longitudes: np.ndarray, radii: np.ndarray) -> Mesh:
    """The mission's segments for a flight sampled at these fractions of its time, in steps short enough to begin."""
    progress = np.append(0, np.cumsum(np.hypot(np.diff(longitudes), np.diff(np.log(radii)))))
    turns = (longitudes[-1] - longitudes[0]) / math.tau
    default = np.clip(5 * math.ceil(_SEGMENTS_PER_TURN * turns / 5), _SEGMENTS_PER_TURN, _MOST_DEFAULT_SEGMENTS)
    edges = np.linspace(0, 1, (problem.segments or default) + 1)
    # Steps are equal in travel, not in time: one long segment may hold a whole perihelion.
    at_edges = np.interp(edges, times, progress)
    steps = Mesh.plain(at_edges).split(np.diff(at_edges) / _STEP_ANGLE)
    nodes = np.interp(steps.nodes, progress, times)
    nodes[np.searchsorted(steps.nodes, at_edges[:-1])], nodes[-1] = edges[:-1], 1.0
    return Mesh(edges, nodes)
