"""What lets a tour be read: a colour for each leg, and a name for each stay."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from sailctl.geometry.view import Stay, View
from sailctl.mission.blocks.ends import Stop
from sailctl.notices import failure_title
from sailctl.output.plots.canvas import Canvas
from sailctl.output.plots.marks import Path
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Tour
from sailctl.sky.calendar import from_julian

# Paul Tol's muted colours, which stay apart for colour-blind readers.
_LEG_COLOURS = ("#332288", "#CC6677", "#117733", "#88CCEE", "#882255", "#999933", "#44AA99", "#AA4499", "#DDCC77")
_STAY, _PALE_STAY = "#555555", "#e2e2e2"
_PASS_SIZE, _ROUND_A_BADGE = 7.0, 14.0  # of a pass's mark, in points
_SAMPLES = 900  # of each leg


def leg_colour(number: int) -> str:
    return _LEG_COLOURS[number % len(_LEG_COLOURS)]


def draw_legs(axes: Any, view: View, path: Path, named: bool = True) -> None:
    """Draw the legs, and between them the stays. Each stay is numbered as the leg that ends there."""
    begins = [0.0, *(stay.track.times[-1] for stay in view.stays)]
    ends = [*(stay.track.times[0] for stay in view.stays), view.track.times[-1]]
    for number, (begin, end, place) in enumerate(zip(begins, ends, view.mission.places[1:], strict=False)):
        label = f"{number + 1}: to {place.short_label}" if named else None
        axes.plot(*path(np.linspace(begin, end, _SAMPLES)).T, color=leg_colour(number), linewidth=1.4, label=label)
    kinds_named = set()
    for number, stay in enumerate(view.stays):
        places, kind = path(stay.track.times), kind_of(stay.stop)
        label = None if kind in kinds_named else kind
        kinds_named.add(kind)
        if stay.stop.is_passed:
            mark_pass(axes, places[0], stay.stop, label, _ROUND_A_BADGE if named else _PASS_SIZE)
        else:
            axes.plot(*places.T, color=_STAY, linewidth=2.6, linestyle=(0, (1, 1)), label=label)
        if named:
            badge = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": leg_colour(number)}
            axes.text(*places[0], number + 1, fontsize=8, ha="center", va="center", bbox=badge, zorder=6, clip_on=True)


def kind_of(stop: Stop) -> str:
    if stop.is_an_assist:
        return "Gravity assist"
    return "Flyby" if stop.is_passed else "Stay"


def mark_pass(axes: Any, place: np.ndarray, stop: Stop, label: str | None, size: float = _PASS_SIZE) -> None:
    shape = "D" if stop.is_an_assist else "s"
    axes.plot(*place, shape, color=_STAY, markersize=size, fillstyle="none", label=label, zorder=5)


def shade_stays(axes: Any, stays: Sequence[Stay], named: bool) -> None:
    """Shade the stays on a plot against days from the departure. A pass is too short to show as more than a line."""
    for stay in stays:
        first, last = stay.track.times[[0, -1]] * TIME_DAYS
        shade_days(axes, first, last, stay.stop.short_label if named else "")
        if stay.stop.is_passed:
            axes.axvline(first, color=_PALE_STAY, linewidth=9, zorder=0)


def shade_days(axes: Any, first: float, last: float, name: str) -> None:
    axes.axvspan(first, last, color=_PALE_STAY, zorder=0)
    if name:
        style = {"rotation": 90, "fontsize": 8, "ha": "center", "va": "top", "color": _STAY}
        axes.text((first + last) / 2, 0.98, name, transform=axes.get_xaxis_transform(), **style)


def plot_timeline(canvas: Canvas, tour: Tour) -> None:
    title = f"{tour.mission.name}: {tour.total_days:.2f} days" if tour.verified else failure_title(tour.mission.name)
    with canvas.plot("timeline", title, size=(7.2, 1.8 + 0.45 * len(tour.legs)), has_wide_labels=True) as axes:
        names = []
        for row, (leg, stay) in enumerate(zip(tour.legs, [*tour.stays_days, None], strict=True)):
            _draw_bar(axes, row, leg.departure.jd_tdb, leg.transfer_days, leg_colour(row))
            names.append(f"To {leg.mission.arrival.short_label}\n{leg.transfer_days:.0f} days")
            if stay is not None and (stop := (tour.mission.stops or [])[row]).is_passed:
                names[-1] += f", then the {kind_of(stop).lower()}"
            elif stay is not None and round(stay):
                _draw_bar(axes, row, leg.arrival.jd_tdb, stay, _STAY)
                names[-1] += f", and {stay:z.0f} there"
        _label_rows(axes, names)
        if all(stop.is_passed for stop in tour.mission.stops or []):
            axes.set_xlabel("Date")


def plot_choices(canvas: Canvas, title: str, tours: Sequence[Tour]) -> None:
    """Draw a line for each tour, with the name of each body where the tour reaches it."""
    with canvas.plot("choices", title, size=(8.0, 1.9 + 1.0 * len(tours))) as axes:
        for row, tour in enumerate(tours):
            for number, (leg, stay) in enumerate(zip(tour.legs, [*tour.stays_days, 0.0], strict=True)):
                _draw_bar(axes, row, leg.departure.jd_tdb, leg.transfer_days, leg_colour(number), 0.2)
                _draw_bar(axes, row, leg.arrival.jd_tdb, stay, _STAY, 0.2)
                style = {"rotation": 40, "fontsize": 8, "rotation_mode": "anchor"}
                axes.text(from_julian(leg.arrival.jd_tdb or 0), row - 0.14, leg.mission.arrival.short_label, **style)
        _label_rows(axes, [f"Tour {row}\n{tour.total_days:.0f} days" for row, tour in enumerate(tours, 1)])
        axes.set_ylim(len(tours) - 0.7, -0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.1)


def _draw_bar(axes: Any, row: int, jd: float | None, days: float, colour: str, height: float = 0.6) -> None:
    axes.barh(row, timedelta(days=days), height, from_julian(jd or 0), color=colour)


def _label_rows(axes: Any, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), names, fontsize=9)
    axes.invert_yaxis()
    axes.tick_params(axis="x", labelrotation=30)
    axes.set_xlabel("Date (the stays are grey)")
