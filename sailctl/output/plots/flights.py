"""Plots of one flight."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import numpy as np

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
from sailctl.output.plots.tours import draw_legs, plot_timeline, shade_stays
from sailctl.output.series import Series, attitude_series, element_series, polar_series
from sailctl.output.view import Stay, View, sail_normals
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_DAYS
from sailctl.physics.track import Track
from sailctl.result import Costates, Result, Tour
from sailctl.sky.bodies import outline

_TIME = "Time from departure (days)"
SQUARE = (6.0, 6.4)
_SAIL_SIZE = 0.05  # of the picture's reach from the Sun
_SAIL_SPACING = 4.0  # in sail sizes: a symbol reaches 1.2 of them
_LOST_LOOPS = 4.0  # a flight that goes this many times as far as it began gets a second panel
_FLAT = 0.3  # a flight lower than this share of its width is stretched in perspective
_DROP_LINES = 80
_LOGARITHMIC = 10.0  # a radius that varies by more than this factor is drawn so


def draw_orbits(axes: Any, view: View, plane: tuple[int, int] = (0, 1)) -> None:
    draw_sun(axes, "".join("xyz"[index] for index in plane))
    if view.stays:  # the colours are for the legs
        for count, (_, state) in enumerate(view.orbits):
            axes.plot(*outline(state)[:, plane].T, color="#c8c8c8", linewidth=0.6, label=None if count else "Orbits")
        return
    for (end, state), colour in zip(view.orbits, cycle(ORBITS), strict=False):
        axes.plot(*outline(state)[:, plane].T, color=colour, linewidth=0.9, linestyle="--", label=f"Orbit: {end.label}")


def _draw_transfer(axes: Any, view: View, plane: tuple[int, int], reach: float | None = None) -> None:
    """With a `reach`, only what lies that near the Sun is shown."""
    path, end = view.track.thinned(), view.track.times[-1]
    draw_orbits(axes, view, plane)
    if view.stays:
        draw_legs(axes, view, plane)
    else:
        axes.plot(*path.states[:, plane].T, color=SAIL, linewidth=1.3, label="Trajectory")
    axes.plot(*path.states[0, plane], "o", color=ORIGIN, label="Departure", zorder=4)
    if view.meets_a_body and not view.stays:
        axes.plot(*view.scene.target(0)[list(plane)], "o", color=TARGET, fillstyle="none", label="Target at departure")
    arrival = view.scene.target(end) if view.meets_a_body else path.states[-1]
    axes.plot(
        *arrival[list(plane)], "o", color=TARGET, label="Target at the end" if view.meets_a_body else "End", zorder=4
    )
    if reach:
        axes.set_aspect("equal", adjustable="box")
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    if plane == (0, 1) and not view.stays:  # they would hide a tour's names
        _draw_sails(axes, path, _SAIL_SIZE * (reach or np.abs(path.states[:, :2]).max()))


def sail_places(path: Track, size: float) -> np.ndarray:
    """The samples at which to draw the sail, reaching `size` each way: clear of each other, the Sun and the ends."""
    places = path.states[:, :2]
    taken, chosen = [np.zeros(2), places[0], places[-1]], []
    for index, place in enumerate(places):
        if np.linalg.norm(np.array(taken) - place, axis=1).min() > _SAIL_SPACING * size:
            taken.append(place)
            chosen.append(index)
    return np.array(chosen, dtype=int)


def _draw_sails(axes: Any, path: Track, size: float) -> None:
    if not len(chosen := sail_places(path, size)):
        return
    marks = path.at(path.times[chosen])
    places, normals = marks.states[:, :2], sail_normals(marks)[:, :2] * size
    across = normals[:, ::-1] * (-1, 1)
    for first, last, width, label in (
        (places - across, places + across, 2.2, "Sail"),
        (places, places + 1.2 * normals, 0.8, "Sail normal"),
    ):
        strokes = np.stack([first, last, first * np.nan], axis=1).reshape(-1, 2)
        axes.plot(*strokes.T, color=EXTRA, linewidth=width, label=label, zorder=3)


def _inner_reach(track: Track) -> float | None:
    """How far from the Sun the loops go, if they are lost in a picture of the whole flight."""
    radii = track.radii
    falling = np.flatnonzero(np.diff(radii) < -1e-9 * radii[1:])
    loops = radii[: falling[falling < radii.argmax()].max(initial=0) + 1].max()
    return 1.2 * loops if radii.max() > _LOST_LOOPS * min(loops, radii[0]) and radii.max() > 2 * loops else None


@contextmanager
def _transfer(view: View) -> Iterator[Any]:
    """The figure, inside its style."""
    if not (reach := _inner_reach(view.track)):
        legend_rows = 3 + len(view.stays) // 3  # a tour has more legs to name
        with styled_figure(view.title, size=SQUARE, footer=0.1 + 0.2 * legend_rows) as (figure, axes):
            _draw_transfer(axes, view, (0, 1))
            legend_below(axes, 3)
            yield figure
        return
    with styled_figure(view.title, size=(9.6, 5.6), columns=2) as (figure, (whole, inner)):
        _draw_transfer(whole, view, (0, 1), 1.08 * view.track.radii.max())
        _draw_transfer(inner, view, (0, 1), reach)
        whole.set_title("The whole flight")
        inner.set_title("Near the Sun")
        legend_below(inner, 5)
        yield figure


def _plot_perspective(canvas: Canvas, view: View, path: Track) -> None:
    """With lines dropped to the ecliptic, since a line alone has no depth."""
    with styled_figure(view.title, size=(6.4, 5.8), projection="3d") as (figure, axes):
        positions, reach = path.states[:, :3], 1.05 * path.radii.max()
        for (end, state), colour in zip(view.orbits[:2], cycle(ORBITS), strict=False):
            orbit = outline(state)
            orbit[np.abs(orbit).max(axis=1) > 1.3 * reach] = np.nan
            axes.plot(*orbit.T, color=colour, linewidth=0.9, linestyle="--", label=f"Orbit: {end.label}")
        tops = positions[:: 1 + len(positions) // _DROP_LINES]
        drops = np.stack([tops, tops * (1, 1, 0), tops * np.nan], axis=1).reshape(-1, 3)
        axes.plot(*drops.T, color="#b0b0b0", linewidth=0.6, label="Height above the ecliptic")
        if view.stays:
            draw_legs(axes, view, (0, 1, 2), named=False)
        else:
            axes.plot(*positions.T, color=SAIL, linewidth=1.3, label="Trajectory")
        for place, colour, label in (
            (0 * tops[0], SUN, "Sun"),
            (tops[0], ORIGIN, "Departure"),
            (positions[-1], TARGET, "End"),
        ):
            axes.plot(*place, "o", color=colour, label=label)
        height = max(1.1 * np.abs(positions[:, 2]).max(), 1e-3 * reach)
        stretched = height < _FLAT * reach
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), zlim=(-height, height), xlabel="x (au)", ylabel="y (au)")
        axes.set_zlabel("z (au), stretched" if stretched else "z (au)", labelpad=8)
        axes.set_box_aspect((1, 1, max(height / reach, _FLAT)), zoom=0.9)
        axes.locator_params(nbins=5)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.set_pane_color("white")
        legend_below(axes, 3)
        canvas.save(figure, "perspective")


def _broken_at_wraps(times: np.ndarray, series: Series) -> tuple[np.ndarray, np.ndarray]:
    """A clock angle that passes 180 degrees has not swung through zero."""
    wraps = np.flatnonzero(np.abs(np.diff(series.values)) > 180) + 1 if series.stem == "clock" else np.empty(0, int)
    return np.insert(times, wraps, times[wraps]) * TIME_DAYS, np.insert(series.values, wraps, np.nan)


def _against_time(
    canvas: Canvas, name: str, title: str, times: np.ndarray, stack: list[Series], stays: Sequence[Stay] = ()
) -> None:
    with canvas.plot(name, title, len(stack), (6.4, 2.2 + 1.6 * len(stack)), footer=0) as axes:
        for panel, series in zip(np.atleast_1d(axes), stack, strict=True):
            panel.plot(*_broken_at_wraps(times, series), color=ORIGIN)
            shade_stays(panel, stays, named=series is stack[0])
            if series.stem == "clock":
                panel.set(ylim=(-190, 190), yticks=range(-180, 181, 90))
            panel.set(ylabel=series.label, xlim=(0, times[-1] * TIME_DAYS))
            if series.stem in ("radius", "distance") and series.values.max() > _LOGARITHMIC * series.values.min():
                panel.set_yscale("log")
                panel.yaxis.set(major_formatter="{x:g}", minor_formatter="")
        panel.set_xlabel(_TIME)


def plot_flight(canvas: Canvas, view: View) -> None:
    title, track = view.title, view.track.thinned()
    with _transfer(view) as figure:
        canvas.save(figure, "transfer")
    _against_time(canvas, "steering", title, view.track.times, attitude_series(view.track, view.flat), view.stays)
    for series in polar_series(track):
        _against_time(canvas, series.stem, title, track.times, [series], view.stays)
    if not view.flat:
        # Seen along the axis from which the flight's tilt shows best.
        lean = np.abs(track.states[:, 2] @ track.states[:, :2])
        with canvas.plot("side", title, size=(6.4, 4.8)) as axes:
            _draw_transfer(axes, view, (int(lean.argmax()), 2))
            legend_below(axes, 3)
            if np.ptp(track.states[:, 2]) < 0.2 * np.ptp(track.states[:, :2]):
                axes.set_aspect("auto")
                axes.set_ylabel("z (au), stretched")
        _against_time(canvas, "elements", title, track.times, element_series(track), view.stays)
        _plot_perspective(canvas, view, track)


def plot_result(canvas: Canvas, result: Result | Tour) -> None:
    plot_flight(canvas, View.of(result))
    if isinstance(result, Tour):
        plot_timeline(canvas, result)
    elif result.indirect:
        _plot_costates(canvas, result.mission.name, result.indirect)


def _plot_costates(canvas: Canvas, title: str, costates: Costates) -> None:
    with canvas.plot("costates", f"{title}: costates") as axes:
        styles = zip(("λr", "λθ", "λu", "λv"), (SAIL, EXTRA, ORIGIN, TARGET), ("-", ":", "--", "-."), strict=True)
        for values, (name, colour, dashes) in zip(costates.costates, styles, strict=True):
            axes.plot(costates.time_days, values, dashes, color=colour, label=name)
        axes.set(xlabel=_TIME, ylabel="Costate (canonical units)")
        legend_below(axes)
    if costates.swarm_history:
        days, misses = np.array(costates.swarm_history).T
        with canvas.plot("swarm", f"{title}: the swarm's best particle", 2, (6.4, 5.4)) as (upper, lower):
            upper.plot(days, color=ORIGIN)
            upper.set_ylabel("Flight time (days)")
            lower.semilogy(np.maximum(misses, 1e-16), color=TARGET)
            lower.yaxis.set(major_formatter="{x:g}", minor_formatter="")
            lower.set(xlabel="Step", ylabel="Miss (canonical units)")


def plot_simulation(canvas: Canvas, view: View) -> None:
    plot_flight(canvas, view)
    if not view.meets_a_body:
        return
    # The approach is drawn at the integrator's own steps, which crowd where it matters.
    kept = slice(None, None, 1 + len(view.track.times) // 3000)
    times = view.track.times[kept]
    gaps = view.track.states[kept] - [view.scene.target(time) for time in times]
    distances = np.maximum(np.linalg.norm(gaps[:, :3], axis=1) * AU_KM, 1)
    speeds = np.linalg.norm(gaps[:, 3:], axis=1) * SPEED_KM_S
    stack = [Series("distance", "km", distances), Series("relative_speed", "km/s", speeds)]
    _against_time(canvas, "approach", f"{view.mission.name}: from {view.mission.arrival.label}", times, stack)
