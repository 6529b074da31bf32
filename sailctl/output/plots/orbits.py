"""Plots of a flight about a planet."""

import math
from typing import Any

import numpy as np

from sailctl.mission.blocks.planet_orbits import ELEMENT_KEYS
from sailctl.mission.blocks.simulation import Law
from sailctl.notices import failure_title
from sailctl.output.plots.canvas import ORBITS, ORIGIN, SAIL, TARGET, Canvas, legend_below
from sailctl.output.plots.histories import LOGARITHMIC, TIME
from sailctl.output.series import orbit_sunlight_series
from sailctl.physics.constants import DAY_S
from sailctl.simulation.orbiting.flight import OrbitFlight
from sailctl.simulation.orbiting.stepping import ANGLE

_TIGHT = 1.5  # a flight whose distance varies by less than this is drawn by its height, or its revolutions would merge
_REVOLUTIONS_DRAWN = 6
_FEW_MEANS = 30  # are marked as points too
_PALE = 0.7  # the share of white in an osculating element's colour
_WHOLE_TURN = {"local_time_h": 24, "node_deg": 360, "periapsis_deg": 360}
_WEIGHTS = ("ln p (size)", "f (shape)", "g (shape)", "h (plane)", "k (plane)")


def _pale(colour: str) -> np.ndarray:
    from matplotlib.colors import to_rgb

    return _PALE + (1 - _PALE) * np.array(to_rgb(colour))


def _aimed_at(flight: OrbitFlight, key: str) -> list[float]:
    """Return the value that the target gives this element, or the ends of its range."""
    target = flight.record.mission.arrival.orbit
    if not target:
        return []
    span = set(target.span(key)) if key in ELEMENT_KEYS else set()
    if key == ("periapsis_altitude_km" if target.altitude_is_the_periapsis else "a_km"):
        span |= {km + (key == "a_km") * flight.around.planet.radius_km for km in target.span("altitude_km")}
    return sorted(value % _WHOLE_TURN.get(key, math.inf) for value in span if math.isfinite(value))


def _draw_history(axes: Any, flight: OrbitFlight, key: str, colour: str, name: str = "") -> None:
    """Draw one element against time. The mean of each revolution is a line, and the swing within it is a pale band."""
    osculating = {"color": _pale(colour), "linewidth": 0.8, "zorder": 1, "label": f"Osculating {name}".strip()}
    marker = "o" if len(flight.revolutions.seconds) < _FEW_MEANS else ""
    mean = {"color": colour, "linewidth": 1.4, "marker": marker, "markersize": 3, "label": f"Mean {name}".strip()}
    for seconds, values, style in (
        (flight.revolutions.seconds, flight.mean_elements[key], mean),
        (flight.track.times, flight.elements[key], osculating),
    ):
        if key.endswith("_km"):  # at an escape the size runs off to infinity, and in a last fall the periapsis sinks
            values = np.where((values > 0) & (values < LOGARITHMIC * flight.track.radii.max()), values, np.nan)
        if key in _WHOLE_TURN:  # with a gap where it comes round, so that no line is drawn across the plot there
            values = np.where(np.abs(np.diff(values, prepend=values[0])) > _WHOLE_TURN[key] / 2, np.nan, values)
        axes.plot(seconds / DAY_S, values, **style)
    for value in _aimed_at(flight, key):
        axes.axhline(value, color=SAIL, linestyle="--", linewidth=0.8, label="Target")
    axes.set_xlim(0, flight.record.flight_days)


def _widen_if_it_grows(axes: Any, first_km: float) -> None:
    if axes.dataLim.y1 > LOGARITHMIC * first_km:
        from matplotlib.ticker import LogLocator

        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], first_km / LOGARITHMIC))
        axes.yaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:,.0f}", minor_formatter="")


def _plot_stack(canvas: Canvas, flight: OrbitFlight, title: str, name: str, labels: dict[str, str]) -> None:
    with canvas.plot(name, title, len(labels), (6.4, 1.6 + 1.8 * len(labels)), footer=0.3) as panels:
        for panel, (key, label) in zip(panels, labels.items(), strict=True):
            _draw_history(panel, flight, key, ORIGIN)
            panel.set_ylabel(label)
            if key == "a_km":
                _widen_if_it_grows(panel, flight.elements[key][0])
        panel.figure.subplots_adjust(left=0.18)
        panel.set_xlabel(TIME)
        legend_below(list(panels))


def _plot_spiral(canvas: Canvas, flight: OrbitFlight, title: str, name: str) -> None:
    """Draw the spiral in polar coordinates.

    The orbit's plane is laid flat, so that its drift hides nothing. The planet and the distances are to scale.
    """
    angles = flight.records[:, ANGLE]
    radii = flight.track.radii
    radius_km = flight.around.planet.radius_km
    with canvas.plot(name, title, size=(6.0, 6.4), projection="polar") as axes:
        planet = np.linspace(0, 2 * np.pi, 100), np.full(100, radius_km)
        axes.fill(*planet, color=ORIGIN, label=flight.around.name.title())
        axes.plot(angles, radii, color=SAIL, linewidth=0.35, label="Distance from the centre (km)")
        axes.plot(angles[-1], radii[-1], "o", color=TARGET, label="End", clip_on=False)
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.locator_params(axis="y", nbins=5)
        axes.set(rlabel_position=np.degrees(angles[radii.argmax()]) + 180, axisbelow=False)
        axes.set_xlabel("Angle travelled in the orbit's plane")
        for label in axes.get_yticklabels():
            label.set(fontsize=8, bbox={"facecolor": "white", "edgecolor": "none", "pad": 1})
        legend_below(axes, 3)


