"""Where a sail can stand still in a rotating frame. Source: McInnes, "Solar Sailing", chapter 5."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from sailctl.physics.frames import rtn_axes
from sailctl.physics.sail import Optics, sail_thrust

_BISECTIONS = 60
_CONES = 900
_FARTHEST_STATION, _STATIONS = 0.49, 120  # of the planet's distance from the Sun; and how many places are tried


def sunward_equilibrium(mass_ratio: float, lightness: float) -> float:
    """Return how far from the planet, over its distance from the Sun, a face-on sail hovers. With no sail this is L1.

    The lightness is below 1.
    """
    return _root(lambda d: lightness_to_hover(mass_ratio, d) - lightness)


def outward_equilibrium(mass_ratio: float) -> float:
    """Return how far L2 is beyond the planet, over the planet's distance from the Sun."""
    return _root(lambda d: -lightness_to_hover(mass_ratio, -d))


def lightness_to_hover(mass_ratio: float, d: float) -> float:
    """Return the lightness of a face-on sail that hovers at d sunward of the planet.

    It is below zero where a thrust towards the Sun would be needed.

    (1 − β)(1 − μ)/(1 − d)² − μ·d/|d|³ = 1 − μ − d, where μ is the planet's share of the two masses.
    """
    return 1 - (1 - mass_ratio - d + mass_ratio * d / abs(d) ** 3) * (1 - d) ** 2 / (1 - mass_ratio)


def to_hover(mass_ratio: float, place: Sequence[float], optics: Optics) -> tuple[float, np.ndarray] | None:
    """Return the lightness and the RTN normal that hold a sail at any place in the rotating frame.

    The place r is from the Sun, with the planet at x̂. The sail must give (1 − μ)·r/|r|³ + μ·d/|d|³ − (x − μ, y, 0),
    where d = r − x̂. It is None if the film cannot turn its thrust so far from the Sun's line.
    """
    r, mu = np.array(place), mass_ratio
    d, distance = r - [1, 0, 0], math.hypot(*place)
    needed = (1 - mu) * r / distance**3 + mu * d / np.linalg.norm(d) ** 3 - [r[0] - mu, r[1], 0]
    outward, *aside = rtn_axes(np.append(r, np.cross([0, 0, 1], r))) @ needed
    sideways = math.hypot(*aside)

    def thrust(cone: Any) -> Any:
        """Return the thrust as a complex number, whose real part is outward."""
        along, across = sail_thrust(optics, [np.cos(cone), np.sin(cone)])
        return along + 1j * across

    # A real film's thrust turns with its normal only so far, and then turns back.
    cones = np.linspace(0, math.pi / 2, _CONES, endpoint=False)
    widest, wanted = cones[np.angle(thrust(cones)).argmax()], math.atan2(sideways, outward)
    if wanted > np.angle(thrust(widest)):
        return None
    cone = widest * _root(lambda share: np.angle(thrust(share * widest)) - wanted) if sideways else 0.0
    lightness = math.hypot(outward, sideways) * distance**2 / (1 - mu) / abs(thrust(cone))
    return float(lightness), np.array([math.cos(cone), *np.multiply(aside, math.sin(cone) / (sideways or 1))])


def balance_distance(mass_ratio: float, lightness: float, aside: Sequence[float], optics: Optics) -> float | None:
    """Return how far sunward of the planet this sail hovers, when it is so far ahead and north; or None if it cannot.

    Off the Sun's line there may be two such places. This is the farther, which needs the smaller cone angle.
    """

    def is_too_weak(distance: float) -> bool:
        held = to_hover(mass_ratio, (1 - distance, *aside), optics)
        return held is None or held[0] > lightness

    if not any(aside):
        distance = sunward_equilibrium(mass_ratio, lightness * optics.face_on)
        return distance if distance < _FARTHEST_STATION else None
    distances = np.geomspace(_FARTHEST_STATION, sunward_equilibrium(mass_ratio, 0.0), _STATIONS).tolist()
    brackets = ((far, near) for far, near in pairwise(distances) if not is_too_weak(near))
    far, near = next(brackets, (0.0, 0.0))
    return near + (far - near) * _root(lambda share: is_too_weak(near + share * (far - near))) if near else None


def _root(rising: Callable[[float], float]) -> float:
    """Return the root of a rising function between 0 and 1."""
    near, far = 0.0, 1.0
    for _ in range(_BISECTIONS):
        d = (near + far) / 2
        near, far = (near, d) if rising(d) > 0 else (d, far)
    return d


def displaced_orbit(radius: float, height: float, rate: float) -> tuple[float, float] | None:
    """Return the lightness and the cone angle for a circle of radius ρ, lifted by z and flown at the angular rate ω.

    The sail must supply a = (ρ/r³ − ω²ρ, z/r³), so its normal lies along a, and β = |a|·r²/cos²α. Units are canonical.
    None if that would be a thrust towards the Sun.
    """
    distance = math.hypot(radius, height)
    outward, upward = radius / distance**3 - rate**2 * radius, height / distance**3
    needed = math.hypot(outward, upward)
    along_the_sun_line = (outward * radius + upward * height) / distance
    if along_the_sun_line <= 0:
        return None if needed else (0.0, 0.0)
    cosine = min(along_the_sun_line / needed, 1.0)
    return needed * distance**2 / cosine**2, math.acos(cosine)
