"""Continuation: going from a problem that is solved to one that is not, in strides that shorten where a solve fails."""

import math
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass
class Strides:
    """Iterating gives each share of the way to try. Tell `record` how each try went."""

    stride: float
    shortest: float  # the way is blocked if a stride this short fails
    growth: float = 1.0  # after a success
    cut: float = 3.0  # after a failure
    longest: float = math.inf
    most_tries: float = math.inf
    done: float = 0.0

    def __iter__(self) -> Iterator[float]:
        tries = 0
        while self.done < 1 and self.stride >= self.shortest and tries < self.most_tries:
            tries += 1
            yield self._next_share

    def record(self, was_solved: bool) -> None:
        if was_solved:
            self.done = self._next_share
            self.stride = min(self.stride * self.growth, self.longest)
        else:
            self.stride /= self.cut

    @property
    def _next_share(self) -> float:
        return min(self.done + self.stride, 1.0)
