"""Finding when a body hides the Sun from the craft. The bodies are spheres with no atmosphere."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from sailctl.geometry.sightlines import Sightline
from sailctl.physics.constants import AU_KM, SUN_RADIUS_KM
from sailctl.physics.frames import angles_between
from sailctl.physics.near_planet import light_lost
from sailctl.physics.roots import negative_intervals
from sailctl.system.buffers import on_columns

_LEAST_SHADOW = 0.01  # of the Sun's disc. Less is a transit, such as one of Venus, which nobody plans for


class Eclipse(NamedTuple):
    """A passage through a shadow, from the penumbra's edge to its other edge."""

    begins: float
    ends: float
    shadow_fraction: float  # the greatest share of the Sun's disc that is hidden
    umbra: tuple[float, float] | None  # when all of it is first and last hidden


def eclipses_by(radius_km: float, sight: Callable[[np.ndarray], Sightline], samples: Sightline) -> list[Eclipse]:
    """Find the eclipses by one body, from `samples` that resolve the craft's motion about it."""

    def clearances(seen: Sightline) -> tuple[np.ndarray, np.ndarray]:
        """Return the angles by which the craft is outside the penumbra, and outside the umbra."""
        to_sun = -seen.craft[:, :3]
        sun_radius = np.arcsin(SUN_RADIUS_KM / AU_KM / np.linalg.norm(to_sun, axis=1))
        body_radius = np.arcsin((radius_km / AU_KM / seen.distances_au).clip(max=1))
        from_the_limb = angles_between(to_sun, -seen.offsets) - body_radius
        return from_the_limb - sun_radius, from_the_limb + sun_radius

    outside_penumbra, outside_umbra = clearances(samples)
    penumbras = negative_intervals(lambda times: clearances(sight(times))[0], samples.times, outside_penumbra)
    if not len(penumbras.begins):
        return []
    umbras = negative_intervals(lambda times: clearances(sight(times))[1], samples.times, outside_umbra)
    deepest = sight(penumbras.least_at)
    hidden = shadow_fractions(deepest.offsets * AU_KM, -deepest.body[:, :3] * AU_KM, radius_km)
    firsts, afters = np.searchsorted(umbras.begins, [penumbras.begins, penumbras.ends])
    found = []
    for number, (first, after) in enumerate(zip(firsts, afters, strict=True)):
        umbra = (umbras.begins[first], umbras.ends[after - 1]) if first < after else None
        found.append(Eclipse(penumbras.begins[number], penumbras.ends[number], 1.0 if umbra else hidden[number], umbra))
    return [eclipse for eclipse in found if eclipse.shadow_fraction >= _LEAST_SHADOW]


def shadow_fractions(craft_km: np.ndarray, sun_km: np.ndarray, radius_km: float) -> np.ndarray:
    """Return the share of the Sun's disc that a body hides, for rows of positions from its centre."""
    return on_columns(_light_lost(), craft_km.T, np.array([[radius_km]]), sun_km.T)[0]


@cache
def _light_lost() -> ca.Function:
    craft, radius, sun = ca.SX.sym("craft", 3), ca.SX.sym("radius"), ca.SX.sym("sun", 3)
    return ca.Function("light_lost", [craft, radius, sun], [light_lost(craft, radius, sun, SUN_RADIUS_KM)])
