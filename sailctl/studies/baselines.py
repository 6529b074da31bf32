"""The classical baselines, in the units that users read."""

import cmath
import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import End
from sailctl.physics import circles, classical, hovering
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.result import Row, failed_row
from sailctl.sky import planets
from sailctl.sky.calendar import iso_date, to_julian
from sailctl.sky.planets import PLANETS


def _burns(departure: float, arrival: float) -> Row:
    burns = {"departure": departure, "arrival": arrival, "total": departure + arrival}
    return {f"{name}_dv_km_s": burn * SPEED_KM_S for name, burn in burns.items()}


def hohmann_figures(origin: End, target: End, earliest: datetime | None) -> Row:
    transfer = classical.hohmann(origin.planar_radius, target.planar_radius)
    days = transfer.duration * TIME_DAYS
    figures = _burns(transfer.departure_burn, transfer.arrival_burn) | {
        "transfer_days": days,
        "phase_deg": math.degrees(transfer.phase),
        "synodic_days": circles.synodic_days(origin.planar_radius, target.planar_radius),
    }
    if earliest and origin.body and target.body:
        jd = planets.next_opportunity_jd(origin.body, target.body, transfer.phase, to_julian(earliest))
        figures |= {
            end: {"date": iso_date(when), "jd_tdb": when} for end, when in (("departure", jd), ("arrival", jd + days))
        }
    return figures


def spiral_figures(origin: End, target: End, lightness: float, pitch_deg: float | None) -> Row:
    first = origin.planar_radius
    last = target.planar_radius
    pitch = None if pitch_deg is None else math.radians(math.copysign(pitch_deg, last - first))
    if not (spiral := classical.logarithmic_spiral(first, last, lightness, pitch)):
        return {"lightness_number": lightness} | failed_row(
            "No logarithmic spiral exists at this lightness and pitch.", "impossible"
        )
    return {
        "lightness_number": lightness,
        "pitch_deg": math.degrees(spiral.pitch),
        "spiral_angle_deg": math.degrees(spiral.angle),
        "transfer_days": spiral.duration * TIME_DAYS,
    } | _burns(spiral.entry_burn, spiral.exit_burn)


@dataclass(frozen=True)
class Encounter:
    planet: str
    craft_km_s: float
    planet_km_s: float | None
    angle_deg: float
    clearance_km: float
    burn_km_s: float
    fastest: bool

    @property
    def lowest_km(self) -> float:
        return PLANETS[self.planet].radius_km + self.clearance_km

    def passes(self, periapses_km: list[float] | None) -> tuple[list[Row], Row | None]:
        """Return a row for each periapsis, and the best of those that clear the surface and leave again."""
        default = np.geomspace(self.lowest_km, 10 * self.lowest_km, 25).tolist()
        rows = [self._pass(periapsis) for periapsis in sorted(periapses_km or default)]
        usable = [row for row in rows if row["status"] == "clears"]
        best = (max if self.fastest else min)(usable, key=lambda row: row["outgoing_speed_km_s"], default=None)
        for row in rows:
            row["best"] = row is best
        return rows, best

    def _pass(self, periapsis_km: float) -> Row:
        data = PLANETS[self.planet]
        planet = SPEED_KM_S * data.orbit_au**-0.5 if self.planet_km_s is None else self.planet_km_s
        craft = cmath.rect(self.craft_km_s, math.radians(self.angle_deg))
        if abs(craft - planet) < 1e-9:
            raise InputError("the craft moves with the planet, and never meets it", "Change a speed.", "--craft-speed")
        speed, deflection, outgoing = classical.flyby(
            craft, planet, data.mu_km3_s2, periapsis_km, self.burn_km_s, self.fastest
        )
        row = {
            "periapsis_km": periapsis_km,
            "altitude_km": periapsis_km - data.radius_km,
            "periapsis_speed_km_s": speed,
        }
        if deflection is None or outgoing is None:
            return row | {"status": "captured"}
        return row | {
            "turn_deg": math.degrees(deflection),
            "outgoing_speed_km_s": abs(outgoing),
            "outgoing_angle_deg": math.degrees(cmath.phase(outgoing)),
            "outgoing_velocity_km_s": [outgoing.real, outgoing.imag],
            "status": "clears" if periapsis_km >= self.lowest_km else "too low",
        }


def equilibrium_figures(planet: str, lightness: float) -> Row:
    data = PLANETS[planet]
    mass_ratio, orbit_km = data.mu / (1 + data.mu), data.orbit_au * AU_KM
    distance, natural = (hovering.sunward_equilibrium(mass_ratio, each) * orbit_km for each in (lightness, 0.0))
    return {
        "planet": planet,
        "lightness_number": lightness,
        "characteristic_acceleration_mm_s2": lightness * ACCELERATION_MM_S2,
        "distance_km": distance,
        "l1_km": natural,
        "sunward_of_l1_km": distance - natural,
    }


def displaced_figures(radius_au: float, height_au: float, period_days: float) -> Row | None:
    if not (found := hovering.displaced_orbit(radius_au, height_au, math.tau * TIME_DAYS / period_days)):
        return None
    return {
        "radius_au": radius_au,
        "height_au": height_au,
        "period_days": period_days,
        "lightness_number": found[0],
        "characteristic_acceleration_mm_s2": found[0] * ACCELERATION_MM_S2,
        "cone_deg": math.degrees(found[1]),
    }
