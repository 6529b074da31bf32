"""What a sail can do at unit lightness, as tables that serve any optics and any limits on its attitude.

The thrusts that it can give, and blends of them, form a convex set. The set is the same all round the Sun line, so it
is tabled in one plane. There a thrust is a complex number, with its radial part real and its sideways part imaginary.
"""

import math
from functools import lru_cache

import numpy as np

from sailctl.physics.sail import SailModel
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.phases import Span

_DIRECTIONS = 512  # of the primer vector, round the whole circle
_CELLS = 96  # along each side of the table of nearest thrusts
_CENTRE = 0.5  # of that table: half of an ideal sail's face-on thrust
_HEAT_LEVELS = 25  # tables for a temperature limit, each for a greatest cos(cone)
_WARM_COSINE = 0.6  # a sail that must lean farther than this to stay cool gains little from going nearer the Sun


class ThrustSet:
    """The thrusts that a sail can give.

    Vectors have the shape (..., axes, steps). `levels` says which table holds at each step.
    """

    def __init__(self, sail: SailModel, pitch: Span, heat_levels: int) -> None:
        directions = np.exp(1j * np.linspace(-math.pi, math.pi, _DIRECTIONS + 1))
        pitches = np.array([_cool_pitches(pitch, 1 - level / heat_levels) for level in range(heat_levels)])
        radial, sideways = sail.thrust([np.cos(pitches), np.sin(pitches)])
        # The last term makes a coasting sail lean towards the primer, from where a solver can bring it back.
        gains = (
            radial[:, None] * directions.real[:, None] + (sideways + 1e-9 * pitches)[:, None] * directions.imag[:, None]
        )
        best = gains.argmax(axis=2)
        self._pitch = np.take_along_axis(pitches, best, axis=1)
        self._outline = np.take_along_axis(radial + 1j * sideways, best, axis=1)
        nearest, bends = zip(*(_nearest_table(outline[::2], directions[::2]) for outline in self._outline), strict=True)
        self._nearest = np.concatenate(nearest)
        self._bends = np.hstack(bends)
        self.greatest_sideways = max(float(np.abs(sideways).max()), 1e-3)

    def level_for(self, greatest_cosine: np.ndarray) -> np.ndarray:
        count = len(self._pitch)
        return np.rint((1 - np.nan_to_num(greatest_cosine)) * count).clip(0, count - 1).astype(int)

    def normals(self, primers: np.ndarray, levels: np.ndarray | int = 0) -> np.ndarray:
        """Return the sail's normal that thrusts hardest along each primer vector."""
        primer, side = _in_plane(primers)
        return _in_space(np.exp(1j * self._pitch[levels, _direction_index(primer)]), side)

    def support(self, primers: np.ndarray, levels: np.ndarray | int = 0) -> np.ndarray:
        """Return the support function S(p): the greatest p·u of any thrust u."""
        primer, _ = _in_plane(primers)
        return (self._outline[levels, _direction_index(primer)] * primer.conj()).real

    def nearest(self, wanted: np.ndarray, levels: np.ndarray | int = 0) -> tuple[np.ndarray, list[np.ndarray]]:
        """Return the thrust nearest to each wanted one, and vectors whose outer products add up to its derivative."""
        point, side = _in_plane(wanted)
        place = (point - _CENTRE) / (1 + np.abs(point - _CENTRE)) * (_CELLS / 2) + _CELLS / 2 * (1 + 1j)
        # `fmin` also gives a lost flight's NaN a cell.
        row, column = (np.fmin(part, _CELLS - 1).astype(int) for part in (place.real, place.imag))
        cell = (levels * (_CELLS + 1) + row) * (_CELLS + 1) + column
        down = place.real - row
        across = place.imag - column
        table = self._nearest
        upper, lower = table.take(cell), table.take(cell + _CELLS + 1)
        upper += across * (table.take(cell + 1) - upper)
        lower += across * (table.take(cell + _CELLS + 2) - lower)
        found = upper + down * (lower - upper)
        bends = [_in_space(bend.take(cell), side) for bend in self._bends]
        if wanted.shape[-2] == 3:
            round_the_sun_line = np.sqrt((found.imag / point.imag).clip(0, 1))
            bends.append(_in_space(1j * round_the_sun_line, side[..., ::-1, :] * [[-1], [1]]))
        return _in_space(found, side), bends


@lru_cache(maxsize=8)
def _tabled(sail: SailModel, pitch: Span, heat_levels: int) -> ThrustSet:
    return ThrustSet(sail, pitch, heat_levels)


