"""Holding the ends of a flight to their gates, and its way to its distances from the planets."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sailctl.check.refly import Reflight
from sailctl.check.tolerances import MISS_KM, MISS_KM_S
from sailctl.mission.resolved.gates import Gate, clearances
from sailctl.notices import Fault, Notice
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.result import Check, CloseApproach, Result
from sailctl.sky.calendar import iso_date
from sailctl.sky.close_passes import close_within_au
from sailctl.sky.points import equator_to_ecliptic


class GateCrossing(NamedTuple):
    off_gate_km: float
    c3_km2_s2: float
    off_periapsis_km: float
    speed_km_s: float
    rising: bool
    right_ascension_deg: float  # of the way out, on the planet's equator
    declination_deg: float

    @classmethod
    def of(cls, gate: Gate, relative_state: np.ndarray) -> "GateCrossing":
        position, velocity = relative_state[:3], relative_state[3:]
        distance, speed = float(np.linalg.norm(position)), float(np.linalg.norm(velocity))
        momentum = np.cross(position, velocity)
        towards_periapsis = np.cross(velocity, momentum) / gate.mu - position / distance
        e, h = float(np.linalg.norm(towards_periapsis)), float(np.linalg.norm(momentum))
        farthest = math.acos(max(-1 / e, -1))  # the true anomaly of the asymptote, or of the apoapsis
        way_out = math.cos(farthest) * towards_periapsis + math.sin(farthest) * np.cross(
            momentum / h, towards_periapsis
        )
        x, y, z = way_out @ equator_to_ecliptic(gate.planet) / e
        return cls(
            off_gate_km=abs(distance - gate.radius) * AU_KM,
            c3_km2_s2=(speed**2 - 2 * gate.mu / distance) * SPEED_KM_S**2,
            off_periapsis_km=abs(h**2 / gate.mu / (1 + e) - gate.periapsis) * AU_KM,
            speed_km_s=speed * SPEED_KM_S,
            rising=bool(position @ velocity > 0),
            right_ascension_deg=math.degrees(math.atan2(y, x)) % 360,
            declination_deg=math.degrees(math.asin(np.clip(z, -1, 1))),
        )

    @property
    def excess_km_s(self) -> float:
        return math.sqrt(max(self.c3_km2_s2, 0.0))

    def faults(self, gate: Gate, leaving: bool) -> Iterator[Notice]:
        end = "departure" if leaving else "arrival"
        if not self.off_gate_km <= MISS_KM:
            yield Fault.MISSES_GATE(end=end, km=self.off_gate_km, planet=gate.planet.title())
        if not self.off_periapsis_km <= MISS_KM:
            yield Fault.PERIAPSIS(end=end, km=self.off_periapsis_km)
        if self.rising != leaving:
            yield Fault.WRONG_WAY(end=end)
        least, most = gate.least_c3 * SPEED_KM_S**2, gate.most_c3 * SPEED_KM_S**2
        slack = 2 * self.speed_km_s * MISS_KM_S  # an error in the speed at the gate changes C3 by twice their product
        if not least - slack <= self.c3_km2_s2 <= most + slack:
            yield Fault.C3(end=end, value=self.c3_km2_s2, least=least, most=most)


def measure_the_way(result: Result, flight: Reflight, check: Check) -> None:
    if not flight.distances:
        return
    track = flight.track
    jd = result.departure.jd_tdb or 0.0
    check.max_earth_distance_au = -least_along(-flight.distances["earth"], track.times)
    apart = np.diff(track.times, prepend=-1) > 0
    for name, clearance in clearances(result.mission).items():
        if (nearest := least_along(flight.distances[name], track.times)) < clearance - MISS_KM / AU_KM:
            too_near = Fault.CLEARANCE(body=name.title(), clearance_km=clearance * AU_KM, nearest_km=nearest * AU_KM)
            check.add_faults([too_near])
        close = close_within_au(name)
        distances = flight.distances[name][apart]
        days = track.times[apart] * TIME_DAYS
        between = distances[1:-1]
        for at in np.flatnonzero((between < distances[:-2]) & (between <= distances[2:]) & (between < close)) + 1:
            day = float(days[at])
            passing = CloseApproach(
                body=name, distance_km=distances[at] * AU_KM, time_days=day, date=iso_date(jd + day)
            )
            check.close_approaches.append(passing)
    check.close_approaches.sort(key=lambda passing: passing.time_days)


def least_along(values: np.ndarray, times: np.ndarray) -> float:
    """Return the least value, between samples too: from the parabola through each three equally spaced ones."""
    steps = np.diff(times)
    slope = (values[2:] - values[:-2]) / 2
    curve = np.diff(values, 2)
    dips = np.isclose(steps[:-1], steps[1:], rtol=1e-6, atol=0) & (np.abs(slope) < curve)
    return float(np.concatenate([values, values[1:-1][dips] - slope[dips] ** 2 / (2 * curve[dips])]).min())
