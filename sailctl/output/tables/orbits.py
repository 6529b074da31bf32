"""The figures of a flight about a planet. Mean elements lead, since the osculating ones swing in every revolution."""

import math

from sailctl.mission.blocks.planet_orbits import TargetOrbit
from sailctl.mission.schema import Mission
from sailctl.output.tables.console import Line, print_figures, print_table, sail_lines, say, when
from sailctl.physics.constants import DAY_S
from sailctl.result import MeanOrbit, OrbitCheck, OrbitTransfer, PlanetOrbit, SimulationResult
from sailctl.sky.centres import CENTRES

_ELEMENTS = {
    "a_km": ("Semi-major axis (km)", ".2f"),
    "periapsis_altitude_km": ("Periapsis height (km)", ".1f"),
    "apoapsis_altitude_km": ("Apoapsis height (km)", ".1f"),
    "e": ("Eccentricity", ".5f"),
    "i_deg": ("Inclination (deg)", ".3f"),
    "node_deg": ("Node (deg)", ".3f"),
    "local_time_h": ("Node's local time (h)", ".2f"),
    "sun_angle_deg": ("Sun above the plane (deg)", ".2f"),
}


def _change(means: MeanOrbit, key: str, sun_turn_deg: float) -> float | None:
    """Angles and times of day are counted through whole turns."""
    first, last = getattr(means.first, key), getattr(means.last, key)
    if first is None or last is None:
        return None
    if key == "local_time_h":
        roughly_h = (means.node_turn_deg - sun_turn_deg) * 24 / 360
        return roughly_h + math.remainder(last - first - roughly_h, 24)
    return means.node_turn_deg if key == "node_deg" else last - first


def _sun_turn_deg(mission: Mission, days: float) -> float:
    return math.degrees(CENTRES[str(mission.departure.body)].sun_rate_rad_s * days * DAY_S)


def print_elements(title: str, means: MeanOrbit, osculating: PlanetOrbit | None, sun_turn_deg: float) -> None:
    def text(value: float | None, style: str) -> str:
        return "-" if value is None else format(value, style)

    rows = []
    for key, (label, style) in _ELEMENTS.items():
        row = [label, *(text(getattr(orbit, key), f"z{style}") for orbit in (means.first, means.last))]
        row.append(text(_change(means, key, sun_turn_deg), f"+z{style}"))
        rows.append([*row, text(getattr(osculating, key), f"z{style}")] if osculating else row)
    headers = ["", "Mean\nfirst", "Mean\nlast", "Mean\nchange", "Osculating\nlast"]
    print_table(title, headers[: len(rows[0])], rows)


def _flight_lines(flown: SimulationResult | OrbitCheck) -> list[Line]:
    return [
        ("Miss of the target orbit", flown.miss_share, "{:.3%} of the change asked"),
        ("Least height", flown.min_altitude_km, "{:.1f} km"),
        ("Sunlight lost in shadow", flown.shadow_fraction, "{:.2%}"),
        ("Fastest slew", flown.max_rate_deg_day and flown.max_rate_deg_day / DAY_S, "{:.3g} deg/s"),
    ]


def print_orbit_flight(flown: SimulationResult) -> None:
    assert flown.mean_orbit
    came_down = flown.status in ("reentered", "impact")
    print_elements(
        f"{flown.mission.name}: {flown.message}",
        flown.mean_orbit,
        None if came_down else flown.orbit,
        _sun_turn_deg(flown.mission, flown.flight_days),
    )
    times = [("Flight time", flown.flight_days, "{:.4f} days"), ("Departure", when(flown.departure.date), "{}")]
    print_figures(
        "The flight", [*times, ("End", when(flown.final.date), "{}"), *sail_lines(flown.sail), *_flight_lines(flown)]
    )


def _described(orbit: TargetOrbit | None) -> str | None:
    if not (orbit and orbit.by_elements):
        return "the orbit of the given state or TLE"
    return ", ".join(
        f"{key} {value if isinstance(value, str) else f'{value:g}'}" for key, value in orbit if value is not None
    )


def transfer_lines(transfer: OrbitTransfer) -> list[Line]:
    return [
        ("Transfer time", transfer.transfer_days, "{:.4f} days"),
        ("Revolutions", transfer.revolutions, "{:.1f}"),
        ("Departure", when(transfer.departure.date), "{}"),
        ("Arrival", when(transfer.arrival.date), "{}"),
        ("Target, osculating", _described(transfer.mission.arrival.orbit), "{}"),
        *sail_lines(transfer.sail),
        ("Steering", len(transfer.steering.time_days or ()), "the weights law, in {} rows"),
    ]


def orbit_check_lines(check: OrbitCheck) -> list[Line]:
    return [*_flight_lines(check), ("Limits that bind", ", ".join(check.binding_limits) or None, "{}")]


def print_orbit_check(check: OrbitCheck) -> None:
    verdict = "FAILED" if check.faults else "passed"
    print_figures(f"Check, by an independent re-flight: {verdict}", orbit_check_lines(check))


def print_orbit_transfer(title: str, transfer: OrbitTransfer) -> None:
    print_elements(title, transfer.mean_orbit, transfer.orbit, _sun_turn_deg(transfer.mission, transfer.transfer_days))
    print_figures("The flight", transfer_lines(transfer))
    print_orbit_check(transfer.check)
    if transfer.message:
        say(transfer.message)
