"""Showing how long work is going: a bar on a terminal, and an occasional line in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from sailctl.system.long_work import Progress

_FIRST_LINE_S, _LONGEST_PAUSE_S = 15.0, 120.0  # the pause between lines doubles from the one to the other


class _Tally:
    """Work that cannot count its steps beforehand says that the one in hand is its last, and gets no total."""

    def __init__(self) -> None:
        self.task, self.done, self.total = "Starting", 0, 0

    def __call__(self, task: str, done: int, total: int) -> None:
        is_counted = total > done + 1 or (task == self.task and total == self.total)
        self.task = task
        self.done = done
        self.total = total if is_counted else 0

    def __str__(self) -> str:
        return f"{self.task}: {self.done} of {self.total}" if self.total else self.task


@contextmanager
def progress_display() -> Iterator[Progress]:
    with (_bar if sys.stderr.isatty() else _lines)() as progress:
        yield progress


@contextmanager
def _lines() -> Iterator[Progress]:
    tally = _Tally()
    ended = threading.Event()
    began = time.monotonic()

    def speak() -> None:
        pause = _FIRST_LINE_S
        while not ended.wait(pause):
            with suppress(OSError, ValueError):
                print(f"[{timedelta(seconds=round(time.monotonic() - began))}] {tally}", file=sys.stderr, flush=True)
            pause = min(2 * pause, _LONGEST_PAUSE_S)

    threading.Thread(target=speak, daemon=True).start()
    try:
        yield tally
    finally:
        ended.set()


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    tally = _Tally()
    console = Console(file=sys.stderr)
    parts = progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TimeElapsedColumn()
    with progress.Progress(
        *parts, progress.TimeRemainingColumn(), console=console, transient=True, redirect_stdout=False
    ) as display:
        bar = display.add_task(str(tally), total=None)

        def show(task: str, done: int, total: int) -> None:
            tally(task, done, total)
            display.tasks[0].total = tally.total or None  # `update` cannot take a total away
            display.update(bar, description=str(tally), completed=done)

        yield show
