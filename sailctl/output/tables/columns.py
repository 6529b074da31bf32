"""The figures of a row, named once for tables, CSV files and plots."""

from collections.abc import Iterable
from typing import Any, NamedTuple


class Column(NamedTuple):
    name: str
    title: str
    unit: str
    style: str
    path: str = ""  # in the row, if it is not the name

    def of(self, row: dict[str, Any]) -> Any:
        value: Any = row
        for part in (self.path or self.name).split("/", 1):
            value = value.get(part) if isinstance(value, dict) else None
        # A failure's time and size belong to its nearest miss, and must not pass for an answer.
        is_answer = self.name not in _TRUE_OF_FAILURES and not self.path.startswith("point/")
        return None if is_answer and row.get("status") == "failed" else value

    def text(self, row: dict[str, Any]) -> str:
        value = self.of(row)
        if value is None:
            return "-"
        if isinstance(value, bool):
            return self.title.lower() * value
        return str(value).replace("T", " ") if self.unit == "TDB" else format(value, self.style)

    @property
    def header(self) -> str:
        return f"{self.title}\n{self.unit}" if self.unit else self.title

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


_TRUE_OF_FAILURES = ("status", "message", "miss_km", "method", "file", "lightness_number")
STATUS = Column("status", "Status", "", "")
MESSAGE = Column("message", "Note", "", "")
FILE = Column("file", "Mission", "", "")
METHOD = Column("method", "Method", "", "")
BEST = Column("best", "Best", "", "")
SEGMENT_COST = Column("segment_cost_days", "Cost of segments", "days", "+.4f")
DAYS = Column("transfer_days", "Time", "days", ".4f")
AREA = Column("area_m2", "Area", "m2", ".0f", "sail/area_m2")
PAYLOAD = Column("payload_kg", "Payload", "kg", ".1f", "sail/payload_kg")
ACCELERATION = Column("acceleration_mm_s2", "Acceleration", "mm/s2", ".4f", "sail/characteristic_acceleration_mm_s2")
DEPARTURE = Column("departure_date", "Departure", "TDB", "", "departure/date")
ARRIVAL = Column("arrival_date", "Arrival", "TDB", "", "arrival/date")
PHASE = Column("phase_deg", "Launch phase", "deg", ".2f")
ANGLE = Column("transfer_angle_deg", "Angle", "deg", ".2f")
MISS = Column("miss_km", "Miss", "km", ".1f", "check/miss_km")
SPEEDS = (
    Column("arrival_speed_km_s", "Arrival speed", "km/s", ".4f", "check/relative_speed_km_s"),
    Column("launch_speed_km_s", "Launch speed", "km/s", ".4f", "check/launch_speed_km_s"),
)
CLOSEST = Column("closest_km", "Closest approach", "km", ".0f", "closest_approach/distance_km")
CLOSEST_SPEED = Column("closest_speed_km_s", "Speed there", "km/s", ".3f", "closest_approach/relative_speed_km_s")

OPTIMISED = (DAYS, AREA, PAYLOAD, *SPEEDS, MISS, STATUS)
DATED = (DEPARTURE, ARRIVAL, DAYS, PHASE, ANGLE, MISS, STATUS)
SIMULATED = (
    CLOSEST,
    Column("closest_days", "When", "days", ".3f", "closest_approach/time_days"),
    CLOSEST_SPEED,
    STATUS,
)


def varied(keys: Iterable[str]) -> list[Column]:
    return [Column(key, key, "", "", f"point/{key}") for key in keys]
