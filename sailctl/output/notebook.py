"""What a result offers in Python: its flight as arrays, a figure, and a table for a notebook to show."""

import html
from typing import TYPE_CHECKING

import numpy as np

from sailctl.output.exports.data_files import orbit_columns, track_columns
from sailctl.output.plots.flights import transfer_figure
from sailctl.output.plots.orbits import spiral
from sailctl.output.tables.results import check_lines, filled, result_lines, result_title, tour_lines
from sailctl.output.view import View
from sailctl.result import Result, SimulationResult, Stored, Tour
from sailctl.simulation.orbiting.flight import fly_orbit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def trajectory_of(result: Stored) -> dict[str, np.ndarray]:
    if isinstance(result, SimulationResult) and result.orbit:
        return orbit_columns(fly_orbit(result.mission))
    view = View.of(result)
    return track_columns(view.track.thinned(), view.flat, view.departure_jd)


def figure_of(result: Stored) -> "Figure":
    if isinstance(result, SimulationResult) and result.orbit:
        with spiral(fly_orbit(result.mission)) as figure:
            return figure
    return transfer_figure(View.of(result))


def html_of(result: Result | Tour) -> str:
    notes = [("Note", note) for note in filter(None, [result.message, *result.warnings])]
    figures = tour_lines(result) if isinstance(result, Tour) else [*result_lines(result), *check_lines(result.check)]
    lines = filled(figures) if result.verified else []
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = "".join(f"<tr>{cell('th', label)}{cell('td', html.escape(text))}</tr>" for label, text in lines + notes)
    return f"<table><caption>{html.escape(result_title(result))}</caption>{rows}</table>"
