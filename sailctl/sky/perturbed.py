"""A small body carried from its epoch under the Sun, the planets, the Moon and the Sun's relativistic term.

    r″ = −r/r³ + Σ μ·[(r_p − r)/|r_p − r|³ − r_p/r_p³] + [(4/r − v²)·r + 4(r·v)·v]/(c²·r³)

It is integrated in arcs, by Picard's iteration on Chebyshev nodes. That asks for the planets at all the times of an
arc at once, which is far quicker than a step at a time, and the polynomials then give the state on any date.
"""

import bisect
import hashlib
import math
from contextlib import suppress
from copy import copy
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from sailctl.errors import InputError
from sailctl.physics.constants import LIGHT_SPEED_KM_S, SPEED_KM_S, TIME_DAYS
from sailctl.sky import kernel
from sailctl.sky.bodies import KeplerBody
from sailctl.sky.perturbers import MUS, Perturbers, point_mass_acceleration
from sailctl.system.cache import cache_folder, code_digest
from sailctl.system.files import replacing

_NODES = 16
_LONGEST_ARC, _SHORTEST_ARC = 1.0, 1e-6  # canonical; the longest must still resolve Mercury's year
_TOLERANCE = 2e-11  # of the velocity, in an arc: 0.6 µm/s
_ROUGH_TOLERANCE = 1e-7  # 3 mm/s: after seven years, nine in ten near-Earth asteroids are within 900 km
_PICARD_ROUNDS, _PICARD_ITERATIONS = 12, 3  # the lesser forces cost most and change least, so each round holds them
_RELATIVITY_SPEED = 3e-8  # what the relativistic term adds to the velocity in an arc at 1 au
_LIGHT_SPEED = LIGHT_SPEED_KM_S / SPEED_KM_S


class _Arc(NamedTuple):
    reach: float  # how far its far end is from the epoch, in time
    length: float  # below zero for an arc into the past
    series: np.ndarray  # Chebyshev coefficients of the state: (nodes, 6)


