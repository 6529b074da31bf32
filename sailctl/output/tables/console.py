"""Tables that fit a terminal: of rows, and of labelled figures one to a line."""

import math
import os
import shutil
import sys
import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from rich.cells import cell_len

from sailctl.errors import printable
from sailctl.result import Stored
from sailctl.result.records import Verdict

_UNLIMITED = 10_000  # a pipe or a file gets whole lines
_GAPS = (3, 2)  # between columns: the second if the first will not fit
_NARROWEST_TEXT = 16  # to which a column of words may be folded
_BOLD = "\x1b[1m{}\x1b[0m"

Line = tuple[str, Any, str]  # label, value, and the template that shows it


class Table(NamedTuple):
    title: str
    headers: list[str] | None
    rows: list[list[str]]
    to_right: list[bool]  # for each column


_kept: ContextVar[list[Table | str] | None] = ContextVar("kept", default=None)


@contextmanager
def kept_for_a_page() -> Iterator[list[Table | str]]:
    """Collect the tables and sentences that would be printed, so that a page shows just what the terminal does."""
    kept: list[Table | str] = []
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)


def _width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() or "COLUMNS" in os.environ else _UNLIMITED


def _folded(text: str, width: int) -> list[str]:
    """Wrap text only between words, so that a number stays whole."""
    lines = []
    for line in text.split("\n"):
        letters = max(width - (cell_len(line) - len(line)), width // 2, 1)  # some scripts take two cells for each
        lines += textwrap.wrap(line, letters, break_long_words=False, break_on_hyphens=False) or [""]
    return lines


def say(text: str, widest: int = _UNLIMITED) -> None:
    if (kept := _kept.get()) is not None:
        kept.append(printable(text))
        return
    print("\n".join(_folded(printable(text), min(_width(), widest))))


def _span(widths: Sequence[int], gap: int) -> int:
    return 1 + sum(widths) + gap * (len(widths) - 1)


def _fitted(columns: list[list[str]], has_headers: bool, room: int) -> list[int]:
    """Return the width of each column. Headers are folded to make room, and then the widest words."""

    def widths_by(pieces: str) -> list[int]:
        return [
            max(map(cell_len, [*(cells[0].split(pieces or None) if has_headers else cells[:1]), *cells[1:], ""]))
            for cells in columns
        ]

    widths = widths_by("\n")
    if _span(widths, _GAPS[-1]) > room:
        widths = widths_by("")
    least = [
        max(_NARROWEST_TEXT, *(cell_len(word) for cell in cells for word in cell.split() or [""])) for cells in columns
    ]
    if _span(list(map(min, widths, least)), _GAPS[-1]) <= room:
        while _span(widths, _GAPS[-1]) > room:
            widths[max(range(len(widths)), key=lambda at: widths[at] - least[at])] -= 1
    return widths


def _parts(widths: list[int], room: int) -> list[list[int]]:
    """Share the columns evenly among as few tables as will fit, each led by the first column."""
    others = range(1, len(widths))
    for count in range(1, len(others)):
        size = len(others) / count
        parts = [[0, *others[math.ceil(part * size) : math.ceil((part + 1) * size)]] for part in range(count)]
        if all(_span([widths[at] for at in part], _GAPS[-1]) <= room for part in parts):
            return parts
    return [[0, other] for other in others] or [[0]]


def _row(
    cells: Sequence[str], widths: Sequence[int], gap: int, to_right: Sequence[bool], at_foot: bool
) -> Iterable[str]:
    folded = [_folded(cell, width) for cell, width in zip(cells, widths, strict=True)]
    height = max(map(len, folded))
    blanks = [[""] * (height - len(lines)) for lines in folded]
    for pieces in zip(
        *(blank + lines if at_foot else lines + blank for lines, blank in zip(folded, blanks, strict=True)), strict=True
    ):
        pads = [" " * (width - cell_len(piece)) for piece, width in zip(pieces, widths, strict=True)]
        texts = [
            pad + piece if right else piece + pad for piece, pad, right in zip(pieces, pads, to_right, strict=True)
        ]
        yield f" {(' ' * gap).join(texts)}".rstrip()


def print_table(
    title: str, headers: Sequence[str] | None, rows: Iterable[Sequence[str]], words: Collection[int] = ()
) -> None:
    """Print a table, in parts if it is too wide for the terminal however it is folded.

    Under headers, the columns are set to the right, except for those whose places are in `words`.
    """
    cells = [[printable(cell) for cell in row] for row in ([headers, *rows] if headers else rows)]
    to_right = [bool(headers) and at not in words for at in range(len(cells[0]) if cells else 0)]
    if (kept := _kept.get()) is not None:
        kept.append(Table(printable(title), cells[0] if headers else None, cells[bool(headers) :], to_right))
        return
    room = _width()
    widths = _fitted([list(column) for column in zip(*cells, strict=True)], bool(headers), room)
    is_bold = sys.stdout.isatty() and os.name == "posix" and "NO_COLOR" not in os.environ
    lines = [_BOLD.format(line) if is_bold else line for line in _folded(printable(title), room) if title]
    rule = "─" if (sys.stdout.encoding or "").lower().startswith("utf") else "-"
    for part in _parts(widths, room):
        shown = [widths[at] for at in part]
        gap = next((gap for gap in _GAPS[not headers :] if _span(shown, gap) <= room), _GAPS[-1])
        for number, row in enumerate(cells):
            is_header = bool(headers) and number == 0
            lines += _row([row[at] for at in part], shown, gap, [to_right[at] for at in part], at_foot=is_header)
            lines += [rule * min(_span(shown, gap) + 1, room)] * is_header
        lines.append("")
    print("\n".join(lines))


def filled(lines: Iterable[Line]) -> list[tuple[str, str]]:
    """Return labels and texts. Lines whose value is None are left out."""
    return [(label, shown.format(value)) for label, value, shown in lines if value is not None]


def print_figures(title: str, lines: Iterable[Line]) -> None:
    print_table(title, None, filled(lines))


def when(date: str | None, planar: bool = False) -> str | None:
    """Write a date for a table.

    Circular orbits put a planet days from where it is, so a planar date needs no time of day.
    """
    return date and (date[:10] if planar else f"{date.replace('T', ' ')} TDB")


def sail_lines(flown: Stored) -> list[Line]:
    sail, duty_cycle = flown.sail, flown.mission.sail.duty_cycle
    return [
        ("Characteristic acceleration", sail.characteristic_acceleration_mm_s2, "{:.6g} mm/s2"),
        ("Duty cycle", None if duty_cycle == 1 else duty_cycle, "{:g} of that is used"),
        ("Sail area", sail.area_m2, "{:.0f} m2"),
        ("Sail mass", sail.sail_mass_kg, "{:.1f} kg"),
        ("Payload", sail.payload_kg, "{:.1f} kg"),
        ("Dose at the end", sail.dose_years, "{:.3f} years, face-on at 1 au"),
    ]


def verdict_of(check: Verdict) -> str:
    return "FAILED" if check.faults else "passed"
