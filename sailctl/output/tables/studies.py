"""The columns of each kind of study, for the terminal, a CSV file and a notebook."""

from collections.abc import Sequence

from sailctl.output.tables import baselines, columns
from sailctl.output.tables.columns import Column
from sailctl.result import Row, Study
from sailctl.result.porkchop import NEEDED, quickest_for_each_date

_SIDE_BY_SIDE = (columns.METHOD, columns.DAYS, columns.SEGMENT_COST, columns.AREA, columns.ANGLE)
_SUMMARY = (columns.FILE, columns.METHOD, columns.DAYS, columns.AREA, columns.DEPARTURE)
_FIXED_COLUMNS: dict[str, Sequence[Column]] = {
    "targets": columns.TARGET,
    "tours": (
        Column("rank", "Tour", "", "d"),
        columns.DEPARTURE,
        columns.ARRIVAL,
        columns.DAYS._replace(style=".2f"),
        Column("bodies", "Bodies", "", ""),
    ),
    "margins": (
        Column("outage_start_days", "Outage begins", "day", "g"),
        Column("delay_days", "Delay", "days", "+.2f"),
        columns.ARRIVAL,
        columns.STATUS,
    ),
    "samples": (
        Column("sample", "Sample", "", "d"),
        Column("delay_days", "Delay", "days", "+.2f"),
        Column("sail_factor", "Sail factor", "", ".4f"),
        Column("outages", "Outages", "", "d", "outages/count"),
        columns.STATUS,
    ),
    "stationkeeping": (
        Column("sample", "Sample", "", "d"),
        Column("lost_after_days", "Lost after", "days", ".0f"),
        Column("offset_km", "Greatest offset", "km", ".0f"),
        Column("cone_deg", "Greatest cone", "deg", ".2f"),
        Column("min_sun_earth_probe_deg", "Least angle from the Sun", "deg", ".2f"),
        Column("sail_factor", "Sail factor", "", ".4f"),
        Column("outage_start_days", "Safe mode begins", "day", "g"),
    ),
    "halo": baselines.HALO,
    "spiral": baselines.SPIRAL,
    "flyby": baselines.FLYBY,
    "methods": (*_SIDE_BY_SIDE, columns.MISS, columns.STATUS),
    "summary": (*_SUMMARY, columns.MISS, columns.STATUS),
    "porkchop": (
        columns.DEPARTURE,
        columns.DAYS._replace(style="g"),
        columns.ACCELERATION._replace(path=NEEDED, style=".3f"),
        Column("estimate", "Estimate", "", ""),
    ),
}


def columns_of(study: Study) -> Sequence[Column]:
    if study.kind in _FIXED_COLUMNS:
        return _FIXED_COLUMNS[study.kind]
    mission = study.mission
    varied = list(study.rows[0].get("point", {})) if study.rows else []
    if study.kind == "dates" and not varied:
        return columns.DATED
    if mission is None:
        return [*columns.varied(varied), columns.STATUS]
    if study.kind != "dates":
        return [*columns.varied(varied), *(columns.simulated if mission.simulation else columns.optimised)(mission)]
    leaves = columns.DEPARTURE
    sizes = []
    if varied == ["departure.date"]:  # a point that failed has no departure of its own to show
        leaves = leaves._replace(path="point/departure.date")
    if mission.sail.is_free:
        sizes = [columns.AREA if mission.sail.area_m2 else columns.ACCELERATION]
    if mission.about_a_planet:
        return [leaves, columns.ARRIVAL, *columns.optimised(mission), columns.BEST]
    return [leaves, *columns.DATED[1:], *sizes, columns.BEST]


def file_columns_of(study: Study) -> Sequence[Column]:
    """List the columns of a study's CSV file, which has room for more than a table has."""
    orbiting = study.kind == "sweep" and study.mission and study.mission.about_a_planet
    return [*columns_of(study), *(columns.OSCULATING if orbiting else ()), columns.MESSAGE, columns.OUTCOME]


def rows_to_show(study: Study) -> Sequence[Row]:
    """Return the rows of a study's table. A porkchop has too many cells for a table, and a tour too many names."""
    if study.kind == "tours":
        return [row | {"bodies": len(row["bodies"])} for row in study.rows]
    if study.kind != "porkchop":
        return study.rows
    return [row | {"estimate": None} for row in quickest_for_each_date(study.rows, study.heading["sail_mm_s2"])]
