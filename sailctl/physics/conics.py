"""The conic on which a craft leaves or nears a planet. States are from the planet's centre."""

import math
from typing import Any

import casadi as ca
import numpy as np

_QUADRATURE_POINTS = 32


def c3_of(state: Any, mu: float) -> Any:
    """Return C3, which is twice the energy, v² − 2μ/r. It takes a NumPy vector or a CasADi column."""
    return state[3:].T @ state[3:] - 2 * mu / (state[:3].T @ state[:3]) ** 0.5


def speeds_at(distance: float, c3: Any, mu: float, periapsis: Any) -> tuple[Any, Any]:
    """Return the speeds along the radius and across it, from the angular momentum h² = r_p²·C3 + 2μ·r_p."""
    across_squared = (periapsis**2 * c3 + 2 * mu * periapsis) / distance**2
    return (c3 + 2 * mu / distance - across_squared) ** 0.5, across_squared**0.5


def _eccentricity(state: Any, mu: float) -> Any:
    position, velocity = state[:3], state[3:]
    return ca.cross(velocity, ca.cross(position, velocity)) / mu - position / ca.norm_2(position)


def asymptote(state: Any, mu: float, excess_speed: Any) -> Any:
    """Return the outgoing asymptote as a CasADi column, along (v∞/μ)·h × e − e.

    With no excess, that is the apoapsis.
    """
    eccentricity = _eccentricity(state, mu)
    direction = excess_speed / mu * ca.cross(ca.cross(state[:3], state[3:]), eccentricity) - eccentricity
    return direction / ca.norm_2(direction)


def periapsis_of(state: np.ndarray, mu: float) -> float:
    """Return the periapsis radius r_p = p/(1 + e), where e² = 1 + C3·p/μ."""
    momentum = np.cross(state[:3], state[3:])
    p = float(momentum @ momentum) / mu
    return p / (1 + max(1 + c3_of(state, mu) * p / mu, 0.0) ** 0.5)


def time_from_periapsis(distance: Any, c3: Any, mu: float, periapsis: Any) -> Any:
    """Return the time from periapsis as ∫dr/ṙ, which unlike Kepler's equation is sound at a parabola.

    With r = r_p + u² it has no singularity.
    """
    nodes, weights = (part.tolist() for part in np.polynomial.legendre.leggauss(_QUADRATURE_POINTS))
    radii = [periapsis + (distance - periapsis) * ((node + 1) / 2) ** 2 for node in nodes]
    terms = (weight * r / (c3 * (r + periapsis) + 2 * mu) ** 0.5 for weight, r in zip(weights, radii, strict=True))
    return (distance - periapsis) ** 0.5 * sum(terms)


def mirrored(state: Any, mu: float) -> Any:
    """Return the state at the same distance on the conic's other side, as a CasADi column."""
    apse = _eccentricity(state, mu)
    position, velocity = (2 * ca.dot(part, apse) / ca.sumsqr(apse) * apse - part for part in (state[:3], state[3:]))
    return ca.vertcat(position, -velocity)


def eccentricity_for(periapsis: Any, c3: Any, mu: float) -> Any:
    """Return the eccentricity e = 1 + r_p·C3/μ. A hyperbola turns the excess velocity by δ, where sin(δ/2) = 1/e."""
    return 1 + periapsis * c3 / mu


def deflection(periapsis: float, c3: float, mu: float) -> float:
    return 2 * math.asin(1 / eccentricity_for(periapsis, c3, mu))


def periapsis_to_turn(angle: float, c3: float, mu: float) -> float:
    """Return the periapsis radius that gives this deflection."""
    return mu / c3 * (1 / math.sin(angle / 2) - 1) if angle else math.inf


def states_in_its_plane(anomalies: np.ndarray, periapsis: float, c3: float, mu: float) -> np.ndarray:
    """Return rows of x, y and their rates, at these true anomalies. The periapsis is on the x axis."""
    e = eccentricity_for(periapsis, c3, mu)
    p = periapsis * (1 + e)
    cosines, sines = np.cos(anomalies), np.sin(anomalies)
    radii, speed = p / (1 + e * cosines), (mu / p) ** 0.5
    return np.column_stack([radii * cosines, radii * sines, -speed * sines, speed * (e + cosines)])


def states_along(anomalies: np.ndarray, periapsis: float, c3: float, mu: float, axes: np.ndarray) -> np.ndarray:
    """Return rows of Cartesian states at these true anomalies, for the perifocal axes that `axes_of` gives."""
    return states_in_its_plane(anomalies, periapsis, c3, mu) @ np.kron(np.eye(2), axes)


def anomaly_at(distance: float, periapsis: float, c3: float, mu: float) -> float:
    e = eccentricity_for(periapsis, c3, mu)
    return math.acos((periapsis * (1 + e) / distance - 1) / e)


def axes_of(state: np.ndarray, mu: float) -> np.ndarray:
    """Return the perifocal axes as two rows: towards the periapsis, and along the velocity there."""
    apse = _eccentricity(ca.DM(state), mu).full().ravel()
    rows = np.array([apse, np.cross(np.cross(state[:3], state[3:]), apse)])
    return rows / np.linalg.norm(rows, axis=1)[:, None]
