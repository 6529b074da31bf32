"""The figures of a row, named once for tables, CSV files and plots."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from sailctl.mission.schema import Mission
from sailctl.output.labels import in_ascii, label_of


class Column(NamedTuple):
    name: str
    title: str
    unit: str
    style: str
    path: str = ""  # in the row, if it is not the name
    short: str = ""  # a heading for a table, if the title is too long for one

    def of(self, row: dict[str, Any]) -> Any:
        value: Any = _as_one_flight(row) if row.get("legs") or row.get("escape") else row
        path = self.path or self.name
        for part in path.split("/", 1 if path.startswith("point/") else -1):
            if isinstance(value, list):
                value = {"count": len(value)}
            value = value.get(part) if isinstance(value, dict) else None
        # A failure's time and size belong to its nearest miss, and must not pass for an answer.
        is_answer = self.name not in _TRUE_OF_FAILURES and not self.path.startswith("point/")
        return None if is_answer and row.get("status") == "failed" else value

    def text(self, row: dict[str, Any]) -> str:
        value = self.of(row)
        if value is None:
            return "-"
        if self is STATUS and row.get("outcome") not in (None, "not_found"):
            return outcome_in_words(row["outcome"])
        if isinstance(value, bool):
            return self.title.lower() if value else ""
        return str(value)[:10] if self.unit == "TDB" else _without_minus_zero(format(value, self.style))

    @property
    def header(self) -> str:
        return "\n".join(filter(None, (self.short or self.title, in_ascii(self.unit))))

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def outcome_in_words(outcome: str) -> str:
    return outcome.replace("_", " ")


def _without_minus_zero(text: str) -> str:
    return text[1:] if re.fullmatch(r"-0\.?0*", text) else text


def _as_one_flight(tour: dict[str, Any]) -> dict[str, Any]:
    if spiral := tour.get("escape"):
        return tour | {"departure": spiral["departure"], "transfer_days": tour["total_days"]}
    first, last = tour["legs"][0], tour["legs"][-1]
    check = last["check"] | {"launch_speed_km_s": first["check"]["launch_speed_km_s"]}
    ends = {"departure": first["departure"], "arrival": last["arrival"], "check": check}
    route = " ".join(each["body"] for each in tour.get("passes") or [])
    return tour | ends | {"transfer_days": tour["total_days"], "route": route or None}


_TRUE_OF_FAILURES = (
    "status", "outcome", "message", "miss_km", "miss_share", "method", "file", "lightness_number",
    "outage_start_days", "sample", "sail_factor", "outages",
)  # fmt: skip
STATUS = Column("status", "Status", "", "")
MESSAGE = Column("message", "Note", "", "")
OUTCOME = Column("outcome", "Outcome", "", "")
FILE = Column("file", "Mission", "", "")
METHOD = Column("method", "Method", "", "")
ROUTE = Column("route", "Assists", "", "")
BEST = Column("best", "Best", "", "")
SEGMENT_COST = Column("segment_cost_days", "Cost of segments", "days", "+.4f")
DAYS = Column("transfer_days", "Flight time", "days", ".4f", short="Time")
AREA = Column("area_m2", "Sail area", "m²", ".0f", "sail/area_m2", "Area")
PAYLOAD = Column("payload_kg", "Payload", "kg", ".1f", "sail/payload_kg")
ACCELERATION = Column(
    "acceleration_mm_s2",
    "Characteristic acceleration",
    "mm/s²",
    ".4f",
    "sail/characteristic_acceleration_mm_s2",
    "Accel.",
)
DEPARTURE = Column("departure_date", "Departure", "TDB", "", "departure/date")
ARRIVAL = Column("arrival_date", "Arrival", "TDB", "", "arrival/date")
PHASE = Column("phase_deg", "Launch phase", "deg", ".2f", short="Phase")
ANGLE = Column("transfer_angle_deg", "Angle", "deg", ".2f")
MISS = Column("miss_km", "Miss", "km", ".1f", "check/miss_km")
SPEEDS = (
    Column("arrival_speed_km_s", "Speed relative to the target", "km/s", ".4f", "check/relative_speed_km_s", "Arrives"),
    Column("launch_speed_km_s", "Launch speed", "km/s", ".4f", "check/launch_speed_km_s", "Launch"),
)
CLOSEST = Column("closest_km", "Closest approach", "km", ".0f", "closest_approach/distance_km", "Closest")
CLOSEST_SPEED = Column("closest_speed_km_s", "Speed there", "km/s", ".3f", "closest_approach/relative_speed_km_s")

BODY = Column("body", "Body", "", "")
TARGET = (
    BODY,
    Column("h", "H", "", ".1f"),
    DEPARTURE,
    DAYS._replace(style=".1f"),
    Column("a_au", "a", "au", ".2f", "orbit/a_au"),
    Column("e", "e", "", ".2f", "orbit/e"),
    Column("i_deg", "i", "deg", ".1f", "orbit/i_deg"),
    Column("uncertainty", "Orbit's uncertainty", "", "g", short="U"),
    ARRIVAL,
    Column("earth_distance_au", "Distance from Earth at the arrival", "au", ".3f", short="Earth"),
)
_MEAN_ORBIT = (
    Column("mean_e", "Mean eccentricity", "", ".5f", "mean_orbit/last/e", "Mean e"),
    Column("mean_a_km", "Mean semi-major axis", "km", ".1f", "mean_orbit/last/a_km", "Mean a"),
    Column("mean_i_deg", "Mean inclination", "deg", ".3f", "mean_orbit/last/i_deg", "Mean i"),
)
# The last osculating orbit, for files alone.
OSCULATING = tuple(Column(key, key, "", "", f"orbit/{key}") for key in ("e", "a_km", "i_deg", "periapsis_altitude_km"))
_ORBIT_MISS = Column("miss_share", "Miss", "", ".2%", "check/miss_share")
DATED = (DEPARTURE, ARRIVAL, DAYS, PHASE, ANGLE, MISS, STATUS)


def optimised(mission: Mission) -> list[Column]:
    size = [ACCELERATION] if mission.sail.is_free and not mission.sail.area_m2 else []
    if mission.assists:
        return [DAYS, DEPARTURE, ARRIVAL, ROUTE, AREA, PAYLOAD, STATUS]
    if mission.stops:
        return [DAYS, *size, DEPARTURE, ARRIVAL, AREA, PAYLOAD, STATUS]
    if mission.about_a_planet:
        sizes = [*size, AREA] if mission.sail.is_free else []
        return [DAYS, *sizes, Column("revolutions", "Revolutions", "", ".0f"), _ORBIT_MISS, STATUS]
    return [DAYS, *size, AREA, PAYLOAD, *SPEEDS, MISS, STATUS]


def simulated(mission: Mission) -> list[Column]:
    """List the columns of a sweep of simulations. The first and the third are the ones to plot."""
    flown = Column("flight_days", "Flight time", "days", ".3f", short="Time")
    if mission.simulation and mission.simulation.orbit:
        return [flown, *_MEAN_ORBIT, Column("shadow_fraction", "In shadow", "", ".1%", short="Shade"), STATUS]
    if not mission.arrival.placed:
        return [
            Column("final_sun_distance_au", "Final distance from the Sun", "au", ".5f", short="Ends at"),
            flown,
            STATUS,
        ]
    when = Column("closest_days", "When", "days", ".3f", "closest_approach/time_days")
    if mission.arrival.bare_radius:
        crossing = Column(
            "crossing_days", f"Time to {mission.arrival.label}", "days", ".3f", "crossing/time_days", "Crosses"
        )
        return [crossing, when, CLOSEST, CLOSEST_SPEED, STATUS]
    return [CLOSEST, when, CLOSEST_SPEED, STATUS]


def varied(keys: Iterable[str]) -> list[Column]:
    labels = {key: label_of(key) for key in keys}
    return [Column(key, label.name, label.unit, "", f"point/{key}", label.short) for key, label in labels.items()]
