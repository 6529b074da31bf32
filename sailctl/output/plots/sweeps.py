"""Plots of many flights."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from sailctl.geometry.view import View
from sailctl.mission.schema import Mission
from sailctl.output.labels import label_of
from sailctl.output.plots.canvas import ORIGIN, TARGET, Canvas, draw_sun, label_contours, legend_below
from sailctl.output.plots.flights import SQUARE, draw_orbits, path_of
from sailctl.output.plots.marks import tick_dates
from sailctl.output.series import attitude_series
from sailctl.output.tables import columns
from sailctl.output.tables.columns import Column
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Row, Study
from sailctl.sky.bodies import outline
from sailctl.sky.calendar import from_julian
from sailctl.studies.grid import Axis, title_of

_MOST_CURVES = 8
_CONTOURS = 7
_CRASH = {"marker": "x", "markersize": 9, "linestyle": "", "color": TARGET, "label": "Re-entered or hit"}


def _outcomes(mission: Mission) -> list[Column]:
    if mission.simulation:
        return columns.simulated(mission)[:-1:2]
    objective = mission.objective
    weights = (objective.time_weight, objective.area_weight, objective.sail_weight)
    figures = (columns.DAYS, columns.AREA, columns.ACCELERATION)
    return [column for column, weight in zip(figures, weights, strict=True) if weight]


def _figures(wanted: Sequence[Column], rows: Iterable[Row]) -> np.ndarray:
    """Return a row for each column, with NaN where a point failed."""
    return np.array([[column.of(row) for column in wanted] for row in rows], dtype=float).reshape(-1, len(wanted)).T


def _shown(value: Any) -> str:
    return str(value).title() if str(value).isalpha() else str(value)


def _places(axis: Axis) -> list[Any]:
    if not axis.numbers:
        return list(map(_shown, axis.values))
    is_date = isinstance(axis.values[0], str)
    return list(map(from_julian, axis.numbers)) if is_date else axis.numbers


def _label_x(axes: Any, axis: Axis) -> None:
    axes.set_xlabel(str(label_of(axis.key)))
    if isinstance(axis.values[0], str) and axis.numbers:
        axes.tick_params(axis="x", labelrotation=30)


def _spread(indices: Sequence[int], needed: int | None) -> list[int]:
    """Choose a few rows from first to last, with the nearest of them replaced by the one that is needed."""
    chosen = [indices[round(at)] for at in np.linspace(0, len(indices) - 1, min(len(indices), _MOST_CURVES))]
    if needed is not None:
        chosen[int(np.abs(np.subtract(chosen, needed)).argmin())] = needed
    return chosen


def _colours(count: int) -> np.ndarray:
    from matplotlib import colormaps

    return colormaps["viridis"](np.linspace(0, 0.88, count))


def _plot_grid(
    canvas: Canvas, mission: Mission, axes: list[Axis], rows: Sequence[Row], view_of: Callable[[Row], View]
) -> None:
    """Draw the plots of a whole grid. `mission` is that of any one point."""
    title = title_of(mission, axes)
    wanted = _outcomes(mission)
    figures = _figures(wanted, rows)
    if not (solved := np.flatnonzero(np.isfinite(figures[0])).tolist()):
        return
    best = _best(mission, figures)
    shape = len(axes[0].values), -1
    crashed = np.array([row["status"] in ("reentered", "impact") for row in rows])
    _plot_curves(canvas, title, axes, wanted, figures.reshape(len(wanted), *shape), best, crashed.reshape(shape))
    if len(axes) == 2:
        with canvas.plot("map", title, len(wanted), (6.4, 1.9 + 3 * len(wanted))) as panels:
            for panel, column, values in zip(np.atleast_1d(panels), wanted, figures, strict=True):
                _draw_map(panel, axes, column, values, best, crashed)
            _label_x(panel, axes[0])
            if best is not None or crashed.any():
                legend_below(np.atleast_1d(panels)[0])
    if mission.about_a_planet:
        return  # hundreds of revolutions cannot be laid over each other
    shown = _spread(solved, best)
    shown_rows = [rows[number] for number in shown]
    _plot_overlays(
        canvas, title, shown_rows, list(map(view_of, shown_rows)), None if best is None else shown.index(best)
    )


def _best(mission: Mission, figures: np.ndarray) -> int | None:
    """Return the best point of a sweep.

    A simulation that aims at nothing has no best point: only the user knows what it is for.
    """
    if mission.simulation:
        return int(np.nanargmin(figures[0])) if mission.arrival.placed else None
    weights = [weight for weight in dict(mission.objective).values() if weight]
    return int(np.nanargmin(weights @ figures))


def plot_points(canvas: Canvas, study: Study, mission: Mission, view_of: Callable[[Row], View]) -> None:
    """Draw a sweep from its rows.

    The rows of a whole grid are in their order, so the values of each key can be read from them.
    """
    rows = study.rows
    values = dict[str, dict[str, Any]]()
    for row in rows:
        for key, value in row["point"].items():
            values.setdefault(key, {})[str(value)] = value
    axes = [Axis(key, list(distinct.values()), key) for key, distinct in values.items()]
    if study.kind == "pareto" or math.prod(len(axis.values) for axis in axes) != len(rows):
        _plot_front(canvas, title_of(mission, axes), rows)
    else:
        _plot_grid(canvas, mission, axes, rows, view_of)


def _plot_curves(
    canvas: Canvas,
    title: str,
    axes: list[Axis],
    wanted: list[Column],
    figures: np.ndarray,
    best: int | None,
    crashed: np.ndarray,
) -> None:
    """Draw the figures against the first key, with a curve for each value of the others."""
    order = np.argsort(axes[0].numbers or range(len(axes[0].values)))
    others = axes[1:]
    places = np.array(_places(axes[0]))
    best_place, best_curve = divmod(best or 0, figures.shape[2])
    curves = _spread(range(figures.shape[2]), best_curve)
    style = "o-" if axes[0].numbers else "o"
    with canvas.plot("objective", title, len(wanted), (6.4, 2.4 + 2 * len(wanted))) as panels:
        for panel, column, values in zip(np.atleast_1d(panels), wanted, figures, strict=True):
            for curve, colour in zip(curves, _colours(len(curves)) if len(curves) > 1 else [ORIGIN], strict=True):
                positions = np.unravel_index(curve, [len(axis.values) for axis in others])
                label = ", ".join(_shown(axis.values[at]) for axis, at in zip(others, positions, strict=True))
                panel.plot(places[order], values[order, curve], style, markersize=4, color=colour, label=label or None)
            panel.set_ylabel(column.label)
            if len(rows := np.nonzero(crashed[:, curves])[0]):
                panel.plot(places[rows], values[:, curves][crashed[:, curves]], **_CRASH)
            if column is wanted[0] and best is not None:
                least = values[best_place, best_curve]
                label = f"Best: {least:.6g} {column.unit} at {_shown(axes[0].values[best_place])}"
                panel.plot(places[best_place], least, "*", markersize=13, color=TARGET, label=label)
            if column is wanted[0] and panel.get_legend_handles_labels()[0]:
                legend_below(panel, 3, ", ".join(str(label_of(axis.key)) for axis in others) or None)
        _label_x(panel, axes[0])


def _draw_map(
    panel: Any, axes: list[Axis], column: Column, values: np.ndarray, best: int | None, crashed: np.ndarray
) -> None:
    across, up = (np.argsort(axis.numbers or range(len(axis.values))) for axis in axes)
    cells = np.ma.masked_invalid(values.reshape(len(across), len(up))[across][:, up].T)
    # Cells are drawn equal and labelled, since the values may be names or far from evenly spaced.
    panel.grid(False)
    image = panel.pcolormesh(np.arange(len(across) + 1) - 0.5, np.arange(len(up) + 1) - 0.5, cells)
    panel.figure.colorbar(image, ax=panel, label=column.label)
    if min(cells.shape) > 1 and all(axis.numbers for axis in axes) and cells.max() > cells.min():
        label_contours(panel, panel.contour(cells, _CONTOURS, colors="white", linewidths=0.8))
    if crashed.any():
        panel.plot(*np.nonzero(crashed.reshape(len(across), len(up))[across][:, up]), **_CRASH)
    if best is not None:
        place = (order.tolist().index(at) for order, at in zip((across, up), divmod(best, len(up)), strict=True))
        label = f"Best: {values[best]:.6g} {column.unit}"
        panel.plot(*place, "*", markersize=15, color=TARGET, markeredgecolor="white", label=label)
    for set_ticks, axis, order in ((panel.set_xticks, axes[0], across), (panel.set_yticks, axes[1], up)):
        ticks = range(0, len(order), 1 + len(order) // 9)
        set_ticks(ticks, [_shown(axis.values[order[tick]]) for tick in ticks])
    panel.set_ylabel(str(label_of(axes[1].key)))


def _plot_overlays(canvas: Canvas, title: str, rows: list[Row], views: list[View], best: int | None) -> None:
    keys = ", ".join(str(label_of(key)) for key in rows[0]["point"])
    styles = [
        {"color": colour, "linewidth": 1.1, "label": ", ".join(map(_shown, row["point"].values()))}
        for row, colour in zip(rows, _colours(len(rows)), strict=True)
    ]
    if best is not None:
        styles[best] |= {"linewidth": 2.2, "label": f"{styles[best]['label']} (best)"}
    with canvas.plot("trajectories", title, size=SQUARE) as axes:
        if len({(view.mission.departure.label, view.mission.arrival.label) for view in views}) == 1:
            draw_orbits(axes, views[-1])
        else:
            _draw_every_orbit(axes, views)
        for view, style in zip(views, styles, strict=True):
            axes.plot(*view.track.thinned().states[:, :2].T, **style)
        dated = views[-1 if best is None else best]  # dates on every path would hide them all
        tick_dates(axes, path_of(dated, (0, 1)), dated.track.thinned().times, dated.departure_jd)
        legend_below(axes, 3, keys)
    with canvas.plot("steering", title, size=(6.4, 4.8)) as axes:
        for view, style in zip(views, styles, strict=True):
            series = attitude_series(view.track, all(view.flat for view in views))[0]
            axes.plot(view.track.times * TIME_DAYS, series.values, **style)
        axes.set(xlabel="Time from departure (days)", ylabel=series.label)
        legend_below(axes, 3, keys)


def _draw_every_orbit(axes: Any, views: list[View]) -> None:
    draw_sun(axes)
    orbits = {end.label: state for view in views for end, state in view.orbits}
    for count, (name, state) in enumerate(orbits.items()):
        points = outline(state)[:, :2]
        axes.plot(*points.T, color="grey", linewidth=0.8, linestyle="--", label=None if count else "Orbits")
        axes.annotate(
            name, points[(150 + 15 * count) % len(points)], fontsize=8, color="#444444", ha="center", va="top"
        )


def _plot_front(canvas: Canvas, name: str, rows: Iterable[Row]) -> None:
    wanted = [columns.AREA, columns.PAYLOAD, columns.ACCELERATION]
    days, *sizes = _figures([columns.DAYS, *wanted], rows)
    known = [(column, values) for column, values in zip(wanted, sizes, strict=True) if np.isfinite(values).all()]
    shown = known[:-1] or known
    with canvas.plot("front", f"{name}: Pareto front", len(shown), (6.4, 2.2 + 1.8 * len(shown))) as panels:
        for panel, (column, values) in zip(np.atleast_1d(panels), shown, strict=True):
            panel.plot(days, values, "o-", color=ORIGIN, markersize=4)
            panel.set_ylabel(column.label)
        panel.set_xlabel(columns.DAYS.label)
