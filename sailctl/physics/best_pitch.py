"""The pitch that thrusts hardest along a given direction, the primer. In Pontryagin's principle that is -(λu, λv)."""

import math
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
from numpy.polynomial import chebyshev

from sailctl.physics.sail import IDEAL, Optics, sail_thrust

PITCH_TERMS = 20


def ideal_normal(radial: Any, transverse: Any) -> list[Any]:
    """Return an ideal sail's best normal, (cos α, sin α), for a primer vector's radial and transverse parts.

    tan α = 2t/(3r + √(9r² + 8t²)), from maximising cos²α·(r cos α + t sin α). The fraction is added to its conjugate
    form, so that it is never 0/0.
    """
    root = ca.sqrt(9 * radial**2 + 8 * transverse**2)
    size = ca.fabs(transverse)
    cos, sin = root + 3 * radial + 4 * size, root - 3 * radial + 2 * size
    inverse = 1 / ca.sqrt(cos**2 + sin**2)
    return [cos * inverse, ca.copysign(sin * inverse, transverse)]


def fitted_normal(radial: Any, transverse: Any, cutoff: Any, series: list[Any]) -> list[Any]:
    """Return the normal from a `PitchLaw`'s numbers, as if the sail never coasted."""
    x = 2 * ca.fmin(ca.fabs(ca.atan2(transverse, radial)) / cutoff, 1) - 1
    later = latest = 0
    for term in series[:0:-1]:  # Clenshaw's recurrence
        later, latest = term + 2 * x * later - latest, later
    pitch = series[0] + x * later - latest
    return [ca.cos(pitch), ca.sign(transverse) * ca.sin(pitch)]


@dataclass(frozen=True)
class PitchLaw:
    """An optical sail has no formula, but its best pitch depends on the primer's direction alone: fit that once."""

    ideal: bool
    cutoff: float  # with the primer farther than this from the Sun line, the sail coasts edge-on
    series: np.ndarray  # Chebyshev coefficients of the pitch against the primer's angle, up to the cutoff

    @classmethod
    def of(cls, optics: Optics) -> "PitchLaw":
        if optics == IDEAL:
            return cls(True, math.pi, np.zeros(PITCH_TERMS))
        pitches = np.linspace(0, math.pi / 2, 4001)[:-1]
        radial, transverse = sail_thrust(optics, [np.cos(pitches), np.sin(pitches)])
        cutoff = math.pi / 2 + float(np.arctan2(transverse, radial).max())

        def best_pitch(x: np.ndarray) -> np.ndarray:
            angles = (x[:, None] + 1) / 2 * cutoff
            gains = np.cos(angles) * radial + np.sin(angles) * transverse
            peak = gains.argmax(axis=1).clip(1, len(pitches) - 2)
            before, at, after = (gains[np.arange(len(x)), peak + shift] for shift in (-1, 0, 1))
            vertex = (before - after) / np.minimum(2 * (before - 2 * at + after), -1e-30)
            return (peak + vertex.clip(-1, 1)) * pitches[1]

        return cls(False, cutoff, chebyshev.chebinterpolate(best_pitch, PITCH_TERMS - 1))

    def normal(self, radial: float, transverse: float) -> list[float]:
        if self.ideal:
            return ideal_normal(radial, transverse)
        if abs(math.atan2(transverse, radial)) > self.cutoff:
            return [0.0, math.copysign(1, transverse)]
        return fitted_normal(radial, transverse, self.cutoff, self.series.tolist())
