"""Trajectories a second for a swarm on Eagle's Mars case: sailctl's kernel, and the same steps in vectorised NumPy."""

import timeit

import numpy as np

import sailctl
from sailctl.physics.runge_kutta import runge_kutta
from sailctl.solvers.indirect.extremal import Extremals
from sailctl.solvers.problem.posing import pose

PARTICLES, STEPS = 200, 16


def numpy_ends(points, beta):
    def rates(now, _):
        r, _, u, v, lr, lt, lu, lv, _ = now
        tangent = (-3 * lu - np.sqrt(9 * lu * lu + 8 * lv * lv)) / (4 * lv)
        cos = 1 / np.sqrt(1 + tangent * tangent)
        radial, inverse = beta * cos * cos * cos, 1 / r
        transverse, turning, falloff = radial * tangent, v * inverse, inverse * inverse
        gravity, drag = (radial - 1) * falloff, transverse * falloff
        lr_rate = inverse * (turning * (lt + lu * v - lv * u) + 2 * (lu * gravity + lv * drag))
        motion = [u, turning, v * turning + gravity, drag - u * turning]
        costates = [lr_rate, 0 * r, lv * turning - lr, inverse * (lv * u - lt) - 2 * lu * turning]
        return r * np.sqrt(r) * np.array([*motion, *costates, np.ones_like(r)])

    state = points[:9]
    for _ in range(STEPS):
        state = runge_kutta(rates, state, points[10] / STEPS)
    return state


def swarm_rates():
    problem = pose(sailctl.load("earth_mars.yaml"))
    extremals, unknowns = Extremals(problem), np.random.default_rng(0).uniform(-5, 5, (5, PARTICLES))
    unknowns[4] = 3.0

    def ours():
        return extremals.last_points(unknowns, np.full(STEPS, 1 / STEPS))[:9]

    def theirs():
        return numpy_ends(extremals.first_points(unknowns), problem.lightness.high)

    assert np.allclose(ours(), theirs(), rtol=1e-6, atol=1e-6)
    return [20 * PARTICLES / min(timeit.repeat(fly, number=20, repeat=5)) for fly in (ours, theirs)]
