"""Guesses that differ in how they meet the Moon: with it or without it, and on one side of it or the other."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sailctl.physics.constants import TIME_DAYS
from sailctl.physics.frames import turned
from sailctl.sky.perturbers import EARTH, MOON
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.trajectory import Arc, Trajectory

QUARTER_MONTH = 7.4 / TIME_DAYS
_NEAR_EARTH = 0.05  # au
_TOWARDS_THE_MOON = 0.8  # radians from the Moon, as Earth sees it: a launch farther off gains nothing by a pass
_BESIDE_THE_MOON = 0.1  # and at this it passes at about the least distance allowed, where the gain is greatest


def moved_with_earth(flight: Trajectory, problem: Problem) -> Trajectory:
    """Return the same flight relative to Earth, for a problem that moves Earth to the barycentre or back."""

    def moved(arc: Arc) -> Arc:
        assert flight.problem.planets and problem.planets
        old, new = (each.states(flight.times_of(arc))[:, EARTH].T for each in (flight.problem.planets, problem.planets))
        near = np.exp(-((np.linalg.norm((arc.states - old)[:3], axis=0) / _NEAR_EARTH) ** 2))
        return replace(arc, states=arc.states + near * (new - old))

    return replace(flight, problem=problem, arcs=tuple(map(moved, flight.arcs)))


def round_the_moon(flight: Trajectory, from_afar: bool = False) -> Iterator[Trajectory]:
    """Yield starts that pass on the other side of the Moon.

    A launch that goes near the Moon may pass on either side of it, and a solver keeps to one side.

    With `from_afar`, the launch is swung to the Moon whichever way it went.
    """
    planets, gate = flight.problem.planets, flight.problem.gates[0]
    if not (planets and planets.has_the_moon and gate and gate.planet == "earth"):
        return
    times = np.concatenate([flight.times_of(arc) for arc in flight.arcs])
    bodies = planets.states(times)
    craft = np.hstack([arc.states for arc in flight.arcs]).T - bodies[:, EARTH]
    moon = bodies[:, MOON] - bodies[:, EARTH]
    crossing = (np.linalg.norm(craft[:, :3], axis=1) > np.linalg.norm(moon[:, :3], axis=1)).argmax()
    lead = np.angle(complex(*moon[crossing, :2]) / complex(*craft[crossing, :2]))
    if not crossing or (abs(lead) > _TOWARDS_THE_MOON and not from_afar):
        return
    fading = np.exp(-(((times - times[crossing]).clip(min=0) / QUARTER_MONTH) ** 2))
    first_nodes = np.cumsum([arc.mesh.steps + 1 for arc in flight.arcs])[:-1]
    for side in (-1, 1):
        aim = turned(moon[crossing], side * _BESIDE_THE_MOON)
        swung = _swung(craft, craft[crossing, :3], aim[:3], fading) + bodies[:, EARTH]
        parts = np.split(swung.T, first_nodes, axis=1)
        yield flight.with_arcs(replace(arc, states=part) for arc, part in zip(flight.arcs, parts, strict=True))


def _swung(states: np.ndarray, first: np.ndarray, second: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Rotate each row by its share of the rotation from the first direction to the second, by Rodrigues's formula."""
    axis = np.cross(first, second)
    angles = shares[:, None, None] * math.atan2(np.linalg.norm(axis), first @ second)
    axis /= np.linalg.norm(axis)
    vectors = states.reshape(-1, 2, 3)
    across = np.cross(axis, vectors)
    swung = vectors + np.sin(angles) * across + (1 - np.cos(angles)) * np.cross(axis, across)
    return swung.reshape(-1, 6)
