"""Plots of one flight."""

from itertools import cycle
from typing import Any

import numpy as np

from sailctl.geometry.view import View
from sailctl.mission.blocks.ends import End
from sailctl.output.plots.canvas import (
    EXTRA,
    ORBITS,
    ORIGIN,
    SAIL,
    SUN,
    TARGET,
    Canvas,
    draw_sun,
    legend_below,
    styled_figure,
)
from sailctl.output.plots.halos import plot_flight_by_a_point
from sailctl.output.plots.histories import TIME, against_time, plot_approach, plot_steering, plot_temperature
from sailctl.output.plots.marks import Path, round_times, tick_dates
from sailctl.output.plots.rotating import plot_rotating
from sailctl.output.plots.tours import draw_legs
from sailctl.output.series import earth_series, element_series, in_km_if_near, polar_series
from sailctl.physics.track import Track
from sailctl.result import Costates
from sailctl.sky.bodies import outline

SQUARE = (6.0, 6.4)
_SAIL_SIZE = 0.05  # of the picture's reach from the Sun
_SAIL_SPACING = 4.0  # in sail sizes: a symbol reaches 1.2 of them
_LOST_LOOPS = 4.0  # a flight that goes this many times as far as it began gets a second panel
_FLAT = 0.3  # a flight lower than this share of its width is stretched in perspective
_DROP_LINES = 80
_ROOM_FOR_DATES = 0.09  # of the picture, on each side
_DATES_IN_DEPTH = 6  # in perspective, where they cannot be kept apart


def draw_orbits(axes: Any, view: View, plane: tuple[int, int] = (0, 1)) -> None:
    draw_sun(axes, "".join("xyz"[index] for index in plane))
    if view.stays:  # the colours are for the legs
        for count, (_, state) in enumerate(view.orbits):
            axes.plot(*outline(state)[:, plane].T, color="#c8c8c8", linewidth=0.6, label=None if count else "Orbits")
        return
    for (end, state), colour in zip(view.orbits, cycle(ORBITS), strict=False):
        axes.plot(*outline(state)[:, plane].T, color=colour, linewidth=0.9, linestyle="--", label=_named(view, end))


def _named(view: View, end: End) -> str:
    """Return the legend's name for an end's orbit.

    An end with no name of its own is known by its part in the flight.
    """
    if end.state or (end.elements and not end.elements.name):
        return "First orbit" if end is view.mission.departure else "Last orbit"
    return f"Orbit: {end.short_label}"


def _draw_transfer(axes: Any, view: View, plane: tuple[int, int], extent: float | None = None) -> None:
    """Draw the flight, projected on one plane. With an `extent`, only what lies that near the Sun is shown."""
    path = view.track.thinned()
    end = view.track.times[-1]
    draw_orbits(axes, view, plane)
    if view.stays:
        draw_legs(axes, view, path_of(view, plane))
    else:
        axes.plot(*path.states[:, plane].T, color=SAIL, linewidth=1.3, label="Trajectory")
    axes.plot(*path.states[0, plane], "o", color=ORIGIN, label="Departure", zorder=4)
    if view.hand_over:
        axes.plot(*view.legs[1].states[0, plane], "s", color=ORIGIN, fillstyle="none", label="Hand-over", zorder=4)
    if view.meets_a_body and not view.stays:
        axes.plot(*view.scene.target(0)[list(plane)], "o", color=TARGET, fillstyle="none", label="Target at departure")
    arrival = view.scene.target(end) if view.meets_a_body else path.states[-1]
    axes.plot(
        *arrival[list(plane)], "o", color=TARGET, label="Target at the end" if view.meets_a_body else "End", zorder=4
    )
    if extent:
        axes.set_aspect("equal", adjustable="box")
        axes.set(xlim=(-extent, extent), ylim=(-extent, extent))
    if plane == (0, 1) and not view.stays:  # they would hide a tour's names
        _draw_sails(axes, path, _SAIL_SIZE * (extent or np.abs(path.states[:, :2]).max()), view)


