"""Plots of a flight's quantities against time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sailctl.geometry.view import View
from sailctl.output.plots.canvas import ORIGIN, Canvas
from sailctl.output.plots.tours import shade_days, shade_stays
from sailctl.output.series import Series, attitude_series, sunlight_series, target_series
from sailctl.physics.constants import SPEED_KM_S, TIME_DAYS

TIME = "Time from departure (days)"
LOGARITHMIC = 10.0  # a quantity that varies by more than this factor is drawn so
_WAY_OUT = 2.0  # times the greatest distance of its loops: from there on, an outward flight only leaves
_SQUEEZED, _ROOM = 0.35, 0.78  # what takes less than the first share of the time is given the second of the axis
_CLEAR_ARC_DEG = 20.0  # of clock angles that are never used: a narrower gap is no place to cut the circle
_EDGE_ON_DEG = 89.9
_MAY_BE_LOGARITHMIC = ("radius", "target_distance")
_ROOM_FOR_KM = 0.25  # of a figure's width, for labels of up to ten digits
_APPROACH_SAMPLES = 1500
_AT_THE_TARGET_KM = 1.0


def without_breaks(clocks_deg: np.ndarray) -> np.ndarray:
    """Return the same angles, cut where the clock angle never goes, or if it goes all round, not cut at all."""
    ordered = np.sort(clocks_deg % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    cut = ordered[gaps.argmax()] + gaps.max() / 2
    uncut = (clocks_deg - cut) % 360 + cut
    if gaps.max() < _CLEAR_ARC_DEG or np.abs(np.diff(uncut)).max(initial=0) > 270:
        uncut = np.unwrap(clocks_deg, period=360)
    # The turn is chosen by where the sail spends its time. A brief swing must not carry 90 degrees to -270.
    return uncut - 360 * np.ceil(np.median(uncut) / 360 - 0.5)


def _without_flips(pitches_deg: np.ndarray) -> np.ndarray:
    """Remove the jumps between pitches that are one attitude.

    Pitches of 90 and -90 degrees are one attitude, so an edge-on sail is drawn on the side that it came from.
    """
    is_edge_on = np.abs(pitches_deg) > _EDGE_ON_DEG
    last_turned = np.maximum.accumulate(np.where(is_edge_on, 0, np.arange(len(pitches_deg))))
    return np.copysign(pitches_deg, pitches_deg[last_turned])


def _leaving_day(view: View) -> float | None:
    """Return the day by which an outward flight has done its steering, if that is early."""
    track = view.track
    beyond = np.flatnonzero(track.radii < _WAY_OUT * view.farthest_loop_au)[-1]
    is_early = 0 < track.times[beyond] < _SQUEEZED * track.times[-1]
    return float(track.times[beyond] * TIME_DAYS) if is_early else None


def _compress_the_way_out(panels: Sequence[Any], leaving: float, last: float) -> None:
    from matplotlib.ticker import MaxNLocator

    early = [day for day in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, leaving) if day < last / 2]
    leaving = early[-1]
    late = MaxNLocator(2, steps=[1, 2, 5, 10]).tick_values(0, last)
    late = [day for day in late if leaving + 0.4 * (last - leaving) < day <= last]  # clear of the early ones
    days = [-last, 0, leaving, 2 * last]
    shares = [-1, 0, _ROOM, 1 + (1 - _ROOM) * last / (last - leaving)]
    for panel in panels:
        panel.set_xscale(
            "function", functions=(lambda x: np.interp(x, days, shares), lambda x: np.interp(x, shares, days))
        )
        panel.axvspan(leaving, last, color="#f0f0f0", zorder=0)
    panels[-1].set_xticks([*early, *late[-1:]])
    panels[-1].set_xlabel(f"{TIME}, compressed where it is grey")


def _shade_the_ends(axes: Any, view: View, named: bool) -> None:
    if view.last_stay:
        first, last = view.last_stay.times[[0, -1]] * TIME_DAYS
        shade_days(axes, first, last, "Stay" if named else "")
    if view.sail_deployed:
        shade_days(axes, 0.0, view.sail_deployed * TIME_DAYS, "Not deployed" if named else "")
    if view.hand_over:
        shade_days(axes, 0.0, view.hand_over * TIME_DAYS, "Spiral" if named else "")


def against_time(
    canvas: Canvas, name: str, view: View, times: np.ndarray, stack: list[Series], title: str = ""
) -> None:
    days = times * TIME_DAYS
    with canvas.plot(name, title or view.title, len(stack), (6.4, 2.2 + 1.6 * len(stack)), footer=0) as axes:
        for panel, series in zip(panels := np.atleast_1d(axes), stack, strict=True):
            panel.plot(days, series.values, color=ORIGIN)
            shade_stays(panel, view.stays, named=series is stack[0])
            _shade_the_ends(panel, view, named=series is stack[0])
            if series.stem == "clock":
                panel.locator_params(axis="y", steps=[1.5, 3, 4.5, 9], nbins=6)
            panel.set_ylabel(series.label)
            if series.stem in _MAY_BE_LOGARITHMIC and np.nanmax(series.values) > LOGARITHMIC * np.nanmin(series.values):
                panel.set_yscale("log")
                panel.yaxis.set(major_formatter="{x:g}", minor_formatter="")
            if series.unit == "km":
                panel.yaxis.set_major_formatter("{x:,.0f}")
                panel.figure.subplots_adjust(left=_ROOM_FOR_KM)
        panel.set_xlabel(TIME)
        if leaving := _leaving_day(view):
            _compress_the_way_out(list(panels), leaving, days[-1])
        panel.set_xlim(0, days[-1])


def plot_steering(canvas: Canvas, view: View) -> None:
    times = view.track.times
    is_shown = (view.hand_over <= times) & view.has_sail(times)  # in a spiral it swings in every revolution
    stack = []
    for series in attitude_series(view.track, view.flat):
        angles = np.full(len(times), np.nan)
        angles[is_shown] = (without_breaks if series.stem == "clock" else _without_flips)(series.values[is_shown])
        stack.append(series._replace(values=angles))
    against_time(canvas, "steering", view, times, stack)


def plot_temperature(canvas: Canvas, view: View) -> None:
    """Draw the film's temperature above the sail's acceleration, if the film is known."""
    if view.mission.sail.optics.film:
        against_time(canvas, "temperature", view, view.track.times, sunlight_series(view, view.track)[::-1])


def plot_approach(canvas: Canvas, view: View) -> None:
    """Draw each leg's distance from its target, its relative speed, and the phase angle at which it sees the target."""
    legs = view.legs or [view.track]
    parts = [leg.some_times(_APPROACH_SAMPLES // len(legs)) for leg in legs]
    parts[1:] = [times[1:] for times in parts[1:]]  # a leg's first moment is the last of the one before
    if not (seen := view.from_target(np.concatenate(parts))):
        return
    distance, phase = target_series(seen)
    speeds = np.linalg.norm((seen.craft - seen.body)[:, 3:], axis=1) * SPEED_KM_S
    stack = [
        distance._replace(values=distance.values.clip(_AT_THE_TARGET_KM)),
        Series("relative_speed", "km/s", speeds),
    ]
    gaps = np.cumsum([len(times) for times in parts])[:-1]  # so that no line joins one target to the next
    stack = [series._replace(values=np.insert(series.values, gaps, np.nan)) for series in (*stack, phase)]
    target = "each leg's target" if view.stays else view.mission.arrival.label
    title = view.title if view.failed else f"{view.mission.name}: from {target}"
    against_time(canvas, "approach", view, np.insert(seen.times, gaps, seen.times[gaps]), stack, title)
