"""The review page: the terminal's tables and the usual figures, in one HTML file."""

import base64
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from sailctl.errors import printable
from sailctl.mission.blocks.methods import METHODS
from sailctl.mission.schema import Mission
from sailctl.output.plots.canvas import Canvas
from sailctl.output.presenters import Presenter, presenter_of
from sailctl.output.tables.console import Table, kept_for_a_page
from sailctl.result import Optimum, Study
from sailctl.system.long_work import Progress
from sailctl.version import __version__

_DOTS_PER_INCH = 150  # sharp in print, at the size that the page gives a figure
_WIDE_INCHES = 9.0  # a figure of several panels side by side gets the whole width of the page
_ABSENT = "–"


class Subject(NamedTuple):
    answer: Optimum
    source: str  # its file, if it came from one
    margins: list[Study]


class _Figure(NamedTuple):
    name: str
    png: str  # in base 64
    is_wide: bool


class _Section(NamedTuple):
    blocks: list[Table | str]
    figures: list[_Figure]


class _ComparedRow(NamedTuple):
    label: str
    cells: list[str]  # one for each answer

    @property
    def differs(self) -> bool:
        return len(set(self.cells)) > 1


class _EmbeddingCanvas(Canvas):
    def __init__(self) -> None:
        super().__init__(Path(), ())
        self.figures: list[_Figure] = []

    def save(self, figure: Any, name: str) -> None:
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=_DOTS_PER_INCH)
        png = base64.b64encode(image.getvalue()).decode()
        self.figures.append(_Figure(name.replace("_", " "), png, figure.get_figwidth() > _WIDE_INCHES))


def _section_of(presenter: Presenter, has_tables: bool = True) -> _Section:
    presenter.draw(canvas := _EmbeddingCanvas())
    with kept_for_a_page() as blocks:
        if has_tables:
            presenter.print_tables()
    return _Section(blocks, canvas.figures)


def _figures_of(presenter: Any) -> list[Sequence[str]]:
    """Return an answer's labels and texts, led by those that every kind of answer has."""
    answer = presenter.record
    days = f"{answer.whole_days:.2f} days" if answer.verified else _ABSENT
    leading = [("Status", answer.status), ("Whole flight", days), ("Warnings", str(len(answer.warnings)))]
    return [*leading, *(row for row in presenter.page()[1] if row[0] != "Note")]


def _assumptions_of(mission: Mission) -> list[tuple[str, str]]:
    unused = tuple(f"solver.{method}." for method in METHODS if method != mission.solver.method)
    return [(key, text) for key, text in _keys_of(mission.to_dict()) if not key.startswith(unused)]


def _keys_of(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """Yield a mission's dotted keys with their values as text. The items of a list of blocks count from 1."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict) and value and value.get("min") is not None and value.get("min") == value.get("max"):
        value = value["min"]
    if value == {}:
        yield path, "free"
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _keys_of(item, f"{path}.{key}" if path else str(key))
    else:
        yield path, _as_text(value)


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_as_text, value)) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _side_by_side(columns: Sequence[Sequence[Sequence[str]]]) -> list[_ComparedRow]:
    """Merge lists of labels and texts. A label that only a later list has follows the one that it follows there."""
    order: list[tuple[str, int]] = []
    texts: list[dict[tuple[str, int], str]] = []
    for column in columns:
        seen, place = Counter[str](), 0
        texts.append({})
        for label, text in column:
            seen[label] += 1
            key = label, seen[label]
            if key not in order:
                order.insert(place, key)
            place = order.index(key) + 1
            texts[-1][key] = text
    return [_ComparedRow(key[0], [column.get(key, _ABSENT) for column in texts]) for key in order]


def report_html(subjects: Sequence[Subject], progress: Progress) -> str:
    presenters = [presenter_of(subject.answer, progress) for subject in subjects]
    chapters = []
    for done, (subject, presenter) in enumerate(zip(subjects, presenters, strict=True)):
        progress("Results drawn", done, len(subjects))
        margins = [_section_of(presenter_of(study)) for study in subject.margins]
        own = _section_of(presenter, has_tables=subject.answer.verified)
        chapters.append({"answer": subject.answer, "source": subject.source, "own": own, "margins": margins})
    missions = [subject.answer.asked_mission for subject in subjects]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sailctl.output", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return environment.get_template("report.html").render(
        chapters=chapters,
        names=[mission.name for mission in missions],
        figures=_side_by_side([_figures_of(presenter) for presenter in presenters]),
        keys=_side_by_side([_assumptions_of(mission) for mission in missions]),
        version=__version__,
        today=f"{datetime.now(UTC):%Y-%m-%d}",
    )