def sail_places(path: Track, size: float) -> np.ndarray:
    """Choose the samples at which to draw the sail, clear of each other, the Sun and the ends.

    Each is drawn to reach `size` to either side.
    """
    places = path.states[:, :2]
    taken, chosen = [np.zeros(2), places[0], places[-1]], []
    for index, place in enumerate(places):
        if np.linalg.norm(np.array(taken) - place, axis=1).min() > _SAIL_SPACING * size:
            taken.append(place)
            chosen.append(index)
    return np.array(chosen, dtype=int)


def _draw_sails(axes: Any, path: Track, size: float, view: View) -> None:
    times = path.times[sail_places(path, size)]
    times = times[(view.hand_over <= times) & view.has_sail(times)]
    if not len(times):
        return
    marks = path.at(times)
    places = marks.states[:, :2]
    normals = view.normals(marks)[:, :2] * size
    across = normals[:, ::-1] * (-1, 1)
    for first, last, width, label in (
        (places - across, places + across, 2.2, "Sail"),
        (places, places + 1.2 * normals, 0.8, "Sail normal"),
    ):
        strokes = np.stack([first, last, first * np.nan], axis=1).reshape(-1, 2)
        axes.plot(*strokes.T, color=EXTRA, linewidth=width, label=label, zorder=3)


def _inner_extent(view: View) -> float | None:
    """Return how far from the Sun the loops go, if they are lost in a picture of the whole flight."""
    radii = view.track.radii
    loops = view.farthest_loop_au
    return 1.2 * loops if radii.max() > _LOST_LOOPS * min(loops, radii[0]) and radii.max() > 2 * loops else None