def _plot_some_revolutions(canvas: Canvas, flight: OrbitFlight, title: str, name: str) -> None:
    from matplotlib import colormaps

    revolutions, angles = np.divmod(np.degrees(flight.records[:, ANGLE]), 360)
    heights = flight.track.radii - flight.around.planet.radius_km
    chosen = np.unique(np.linspace(0, max(revolutions[-1] - 1, 0), _REVOLUTIONS_DRAWN).round())
    with canvas.plot(name, title, size=(6.4, 4.8)) as axes:
        for revolution, colour in zip(chosen, colormaps["viridis"](np.linspace(0.88, 0, len(chosen))), strict=True):
            if len(on := np.flatnonzero(revolutions == revolution)):
                label = f"Day {flight.track.times[on[0]] / DAY_S:.1f}"
                axes.plot(angles[on], heights[on], color=colour, linewidth=1.2, label=label)
        axes.set(xlim=(0, 360), xticks=range(0, 361, 45), ylabel="Height (km)")
        axes.set_xlabel("Angle travelled round the orbit, in one revolution (deg)")
        legend_below(axes, 3)


def _plot_weights(canvas: Canvas, flight: OrbitFlight, title: str, name: str, law: Law) -> None:
    weights = np.array(law.weights)
    with canvas.plot(name, title, footer=0.3) as axes:
        for values, label, colour in zip(weights.T / np.linalg.norm(weights, axis=1), _WEIGHTS, ORBITS, strict=True):
            axes.plot(law.time_days, values, color=colour, label=label)
        axes.set(xlabel=TIME, ylabel="Weight, as a share of all five", xlim=(0, flight.record.flight_days))
        legend_below(axes, 5)


def _plot_temperature(canvas: Canvas, flight: OrbitFlight, title: str, name: str) -> None:
    """Draw the film's temperature as a band, with the greatest of each revolution as a line."""
    if not (temperature := next((each for each in orbit_sunlight_series(flight) if each.stem == "temperature"), None)):
        return
    days = flight.track.times / DAY_S
    firsts = np.flatnonzero(np.diff(flight.records[:, ANGLE] // math.tau, prepend=-1))
    with canvas.plot(name, title, footer=0.3) as axes:
        axes.plot(days, temperature.values, color=_pale(ORIGIN), linewidth=0.8, label="Round the orbit")
        hottest = np.maximum.reduceat(temperature.values, firsts)
        axes.stairs(
            hottest,
            np.append(days[firsts], days[-1]),
            baseline=None,
            color=ORIGIN,
            linewidth=1.4,
            zorder=3,
            label="Greatest in each revolution",
        )
        axes.set(xlabel=TIME, ylabel=temperature.label, xlim=(0, days[-1]))
        legend_below(axes)


def plot_orbit(canvas: Canvas, flight: OrbitFlight, is_a_failure: bool, prefix: str = "") -> None:
    """Draw the figures of a flight about a planet. Their names begin with `prefix`."""
    name = flight.record.mission.name
    title = failure_title(name) if is_a_failure else f"{name}: {flight.record.flight_days:.2f} days"
    with canvas.plot(f"{prefix}heights", title, size=(6.4, 4.4), footer=0.5) as axes:
        _draw_history(axes, flight, "apoapsis_altitude_km", TARGET, "apoapsis")
        _draw_history(axes, flight, "periapsis_altitude_km", ORIGIN, "periapsis")
        _widen_if_it_grows(axes, flight.elements["periapsis_altitude_km"][0])
        axes.set(xlabel=TIME, ylabel="Height (km)")
        axes.figure.subplots_adjust(left=0.18)
        legend_below(axes, 3 if "Target" in axes.get_legend_handles_labels()[1] else 2)
    shape = {"a_km": "Semi-major axis (km)", "e": "Eccentricity", "i_deg": "Inclination (deg)"}
    target = flight.record.mission.arrival.orbit
    angles = {"node_deg": "Node (deg)", "periapsis_deg": "Periapsis (deg)"}
    asked = {key: label for key, label in angles.items() if target and target.holds(key)}
    _plot_stack(canvas, flight, title, f"{prefix}elements", shape | asked)
    sun = {"local_time_h": "Node's local time (h)", "sun_angle_deg": "Sun above the plane (deg)"}
    _plot_stack(canvas, flight, title, f"{prefix}sun", sun)
    radii = flight.track.radii
    simulation = flight.record.mission.simulation
    plot_path = _plot_spiral if radii.max() > _TIGHT * radii.min() else _plot_some_revolutions
    plot_path(canvas, flight, title, f"{prefix}spiral")
    _plot_temperature(canvas, flight, title, f"{prefix}temperature")
    if simulation and simulation.steering.weights:
        _plot_weights(canvas, flight, title, f"{prefix}weights", simulation.steering)
