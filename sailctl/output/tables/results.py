"""What the commands print for people."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from sailctl.check.tours import judge_tour
from sailctl.geometry.view import View
from sailctl.mission.schema import Mission
from sailctl.output.labels import in_ascii
from sailctl.output.series import earth_series, in_km_if_near
from sailctl.output.tables import columns
from sailctl.output.tables.baselines import print_hohmann
from sailctl.output.tables.columns import Column
from sailctl.output.tables.console import Line, print_figures, print_table, sail_lines, say, verdict_of, when
from sailctl.output.tables.events import print_events
from sailctl.output.tables.margins import margins_lines
from sailctl.output.tables.stays import halo_lines, stay_lines
from sailctl.result import (
    Check,
    Launch,
    OtherRoute,
    Pass,
    Result,
    SimulationResult,
    Tour,
)
from sailctl.result.records import Answer
from sailctl.sky.planets import PLANETS
from sailctl.studies.baselines import hohmann_figures

MOST_ROWS = 200
_MOST_OPTIMA = 5
_LINE = 80
_NO_DIRECT_FLIGHT = {
    None: "not recorded",
    "not_searched": "not searched",
    "not_finished": "not finished: its search was cut short",
    "not_found": "none found, in up to twice the time",
    "impossible": "none exists",
}
_FINAL_ORBIT = "a {0.a_au:.4f} au, q {0.q_au:.4f} au, e {0.e:.4f}, i {0.i_deg:.2f} deg"
_MODELS = {"planar": "planar: circular orbits in one plane", "ephemeris": "ephemeris: real orbits and dates"}


def print_rows(title: str, wanted: Sequence[Column], rows: Iterable[dict[str, Any]], count: int) -> None:
    """Print one table. What is the same in every row is said once beneath it, as are the reasons for failures."""
    shown = list(islice(rows, MOST_ROWS))
    texts = {column: [column.text(row) for row in shown] for column in wanted}
    if all(row.get("status") != "failed" for row in shown):
        texts.pop(columns.MISS, None)  # every one of them has passed the check
    texts = {column: cells for column, cells in texts.items() if set(cells) - {"-", ""}}
    if not texts:
        say(f"{title}: no rows.")
        return
    varied = {column.title for column in texts if column.path.startswith("point/")}
    texts = {each: cells for each, cells in texts.items() if each.path.startswith("point/") or each.title not in varied}
    leading = next(iter(texts))
    alike = {
        column: values.pop()
        for column, cells in texts.items()
        if len(values := set(cells) - {"-"}) == 1 and len(cells) - cells.count("-") > 1 and column is not leading
    }
    differing = {column: cells for column, cells in texts.items() if column not in alike}
    print_table(title, [column.header for column in differing], zip(*differing.values(), strict=True))
    if alike:
        figures = (f"{column.title.lower()} {text} {in_ascii(column.unit)}".strip() for column, text in alike.items())
        say(f"In every row: {'; '.join(figures)}.", _LINE)
    for row, first_cell in zip(shown, texts[leading], strict=True):
        if row.get("message") and row.get("status") in ("failed", "feasible", "refused"):
            named = [f"{key}={value}" for key, value in row.get("point", {}).items()] or [first_cell]
            say(f"{', '.join(named)}: {row['message']}".removeprefix("-: "))
    if count > MOST_ROWS:
        say(f"These are the first {MOST_ROWS} of {count} rows; the CSV and JSON files have them all.")


def earth_lines(view: View) -> list[Line]:
    seen = view.earth_to_report
    if not seen:
        return []
    distance, angles = in_km_if_near(earth_series(seen)[0]), seen.sun_angles_deg
    span = "{0[0]:,.0f} to {0[1]:,.0f} km" if distance.unit == "km" else "{0[0]:.5f} to {0[1]:.5f} au"
    return [
        ("Distance from Earth", (distance.values.min(), distance.values.max()), span),
        ("Sun-Earth-probe angle", (angles.min(), angles.max()), "{0[0]:.1f} to {0[1]:.1f} deg"),
    ]


def _speed_line(check: Check, mission: Mission | None) -> Line:
    """Return the table's line for the arrival speed.

    At a bare distance from the Sun there is no body, and a speed matters only if the mission limits it.
    """
    speed_km_s = check.relative_speed_km_s
    arrival = mission.arrival if mission else None
    if check.arrival_c3_km2_s2 is not None or (
        arrival and arrival.bare_radius and arrival.relative_speed_km_s.max is None
    ):
        return "", None, ""
    is_an_orbit = arrival and (arrival.bare_radius or arrival.match == "orbit")
    label = "Speed relative to that orbit" if is_an_orbit else "Speed relative to the target"
    return (label, speed_km_s, "{:.4f} km/s") if speed_km_s > 1e-2 else (label, speed_km_s * 1000, "{:.4f} m/s")


def check_lines(check: Check, mission: Mission | None = None) -> list[Line]:
    return [
        ("Miss", check.miss_km, "{:.3f} km"),
        _speed_line(check, mission),
        ("Arrival's C3", check.arrival_c3_km2_s2, "{:z.4f} km2/s2"),
        ("Launch speed", (round(check.launch_speed_km_s or 0, 3) and check.launch_speed_km_s) or None, "{:.4f} km/s"),
        ("Nearest the Sun", check.min_sun_distance_au, "{:.5f} au"),
        ("Farthest from Earth", check.max_earth_distance_au, "{:.5f} au"),
        *(
            (f"Passes {close.body.title()}", close, "{0.distance_km:,.0f} km, on {0.date:.10}")
            for close in check.close_approaches
        ),
        ("Greatest cone angle", check.max_cone_deg, "{:.2f} deg"),
        ("Fastest slew", check.max_rate_deg_day, "{:.3f} deg/day"),
        ("Hottest film", check.max_temperature_k, "{:.1f} K"),
        ("Greatest defect in the stay", check.stay_defect_km, "{:.3f} km"),
        ("Limits that bind", ", ".join(check.binding_limits) or None, "{}"),
    ]


def print_check(check: Check, mission: Mission | None = None) -> None:
    print_figures(f"Check, by an independent re-flight: {verdict_of(check)}", check_lines(check, mission))


def result_title(result: Answer) -> str:
    return f"{result.mission.name}: {result.status}, by the {result.method} method"


def _gravity(mission: Mission) -> str | None:
    j2 = f"; {mission.oblate_planet.title()}'s J2" if mission.oblate_planet else ""
    if len(mission.third_bodies) > len(PLANETS):
        return f"the Sun, all the planets and the Moon{j2}"
    return ", ".join(name.title() for name in ("sun", *mission.third_bodies)) + j2 if mission.third_bodies else None


def _launch_lines(launch: Launch | None) -> list[Line]:
    return [
        ("Launch, at periapsis", launch and when(launch.date), "{}"),
        ("  C3", launch, "{0.c3_km2_s2:z.4f} km2/s2"),
        ("  asymptote", launch, "RA {0.right_ascension_deg:.2f} deg, dec {0.declination_deg:.2f} deg"),
    ]


def result_lines(result: Result) -> list[Line]:
    mission = result.mission
    steering = result.sailing
    search = result.search
    costates = result.indirect
    orbit = result.mission_as_reached.arrival.elements if mission.arrival.match == "orbit" else None
    plane = "the Sun's equator" if orbit and orbit.plane == "sun_equator" else "the ecliptic"
    has_a_target = not (mission.arrives_anywhere or mission.arrival.bare_radius)
    spacing = ", spaced adaptively" if mission.steering.spacing == "adaptive" else ""
    off_the_line = result.hovering if result.hovering and result.hovering.sun_angle_deg else None
    return [
        ("Model", _MODELS[mission.model], "{}"),
        ("Gravity", _gravity(mission), "{}"),
        ("From", mission.departure.provenance, "{}"),
        ("To", mission.arrival.provenance, "{}"),
        ("Final orbit", result.final_orbit, _FINAL_ORBIT),
        ("Final orbit's node", orbit.node_deg if orbit and orbit.i_deg % 180 else None, f"{{:.2f}} deg, on {plane}"),
        ("  its periapsis", orbit.periapsis_deg if orbit and orbit.e else None, "{:.2f} deg from the node"),
        ("Transfer time", result.transfer_days, "{:.4f} days"),
        *margins_lines(result.margins),
        ("Transfer angle", result.transfer_angle_deg, "{:.2f} deg"),
        *_launch_lines(result.launch),
        ("Departure, at the gate" if result.launch else "Departure", when(result.departure.date, mission.planar), "{}"),
        ("Sail deployed after", result.deploy_days or None, "{:g} days"),
        ("Sail dropped", result.jettison, "at {0.distance_au:.4g} au, after {0.time_days:.2f} days"),
        ("Arrival", when(result.arrival.date, mission.planar), "{}"),
        *halo_lines(result),
        *stay_lines(result),
        ("Target's lead at launch", result.phase_deg if has_a_target else None, "{:z.2f} deg"),
        ("Arrival speed about the Sun", result.open_orbit, "{0.speed_km_s:.3f} km/s, {0.speed_au_year:.3f} au/year"),
        (
            "  and at infinity",
            result.open_orbit,
            "{0.speed_at_infinity_km_s:.3f} km/s, {0.speed_at_infinity_au_year:.3f} au/year",
        ),
        *sail_lines(result),
        ("Sail needed to stay there", result.hovering, "{0.characteristic_acceleration_mm_s2:.4g} mm/s2"),
        ("  its attitude", off_the_line, "cone {0.cone_deg:.2f} deg, clock {0.clock_deg:.1f} deg"),
        (
            "Station's angle from the Sun",
            off_the_line,
            f"{{0.sun_angle_deg:.2f}} deg, from {str(mission.arrival.body).title()}",
        ),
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
    ]


def tour_lines(tour: Tour) -> list[Line]:
    lines: list[Line] = [("Model", _MODELS[tour.mission.model], "{}"), ("Gravity", _gravity(tour.mission), "{}")]
    lines += [("Total time", tour.total_days, "{:.4f} days")]
    lines += [("Without the assists", _without_the_assists(tour), "{}"), *_launch_lines(tour.legs[0].launch)]
    for leg, stay, passed in zip(tour.legs, [*tour.stays_days, None], [*tour.pass_at_each_stop, None], strict=False):
        dates = f"{when(leg.departure.date, True)} to {when(leg.arrival.date, True)}"
        lines.append((leg.mission.name, f"{dates}, {leg.transfer_days:.2f} days", "{}"))
        if not math.isclose(leg.sail.lightness, tour.sail.lightness, rel_tol=1e-6):
            lines.append(("  with", leg.sail.characteristic_acceleration_mm_s2, "{:.6g} mm/s2"))
        at_the_stop: list[Line] = [(f"  at {leg.mission.arrival.short_label}", stay, "{:z.2f} days")]
        lines += _pass_lines(passed) if passed else stay_lines(leg, "  stay there") or at_the_stop
    lines.append(("Final orbit", tour.legs[-1].final_orbit, _FINAL_ORBIT))
    orbits = {
        place.short_label: place.provenance.rpartition(": ")[2] for place in tour.mission.places if place.provenance
    }
    if not all(stop.is_passed or leg.stay for stop, leg in zip(tour.mission.stops or [], tour.legs, strict=False)):
        lines.append(("In a stay", "edge-on, and free of the cone and slew limits", "{}"))
    return [*lines, *sail_lines(tour), *((name, orbit, "{}") for name, orbit in orbits.items())]


def _without_the_assists(tour: Tour) -> str | None:
    if not (tour.verified and tour.mission.has_assists):
        return None
    return f"{tour.direct_days:.4f} days" if tour.direct_days else _NO_DIRECT_FLIGHT[tour.direct_outcome]


def _time_of(route: OtherRoute) -> str:
    if route.outcome == "not_searched":
        return f"about {route.total_days:.0f} days on conics; not solved"
    if route.outcome:
        return "no quicker flight found" if route.outcome == "not_found" else _NO_DIRECT_FLIGHT[route.outcome]
    return f"{route.total_days:.2f} days"


def _pass_lines(passed: Pass) -> list[Line]:
    lines: list[Line] = [("  passes at", passed.relative_speed_km_s, "{:.3f} km/s")]
    if passed.altitude_km is not None:
        lines.append(("  turned by", passed, "{0.deflection_deg:.2f} deg, {0.altitude_km:,.0f} km up"))
    return lines


def print_tour(tour: Tour, from_earth: list[Line]) -> None:
    print_figures(result_title(tour), [*tour_lines(tour), *from_earth])
    check = judge_tour(tour, [leg.check for leg in tour.legs])
    print_figures("Check, by an independent re-flight of each leg: passed", check_lines(check, tour.mission))
    print_events(tour.events)
    if tour.other_routes:
        print_figures("Other routes", [(", ".join(each.assists), _time_of(each), "{}") for each in tour.other_routes])
    if tour.message:
        say(tour.message)


def print_result(result: Result, from_earth: list[Line]) -> None:
    mission, search = result.mission, result.search
    print_figures("The cruise" if result.escape else result_title(result), [*result_lines(result), *from_earth])
    print_check(result.check, mission)
    print_events(result.events)
    if search and search.other_optima:
        rows = [other.to_dict() for other in search.other_optima[:_MOST_OPTIMA]]
        area = [columns.AREA._replace(path="")] if mission.sail.is_free else []
        wanted = [columns.DAYS._replace(style=".1f"), columns.ANGLE, *area, columns.DEPARTURE._replace(path="")]
        print_rows("Other optima (estimates, not re-flown)", [*wanted, Column("starts", "Starts", "", "d")], rows, 0)
    if mission.planar and not result.open_orbit and mission.departure.planar_radius != mission.arrival.planar_radius:
        print_hohmann(hohmann_figures(mission.departure, mission.arrival, None))
    if result.message:
        say(result.message)


def print_simulation(flown: SimulationResult, from_earth: list[Line]) -> None:
    closest = flown.closest_approach
    crossing = flown.crossing
    target = flown.mission.arrival.label
    meeting: list[Line] = []
    if crossing:
        meeting = [
            (f"Crosses {target} after", crossing.time_days, "{:.4f} days"),
            ("  on", when(crossing.date), "{}"),
            ("  at", crossing.speed_km_s, "{:.4f} km/s about the Sun"),
        ]
    elif closest:
        meeting = [
            (f"Closest to {target}", closest.distance_km, "{:.1f} km"),
            ("  after", closest.time_days, "{:.4f} days"),
            ("  on", when(closest.date), "{}"),
            ("  at", closest.relative_speed_km_s, "{:.4f} km/s relative to it"),
            (f"Final distance from {target}", flown.final_distance_km, "{:.0f} km"),
        ]
    print_figures(
        f"{flown.mission.name}: {flown.message}",
        [
            ("Flight time", flown.flight_days, "{:.4f} days"),
            ("Departure", when(flown.departure.date), "{}"),
            *sail_lines(flown),
            *meeting,
            ("Final distance from the Sun", math.hypot(*flown.final.position_au), "{:.5f} au"),
            *from_earth,
            ("Drift from the planned arrival", flown.drift, "{0.distance_km:.0f} km, {0.speed_km_s:.4f} km/s"),
        ],
    )
