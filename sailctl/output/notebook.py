"""What a stored record offers in Python: its flight as arrays, its figures, and a table for a notebook to show."""

import html
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sailctl.errors import InputError, quoted, suggest
from sailctl.output.plots.canvas import Canvas
from sailctl.output.presenters import presenter_of
from sailctl.result import Optimum, Source, Stored, Study, load_result
from sailctl.system.threads import one_thread_at_a_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@one_thread_at_a_time()
def trajectory_of(record: Stored) -> dict[str, np.ndarray]:
    return presenter_of(record).columns


class _Album(Canvas):
    """A canvas that keeps figures in place of saving them, and stops the drawing once it has the one that is wanted."""

    class Complete(Exception):
        pass

    def __init__(self, prefix: str, wanted: str | None) -> None:
        super().__init__(Path(), (), prefix)
        self.wanted = wanted
        self.figures = dict[str, Any]()

    def save(self, figure: Any, name: str) -> None:
        name = name or self.prefix
        self.figures[name] = figure
        if self.wanted in (name, "first"):
            raise self.Complete


def _figures(record: Source, wanted: str | None) -> dict[str, Any]:
    presenter = presenter_of(load_result(record))
    album = _Album(presenter.plot_prefix, wanted)
    with suppress(_Album.Complete):
        presenter.draw(album)
    return album.figures


@one_thread_at_a_time()
def figure_of(record: Source, kind: str | None) -> "Figure":
    kind = kind or presenter_of(load_result(record)).first_figure
    figures = _figures(record, kind or "first")
    if not figures:
        raise InputError("there is nothing to draw", "Look at its rows.")
    if kind and kind not in figures:
        raise InputError(f"{quoted(kind)} is not one of its figures", suggest(kind, figures))
    return figures[kind or next(iter(figures))]


@one_thread_at_a_time()
def plot_kinds_of(record: Source) -> list[str]:
    return list(_figures(record, None))


@one_thread_at_a_time()
def html_of(record: Optimum | Study) -> str:
    caption, rows = presenter_of(record).page()
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    lines = ([cell("th" if text is row[0] else "td", html.escape(text)) for text in row] for row in rows)
    body = "".join(f"<tr>{''.join(line)}</tr>" for line in lines)
    return f"<table><caption>{html.escape(caption)}</caption>{body}</table>"
