"""What the commands print for people."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from sailctl.output.tables import columns
from sailctl.output.tables.baselines import print_hohmann
from sailctl.output.tables.columns import Column
from sailctl.output.tables.console import print_table, say
from sailctl.result import Check, Result, SailFigures, SimulationResult
from sailctl.studies.baselines import hohmann_figures

MOST_ROWS = 200
_MOST_OPTIMA = 5
_MODELS = {"planar": "planar: circular orbits in one plane", "ephemeris": "ephemeris: real orbits and dates"}
Line = tuple[str, Any, str]  # label, value, and the template that shows it


def print_figures(title: str, lines: Iterable[Line]) -> None:
    """Lines whose value is None are left out."""
    print_table(title, None, [(label, shown.format(value)) for label, value, shown in lines if value is not None])


def print_rows(title: str, wanted: Sequence[Column], rows: Iterable[dict[str, Any]], count: int) -> None:
    """Columns that no row fills are left out, and the reasons for failures follow the table."""
    texts, notes = [], []
    for row in islice(rows, MOST_ROWS):
        texts.append([column.text(row) for column in wanted])
        if row.get("message") and row.get("status") in ("failed", "feasible", "refused"):
            named = [f"{key}={value}" for key, value in row.get("point", {}).items()] or texts[-1][:1]
            notes.append(f"{', '.join(named)}: {row['message']}".removeprefix("-: "))
    filled = [index for index in range(len(wanted)) if any(text[index] != "-" for text in texts)]
    if not filled:
        say(f"{title}: no rows.")
        return
    print_table(
        title, [wanted[index].header for index in filled], ([text[index] for index in filled] for text in texts)
    )
    if count > MOST_ROWS:
        notes.append(f"These are the first {MOST_ROWS} of {count} rows; the CSV and JSON files have them all.")
    for note in notes:
        say(note)


def _when(date: str | None, planar: bool = False) -> str | None:
    """Circular orbits put a planet days from where it is, so a planar date needs no time of day."""
    return date and (date[:10] if planar else f"{date.replace('T', ' ')} TDB")


def _sail_lines(sail: SailFigures) -> list[Line]:
    return [
        ("Characteristic acceleration", sail.characteristic_acceleration_mm_s2, "{:.6g} mm/s2"),
        ("Sail area", sail.area_m2, "{:.0f} m2"),
        ("Sail mass", sail.sail_mass_kg, "{:.1f} kg"),
        ("Payload", sail.payload_kg, "{:.1f} kg"),
    ]


def print_check(check: Check) -> None:
    print_figures(
        f"Check, by an independent re-flight: {'FAILED' if check.faults else 'passed'}",
        [
            ("Miss", check.miss_km, "{:.3f} km"),
            ("Arrival speed", check.relative_speed_km_s * 1000, "{:.4f} m/s"),
            ("Launch speed", round(check.launch_speed_km_s or 0, 6) or None, "{:.4f} km/s"),
            ("Nearest the Sun", check.min_sun_distance_au, "{:.5f} au"),
            ("Greatest cone angle", check.max_cone_deg, "{:.2f} deg"),
            ("Fastest slew", check.max_rate_deg_day, "{:.3f} deg/day"),
            ("Hottest film", check.max_temperature_k, "{:.1f} K"),
            ("Limits that bind", ", ".join(check.binding_limits) or None, "{}"),
        ],
    )


def print_result(result: Result) -> None:
    mission, steering, search, costates = result.mission, result.steering, result.search, result.indirect
    spacing = ", spaced adaptively" if mission.steering.spacing == "adaptive" else ""
    print_figures(
        f"{mission.name}: {result.status}, by the {result.method} method",
        [
            ("Model", _MODELS[mission.model], "{}"),
            ("From", mission.departure.provenance, "{}"),
            ("To", mission.arrival.provenance, "{}"),
            ("Transfer time", result.transfer_days, "{:.4f} days"),
            ("Transfer angle", result.transfer_angle_deg, "{:.2f} deg"),
            ("Departure", _when(result.departure.date, mission.planar), "{}"),
            ("Arrival", _when(result.arrival.date, mission.planar), "{}"),
            ("Target's lead at launch", result.phase_deg, "{:.2f} deg"),
            ("Speed at arrival", result.open_orbit, "{0.speed_km_s:.3f} km/s, {0.speed_au_year:.3f} au/year"),
            (
                "Speed at infinity",
                result.open_orbit,
                "{0.speed_at_infinity_km_s:.3f} km/s, {0.speed_at_infinity_au_year:.3f} au/year",
            ),
            *_sail_lines(result.sail),
            (
                "Steering",
                "continuous" if costates else f"{len(steering.time_days) - 1} {steering.shape} segments{spacing}",
                "{}",
            ),
            ("Search", search, "{0.starts} starts; {0.reached_best} reached this optimum"),
            ("Costates from", costates and costates.start, "{}"),
            (
                "First costates (r, angle, u, v)",
                costates and " ".join(f"{x:.5f}" for x in costates.first_costates),
                "{}",
            ),
            ("Drift of the Hamiltonian", costates and costates.hamiltonian_drift, "{:.1e}"),
        ],
    )
    print_check(result.check)
    if search and search.other_optima:
        rows = [other.to_dict() for other in search.other_optima[:_MOST_OPTIMA]]
        area = [columns.AREA._replace(path="")] if mission.sail.is_free else []
        wanted = [columns.DAYS._replace(style=".1f"), columns.ANGLE, *area, columns.DEPARTURE._replace(path="")]
        for row in rows:
            row["departure_date"] = row["departure_date"] and row["departure_date"][:10]
        print_rows("Other optima (estimates, not re-flown)", [*wanted, Column("starts", "Starts", "", "d")], rows, 0)
    if mission.planar and not result.open_orbit and mission.departure.planar_radius != mission.arrival.planar_radius:
        print_hohmann(hohmann_figures(mission.departure, mission.arrival, None))
    if result.message:
        say(result.message)


def print_simulation(flown: SimulationResult) -> None:
    closest = flown.closest_approach
    print_figures(
        f"{flown.mission.name}: {flown.message}",
        [
            ("Flight time", flown.flight_days, "{:.4f} days"),
            ("Departure", _when(flown.departure.date), "{}"),
            *_sail_lines(flown.sail),
            (f"Closest to {flown.mission.arrival.label}", closest.distance_km, "{:.1f} km"),
            ("  after", closest.time_days, "{:.4f} days"),
            ("  on", _when(closest.date), "{}"),
            ("  at", closest.relative_speed_km_s, "{:.4f} km/s"),
            (f"Final distance from {flown.mission.arrival.label}", flown.final_distance_km, "{:.0f} km"),
            ("Final distance from the Sun", math.hypot(*flown.final.position_au), "{:.5f} au"),
            ("Drift from the planned arrival", flown.drift, "{0.distance_km:.0f} km, {0.speed_km_s:.4f} km/s"),
        ],
    )
