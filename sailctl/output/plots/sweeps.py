"""Plots of many flights."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from sailctl.mission.document import Document
from sailctl.mission.schema import Mission
from sailctl.output.plots.canvas import ORIGIN, TARGET, Canvas, legend_below
from sailctl.output.plots.flights import SQUARE, draw_orbits
from sailctl.output.series import attitude_series
from sailctl.output.tables import columns
from sailctl.output.tables.columns import Column
from sailctl.output.view import View
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import record_from
from sailctl.sky.calendar import from_julian
from sailctl.studies.grid import Axis
from sailctl.studies.running.tasks import Row
from sailctl.studies.sweep import Sweep

_MOST_CURVES = 8


def _outcomes(mission: Mission) -> list[Column]:
    if mission.simulation:
        return [columns.CLOSEST, columns.CLOSEST_SPEED]
    weights = ((columns.DAYS, mission.objective.time_weight), (columns.AREA, mission.objective.area_weight))
    return [column for column, weight in weights if weight]


def _figures(wanted: Sequence[Column], rows: Iterable[Row]) -> np.ndarray:
    """A row for each column, with NaN where a point failed."""
    return np.array([[column.of(row) for column in wanted] for row in rows], dtype=float).reshape(-1, len(wanted)).T


def _places(axis: Axis) -> list[Any]:
    is_date = axis.numbers and isinstance(axis.values[0], str)
    return [from_julian(jd) for jd in axis.numbers or []] if is_date else axis.numbers or list(map(str, axis.values))


def _label_x(axes: Any, axis: Axis) -> None:
    axes.set_xlabel(axis.key)
    if isinstance(axis.values[0], str):
        axes.tick_params(axis="x", labelrotation=30)


def _spread(indices: Sequence[int]) -> list[int]:
    return [
        indices[at]
        for at in np.unique(np.linspace(0, len(indices) - 1, min(len(indices), _MOST_CURVES)).round()).astype(int)
    ]


def _colours(count: int) -> np.ndarray:
    from matplotlib import colormaps

    return colormaps["viridis"](np.linspace(0, 0.88, count))


def plot_sweep(canvas: Canvas, sweep: Sweep) -> None:
    name, wanted, axes = sweep.mission.name, _outcomes(sweep.mission), sweep.grid.axes
    figures = _figures(wanted, sweep.rows())
    solved = np.flatnonzero(np.isfinite(figures[0])).tolist()
    if not solved:
        return
    _plot_curves(canvas, name, axes, wanted, figures.reshape(len(wanted), len(axes[0].values), -1), sweep.grid.point)
    if len(axes) == 2:
        with canvas.plot("map", name, len(wanted), (6.4, 1.6 + 3 * len(wanted))) as panels:
            for panel, column, values in zip(np.atleast_1d(panels), wanted, figures, strict=True):
                _draw_map(panel, axes, column, values)
            _label_x(panel, axes[0])
    _plot_overlays(canvas, name, list(sweep.rows(_spread(solved))))


def _plot_curves(
    canvas: Canvas, name: str, axes: list[Axis], wanted: list[Column], figures: np.ndarray, point: Callable[[int], Row]
) -> None:
    """Against the first key, with a curve for each value of the others."""
    order = np.argsort(axes[0].numbers or range(len(axes[0].values)))
    places, curves = np.array(_places(axes[0]))[order], _spread(range(figures.shape[2]))
    with canvas.plot("objective", name, len(wanted), (6.4, 2.4 + 2 * len(wanted))) as panels:
        for panel, column, values in zip(np.atleast_1d(panels), wanted, figures[:, order], strict=True):
            for curve, colour in zip(curves, _colours(len(curves)) if len(curves) > 1 else [ORIGIN], strict=True):
                label = ", ".join(map(str, list(point(curve).values())[1:])) or None
                panel.plot(places, values[:, curve], "o-", markersize=3.5, color=colour, label=label)
            panel.set_ylabel(column.label)
            if column is wanted[0]:
                best = int(np.nanargmin(values)) // values.shape[1]
                label = f"Best: {np.nanmin(values):.6g} {column.unit} at {axes[0].values[order[best]]}"
                panel.plot(places[best], np.nanmin(values), "*", markersize=13, color=TARGET, label=label)
                legend_below(panel, 3, ", ".join(axis.key for axis in axes[1:]) or None)
        _label_x(panel, axes[0])


def _draw_map(panel: Any, axes: list[Axis], column: Column, values: np.ndarray) -> None:
    across, up = (np.argsort(axis.numbers or range(len(axis.values))) for axis in axes)
    cells = values.reshape(len(across), len(up))[across][:, up].T
    # Cells are drawn equal and labelled, since the values may be names or far from evenly spaced.
    panel.grid(False)
    image = panel.pcolormesh(
        np.arange(len(across) + 1) - 0.5, np.arange(len(up) + 1) - 0.5, np.ma.masked_invalid(cells)
    )
    panel.figure.colorbar(image, ax=panel, label=column.label)
    for set_ticks, axis, order in ((panel.set_xticks, axes[0], across), (panel.set_yticks, axes[1], up)):
        ticks = range(0, len(order), 1 + len(order) // 9)
        set_ticks(ticks, [str(axis.values[order[tick]]) for tick in ticks])
    panel.set_ylabel(axes[1].key)


def _plot_overlays(canvas: Canvas, name: str, rows: list[Row]) -> None:
    views, keys = [View.of(record_from(Document(row))) for row in rows], ", ".join(rows[0]["point"])
    labels = [", ".join(map(str, row["point"].values())) for row in rows]
    drawn = list(zip(views, labels, _colours(len(rows)), strict=True))
    with canvas.plot("trajectories", name, size=SQUARE) as axes:
        draw_orbits(axes, views[-1])
        for view, label, colour in drawn:
            axes.plot(*view.track.thinned().states[:, :2].T, color=colour, linewidth=1.1, label=label)
        legend_below(axes, 4, keys)
    with canvas.plot("steering", name, size=(6.4, 4.8)) as axes:
        for view, label, colour in drawn:
            series = attitude_series(view.track, all(view.flat for view in views))[0]
            axes.plot(view.track.times * TIME_DAYS, series.values, color=colour, linewidth=1.1, label=label)
        axes.set(xlabel="Time from departure (days)", ylabel=series.label)
        legend_below(axes, 4, keys)


def plot_front(canvas: Canvas, name: str, rows: Iterable[Row]) -> None:
    wanted = [columns.AREA, columns.PAYLOAD, columns.ACCELERATION]
    days, *sizes = _figures([columns.DAYS, *wanted], rows)
    known = [(column, values) for column, values in zip(wanted, sizes, strict=True) if np.isfinite(values).all()]
    shown = known[:-1] or known
    with canvas.plot("front", f"{name}: Pareto front", len(shown), (6.4, 2.2 + 1.8 * len(shown))) as panels:
        for panel, (column, values) in zip(np.atleast_1d(panels), shown, strict=True):
            panel.plot(days, values, "o-", color=ORIGIN, markersize=4)
            panel.set_ylabel(column.label)
        panel.set_xlabel(columns.DAYS.label)
