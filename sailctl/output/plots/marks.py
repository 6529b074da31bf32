"""Labels beside points, kept clear of each other, and dates ticked along a path."""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sailctl.physics.constants import TIME_DAYS
from sailctl.sky.calendar import LAST_JD, from_julian, to_julian

Path = Callable[[np.ndarray], np.ndarray]  # times -> a row of coordinates for each
_FONT, _LETTER = 7.5, 0.62  # in points, and a letter's width as a share of that
_GAPS = (5.0, 12.0, 21.0, 32.0)  # in points: how far from its point a label may stand, the nearest first
_TURNS = (0, 1, -1, 2, -2, 3, -3, 4)  # eighths of a turn from the way that it would best stand
_DOT = 3 + 3j  # in points: half of the box that is kept clear about each labelled place
_MOST_TICKS = 10
_SHORTEST_TICKED = 50.0  # in points: about the width of a date
_GREY = "#444444"


def _on_the_page(pixels: np.ndarray, artist: Any) -> np.ndarray:
    """Convert pixels to places on the page, in points, as complex numbers."""
    return pixels @ [1, 1j] * 72 / artist.figure.dpi


def _in_points(axes: Any, places: np.ndarray) -> np.ndarray:
    """Return where these places are on the page. The axes must have their final limits."""
    axes.get_xlim(), axes.get_ylim()  # asking settles any limits that are automatic
    axes.apply_aspect()
    return _on_the_page(axes.transData.transform(places), axes)


def label_points(
    axes: Any, places: np.ndarray, texts: Sequence[str], ways: Sequence[complex], avoid: np.ndarray, must: bool
) -> None:
    """Label points without overlaps.

    Each label stands as nearly its own way from its point as there is room for. With no room it is left out, unless it
    `must` be shown. `avoid` are other places, which labels cover only if they have to.
    """
    points = _in_points(axes, places)
    crowd = _in_points(axes, np.vstack([avoid, places]))
    corners = _on_the_page(axes.bbox.get_points(), axes)
    markers = [line.get_xydata() for line in axes.lines if len(line.get_xydata()) == 1]
    dots = _in_points(axes, np.vstack([places, *markers]))
    taken = [_box_of(text) for text in axes.texts] + [(dot, _DOT) for dot in dots]
    for place, point, text, way in zip(places, points, texts, ways, strict=True):
        half = complex(len(text) * _LETTER * _FONT / 2 + 1, _FONT / 2 + 1)
        choices: list[tuple[int, int, int, float, complex]] = []
        for gap in _GAPS if must else _GAPS[:2]:
            for turn in _TURNS:
                towards = cmath.exp(1j * (cmath.phase(way) + turn * math.tau / 8))
                middle = point + gap * towards + complex(half.real * towards.real, half.imag * towards.imag)
                clashes = sum(_within(middle - other, half + size) for other, size in taken)
                clashes += not _within(middle - corners.mean(), (corners[1] - corners[0]) / 2 - half)
                choices.append((clashes, min(int(_within(crowd - middle, half).sum()), 1), len(choices), gap, middle))
        clashes, _, _, gap, middle = min(choices)
        if must or not clashes:
            taken.append((middle, half))
            leader = {"arrowstyle": "-", "color": _GREY, "linewidth": 0.4, "shrinkA": 0} if gap > _GAPS[0] else None
            axes.annotate(
                text,
                place,
                ((middle - point).real, (middle - point).imag),
                textcoords="offset points",
                arrowprops=leader,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.3},
                in_layout=False,
                **{"fontsize": _FONT, "color": _GREY, "ha": "center", "va": "center", "zorder": 5},
            )


def _box_of(text: Any) -> tuple[complex, complex]:
    """Return the middle of a text's box and half of its size, in points."""
    low, high = _on_the_page(text.get_window_extent().get_points(), text)
    return (low + high) / 2, (high - low) / 2


def _within(gap: Any, half: complex) -> Any:
    return (np.abs(gap.real) < half.real) & (np.abs(gap.imag) < half.imag)


def round_times(first: float, last: float, departure_jd: float | None, most: int = _MOST_TICKS) -> dict[float, str]:
    """Return round dates between these times, or round days if there are no dates, with their labels."""
    from matplotlib import dates, ticker

    first_day, last_day = first * TIME_DAYS, last * TIME_DAYS
    if not departure_jd or departure_jd + last_day > LAST_JD - 4000 or last_day - first_day < most / 2:
        days = ticker.MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(first_day, last_day)
        return {float(day) / TIME_DAYS: f"day {day:g}" for day in days if first_day < day < last_day}
    ends = [from_julian(departure_jd + day) for day in (first_day, last_day)]
    found = dates.AutoDateLocator(minticks=most // 3, maxticks=most).tick_values(*ends)
    moments = [moment.replace(tzinfo=None) for moment in dates.num2date(found)]
    if any(each.day > 1 for each in moments):
        letters = len("2030-01-31")
    else:
        letters = len("2030-01" if any(each.month > 1 for each in moments) else "2030")
    return {
        (to_julian(moment) - departure_jd) / TIME_DAYS: moment.isoformat()[:letters]
        for moment in moments
        if ends[0] < moment < ends[1]
    }


def tick_dates(axes: Any, path: Path, times: np.ndarray, departure_jd: float | None) -> None:
    """Mark dates along the part of the path that is in view. `times` sample the whole of it."""
    places = path(times)
    points = _in_points(axes, places)
    low, high = _on_the_page(axes.bbox.get_points(), axes)
    in_view = np.flatnonzero(_within(points - (low + high) / 2, (high - low) / 2))
    stretches = [each for each in np.split(in_view, np.flatnonzero(np.diff(in_view) > 1) + 1) if len(each) > 1]
    if len(stretches) > 1:  # one that only cuts a corner has no room for its dates
        stretches = [each for each in stretches if np.abs(np.diff(points[each])).sum() > _SHORTEST_TICKED]
    ticks: dict[float, str] = {}
    for stretch in stretches:
        most = max(_MOST_TICKS // len(stretches), 4)
        ticks |= round_times(times[stretch[0]], times[stretch[-1]], departure_jd, most)
    if not ticks:
        return
    moments = np.array(list(ticks))
    marks = path(moments)
    headings = _in_points(axes, path(moments + 1e-4)) - _in_points(axes, marks)
    axes.plot(*marks.T, "o", color=_GREY, markerfacecolor="white", markersize=3.5, zorder=4, scalex=False, scaley=False)
    label_points(axes, marks, list(ticks.values()), (-1j * headings).tolist(), places, must=False)
