"""Equations of motion about the Sun, under a sail's push per unit 1/r² on the radial, transverse and normal axes."""

from collections.abc import Sequence
from typing import Any

import casadi as ca


def polar_rates(state: Sequence[Any], thrust: Sequence[Any]) -> list[Any]:
    """Rates of radius, polar angle, radial speed and transverse speed."""
    r, _, u, v = state
    inverse = 1 / r
    turning, falloff = v * inverse, inverse * inverse
    return [u, turning, v * turning + (thrust[0] - 1) * falloff, thrust[1] * falloff - u * turning]


def equinoctial_rates(state: Sequence[Any], thrust: Sequence[Any]) -> list[Any]:
    """Gauss's equations for the modified equinoctial elements p, f, g, h, k, L (Walker et al. 1985)."""
    p, f, g, h, k, longitude = state
    cos, sin = ca.cos(longitude), ca.sin(longitude)
    w = 1 + f * cos + g * sin
    scale = w / (p * ca.sqrt(p))  # √p/(w·r²), with r = p/w
    radial, transverse, normal = thrust[0] * scale * w, thrust[1] * scale, thrust[2] * scale
    twist = (h * sin - k * cos) * normal
    tilt = (1 + h * h + k * k) / 2 * normal
    return [
        2 * p * transverse,
        radial * sin + ((w + 1) * cos + f) * transverse - g * twist,
        -radial * cos + ((w + 1) * sin + g) * transverse + f * twist,
        tilt * cos,
        tilt * sin,
        scale * w + twist,
    ]
