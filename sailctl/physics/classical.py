"""Classical transfers in closed form, to set beside a sail's."""

import math
from typing import NamedTuple

import numpy as np

from sailctl.physics import conics
from sailctl.physics.circles import launch_phase
from sailctl.physics.sail import IDEAL, sail_thrust


class Hohmann(NamedTuple):
    departure_burn: float
    arrival_burn: float
    duration: float
    phase: float


def hohmann(origin: float, target: float) -> Hohmann:
    """Return half an ellipse between two circles, whose radii are in au.

    With a their mean, each burn is |√(2/r − 1/a) − 1/√r|, and the time is π·a^1.5.
    """
    a = (origin + target) / 2
    first, second = (abs(math.sqrt(2 / r - 1 / a) - r**-0.5) for r in (origin, target))
    duration = math.pi * a**1.5
    return Hohmann(first, second, duration, launch_phase(math.pi, duration, target))


class Spiral(NamedTuple):
    pitch: float
    angle: float  # γ, between the velocity and the circle; r = r0·exp(θ·tan γ)
    speed: float  # at 1 au; it goes as 1/√r
    duration: float
    entry_burn: float
    exit_burn: float


def _spiral_motion(lightness: float, pitch: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Return the flight-path angle γ and the speed at 1 au, or NaN where no spiral exists.

    They solve sin γ·cos γ/(2 − sin²γ) = a_t/(1 − a_r).
    """
    radial, transverse = (lightness * part for part in sail_thrust(IDEAL, [np.cos(pitch), np.sin(pitch)]))
    with np.errstate(all="ignore"):
        ratio = np.where(radial < 1, transverse / (1 - radial), np.nan)
        tangent = 4 * ratio / (1 + np.sqrt(1 - 8 * ratio**2))
        return np.arctan(tangent), np.sqrt(1 - radial + transverse * tangent)


def logarithmic_spiral(origin: float, target: float, lightness: float, pitch: float | None = None) -> Spiral | None:
    """Return the spiral of an ideal sail at a fixed pitch α, by default the quickest; or None if no spiral leads there.

    r = r0·exp(θ·tan γ), with sin γ·cos γ/(2 − sin²γ) = β·cos²α·sin α/(1 − β·cos³α). The burns are those that match the
    spiral's velocity to a circle's at each end. Source: team 744, "Solar Sales on Your Trip to Mars".
    """
    outward = math.copysign(1, target - origin)
    pitches = outward * np.radians(np.arange(1, 90_000) / 1000) if pitch is None else np.array([pitch])
    angles, speeds = _spiral_motion(lightness, pitches)
    climbs = np.nan_to_num(outward * speeds * np.sin(angles))
    best = int(climbs.argmax())
    if climbs[best] <= 0:
        return None
    angle, speed = float(angles[best]), float(speeds[best])
    mismatch = math.hypot(speed * math.sin(angle), speed * math.cos(angle) - 1)
    duration = 2 / 3 * abs(target**1.5 - origin**1.5) / float(climbs[best])
    return Spiral(float(pitches[best]), angle, speed, duration, mismatch / origin**0.5, mismatch / target**0.5)


class Flyby(NamedTuple):
    periapsis_speed: float  # before any burn
    deflection: float | None  # None if the burn leaves the craft captured
    outgoing: complex | None  # velocity about the Sun


def flyby(craft: complex, planet: complex, mu: float, periapsis: float, burn: float = 0.0, gain: bool = True) -> Flyby:
    """Return a patched conic, in any consistent units, with plane velocities as complex numbers.

    Each leg is deflected by asin(1/(1 + r_p·v∞²/μ)). It passes on the side that gains (or loses) more speed.
    """
    incoming = craft - planet
    speed = math.sqrt(abs(incoming) ** 2 + 2 * mu / periapsis)
    if speed + burn <= math.sqrt(2 * mu / periapsis):
        return Flyby(speed, None, None)
    leaving = math.sqrt((speed + burn) ** 2 - 2 * mu / periapsis)
    deflection = sum(conics.deflection(periapsis, excess**2, mu) / 2 for excess in (abs(incoming), leaving))
    sides = [
        planet + leaving * incoming / abs(incoming) * complex(math.cos(deflection), side * math.sin(deflection))
        for side in (-1, 1)
    ]
    return Flyby(speed, deflection, (max if gain else min)(sides, key=abs))