def thrust_set(problem: Problem) -> ThrustSet:
    return _tabled(problem.sail, problem.pitch, _HEAT_LEVELS if problem.max_exposure else 1)


def heat_levels(problem: Problem, radii: np.ndarray) -> np.ndarray:
    """Return which table keeps the sail cool at each of these distances from the Sun."""
    if not problem.max_exposure:
        return np.zeros_like(radii, dtype=int)
    return thrust_set(problem).level_for(problem.max_exposure * radii**2)


def nearest_useful_distance(problem: Problem) -> float:
    """Return the least useful distance from the Sun.

    That is the distance limit, or where the temperature limit takes most of the thrust.
    """
    if not problem.max_exposure:
        return problem.min_distance
    ends = [problem.orbit(body, 0.0).perihelion for body in (problem.origin, problem.target)]
    return max(problem.min_distance, min((_WARM_COSINE / problem.max_exposure) ** 0.5, *ends))


def _cool_pitches(allowed: Span, greatest_cosine: float) -> np.ndarray:
    pitches = np.linspace(*allowed, _DIRECTIONS // 2 + 1)
    return np.copysign(np.maximum(np.abs(pitches), math.acos(greatest_cosine)), pitches).clip(*allowed)


def _nearest_table(outline: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Tabulate each node's nearest thrust and each cell's two bends, from an outline and its outward normals.

    The table is of (u − centre)/(1 + |u − centre|), which draws the whole plane into the unit disc.
    """
    ticks = np.linspace(-1, 1, _CELLS + 1)
    squashed = (ticks[:, None] + 1j * ticks).ravel()
    stretch = 1 / np.maximum(1 - np.abs(squashed), 1e-3)
    points = _CENTRE + squashed * stretch
    directions, offsets = np.array([normals.real, normals.imag]), (outline * normals.conj()).real
    # The table's rows are taken one at a time, which keeps the work in the processor's cache.
    rows = points.view(float).reshape(_CELLS + 1, -1, 2)
    corner = np.concatenate([(row @ directions - offsets)[:, :-1].argmax(axis=1) for row in rows])
    is_outside = (points * normals[corner].conj()).real > offsets[corner]
    edges = outline[(corner + np.array([[-1], [1]])) % (len(outline) - 1)] - outline[corner]
    along = (((points - outline[corner]) * edges.conj()).real / (np.abs(edges) ** 2 + 1e-30)).clip(0, 1)
    on_edges = outline[corner] + along * edges
    on_outline = np.where(np.abs(on_edges[0] - points) < np.abs(on_edges[1] - points), *on_edges)
    nearest = np.where(is_outside, on_outline, points)

    # The derivative across each cell, from how its diagonals map. Its eigenvectors, scaled, are the bends.
    node = np.arange(len(points))
    ends = np.minimum(node[:, None] + [_CELLS + 2, _CELLS + 1], node[-1]), np.minimum(node[:, None] + [0, 1], node[-1])
    before, after = ((values[ends[0]] - values[ends[1]]).view(float).reshape(-1, 2, 2) for values in (points, nearest))
    slopes = np.linalg.solve(before + 1e-9 * np.eye(2), after)
    mean = (slopes[:, 0, 0] + slopes[:, 1, 1]) / 2
    skew = (slopes @ [1, 1j]) @ [1, 1j] / 2
    axis = np.exp(0.5j * np.angle(skew))
    sizes = np.sqrt((mean + np.array([[1], [-1]]) * np.abs(skew)).clip(0, 1))
    return nearest, sizes * axis * [[1], [1j]]


def _direction_index(primer: np.ndarray) -> np.ndarray:
    return np.fmin((np.angle(primer) / math.tau + 0.5) * _DIRECTIONS + 0.5, _DIRECTIONS).astype(int)


def _in_plane(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each vector as a complex number, and the direction across the Sun line of its imaginary part."""
    across = vectors[..., 1:, :]
    if across.shape[-2] == 1:
        return vectors[..., 0, :] + 1j * across[..., 0, :], np.ones_like(across)
    size = np.sqrt(across[..., 0, :] ** 2 + across[..., 1, :] ** 2) + 1e-300
    return vectors[..., 0, :] + 1j * size, across / size[..., None, :]


def _in_space(numbers: np.ndarray, side: np.ndarray) -> np.ndarray:
    return np.concatenate([numbers.real[..., None, :], numbers.imag[..., None, :] * side], axis=-2)
