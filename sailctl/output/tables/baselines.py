"""The columns of the classical baselines."""

from typing import Any

from sailctl.output.tables import columns
from sailctl.output.tables.columns import Column
from sailctl.output.tables.console import print_table

_BURNS = [Column(f"{end}_dv_km_s", f"{end.title()} burn", "km/s", ".4f") for end in ("departure", "arrival", "total")]
_DAYS = columns.DAYS._replace(style=".2f")
HOHMANN = [*_BURNS, _DAYS, columns.PHASE, Column("synodic_days", "Synodic period", "days", ".2f"), *columns.DATED[:2]]
SPIRAL = [
    Column("lightness_number", "Lightness", "", "g"),
    Column("pitch_deg", "Pitch", "deg", ".2f"),
    Column("spiral_angle_deg", "Spiral angle", "deg", ".2f"),
    _DAYS,
    *_BURNS,
]
FLYBY = [
    Column("periapsis_km", "Periapsis", "km", ".0f"),
    Column("altitude_km", "Altitude", "km", ".0f"),
    Column("periapsis_speed_km_s", "Speed there", "km/s", ".3f"),
    Column("turn_deg", "Deflection", "deg", ".2f", short="Deflected"),
    Column("outgoing_speed_km_s", "Speed after", "km/s", ".3f"),
    Column("outgoing_angle_deg", "Heading after", "deg", ".2f"),
    columns.STATUS,
    columns.BEST,
]
_SAIL = [
    Column("lightness_number", "Lightness number", "", ".6g"),
    Column("characteristic_acceleration_mm_s2", "Characteristic acceleration", "mm/s2", ".4f"),
]
EQUILIBRIUM = [
    *_SAIL,
    Column("distance_km", "From the planet, towards the Sun", "km", ".0f"),
    Column("l1_km", "L1, with no sail", "km", ".0f"),
    Column("sunward_of_l1_km", "Sunward of L1", "km", ".0f"),
]
DISPLACED = [
    Column("radius_au", "Radius", "au", "g"),
    Column("height_au", "Height above the plane", "au", "g"),
    Column("period_days", "Period", "days", ".4f"),
    *_SAIL,
    Column("cone_deg", "Cone angle", "deg", ".4f"),
]
HALO = [
    Column("north_km", "Height", "km", ".0f"),
    Column("lightness_number", "Lightness number", "", ".6g", short="Lightness"),
    Column("period_days", "Period", "days", ".2f"),
    Column("min_distance_km", "Nearest the planet", "km", ".0f", short="Nearest"),
    Column("max_distance_km", "Farthest from it", "km", ".0f", short="Farthest"),
    Column("min_sun_earth_probe_deg", "Least angle from the Sun", "deg", ".2f", short="Least angle"),
    Column("max_sun_earth_probe_deg", "Greatest angle from the Sun", "deg", ".2f", short="Most angle"),
    Column("e_folding_days", "An error grows e-fold in", "days", ".1f", short="E-fold"),
    Column("warning_time_ratio", "Warning time, over L1's", "", ".3f", short="Warning"),
]
FIGURES = {
    "halo": [*HALO, Column("floquet_multiplier", "Floquet multiplier", "", ".2f")],
    "hohmann": HOHMANN,
    "equilibrium": EQUILIBRIUM,
    "displaced": DISPLACED,
}


def print_one(title: str, wanted: list[Column], figures: dict[str, Any]) -> None:
    known = [column for column in wanted if column.of(figures) is not None]
    print_table(title, None, [(column.title, f"{column.text(figures)} {column.unit}") for column in known])


def print_hohmann(figures: dict[str, Any]) -> None:
    print_one("For comparison, a rocket's Hohmann transfer", HOHMANN, figures)
