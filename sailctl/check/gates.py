"""Holding the ends of a flight to their gates, and its way to its distance from the planets."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sailctl.mission.gates import Gate
from sailctl.physics.constants import AU_KM, SPEED_KM_S
from sailctl.sky.points import equator_to_ecliptic


class AtGate(NamedTuple):
    off_gate_km: float
    c3_km2_s2: float
    off_periapsis_km: float
    speed_km_s: float
    rising: bool
    declination_deg: float  # of the way out, on the planet's equator

    @classmethod
    def of(cls, gate: Gate, relative_state: np.ndarray) -> "AtGate":
        position, velocity = relative_state[:3], relative_state[3:]
        distance, speed = float(np.linalg.norm(position)), float(np.linalg.norm(velocity))
        momentum = np.cross(position, velocity)
        towards_periapsis = np.cross(velocity, momentum) / gate.mu - position / distance
        e, h = float(np.linalg.norm(towards_periapsis)), float(np.linalg.norm(momentum))
        farthest = math.acos(max(-1 / e, -1))  # the true anomaly of the asymptote, or of the apoapsis
        way_out = math.cos(farthest) * towards_periapsis + math.sin(farthest) * np.cross(
            momentum / h, towards_periapsis
        )
        return cls(
            off_gate_km=abs(distance - gate.radius) * AU_KM,
            c3_km2_s2=(speed**2 - 2 * gate.mu / distance) * SPEED_KM_S**2,
            off_periapsis_km=abs(h**2 / gate.mu / (1 + e) - gate.periapsis) * AU_KM,
            speed_km_s=speed * SPEED_KM_S,
            rising=bool(position @ velocity > 0),
            declination_deg=math.degrees(
                math.asin(np.clip(way_out @ equator_to_ecliptic(gate.planet)[:, 2] / e, -1, 1))
            ),
        )

    @property
    def excess_km_s(self) -> float:
        return math.sqrt(max(self.c3_km2_s2, 0.0))

    def faults(self, gate: Gate, leaving: bool, miss_km: float, miss_km_s: float) -> Iterator[str]:
        end = "departure" if leaving else "arrival"
        if not self.off_gate_km <= miss_km:
            yield f"the {end} is {self.off_gate_km:.0f} km from the gate of {gate.planet.title()}"
        if not self.off_periapsis_km <= miss_km:
            yield f"the periapsis at {end} is {self.off_periapsis_km:.0f} km from its altitude_km"
        if self.rising != leaving:
            yield f"the {end} crosses the gate the wrong way"
        # An error in the speed at the gate changes C3 by twice their product.
        least, most, slack = (
            gate.least_c3 * SPEED_KM_S**2,
            gate.most_c3 * SPEED_KM_S**2,
            2 * self.speed_km_s * miss_km_s,
        )
        if not least - slack <= self.c3_km2_s2 <= most + slack:
            yield f"C3 at {end} is {self.c3_km2_s2:.5f} km2/s2, where the mission allows {least:g} to {most:g}"
