"""The steering laws about a planet, as symbols. Each gives the sail's normal."""

from typing import Any

import casadi as ca

from sailctl.physics import orbits
from sailctl.physics.best_pitch import fitted_normal, ideal_normal
from sailctl.physics.best_with_drag import best_normal_with_drag
from sailctl.physics.frames import sail_normal
from sailctl.physics.near_planet import unit
from sailctl.simulation.orbiting.forces import LocalEnvironment

_LEAST_LIGHT = 1e-6  # in the shadow many attitudes are edge-on to the flow, and this picks the one best for the light


def elements_of_state(state: Any, mu: Any) -> Any:
    """Return ln p, f, g, h and k, with p in km: the elements that the `weights` law weighs."""
    p, *shape_and_plane, _ = orbits.from_cartesian(ca.vertsplit(ca.vertcat(state[:3], state[3:] / ca.sqrt(mu))))
    return ca.vertcat(ca.log(p), *shape_and_plane)


def weighted_primer(now: LocalEnvironment, weights: Any) -> Any:
    """Return the gradient of the weighted sum of the elements, with respect to the velocity."""
    state = ca.SX.sym("state", 6)
    symbols = ca.SX.sym("weights", 5)
    mu = now.craft.mu
    gradient = ca.gradient(ca.dot(symbols, elements_of_state(state, mu)), state)[3:]
    return ca.Function("primer", [state, symbols, mu], [gradient])(ca.vertcat(now.position, now.velocity), weights, mu)


def inclination_primer(now: LocalEnvironment) -> Any:
    """Return the primer vector that raises the inclination.

    The inclination changes as the thrust along the orbit's pole times the cosine of the argument of latitude.
    """
    pole = ca.cross(now.position, now.velocity)
    return pole * ca.if_else(ca.cross(pole, now.position)[2] >= 0, 1, -1)


def hardest_along(primer: Any, now: LocalEnvironment, ideal: bool, with_drag: bool, blur: float = 0.0) -> Any:
    """Return the normal within the cone limit that gains most along the primer, counting the drag if `with_drag`.

    The sail flips as the primer passes the Sun. With a `blur`, in radians, the normal is the mean of both sides there.
    """
    craft, ray = now.craft, now.ray
    along = ca.dot(primer, ray)
    across = ca.norm_2(primer - along * ray)
    if ideal:
        cos, sin = ideal_normal(along, across)
    else:
        cos, sin = fitted_normal(along, across, craft.cutoff, ca.vertsplit(craft.series))
        flying = ca.atan2(across, along) < craft.cutoff
        cos = cos * flying
        sin = ca.if_else(flying, sin, 1)
    cos = ca.fmax(cos, ca.cos(craft.max_cone))
    sin = ca.fmin(sin, ca.sin(craft.max_cone))
    blurred = ca.sqrt(across**2 + (blur * ca.fmin(along, 0)) ** 2 + 1e-300)
    in_vacuum = cos * ray + sin / blurred * (primer - along * ray)
    if not with_drag:
        return in_vacuum
    primer = unit(primer)
    speed = ca.norm_2(now.airspeed)
    drag = now.density / 2 * craft.plate * speed * ca.dot(primer, now.airspeed) / now.radiation_acceleration
    lit = ca.fmax(now.lit, _LEAST_LIGHT)
    return best_normal_with_drag(craft.film, ray, primer, now.airspeed / speed, lit, drag, craft.max_cone, in_vacuum)


def at_angles(cone: Any, clock: Any, pole: Any, now: LocalEnvironment) -> Any:
    """Return the normal at a cone and a clock angle, about the Sun line and the `pole` of the planet's orbit."""
    forward = unit(ca.cross(pole, now.ray))
    limit = now.craft.max_cone
    axes = ca.horzcat(now.ray, forward, ca.cross(now.ray, forward))
    return axes @ ca.vertcat(*sail_normal(ca.fmax(ca.fmin(cone, limit), -limit), clock, ca))


def on_or_off(now: LocalEnvironment) -> Any:
    """Return the normal of the on-off law. Off, the sail is edge-on to the flow as well."""
    cone = ca.if_else(ca.dot(now.velocity, now.ray) < 0, now.craft.max_cone, 0)
    return ca.cos(cone) * now.ray + ca.sin(cone) * unit(ca.cross(now.ray, now.velocity))


def facing_the_flow(now: LocalEnvironment) -> Any:
    """Return the normal of a drag sail.

    The light falls on each face in turn, and the cone limit holds for whichever is lit.
    """
    flow = unit(now.airspeed)
    along = ca.dot(flow, now.ray)
    cos = ca.fmax(ca.fabs(along), ca.cos(now.craft.max_cone))
    return ca.copysign(cos, along) * now.ray + ca.sqrt(ca.fmax(1 - cos * cos, 0)) * unit(flow - along * now.ray)


def slewed(present: Any, wanted: Any, angle: Any, ray: Any) -> Any:
    """Return the normal after turning by at most this angle, the shortest way.

    One of no length is free to start anywhere.
    """
    angle = ca.fmin(angle, ca.pi)
    cosine = ca.dot(present, wanted)
    way = wanted + 1e-6 * ray  # a half turn has no shortest way, and this one keeps the front lit
    turned = ca.cos(angle) * present + ca.sin(angle) * unit(way - ca.dot(way, present) * present)
    return ca.if_else(ca.logic_or(cosine >= ca.cos(angle), ca.sumsqr(present) < 0.5), wanted, unit(turned))
