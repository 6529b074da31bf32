"""Plots of estimates: a catalogue's orbits, and the porkchop."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sailctl.output.plots.canvas import SAIL, TARGET, Canvas, label_contours, legend_below
from sailctl.physics.constants import ACCELERATION_MM_S2
from sailctl.result import Row
from sailctl.sky.calendar import from_julian
from sailctl.solvers.screening import STRONGEST, Status
from sailctl.studies.porkchop import NEEDED

_MOST_DOTS = 20_000  # of the bodies that were set aside: more would only swell an EPS file
_NAMED = 3
_LEVELS = 12
_CLEAR_OF_THE_SAIL = 0.25  # as a logarithm: the label of a contour nearer than this would lie on the sail's own
_RANGE = 8.0  # the colours of a porkchop end at this many times the least acceleration


def _orbits(rows: Sequence[Row]) -> np.ndarray:
    return np.array([[row[key] for key in ("a_au", "e", "i_deg")] for row in rows], dtype=float).reshape(-1, 3).T


def plot_targets(canvas: Canvas, study: Row, rows: Sequence[Row], catalogue: Sequence[Row] = ()) -> None:
    """`catalogue` has every body's orbit, the most promising first. A stored study has only those with estimates."""
    if not rows:
        return
    estimates = sorted(study["estimates"], key=lambda body: -body["days"])  # the quickest are drawn last
    rest, scanned, listed = _orbits(catalogue[:_MOST_DOTS]), _orbits(estimates), _orbits([row["orbit"] for row in rows])
    with canvas.plot("orbits", f"{study['name']}: flight times", 2, (6.4, 7.0)) as panels:
        for panel, part, label in zip(panels, (1, 2), ("Eccentricity", "Inclination (deg)"), strict=True):
            dots = panel.scatter(scanned[0], scanned[part], 22, [body["days"] for body in estimates], zorder=3)
            panel.margins(0.25)
            panel.set(xlim=panel.get_xlim(), ylim=(0, panel.get_ylim()[1]), ylabel=label)
            if rest.size:
                panel.plot(rest[0], rest[part], ".", color="#c0c0c0", markersize=3, label="Slower")
            ring = {"color": TARGET, "fillstyle": "none", "markersize": 8, "zorder": 4}
            panel.plot(listed[0], listed[part], "o", label=f"The quickest {len(rows)}", **ring)
            for rank, (row, place) in enumerate(zip(rows[:_NAMED], listed[[0, part]].T, strict=False), 1):
                panel.annotate(rank, place, (5, 5), textcoords="offset points", fontweight="bold", zorder=5)
                panel.plot([], [], " ", label=f"{rank}: {row['body']}")
        panel.set_xlabel("Semi-major axis (au)")
        panel.figure.colorbar(dots, ax=panels, label="Estimated flight time (days)", aspect=35)
        legend_below(panel, 3)


def plot_porkchop(canvas: Canvas, study: Row, rows: Sequence[Row]) -> None:
    from matplotlib.colors import BoundaryNorm

    dates = [from_julian(jd) for jd in sorted({row["departure"]["jd_tdb"] for row in rows})]
    durations = sorted({row["transfer_days"] for row in rows})
    needed = np.ma.masked_invalid(np.array([row[NEEDED] for row in rows], dtype=float).reshape(len(dates), -1).T)
    if not needed.count():
        return
    # Files from before version 1.2 do not say why a cell is blank.
    reasons = np.array([row.get("estimate", Status.UNRESOLVED) for row in rows]).reshape(len(dates), -1).T
    blank = np.ma.getmaskarray(needed)
    too_weak = blank & (reasons == Status.OUT_OF_REACH)
    blanks = (
        (too_weak, "x", f"Needs over {STRONGEST * ACCELERATION_MM_S2:.0f} mm/s²"),
        (blank & ~too_weak, "o", "Unresolved"),
    )
    least, own = max(needed.min(), 1e-4), study["sail_mm_s2"]
    steps = np.geomspace(least, np.clip(needed.max(), 2 * least, _RANGE * least), _LEVELS)
    levels = sorted({float(f"{level:.2g}") for level in steps})
    with canvas.plot("porkchop", f"{study['name']}: the sail needed (estimates)", size=(7.0, 5.6)) as axes:
        axes.grid(False)
        if min(needed.shape) > 1:
            image: Any = axes.contourf(dates, durations, needed, levels, norm=BoundaryNorm(levels, 256), extend="both")
            apart = [level for level in levels[1::2] if not own or abs(math.log(level / own)) > _CLEAR_OF_THE_SAIL]
            label_contours(axes, axes.contour(dates, durations, needed, apart, colors="white", linewidths=0.6))
            # Any doubt about a cell near this sail has gone to a solver, so a blank cell is drawn as beyond it.
            margin = np.log(needed.filled(STRONGEST * ACCELERATION_MM_S2) / own) if own else np.zeros(1)
            if margin.min() < 0 < margin.max():
                axes.contour(dates, durations, margin, [0], colors=SAIL, linewidths=3)
                axes.plot([], [], color=SAIL, linewidth=3, label=f"This sail: {own:.3g} mm/s²")
        else:
            image = axes.scatter(*np.broadcast_arrays(np.array(dates), np.array(durations)[:, None]), 60, needed, "s")
        for cells, marker, label in blanks:
            if cells.any():
                across, up = np.array(dates)[cells.nonzero()[1]], np.array(durations)[cells.nonzero()[0]]
                axes.plot(across, up, marker, color="#777777", markersize=3, fillstyle="none", label=label)
        row, column = np.unravel_index(needed.argmin(), needed.shape)
        star = {"markersize": 14, "color": TARGET, "markeredgecolor": "white", "clip_on": False, "zorder": 5}
        axes.plot(dates[column], durations[row], "*", label=f"Least: {least:.3g} mm/s²", **star)
        axes.figure.colorbar(image, ax=axes, label="Least characteristic acceleration (mm/s²)")
        axes.set(xlabel="Departure date", ylabel="Flight time (days)")
        axes.tick_params(axis="x", labelrotation=30)
        legend_below(axes, 2)
