"""Continuation: going from a problem that is solved to one that is not, along any one parameter."""

from collections.abc import Callable
from typing import TypeVar

Solved = TypeVar("Solved")

_GROWTH, _CUT = 2.0, 3.0  # of the stride, after a success and after a failure
_MOST_STEPS = 30
_ALL_THE_WAY = 1 - 1e-9


def continued(
    solved: Solved, step: Callable[[Solved, float], Solved | None], first: float, shortest: float, longest: float = 1.0
) -> tuple[Solved, float]:
    """Return the last solution on the way, and its share of the way, which is 1 unless the way is blocked.

    `step` takes a solution and a share, and returns the solution at that share, or None. The other arguments are
    strides, as shares of the way. It is blocked where a stride of the `shortest` length fails.
    """
    done, stride = 0.0, first
    for _ in range(_MOST_STEPS):
        if done == 1 or stride < shortest:
            break
        share = done + stride if done + stride < _ALL_THE_WAY else 1.0
        if (following := step(solved, share)) is None:
            stride = (share - done) / _CUT
        else:
            solved, done, stride = following, share, min(_GROWTH * stride, longest)
    return solved, done
