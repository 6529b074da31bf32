"""Plots of estimates: a catalogue's orbits, and the porkchop."""

import math
from collections.abc import Sequence
from textwrap import shorten
from typing import Any

import numpy as np

from sailctl.output.plots.canvas import SAIL, TARGET, Canvas, label_contours, legend_below
from sailctl.output.plots.marks import label_points
from sailctl.physics.constants import ACCELERATION_MM_S2
from sailctl.result import Row
from sailctl.result.porkchop import NEEDED
from sailctl.sky.calendar import from_julian
from sailctl.solvers.screening import STRONGEST, ScanStatus

_KEY_COLUMNS, _LONGEST_NAME = 3, 26
_ROUND_STEPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_CLEAR_OF_THE_SAIL = 4  # pixels between its bold contour and the label of any other
_RANGE = 8.0  # the colours of a porkchop end at this many times the least acceleration


def _orbits(rows: Sequence[Row]) -> np.ndarray:
    return np.array([[row[key] for key in ("a_au", "e", "i_deg")] for row in rows], dtype=float).reshape(-1, 3).T


def plot_targets(canvas: Canvas, study: Row, rows: Sequence[Row], catalogue: Sequence[Row] = ()) -> None:
    """Draw the bodies' orbits, over those of the `catalogue`. A stored study has only those with estimates."""
    if not rows:
        return
    estimates = sorted(study["estimates"], key=lambda body: -body["days"])  # the quickest are drawn last
    rest = _orbits(catalogue)
    scanned = _orbits(estimates)
    listed = _orbits([row["orbit"] for row in rows])
    footer = 0.2 + 0.19 * math.ceil((len(rows) + 2) / _KEY_COLUMNS)
    with canvas.plot("orbits", f"{study['name']}: flight times", 2, (7.0, 6.4 + footer), footer=footer) as panels:
        for panel, part, label in zip(panels, (1, 2), ("Eccentricity", "Inclination (deg)"), strict=True):
            dots = panel.scatter(scanned[0], scanned[part], 22, [body["days"] for body in estimates], zorder=3)
            ring = {"color": TARGET, "fillstyle": "none", "markersize": 8, "zorder": 4}
            panel.plot(listed[0], listed[part], "o", label=f"The quickest {len(rows)}", **ring)
            panel.margins(0.25)
            panel.set(xlim=panel.get_xlim(), ylim=(0, panel.get_ylim()[1]), ylabel=label)
            if rest.size:
                panel.plot(rest[0], rest[part], ".", color="#c0c0c0", markersize=3, label="Slower")
        panel.set_xlabel("Semi-major axis (au)")
        panel.figure.colorbar(dots, ax=panels, label="Estimated flight time (days)", aspect=35, fraction=0.08)
        ranks = [str(rank) for rank in range(1, len(rows) + 1)]
        for each, part in zip(panels, (1, 2), strict=True):
            label_points(each, listed[[0, part]].T, ranks, [1 + 1j] * len(rows), scanned[[0, part]].T, must=True)
        for rank, row in zip(ranks, rows, strict=True):
            panel.plot([], [], " ", label=f"{rank}: {shorten(str(row['body']), _LONGEST_NAME, placeholder='…')}")
        legend_below(panel, _KEY_COLUMNS)


def round_levels(least: float, most: float) -> list[float]:
    """Return contour levels from just above the one to about the other, in steps that grow with the level."""
    powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
    levels = [float(f"{step}e{power}") for power in powers for step in _ROUND_STEPS]
    return [level for level in levels if least < level <= most]


def _remove_labels_on(axes: Any, bold: Any, texts: list[Any]) -> None:
    """Hide the labels that lie on the bold contour, or on the plot's edge."""
    axes.figure.draw_without_rendering()
    line = bold and axes.transData.transform_path(bold.get_paths()[0])
    for text in texts:
        box = text.get_window_extent()
        is_whole = axes.bbox.count_contains(box.corners()) == 4
        text.set_visible(is_whole and not (line and line.intersects_bbox(box.padded(_CLEAR_OF_THE_SAIL), filled=False)))


def plot_porkchop(canvas: Canvas, study: Row, rows: Sequence[Row]) -> None:
    from matplotlib.colors import BoundaryNorm

    dates = [from_julian(jd) for jd in sorted({row["departure"]["jd_tdb"] for row in rows})]
    durations = sorted({row["transfer_days"] for row in rows})
    needed = np.ma.masked_invalid(np.array([row[NEEDED] for row in rows], dtype=float).reshape(len(dates), -1).T)
    if not needed.count():
        return
    # Files from before version 1.2 do not say why a cell is blank.
    reasons = np.array([row.get("estimate", ScanStatus.UNRESOLVED) for row in rows]).reshape(len(dates), -1).T
    blank = np.ma.getmaskarray(needed)
    too_weak = blank & (reasons == ScanStatus.OUT_OF_REACH)
    blanks = (
        (too_weak, "x", f"Blank: needs over {STRONGEST * ACCELERATION_MM_S2:.0f} mm/s²"),
        (blank & ~too_weak, "o", "Blank: unresolved"),
    )
    least = max(needed.min(), 1e-4)
    own = study["sail_mm_s2"]
    levels = round_levels(least, np.clip(needed.max(), 2 * least, _RANGE * least))
    with canvas.plot("porkchop", f"{study['name']}: the sail needed (estimates)", size=(7.0, 5.6)) as axes:
        axes.grid(False)
        bold = None
        texts = []
        if min(needed.shape) > 1:
            image: Any = axes.contourf(dates, durations, needed, levels, norm=BoundaryNorm(levels, 256), extend="both")
            texts = label_contours(axes, axes.contour(dates, durations, needed, levels, colors="white", linewidths=0.6))
            # Any doubt about a cell near this sail has gone to a solver, so a blank cell is drawn as beyond it.
            margin = np.log(needed.filled(STRONGEST * ACCELERATION_MM_S2) / own) if own else np.zeros(1)
            if margin.min() < 0 < margin.max():
                bold = axes.contour(dates, durations, margin, [0], colors=SAIL, linewidths=3)
                axes.plot([], [], color=SAIL, linewidth=3, label=f"This sail: {own:.3g} mm/s²")
        else:
            image = axes.scatter(*np.broadcast_arrays(np.array(dates), np.array(durations)[:, None]), 60, needed, "s")
        for cells, marker, label in blanks:
            if cells.any():
                across = np.array(dates)[cells.nonzero()[1]]
                up = np.array(durations)[cells.nonzero()[0]]
                axes.plot(across, up, marker, color="#777777", markersize=3, fillstyle="none", label=label)
        row, column = np.unravel_index(needed.argmin(), needed.shape)
        star = {"markersize": 14, "color": TARGET, "markeredgecolor": "white", "clip_on": False, "zorder": 5}
        axes.plot(dates[column], durations[row], "*", label=f"Least: {least:.3g} mm/s²", **star)
        axes.figure.colorbar(image, ax=axes, label="Least characteristic acceleration (mm/s²)", format="%g")
        axes.set(xlabel="Departure date", ylabel="Flight time (days)")
        axes.tick_params(axis="x", labelrotation=30)
        legend_below(axes, 2)
        _remove_labels_on(axes, bold, texts)
