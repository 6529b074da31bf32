"""An arrival that is too fast for any prograde flight, such as a head-on impact with an asteroid.

A craft that is at the target's perihelion with the target's own speed, but with its velocity turned by θ about the line
of apsides, hits it at 2v·sin(θ/2). So a flight to that one state is such an arrival, if it is there on the right date.
"""

import math
from typing import NamedTuple

import numpy as np

from sailctl.physics import orbits
from sailctl.physics.frames import rtn_axes
from sailctl.sky.bodies import FixedPoint
from sailctl.solvers.problem.canonical import Problem

_WIDEST_TURN = math.radians(175)  # short of 180°, so that the two orbits have a line of nodes
_SPARE_SPEED = 1.002  # since the target's orbit is only an osculating one


class HeadOn(NamedTuple):
    state: FixedPoint  # the craft's, at the impact
    perihelion_time: float  # the target's first, from the problem's epoch
    period: float


def head_on_impact(problem: Problem) -> HeadOn | None:
    """Return the impact, if the arrival is so fast that the orbit must be turned by over a right angle."""
    if problem.planar or not (problem.timed and problem.arrival_speed.low):
        return None
    target = problem.orbit(problem.target, 0.0)
    if not target.rate or math.isinf(target.aphelion):
        return None
    _, f, g, _, _ = target.ellipse
    apse = math.atan2(g, f)
    at_perihelion = np.array(orbits.to_cartesian([*target.ellipse, apse]))
    half_sine = _SPARE_SPEED * problem.arrival_speed.low / (2 * math.hypot(*at_perihelion[3:]))
    turn = min(2 * math.asin(min(half_sine, 1)), _WIDEST_TURN)
    if turn < math.pi / 2:
        return None
    axes, cos, sin = rtn_axes(at_perihelion), math.cos(turn), math.sin(turn)
    # Of the two senses, take the one that leaves the craft's pole nearer to the origin's.
    sin *= -math.copysign(1, axes[1] @ rtn_axes(problem.origin.state(problem.epoch_jd))[2])
    velocity = math.hypot(*at_perihelion[3:]) * (cos * axes[1] + sin * axes[2])
    perihelion_time = (apse - target.longitude) % math.tau / target.rate
    return HeadOn(
        FixedPoint((*at_perihelion[:3].tolist(), *velocity.tolist())), perihelion_time, math.tau / target.rate
    )
