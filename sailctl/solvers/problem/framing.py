"""The frame in which a flight under the Sun alone is solved.

Equinoctial elements are singular at an inclination of 180°, and serve badly beyond 90°. So a flight with a retrograde
end is posed in a frame whose pole lies midway between the poles of its first and its last orbit. Steering on the RTN
axes is the same in any frame, so only the departure's state has to be turned back.
"""

import math
from dataclasses import replace

import numpy as np

from sailctl.physics.frames import Axes, as_axes, on_axes, rtn_axes
from sailctl.sky.bodies import Body, FixedPoint, Rotated
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.head_on import head_on_impact

_POLAR = -1e-9  # the z of the pole of an orbit that is just retrograde
_FLYBY = 0.5  # of the target's speed: if the craft may pass faster than this, it need not match the target's plane
_OPPOSITE = math.radians(179)  # two poles that are farther apart have no one midway pole
_HINGES = 4  # lines of nodes, through half a turn, about which an orbit is then tried for turning over
_ASKEW = math.radians(10)  # by which a frame is tilted, so that the target of a flyby is not exactly retrograde in it


def in_its_frames(problem: Problem) -> list[Problem]:
    """Return a problem that is on the ecliptic in each frame that is worth searching. Usually that is the ecliptic."""
    if problem.planar or problem.planets:  # Cartesian states have no singularity
        return [problem]
    origin, target = (body.state(problem.epoch_jd) for body in (problem.origin, problem.target))
    (outward, _, first), last = rtn_axes(origin), rtn_axes(target)[2]
    if head_on := head_on_impact(problem):
        last = rtn_axes(head_on.state.state(problem.epoch_jd))[2]
    elif problem.arrival_speed.high > _FLYBY * problem.orbit(problem.target, 0.0).perihelion ** -0.5:
        if first @ last < math.cos(_OPPOSITE):
            return [_in_frame(problem, first + math.tan(_ASKEW) * outward, outward)]
        last = first
    if min(first[2], last[2]) > _POLAR:
        return [problem]
    if first @ last > math.cos(_OPPOSITE):
        return [_in_frame(problem, first + last, outward)]
    angles = np.arange(_HINGES) * math.pi / _HINGES
    hinges = np.outer(np.cos(angles), outward) + np.outer(np.sin(angles), np.cross(first, outward))
    return [_in_frame(problem, np.cross(hinge, first), hinge) for hinge in hinges]


def _in_frame(problem: Problem, pole: np.ndarray, towards: np.ndarray) -> Problem:
    """Turn a problem to the frame with this pole, and with its x axis as near as may be to that direction."""
    pole = pole / np.linalg.norm(pole)
    ahead = np.cross(pole, towards) / np.linalg.norm(np.cross(pole, towards))
    axes = as_axes(np.array([np.cross(ahead, pole), ahead, pole]))
    free = problem.free_orbit
    return replace(
        problem,
        axes=axes,
        origin=_rotated(problem.origin, axes),
        target=_rotated(problem.target, axes),
        free_orbit=free and free._replace(axes=as_axes(on_axes(np.array(free.axes), axes))),
    )


def _rotated(body: Body, axes: Axes) -> Body:
    if isinstance(body, FixedPoint):
        return FixedPoint(tuple(on_axes(np.array(body.vector), axes).tolist()))
    return Rotated(body, axes)
