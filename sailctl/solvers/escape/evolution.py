"""Choosing among the laws of escape, by the time that the whole flight would take. The best breed the next ones."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import chain, islice, zip_longest
from typing import NamedTuple

import numpy as np

from sailctl.physics.frames import rtn_axes
from sailctl.solvers.escape.laws import Escape, Escapes
from sailctl.solvers.search.effort import EFFORTS
from sailctl.system.long_work import Progress

_GENERATIONS, _PARENTS = 7, 10  # by the last, the best estimate has nearly always stopped falling
_SCANS = 4  # in a generation, for each finalist that the effort allows
_DIRECTIONS, _SEASON = 8, 0.5  # escapes are rivals if they leave in the same eighth, within so many radians of a year
_ALIKE = 0.1  # of the last state, and in canonical time: escapes that end nearer each other than this are the same


class Estimated(NamedTuple):
    days: float  # of the whole flight; infinite if the scan finds no cruise
    escape: Escape


def evolved(fan: Escapes, whole_days: Callable[[list[Escape]], list[float]], progress: Progress) -> list[Estimated]:
    """Evolve the laws of escape, and return every one that was scanned, the most promising first."""
    laws = fan.first_laws()
    ranked: list[Estimated] = []
    for generation in range(_GENERATIONS):
        progress("Escaping", generation, _GENERATIONS)
        escapes, laws = fan.fly(laws)
        chosen = _worth_a_scan(fan, escapes, ranked)
        ranked = sorted([*ranked, *map(Estimated, whole_days(chosen), chosen)], key=lambda each: each.days)
        # Where few have escaped, the laws that came nearest make up the number.
        parents = np.column_stack([*(each.escape.law for each in distinct(ranked)), laws])
        laws = fan.children_of(parents[:, :_PARENTS])
    return ranked


def _worth_a_scan(fan: Escapes, escapes: list[Escape], ranked: list[Estimated]) -> list[Escape]:
    """Choose the escapes to scan.

    A scan costs far more than a law. So a plane is fitted to the scans so far, and half are chosen by that.
    """

    def features(escape: Escape) -> np.ndarray:
        planet, _ = fan.planet_and_moon(np.array([escape.departure + escape.edges[-1]]))
        return np.append([1.0, escape.edges[-1]], escape.last.reshape(2, 3) @ rtn_axes(planet[:, 0]).T)

    count = _SCANS * EFFORTS[fan.problem.settings.effort].candidates
    known = [each for each in ranked[: 2 * count] if each.days < math.inf]
    if len(known) < count / 2 or len(escapes) < count:
        return _rivals(escapes, count)
    slopes = np.linalg.lstsq([features(each.escape) for each in known], [each.days for each in known], rcond=None)[0]
    likeliest = sorted(escapes, key=lambda escape: features(escape) @ slopes)
    return likeliest[: count // 2] + _rivals(likeliest[count // 2 :], count // 2)


def _is_like(escape: Escape, other: Escape) -> bool:
    same_time = abs(escape.departure + escape.edges[-1] - other.departure - other.edges[-1]) < _ALIKE
    return same_time and math.dist(escape.last, other.last) < _ALIKE * math.hypot(*escape.last)


def distinct(ranked: list[Estimated]) -> list[Estimated]:
    kept: list[Estimated] = []
    for each in ranked:
        if not any(_is_like(each.escape, other.escape) for other in kept):
            kept.append(each)
    return kept


def _rivals(escapes: list[Escape], count: int) -> list[Escape]:
    """Order the escapes: the first in each direction and season, then the next in each, and so on."""
    kinds = defaultdict[tuple[int, int], list[Escape]](list)
    for escape in escapes:
        direction = round(math.atan2(escape.last[4], escape.last[3]) / math.tau * _DIRECTIONS)
        ahead = kinds[direction, round((escape.departure + escape.edges[-1]) / _SEASON)]
        if not any(_is_like(escape, other) for other in ahead):
            ahead.append(escape)
    return list(islice(filter(None, chain.from_iterable(zip_longest(*kinds.values()))), count))
