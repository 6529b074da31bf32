"""How a flight's time is divided: into steering segments, and those into steps of integration."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Mesh:
    """Times are fractions of the flight. Every edge of a segment is a node."""

    edges: np.ndarray
    nodes: np.ndarray

    @classmethod
    def plain(cls, edges: np.ndarray) -> "Mesh":
        return cls(edges, edges)

    @classmethod
    def equal(cls, segments: int) -> "Mesh":
        return cls.plain(np.linspace(0, 1, segments + 1))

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
        return Mesh(self.edges, np.append(self.nodes[step] + np.diff(self.nodes)[step] * within / counts[step], 1.0))
