"""Equations of motion about the Sun, in canonical units, on floats and CasADi symbols alike.

`thrust` is the sail's acceleration times r², on the RTN axes: β times `sail_thrust`.
"""

from collections.abc import Sequence
from typing import Any

import casadi as ca


def polar_rates(state: Sequence[Any], thrust: Sequence[Any]) -> list[Any]:
    """Return the time derivatives of the state (r, θ, u, v): radius, polar angle, radial speed and transverse speed.

        r′ = u        u′ = v²/r − 1/r² + a_r
        θ′ = v/r      v′ = −u·v/r + a_t

    with (a_r, a_t) = thrust/r². Source: Eagle, "Solar Sail Trajectory Analysis with MATLAB".
    """
    r, _, u, v = state
    inverse = 1 / r
    angular_rate = v * inverse
    inverse_square = inverse * inverse
    radial = v * angular_rate + (thrust[0] - 1) * inverse_square
    transverse = thrust[1] * inverse_square - u * angular_rate
    return [u, angular_rate, radial, transverse]


def equinoctial_rates(state: Sequence[Any], thrust: Sequence[Any]) -> list[Any]:
    """Return the time derivatives of the modified equinoctial elements (p, f, g, h, k, L): Gauss's equations.

    With (a_r, a_t, a_n) = thrust/r², w = 1 + f cos L + g sin L and z = h sin L − k cos L:

        p′ = √p · 2p·a_t/w
        f′ = √p · [ a_r sin L + ((w + 1) cos L + f)·a_t/w − g·z·a_n/w]
        g′ = √p · [−a_r cos L + ((w + 1) sin L + g)·a_t/w + f·z·a_n/w]
        h′ = √p · (1 + h² + k²)·a_n cos L/(2w),  and k′ the same with sin L
        L′ = w²/p^1.5 + √p·z·a_n/w

    Source: Walker, Ireland and Owens (1985).
    """
    p, f, g, h, k, longitude = state
    cos, sin = ca.cos(longitude), ca.sin(longitude)
    w = 1 + f * cos + g * sin
    scale = w / (p * ca.sqrt(p))  # √p/(w·r²), with r = p/w
    radial = thrust[0] * scale * w
    transverse = thrust[1] * scale
    normal = thrust[2] * scale
    twist = (h * sin - k * cos) * normal
    of_the_plane = (1 + h * h + k * k) / 2 * normal
    return [
        2 * p * transverse,
        radial * sin + ((w + 1) * cos + f) * transverse - g * twist,
        -radial * cos + ((w + 1) * sin + g) * transverse + f * twist,
        of_the_plane * cos,
        of_the_plane * sin,
        scale * w + twist,
    ]
