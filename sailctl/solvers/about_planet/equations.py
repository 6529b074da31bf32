"""The rates of the elements under the `weights` law, averaged over a revolution."""

import math
from typing import Any

import casadi as ca
import numpy as np

from sailctl.physics import orbits
from sailctl.physics.constants import DAY_S
from sailctl.physics.motion import equinoctial_rates
from sailctl.physics.near_planet import unit
from sailctl.physics.runge_kutta import CLASSICAL, runge_kutta
from sailctl.simulation.orbiting.attitudes import hardest_along
from sailctl.simulation.orbiting.forces import Craft, LocalEnvironment
from sailctl.solvers.about_planet import density_fit
from sailctl.system.native import compiled

_LONGITUDES = 32  # round the orbit: with 48, the least times move by under 0.1 %
_CELL = math.tau / _LONGITUDES


def _lit_share(position: Any, longitude: Any, sun: Any, radius: Any) -> Any:
    """Return the sunlit share of the arc that this longitude stands for, which the edge of the shadow may cross."""
    clearance = ca.sqrt(ca.fmax(ca.sumsqr(position) - radius**2, 1.0)) + ca.dot(position, unit(sun))
    across_the_arc = ca.fabs(ca.jacobian(clearance, longitude)) * _CELL
    return ca.fmin(ca.fmax(0.5 + clearance / (across_the_arc + 1e-9), 0), 1)


def _at_one_longitude(ideal: bool, bodies: int, with_drag: bool) -> ca.Function:
    """Build the function from the state, weights, scene, craft and longitude to that arc's part of the rates.

    The scene is the places of the other bodies, and then the fit of the density.
    """
    state = ca.SX.sym("state", 5)
    weights = ca.SX.sym("weights", 5)
    longitude = ca.SX.sym("longitude")
    scene = ca.SX.sym("scene", 3 * bodies + density_fit.DENSITY_TERMS * with_drag)
    craft = Craft.symbols(bodies)
    places = ca.vertsplit(scene[: 3 * bodies], 3)
    p = ca.exp(state[0])
    f, g, h, k = ca.vertsplit(state[1:])
    elements = [p, f, g, h, k, longitude]
    cartesian = orbits.to_cartesian(elements)
    distance = orbits.distance(elements)
    position = ca.vertcat(*cartesian[:3])
    velocity = ca.vertcat(*cartesian[3:]) * ca.sqrt(craft.mu)
    lit = 1 - craft.shadow * (1 - _lit_share(position, longitude, places[0], craft.radius))
    density = density_fit.density(scene[3 * bodies :], position, places[0]) if with_drag else 0
    now = LocalEnvironment(craft, position, velocity, places, lit, density)

    outward = position / distance
    pole = unit(ca.cross(position, velocity))
    axes = ca.horzcat(outward, ca.cross(pole, outward), pole)
    thrust = ca.SX.sym("thrust", 3)
    p_rate, *rates, _ = equinoctial_rates(elements, ca.vertsplit(thrust))
    gauss = ca.jacobian(ca.vertcat(p_rate / p, *rates), thrust) * (distance**2 * DAY_S / ca.sqrt(craft.mu))
    normal = hardest_along(axes @ (gauss.T @ weights), now, ideal, with_drag, blur=_CELL / 2)
    squash = 1 - f * f - g * g
    time_share = squash * ca.sqrt(squash) * (distance / p) ** 2 / _LONGITUDES
    part = gauss @ (axes.T @ now.perturbation(normal)) * time_share
    return ca.Function("arc", [state, weights, scene, ca.vertcat(*craft), longitude], [part], {"cse": True})


def _derive(ideal: bool, bodies: int, with_drag: bool) -> list[ca.Function]:
    arc = _at_one_longitude(ideal, bodies, with_drag)
    state, weights, scene, craft = (ca.MX.sym(f"part_{number}", arc.size1_in(number)) for number in range(4))
    revolution = arc.map("revolution", "serial", _LONGITUDES, [0, 1, 2, 3], [0])
    total = revolution(state, weights, scene, craft, ca.DM((np.arange(_LONGITUDES) + 0.5) * _CELL).T)
    rates = ca.Function("averaged_rates", [state, weights, scene, craft], [total])

    # An interval's inputs are its length, then the weights and the scene at its start, its middle and its end.
    each = 5 + scene.numel()
    interval = ca.MX.sym("interval", 1 + 3 * each)
    days = interval[0]
    given = dict(zip((0, 0.5, 1), ca.vertsplit(interval[1:], each), strict=True))
    end = runge_kutta(lambda now, part: rates(now, given[part][:5], given[part][5:], craft), state, days, CLASSICAL)
    return [rates, ca.Function("averaged_interval", [state, interval, craft], [end])]


def averaged_equations(ideal: bool, bodies: int, with_drag: bool) -> list[ca.Function]:
    """Return the rates in a day, and a step of Runge-Kutta through an averaging interval."""
    return compiled(f"averaged {ideal} {bodies} {with_drag}", lambda: _derive(ideal, bodies, with_drag))
