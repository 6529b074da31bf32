"""A flight in the frame that turns with Earth, where one that stays near 1 au is more than overlapping circles."""

from typing import Any

import numpy as np

from sailctl.geometry.sightlines import Sightline
from sailctl.geometry.view import View
from sailctl.output.plots.canvas import ORIGIN, SAIL, SUN, TARGET, Canvas, legend_below
from sailctl.output.plots.marks import tick_dates
from sailctl.output.plots.tours import draw_legs
from sailctl.output.series import MOON_ORBIT_AU
from sailctl.physics.constants import AU_KM
from sailctl.sky.points import collinear_scale

_CLOSE_AU = 0.02  # twice as far as L1: the reach of the closer view
_ALL_CLOSE_AU = 0.05  # a flight that stays within this needs no other view
_MILLION_KM = 1e6 / AU_KM
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 721))
_FAINT = "#999999"


def _draw(axes: Any, view: View, seen: Sightline, unit: float, extent: float | None) -> None:
    """Draw the flight in the rotating frame, in this unit of length, and within `extent` of Earth if that is given."""
    places = seen.in_rotating_frame(seen.craft)[:, :2] / unit

    def path(times: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(times, seen.times, part) for part in places.T])

    axes.plot(0, 0, "o", color=ORIGIN, markersize=7, label="Earth", zorder=3)
    if view.stays:
        draw_legs(axes, view, path)
    else:
        axes.plot(*places.T, color=SAIL, linewidth=0.8 if view.hand_over else 1.3, label="Trajectory")
    axes.plot(*places[0], "^", color=SAIL, markersize=5, label="Departure", zorder=4)
    if view.hand_over:
        axes.plot(
            *path(np.array([view.hand_over]))[0], "s", color=ORIGIN, fillstyle="none", label="Hand-over", zorder=4
        )
    axes.plot(*places[-1], "o", color=TARGET, label="End", zorder=4)
    if unit == _MILLION_KM:
        _draw_landmarks(axes)
    low, high = (np.full(2, -extent / unit), np.full(2, extent / unit)) if extent else axes.dataLim.get_points()
    middle, half = (low + high) / 2, (high - low).max() / 2 * (1 if extent else 1.25)
    axes.set(xlim=(middle[0] - half, middle[0] + half), ylim=(middle[1] - half, middle[1] + half))
    axes.set_aspect("equal", adjustable="box")
    if unit == 1:
        axes.plot(_CIRCLE.real - 1, _CIRCLE.imag, ":", color=_FAINT, linewidth=0.9, label="1 au from the Sun", zorder=1)
        if axes.viewLim.contains(-1, 0):
            axes.plot(-1, 0, "o", color=SUN, markersize=9, label="Sun")
    if view.meets_a_body and not view.stays and view.mission.arrival.body != "earth":
        target = seen.in_rotating_frame(np.array([view.scene.target(time) for time in seen.times]))[:, :2] / unit
        axes.plot(*target.T, "--", color=TARGET, linewidth=0.9, label=view.mission.arrival.short_label, zorder=1)
    name = "au" if unit == 1 else "million km"
    axes.set(xlabel=f"From Earth, away from the Sun ({name})", ylabel=f"Ahead of Earth ({name})")
    tick_dates(axes, path, seen.times, view.departure_jd)


def _draw_landmarks(axes: Any) -> None:
    moon = _CIRCLE * MOON_ORBIT_AU / _MILLION_KM
    axes.plot(moon.real, moon.imag, color=_FAINT, linewidth=0.9, label="The Moon's orbit", zorder=1)
    for point in ("L1", "L2"):
        place = (collinear_scale("earth", point) - 1) / _MILLION_KM, 0
        axes.plot(*place, "+", color=ORIGIN, markersize=8)
        axes.annotate(point, place, (0, -13), textcoords="offset points", ha="center", color=ORIGIN, fontsize=9)


def plot_rotating(canvas: Canvas, view: View, seen: Sightline) -> None:
    nearest, farthest = seen.distances_au.min(), seen.distances_au.max()
    footer = 0.5 + 0.2 * (len(view.stays) // 3)
    if farthest < _ALL_CLOSE_AU or nearest > _CLOSE_AU:
        with canvas.plot("rotating", view.title, size=(6.0, 6.4), footer=footer) as axes:
            _draw(axes, view, seen, _MILLION_KM if farthest < _ALL_CLOSE_AU else 1, None)
            legend_below(axes, 3)
        return
    with canvas.plot("rotating", view.title, size=(9.6, 5.0 + footer), columns=2, footer=footer) as (whole, close):
        _draw(whole, view, seen, 1, None)
        _draw(close, view, seen, _MILLION_KM, _CLOSE_AU)
        whole.set_title("In the frame that turns with Earth")
        close.set_title("Close to Earth")
        legend_below([whole, close], 5)
