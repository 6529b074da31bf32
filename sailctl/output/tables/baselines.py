"""The columns of the classical yardsticks."""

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
    Column("turn_deg", "Turn", "deg", ".2f"),
    Column("outgoing_speed_km_s", "Speed after", "km/s", ".3f"),
    Column("outgoing_angle_deg", "Heading after", "deg", ".2f"),
    columns.STATUS,
    columns.BEST,
]


def print_hohmann(figures: dict[str, Any], title: str = "For comparison, a rocket's Hohmann transfer") -> None:
    known = [column for column in HOHMANN if column.of(figures) is not None]
    print_table(title, None, [(column.title, f"{column.text(figures)} {column.unit}") for column in known])
