"""The sail's best push along any direction: the support function S(v) = max v·a over every attitude allowed.

It depends only on the angle between v, the primer vector, and the Sun line, so one table serves any optics and limits.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sailctl.physics.sail import Optics, push
from sailctl.solvers.problem.canonical import Problem, Span

_DIRECTIONS = 1024  # of the primer, round the whole circle
_PITCHES = 181
_SOFTNESS = 5e-4  # attitudes that push within this of the best are blended, which rounds the switch to coasting
_CURVATURE_BLUR = 6  # table entries: Newton's method must see a switch before it steps across it
_CORNER = 0.02  # of the primer's mean size
_LEAST_CURVATURE = 1e-3  # where the best attitude is stuck on a limit
_WARM_COSINE = 0.6  # a sail that must lean farther than this to stay cool gains little from going nearer the Sun
_HEAT_LEVELS = 25  # tables for a temperature limit, each for a greatest cos(cone)


class Response(NamedTuple):
    """To primer vectors of shape (..., axes, steps), at unit lightness."""

    pushes: np.ndarray  # ∇S, of the same shape
    bends: list[np.ndarray]  # of that shape too: ∇²S is the sum of their outer products


class BestPush:
    def __init__(self, optics: Optics, pitch: Span, heat_levels: int) -> None:
        directions = np.linspace(-math.pi, math.pi, _DIRECTIONS + 1)
        ceilings = 1 - np.arange(heat_levels) / heat_levels
        tables = [_table(optics, _pitches(pitch, ceiling), directions) for ceiling in ceilings]
        self._pitch, self._radial, self._sideways, self._curvature = np.hstack(tables)
        self._heat_levels = heat_levels
        self.greatest_sideways = max(float(np.abs(self._sideways).max()), 1e-3)

    def table_for(self, greatest_cosine: np.ndarray) -> np.ndarray:
        """Where the table for each of these limits on cos(cone) begins."""
        level = np.rint((1 - np.nan_to_num(greatest_cosine)) * self._heat_levels).clip(0, self._heat_levels - 1)
        return level.astype(int) * (_DIRECTIONS + 1)

    def respond(self, primers: np.ndarray, tables: np.ndarray | int = 0, with_bends: bool = False) -> Response:
        radial, (sideways, side) = primers[..., 0, :], _sideways_part(primers)
        index, beyond = _look_up(radial, sideways, tables)

        def interpolated(table: np.ndarray) -> np.ndarray:
            before = table.take(index)
            return before + beyond * (table.take(index + 1) - before)

        sideways_push = interpolated(self._sideways)
        pushes = _vectors(interpolated(self._radial), sideways_push, side)
        if not with_bends:
            return Response(pushes, [])
        size = np.sqrt(radial**2 + sideways**2) + 1e-300
        # Where the primer passes through zero S has a corner, and unbounded curvature would freeze Newton's method.
        padded_size = size + _CORNER * size.mean(axis=-1, keepdims=True)
        in_cone = np.sqrt(self._curvature.take(index) / padded_size) / size
        bends = [_vectors(-sideways * in_cone, radial * in_cone, side)]
        if primers.shape[-2] == 3:
            in_clock = np.sqrt(np.maximum(sideways_push * size / sideways, _LEAST_CURVATURE) / padded_size)
            bends.append(_vectors(0 * size, in_clock, side[..., ::-1, :] * [[-1], [1]]))
        return Response(pushes, bends)

    def normals(self, primers: np.ndarray, tables: np.ndarray | int = 0) -> np.ndarray:
        """The sail's best normal for each primer vector."""
        sideways, side = _sideways_part(primers)
        pitch = self._pitch.take(_look_up(primers[..., 0, :], sideways, tables)[0])
        return _vectors(np.cos(pitch), np.sin(pitch), side)


@lru_cache(maxsize=8)
def best_push(optics: Optics, pitch: Span, heat_limited: bool) -> BestPush:
    return BestPush(optics, pitch, _HEAT_LEVELS if heat_limited else 1)


def nearest_useful_distance(problem: Problem) -> float:
    """From the Sun: the distance limit, or where the temperature limit takes most of the push."""
    if not problem.max_exposure:
        return problem.min_distance
    ends = [problem.orbit(body, 0.0).perihelion for body in (problem.origin, problem.target)]
    return max(problem.min_distance, min((_WARM_COSINE / problem.max_exposure) ** 0.5, *ends))


def _pitches(allowed: Span, greatest_cosine: float) -> np.ndarray:
    pitches = np.linspace(*allowed, _PITCHES)
    return np.copysign(np.maximum(np.abs(pitches), math.acos(greatest_cosine)), pitches).clip(*allowed)


def _table(optics: Optics, pitches: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Rows of the best pitch, its radial and sideways push, and the curvature of S."""
    pushes = np.array(push(optics, [np.cos(pitches), np.sin(pitches)]))
    cos, sin = np.cos(directions), np.sin(directions)
    # The last term makes a coasting sail lean towards the primer, from where a solver can bring it back.
    gains = np.outer(cos, pushes[0]) + np.outer(sin, pushes[1]) + 1e-9 * np.outer(sin, pitches)
    weights = np.exp(np.maximum((gains - gains.max(axis=1, keepdims=True)) / _SOFTNESS, -50))
    radial, sideways = np.einsum("dp,ip->id", weights, pushes) / weights.sum(axis=1)
    curvature = np.gradient(sideways, directions) * cos - np.gradient(radial, directions) * sin
    reach = 3 * _CURVATURE_BLUR
    blur = np.exp(-0.5 * (np.arange(-reach, reach + 1) / _CURVATURE_BLUR) ** 2)
    curvature = np.convolve(np.pad(curvature, reach, "wrap"), blur / blur.sum(), "valid")
    return np.array([pitches[gains.argmax(axis=1)], radial, sideways, np.maximum(curvature, _LEAST_CURVATURE)])


def _sideways_part(primers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The part across the Sun line: its size (signed, in the plane) and its direction."""
    across = primers[..., 1:, :]
    if across.shape[-2] == 1:
        return across[..., 0, :], np.ones_like(across)
    size = np.sqrt(across[..., 0, :] ** 2 + across[..., 1, :] ** 2) + 1e-300
    return size, across / size[..., None, :]


def _look_up(radial: np.ndarray, sideways: np.ndarray, tables: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
    """The table's entry before each direction, and how far the direction lies towards the next."""
    place = (np.arctan2(sideways, radial) + math.pi) * (_DIRECTIONS / math.tau)
    index = np.fmin(place, _DIRECTIONS - 1).astype(int)  # fmin also gives a lost flight's NaN a place
    return index + tables, place - index


def _vectors(radial: np.ndarray, sideways: np.ndarray, side: np.ndarray) -> np.ndarray:
    return np.concatenate([radial[..., None, :], sideways[..., None, :] * side], axis=-2)