@cache
def _operators() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the nodes from 0 to 1, and the matrices from values there to coefficients and to the integral."""
    nodes = chebyshev.chebpts2(_NODES)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))
    return (nodes + 1) / 2, to_series, chebyshev.chebvander(nodes, _NODES) @ chebyshev.chebint(to_series, lbnd=-1) / 2


class PerturbedBody:
    """A small body, propagated under the planets' gravity.

    Arcs are added outwards from the epoch as they are needed, so a state never depends on what was asked before.
    """

    def __init__(self, ellipse: KeplerBody, epoch_jd: float, kernels: kernel.Kernels) -> None:
        self.epoch_jd = epoch_jd
        self.perturbers = _perturbers(kernels, epoch_jd, repr(kernel.stamped(kernels)))
        self.valid_jd = self.perturbers.valid_jd
        if not self.valid_jd[0] <= epoch_jd <= self.valid_jd[1]:
            fix = "Use a kernel that covers it, newer elements, or motion: ellipse."
            raise InputError("the elements' epoch is outside the planets' ephemeris", fix)
        self._tolerance = _TOLERANCE
        self._longest_arc = _LONGEST_ARC
        self._first_state = ellipse.state(epoch_jd)
        recipe = code_digest(), self._first_state.tolist(), epoch_jd, kernel.stamped(self.perturbers.kernels)
        self._key = hashlib.sha256(repr(recipe).encode()).hexdigest()[:24]
        self._arcs = {sense: self._stored(sense) for sense in (1, -1)}

    def roughly(self) -> "PerturbedBody":
        """Return a rougher copy for screening.

        It is much quicker, and is not stored, since a catalogue would leave thousands of files.
        """
        rough = copy(self)
        rough._tolerance = _ROUGH_TOLERANCE
        rough._longest_arc = 2 * _LONGEST_ARC  # Mercury's pull hardly matters here
        rough._arcs = {1: [], -1: []}
        return rough

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        first, last = (end - self.epoch_jd for end in self.valid_jd)
        time = min(max(jd - self.epoch_jd + days, first), last) / TIME_DAYS
        arcs = self._arcs_to(time)
        arc = arcs[bisect.bisect_left(arcs, abs(time), key=lambda arc: arc.reach)]
        return chebyshev.chebval(1 - 2 * (arc.reach - abs(time)) / abs(arc.length), arc.series)

    def _arcs_to(self, time: float) -> list[_Arc]:
        sense = -1 if time < 0 else 1
        arcs = self._arcs[sense]
        known = len(arcs)
        while not arcs or arcs[-1].reach < abs(time):
            arcs.append(self._next_arc(arcs[-1] if arcs else None, sense))
        if len(arcs) > known and self._tolerance == _TOLERANCE and (folder := cache_folder("orbits")):
            with suppress(InputError), replacing(folder / f"{self._key}{sense:+}.npz") as scratch:
                np.savez(scratch, *map(np.array, zip(*arcs, strict=True)))
        return arcs

    def _stored(self, sense: int) -> list[_Arc]:
        """Load the arcs from the cache. The archive's checksums find any damage."""
        with suppress(Exception), np.load(f"{cache_folder('orbits')}/{self._key}{sense:+}.npz") as stored:
            return [
                _Arc(float(reach), float(length), series)
                for reach, length, series in zip(*stored.values(), strict=True)
            ]
        return []

    def _next_arc(self, before: _Arc | None, sense: int) -> _Arc:
        begin, state = (before.reach, before.series.sum(axis=0)) if before else (0.0, self._first_state)
        length = min(2 * abs(before.length) if before else math.inf, self._longest_arc)
        if begin % length:  # arcs keep to a binary grid, so that a catalogue's bodies share the planets' places
            length /= 2
        # An arc ends at the edge of the ephemeris rather than cross it.
        room = abs(self.valid_jd[sense > 0] - self.epoch_jd) / TIME_DAYS - begin
        length = min(length, max(room, 0) + _SHORTEST_ARC)
        while True:
            series, error = self._integrate(sense * begin, sense * length, state)
            if error < self._tolerance or length < _SHORTEST_ARC:
                return _Arc(begin + length, sense * length, series)
            length /= 2

    def _integrate(self, begin: float, length: float, first: np.ndarray) -> tuple[np.ndarray, float]:
        """Return an arc's coefficients, and about how far wrong its last velocity is."""
        nodes, to_series, integral = _operators()
        planets, on_the_sun = _planets_along(self.perturbers, self.epoch_jd, begin, length)
        # The first guess is exact for a circle, so the lesser forces can be taken along it.
        rate = float(first[:3] @ first[:3]) ** -0.75
        cos, sin = np.cos(rate * length * nodes)[:, None], np.sin(rate * length * nodes)[:, None]
        positions = cos * first[:3] + sin / rate * first[3:]
        velocities = cos * first[3:] - sin * rate * first[:3]
        over_the_arc = length * integral
        for _ in range(_PICARD_ROUNDS):
            lesser = point_mass_acceleration(MUS, planets - positions[:, None]) - on_the_sun
            if self._tolerance < _RELATIVITY_SPEED:
                lesser += _relativity(positions, velocities)
            earlier = velocities
            for _ in range(_PICARD_ITERATIONS):
                accelerations = lesser - positions * (positions * positions).sum(axis=1, keepdims=True) ** -1.5
                velocities = first[3:] + over_the_arc @ accelerations
                positions = first[:3] + over_the_arc @ velocities
            if (change := np.abs(velocities - earlier).max()) < self._tolerance:
                break
        unresolved = abs(length) * np.abs(to_series[-2:] @ accelerations).max() / _NODES**2
        return to_series @ np.hstack([positions, velocities]), max(change, unresolved)


@lru_cache(maxsize=16)
def _perturbers(kernels: kernel.Kernels, near_jd: float, stamp: str) -> Perturbers:
    """Return the planets, made once for each set of kernels.

    `stamp` tells a kernel from an earlier file of its name.
    """
    return Perturbers(kernels, near_jd)


@lru_cache(maxsize=4096)
def _planets_along(
    perturbers: Perturbers, epoch_jd: float, begin: float, length: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the planets' positions at an arc's nodes, and their pull on the Sun."""
    places = perturbers.positions(epoch_jd, (begin + length * _operators()[0]) * TIME_DAYS)
    return places, point_mass_acceleration(MUS, places)


def _relativity(positions: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    radii = np.sqrt((positions**2).sum(axis=1, keepdims=True))
    speeds_squared, climbs = ((velocities * other).sum(axis=1, keepdims=True) for other in (velocities, positions))
    return ((4 / radii - speeds_squared) * positions + 4 * climbs * velocities) / (_LIGHT_SPEED**2 * radii**3)


@lru_cache(maxsize=64)
def perturbed_body(ellipse: KeplerBody, epoch_jd: float, kernels: kernel.Kernels) -> PerturbedBody:
    return PerturbedBody(ellipse, epoch_jd, kernels)
