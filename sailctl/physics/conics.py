"""The conic on which a craft leaves or nears a planet. States are from the planet's centre."""

from typing import Any

import casadi as ca
import numpy as np

_QUADRATURE_POINTS = 32


def c3_of(state: Any, mu: float) -> Any:
    """Twice the energy, v² − 2μ/r. It takes a NumPy vector or a CasADi column."""
    return state[3:].T @ state[3:] - 2 * mu / (state[:3].T @ state[:3]) ** 0.5


def speeds_at(distance: float, c3: Any, mu: float, periapsis: float) -> tuple[Any, Any]:
    """Along the radius and across it, from the angular momentum h² = r_p²·C3 + 2μ·r_p."""
    across_squared = (periapsis**2 * c3 + 2 * mu * periapsis) / distance**2
    return (c3 + 2 * mu / distance - across_squared) ** 0.5, across_squared**0.5


def asymptote(state: Any, mu: float, excess_speed: Any) -> Any:
    """The way that it leaves, as a CasADi column: along (v∞/μ)·h × e − e. With no excess, that is the apoapsis."""
    position, velocity = state[:3], state[3:]
    momentum = ca.cross(position, velocity)
    eccentricity = ca.cross(velocity, momentum) / mu - position / ca.norm_2(position)
    direction = excess_speed / mu * ca.cross(momentum, eccentricity) - eccentricity
    return direction / ca.norm_2(direction)


def time_from_periapsis(distance: float, c3: float, mu: float, periapsis: float) -> float:
    """∫dr/ṙ, which unlike Kepler's equation is sound at a parabola. With r = r_p + u² it has no singularity."""
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    reach = (distance - periapsis) ** 0.5
    radii = periapsis + (reach * (nodes + 1) / 2) ** 2
    return float(reach * weights @ (radii / np.sqrt(c3 * (radii + periapsis) + 2 * mu)))
