"""The figures of a flight about a planet. Mean elements lead, since the osculating ones swing in every revolution."""

import math

from sailctl.mission.blocks.fields import Range
from sailctl.mission.blocks.planet_orbits import TargetOrbit
from sailctl.mission.schema import Mission
from sailctl.output.tables.console import Line, print_figures, print_table, sail_lines, say, verdict_of, when
from sailctl.output.tables.events import print_events
from sailctl.physics.constants import DAY_S
from sailctl.result import MeanOrbit, OrbitCheck, OrbitTransfer, PlanetOrbit, Result, SimulationResult
from sailctl.sky.centres import CENTRES

_ROUND_E = 0.01  # on a rounder orbit the periapsis wanders, and is shown only if it was asked for
_ELEMENTS = {
    "a_km": ("Semi-major axis (km)", ".2f"),
    "periapsis_altitude_km": ("Periapsis height (km)", ".1f"),
    "apoapsis_altitude_km": ("Apoapsis height (km)", ".1f"),
    "e": ("Eccentricity", ".5f"),
    "i_deg": ("Inclination (deg)", ".3f"),
    "node_deg": ("Node (deg)", ".3f"),
    "periapsis_deg": ("Periapsis (deg)", ".3f"),
    "local_time_h": ("Node's local time (h)", ".2f"),
    "sun_angle_deg": ("Sun above the plane (deg)", ".2f"),
}


def _change(means: MeanOrbit, key: str, sun_turn_deg: float) -> float | None:
    """Return the change of one mean element.

    The node and its time of day are counted through whole turns, and the periapsis the short way round.
    """
    first, last = getattr(means.first, key), getattr(means.last, key)
    if first is None or last is None:
        return None
    if key == "local_time_h":
        roughly_h = (means.node_turn_deg - sun_turn_deg) * 24 / 360
        return roughly_h + math.remainder(last - first - roughly_h, 24)
    if key == "periapsis_deg":
        return math.remainder(last - first, 360)
    return means.node_turn_deg if key == "node_deg" else last - first


def _sun_turn_deg(mission: Mission, days: float) -> float:
    return math.degrees(CENTRES[str(mission.departure.body)].sun_rate_rad_s * days * DAY_S)


def print_elements(title: str, mission: Mission, days: float, means: MeanOrbit, osculating: PlanetOrbit | None) -> None:
    sun_turn_deg = _sun_turn_deg(mission, days)
    target = mission.arrival.orbit
    has_a_periapsis = max(means.first.e or 0, means.last.e or 0) > _ROUND_E or (
        target and target.holds("periapsis_deg")
    )

    def text(value: float | None, style: str) -> str:
        return "-" if value is None else format(value, style)

    rows = []
    for key, (label, style) in _ELEMENTS.items():
        if key == "periapsis_deg" and not has_a_periapsis:
            continue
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
        flown.mission,
        flown.flight_days,
        flown.mean_orbit,
        None if came_down else flown.orbit,
    )
    times = [("Flight time", flown.flight_days, "{:.4f} days"), ("Departure", when(flown.departure.date), "{}")]
    print_figures(
        "The flight", [*times, ("End", when(flown.final.date), "{}"), *sail_lines(flown), *_flight_lines(flown)]
    )


def _described(value: float | Range | str) -> str:
    if not isinstance(value, Range):
        return value if isinstance(value, str) else f"{value:.10g}"
    if value.min is None or value.max is None:
        return f"at most {value.max:.10g}" if value.min is None else f"at least {value.min:.10g}"
    return f"{value.min:.10g} to {value.max:.10g}"


def _target_lines(orbit: TargetOrbit | None) -> list[Line]:
    if not orbit or not orbit.asked:
        return [("Target", "escape" if orbit and orbit.escape else "the orbit of the given state or TLE", "{}")]
    size = "the periapsis" if orbit.altitude_is_the_periapsis else "the semi-major axis"
    styles = {"altitude_km": f"{{}}, of {size}"}
    elements = [(f"  {key}", _described(getattr(orbit, key)), styles.get(key, "{}")) for key in orbit.asked]
    return [("Target", "mean elements" if orbit.mean else "osculating elements", "{}"), *elements]


def print_spiral(title: str, result: Result, from_earth: list[Line]) -> None:
    """Print the whole of a flight that spirals out, and its first part."""
    spiral = result.escape
    assert spiral
    print_figures(title, [*whole_flight_lines(result), *from_earth])
    print_elements("The spiral", spiral.mission, spiral.transfer_days, spiral.mean_orbit, spiral.orbit)
    lines = orbit_check_lines(spiral.check)
    print_figures(f"Check of the spiral, by an independent re-flight: {verdict_of(spiral.check)}", lines)


def whole_flight_lines(result: Result) -> list[Line]:
    spiral = result.escape
    assert spiral
    return [
        ("Total time", result.total_days, "{:.4f} days"),
        ("  the spiral", spiral, "{0.transfer_days:.4f} days, {0.revolutions:.1f} revolutions"),
        ("  the cruise", result.transfer_days, "{:.4f} days"),
        ("Departure", when(spiral.departure.date), "{}"),
        ("Hand-over", when(spiral.arrival.date), "{}"),
        ("Arrival", when(result.arrival.date), "{}"),
    ]


def transfer_lines(transfer: OrbitTransfer) -> list[Line]:
    return [
        ("Transfer time", transfer.transfer_days, "{:.4f} days"),
        ("Revolutions", transfer.revolutions, "{:.1f}"),
        ("Departure", when(transfer.departure.date), "{}"),
        ("Arrival", when(transfer.arrival.date), "{}"),
        *_target_lines(transfer.mission.arrival.orbit),
        *sail_lines(transfer),
        ("Steering", len(transfer.steering.time_days or ()), "the weights law, in {} rows"),
    ]


def orbit_check_lines(check: OrbitCheck) -> list[Line]:
    trim = ("Sail trimmed, to keep in phase", check.sail_trim or None, "{:+.4%}")
    return [*_flight_lines(check), trim, ("Limits that bind", ", ".join(check.binding_limits) or None, "{}")]


def print_orbit_check(check: OrbitCheck) -> None:
    print_figures(f"Check, by an independent re-flight: {verdict_of(check)}", orbit_check_lines(check))


def print_orbit_transfer(title: str, transfer: OrbitTransfer) -> None:
    print_elements(title, transfer.mission, transfer.transfer_days, transfer.mean_orbit, transfer.orbit)
    print_figures("The flight", transfer_lines(transfer))
    print_orbit_check(transfer.check)
    print_events(transfer.events)
    if transfer.message:
        say(transfer.message)