def _footer(view: View) -> float:
    return 0.1 + 0.2 * (3 + len(view.stays) // 3)  # a tour has more legs to name


def path_of(view: View, parts: tuple[int, ...]) -> Path:
    return lambda times: view.track.at(times).states[:, parts]


def _plot_transfer(canvas: Canvas, view: View) -> None:
    path = path_of(view, (0, 1))
    times = view.track.thinned().times
    if not (extent := _inner_extent(view)):
        with canvas.plot("transfer", view.title, size=SQUARE, footer=_footer(view)) as axes:
            _draw_transfer(axes, view, (0, 1))
            axes.margins(_ROOM_FOR_DATES)
            tick_dates(axes, path, times, view.departure_jd)
            legend_below(axes, 3)
        return
    with canvas.plot("transfer", view.title, size=(9.6, 5.6), columns=2, footer=0.5) as (whole, inner):
        for axes, shown in ((whole, 1.08 * view.track.radii.max()), (inner, extent)):
            _draw_transfer(axes, view, (0, 1), shown)
            tick_dates(axes, path, times, view.departure_jd)
        whole.set_title("The whole flight")
        inner.set_title("Near the Sun")
        legend_below(inner, 5)


def _plot_perspective(canvas: Canvas, view: View, path: Track) -> None:
    """Draw the flight in perspective, with lines dropped to the ecliptic, since a line alone has no depth."""
    with styled_figure(view.title, size=(6.4, 5.8), projection="3d") as (figure, axes):
        positions = path.states[:, :3]
        extent = 1.05 * path.radii.max()
        for (end, state), colour in zip(view.orbits[:2], cycle(ORBITS), strict=False):
            orbit = outline(state)
            orbit[np.abs(orbit).max(axis=1) > 1.3 * extent] = np.nan
            axes.plot(*orbit.T, color=colour, linewidth=0.9, linestyle="--", label=_named(view, end))
        tops = positions[:: 1 + len(positions) // _DROP_LINES]
        drops = np.stack([tops, tops * (1, 1, 0), tops * np.nan], axis=1).reshape(-1, 3)
        axes.plot(*drops.T, color="#b0b0b0", linewidth=0.6, label="Height above the ecliptic")
        if view.stays:
            draw_legs(axes, view, path_of(view, (0, 1, 2)), named=False)
        else:
            axes.plot(*positions.T, color=SAIL, linewidth=1.3, label="Trajectory")
        for place, colour, label in (
            (0 * tops[0], SUN, "Sun"),
            (tops[0], ORIGIN, "Departure"),
            (positions[-1], TARGET, "End"),
        ):
            axes.plot(*place, "o", color=colour, label=label)
        for time, date in round_times(0, path.times[-1], view.departure_jd, _DATES_IN_DEPTH).items():
            place = path.at(np.array([time])).states[0, :3]
            axes.plot(*place, "o", color=SAIL, markerfacecolor="white", markersize=3.5, zorder=5)
            axes.text(*place, f" {date}", fontsize=7.5, zorder=6, bbox={"facecolor": "white", "linewidth": 0, "pad": 0})
        height = max(1.1 * np.abs(positions[:, 2]).max(), 1e-3 * extent)
        stretched = height < _FLAT * extent
        axes.set(
            xlim=(-extent, extent), ylim=(-extent, extent), zlim=(-height, height), xlabel="x (au)", ylabel="y (au)"
        )
        axes.set_zlabel("z (au), stretched" if stretched else "z (au)", labelpad=8)
        axes.set_box_aspect((1, 1, max(height / extent, _FLAT)), zoom=0.9)
        axes.locator_params(nbins=5)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.set_pane_color("white")
        legend_below(axes, 3)
        canvas.save(figure, "perspective")


def plot_flight(canvas: Canvas, view: View) -> None:
    track = view.track.thinned()
    cruise = track.at(track.times[track.times >= view.hand_over])  # in a spiral, speeds and elements only swing
    _plot_transfer(canvas, view)
    if view.keeps_near_earth and view.seen_from_earth:
        plot_rotating(canvas, view, view.seen_from_earth)
    plot_flight_by_a_point(canvas, view)
    plot_steering(canvas, view)
    for series in polar_series(track):
        values = np.where((track.times < view.hand_over) & (series.unit == "km/s"), np.nan, series.values)
        against_time(canvas, series.stem, view, track.times, [series._replace(values=values)])
    if seen := view.earth_to_report:
        distance, angle = earth_series(seen)
        against_time(canvas, "earth", view, seen.times, [in_km_if_near(distance), angle])
    plot_temperature(canvas, view)
    plot_approach(canvas, view)
    if not view.flat:
        # Seen along the axis from which the flight's tilt shows best.
        plane = int(np.abs(track.states[:, 2] @ track.states[:, :2]).argmax()), 2
        is_stretched = np.ptp(track.states[:, 2]) < 0.2 * np.ptp(track.states[:, :2])
        footer = None if is_stretched else _footer(view)  # small heights have long numbers, which must be fitted
        with canvas.plot("side", view.title, size=(6.4, 4.8), footer=footer) as axes:
            _draw_transfer(axes, view, plane)
            legend_below(axes, 3)
            if is_stretched:
                axes.set_aspect("auto")
                axes.set_ylabel("z (au), stretched")
            tick_dates(axes, path_of(view, plane), track.times, view.departure_jd)
        against_time(canvas, "elements", view, cruise.times, element_series(cruise, view.mission.arrival.elements))
        _plot_perspective(canvas, view, track)


def plot_costates(canvas: Canvas, title: str, costates: Costates) -> None:
    with canvas.plot("costates", f"{title}: costates") as axes:
        styles = zip(("λr", "λθ", "λu", "λv"), (SAIL, EXTRA, ORIGIN, TARGET), ("-", ":", "--", "-."), strict=True)
        for values, (name, colour, dashes) in zip(costates.costates, styles, strict=True):
            axes.plot(costates.time_days, values, dashes, color=colour, label=name)
        axes.set(xlabel=TIME, ylabel="Costate (canonical units)")
        legend_below(axes)
    if costates.swarm_history:
        days, misses = np.array(costates.swarm_history).T
        with canvas.plot("swarm", f"{title}: the swarm's best particle", 2, (6.4, 5.4)) as (upper, lower):
            upper.plot(days, color=ORIGIN)
            upper.set_ylabel("Flight time (days)")
            lower.semilogy(np.maximum(misses, 1e-16), color=TARGET)
            lower.yaxis.set(major_formatter="{x:g}", minor_formatter="")
            lower.set(xlabel="Step", ylabel="Miss (canonical units)")
