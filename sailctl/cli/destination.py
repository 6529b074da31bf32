"""Where a command's answers go: the terminal, a folder, or both."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sailctl.errors import InputError
from sailctl.system.files import prepare_folder, safe_name
from sailctl.system.progress import Progress, silent

if TYPE_CHECKING:
    from sailctl.output.plots.canvas import Canvas
    from sailctl.output.tables.columns import Column

Rows = Callable[[], Iterable[dict[str, Any]]]  # called afresh for each use, so that rows can stay on disk
log = logging.getLogger(__name__)


def folder_name(source: str) -> str:
    return safe_name(Path(source).stem)


def folder_of(result: str) -> Path:
    """Where a stored result lies."""
    return Path(result) if Path(result).is_dir() else Path(result).parent


@dataclass(frozen=True)
class Destination:
    folder: Path | None
    formats: Sequence[str]
    as_json: bool

    @classmethod
    def open(cls, name: str, out: Path | None, plots: list[str] | None, as_json: bool) -> Destination:
        """Proves that the folder can be written, before any work is done."""
        folder = out or (None if as_json else Path("results", name))
        if folder:
            prepare_folder(folder)
        elif plots:
            raise InputError("would be ignored: with --json, files need --out", "Add --out DIR.", "--plots")
        return cls(folder, ["png"] if plots is None else plots, as_json)

    def inside(self, name: str) -> Destination:
        return replace(self, folder=self.folder and self.folder / name)

    def canvas(self, prefix: str = "", new_answer: bool = True) -> Canvas | None:
        """A new answer outdates every plot of the one before, in any format."""
        from sailctl.output.plots.canvas import Canvas, remove_plots

        if self.folder and new_answer:
            remove_plots(self.folder, prefix)
        return Canvas(self.folder, self.formats, prefix) if self.folder and self.formats else None

    def deliver_rows(
        self,
        stem: str,
        title: str,
        columns: Sequence[Column],
        rows: Rows,
        count: int,
        heading: dict[str, Any],
        shown: list[dict[str, Any]] | None = None,
    ) -> None:
        """As JSON and CSV files, and as a table or JSON on the terminal. The table may have only those `shown`."""
        from sailctl.output.exports.data_files import rows_json, write_rows_csv, write_rows_json
        from sailctl.output.tables.columns import MESSAGE

        if self.folder:
            write_rows_json(self.folder / f"{stem}.json", heading, rows())
            write_rows_csv(self.folder / f"{stem}.csv", [*columns, MESSAGE], rows())
        if self.as_json:
            sys.stdout.writelines(rows_json(heading, rows()))
        else:
            from sailctl.output.tables.results import print_rows

            print_rows(title, columns, *((rows(), count) if shown is None else (shown, len(shown))))

    def announce(self) -> None:
        if self.folder:
            log.info("files are in %s", self.folder)


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar with the time remaining, on a terminal only."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    parts = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    console = Console(file=sys.stderr)  # fixed now, since solvers set sys.stderr aside while they run
    with progress.Progress(*parts, console=console, transient=True, redirect_stdout=False) as display:
        bar = display.add_task("Starting", total=None)
        yield lambda task, done, total: display.update(bar, description=task, completed=done, total=total)
