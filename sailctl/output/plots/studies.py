"""Which figures each kind of study, and of baseline, has."""

from collections.abc import Callable

from sailctl.geometry.view import View
from sailctl.output.plots import baselines, halos, margins, screening, sweeps
from sailctl.output.plots.canvas import Canvas
from sailctl.output.plots.tours import plot_choices
from sailctl.result import Baseline, Row, Study

_MOST_SPIRALS = 12


def draw_study(canvas: Canvas, study: Study, view_of: Callable[[Row], View]) -> None:
    """Draw the plots of a study. `view_of` propagates a row again."""
    heading, rows = study.heading, study.rows
    if study.kind == "targets":
        screening.plot_targets(canvas, heading, rows, study.backdrop)
    elif study.kind == "tours" and rows:
        plot_choices(canvas, study.title, list(study))
    elif study.kind == "margins":
        margins.plot_delays(canvas, study)
    elif study.kind == "samples":
        margins.plot_histogram(canvas, study)
    elif study.kind == "stationkeeping":
        halos.plot_keeping(canvas, study)
    elif study.kind == "halo":
        halos.plot_halos(canvas, heading, rows)
    elif study.kind == "porkchop":
        screening.plot_porkchop(canvas, heading, rows)
    elif study.kind == "spiral" and "origin_au" in heading:
        baselines.plot_transfers(canvas, study.title, heading["origin_au"], heading["target_au"], rows[:_MOST_SPIRALS])
    elif study.kind == "flyby" and heading.get("best") and "lowest_km" in heading:
        baselines.plot_flyby(canvas, study.title, study.backdrop or rows, heading["best"], heading["lowest_km"])
    elif study.mission and study.is_grid:
        sweeps.plot_points(canvas, study, study.mission, view_of)


def draw_baseline(canvas: Canvas, saved: Baseline) -> None:
    figures = saved.to_dict()
    title = figures.get("title", saved.baseline.title())
    if saved.baseline == "equilibrium":
        baselines.plot_equilibrium(canvas, title, figures)
    elif saved.baseline == "halo":
        halos.plot_halos(canvas, figures, [figures])
    elif saved.baseline == "displaced":
        baselines.plot_displaced(canvas, title, figures)
    elif "origin_au" in figures:
        baselines.plot_transfers(canvas, title, figures["origin_au"], figures["target_au"], [])
