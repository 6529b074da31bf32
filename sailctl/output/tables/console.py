"""Tables on any terminal. Text is never read as markup, and no digit is ever cut off."""

import os
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sailctl.errors import printable

_UNLIMITED = 10_000


def _width() -> int:
    return Console().width if sys.stdout.isatty() or "COLUMNS" in os.environ else _UNLIMITED


def say(text: str) -> None:
    print(printable(text))


def print_table(title: str, headers: Sequence[str] | None, rows: Iterable[Sequence[str]]) -> None:
    """A table too wide for the terminal is printed in parts, each led by its first column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    titles = headers or [""] * len(cells[0])
    widths = [
        max(map(cell_len, [*titles[column].split("\n"), *(row[column] for row in cells)])) + 3
        for column in range(len(titles))
    ]
    parts, room = [[0]], _width() - 1
    for column in range(1, len(titles)):
        if len(parts[-1]) > 1 and sum(widths[shown] for shown in [*parts[-1], column]) > room:
            parts.append([0])
        parts[-1].append(column)
    # Rich is given all the room it wants; a line that is still too long is wrapped by the terminal, whole.
    console = Console(width=_UNLIMITED, highlight=False)
    with console.capture() as captured:
        console.print(Text(printable(title), style="bold"))
        for part in parts:
            table = Table(box=box.SIMPLE_HEAD if headers else None, show_header=bool(headers), show_edge=False)
            for column in part:
                table.add_column(Text(titles[column]), justify="right" if headers else "left", no_wrap=True)
            for row in cells:
                table.add_row(*(Text(row[column]) for column in part))
            console.print(table, "")
    print("\n".join(line.rstrip() for line in captured.get().rstrip().split("\n")), end="\n\n")
