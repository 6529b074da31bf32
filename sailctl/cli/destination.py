"""Where a command's answers go: the terminal, a folder, or both."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from sailctl.errors import InputError
from sailctl.system.files import all_or_none, prepare_folder, safe_name
from sailctl.system.long_work import Interrupted, InterruptedEarly

if TYPE_CHECKING:
    from sailctl.output.plots.canvas import Canvas
    from sailctl.output.presenters import Presenter
    from sailctl.result import Optimum, Saved

_FAILED, _UNPROTECTED, _UNSAVED = "failed.json", "unprotected.json", "unsaved.json"

log = logging.getLogger(__name__)


def folder_name(source: str) -> str:
    return safe_name(Path(source).stem)


@dataclass(frozen=True)
class Destination:
    folder: Path | None
    formats: Sequence[str]
    as_json: bool
    is_a_part: bool = False  # of a job whose own table shows this answer

    @classmethod
    def open(cls, name: str, out: Path | None, plots: list[str] | None, as_json: bool) -> Destination:
        """Choose the destination, and prove that its folder can be written before any work is done."""
        folder = out or (None if as_json else Path("results", name))
        if folder:
            prepare_folder(folder)
        elif plots:
            raise InputError("would be ignored: with --json, files need --out", "Add --out DIR.", "--plots")
        return cls(folder, ["png"] if plots is None else plots, as_json)

    @classmethod
    @contextmanager
    def for_a_study(cls, name: str, out: Path | None, plots: list[str] | None, as_json: bool) -> Iterator[Destination]:
        """Open a study's destination.

        A study checks its input only once it is called. If it refuses, the folders made for it are removed.
        """
        folder = out or Path("results", name)
        new_folders = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
        destination = cls.open(name, out, plots, as_json)
        try:
            yield destination
        except InputError:
            with suppress(OSError):
                for each in new_folders:
                    each.rmdir()
            raise

    @property
    def is_json_alone(self) -> bool:
        return self.as_json and not (self.folder or self.is_a_part)

    def inside(self, name: str) -> Destination:
        return replace(self, folder=self.folder and self.folder / name, is_a_part=True)

    def canvas(self, prefix: str = "", new_answer: bool = True) -> Canvas | None:
        """Return the canvas for the plots, if any are wanted.

        A new answer outdates every plot of the one before, in any format.
        """
        from sailctl.output.plots.canvas import Canvas, remove_plots

        if self.folder and new_answer:
            remove_plots(self.folder, prefix)
        return Canvas(self.folder, self.formats, prefix) if self.folder and self.formats else None

    def deliver(self, saved: Saved) -> None:
        from sailctl.output.presenters import presenter_of

        self.present(presenter_of(saved))

    def present(self, presenter: Presenter) -> None:
        """Deliver an answer as JSON and CSV files, as tables or JSON on the terminal, and as plots."""
        self.write(presenter)
        self.show(presenter)
        self.draw(presenter)

    def write(self, presenter: Presenter) -> None:
        """Replace all of an answer's data files, or none. If they cannot be, the answer is still shown and kept."""
        if not self.folder:
            return
        try:
            with all_or_none():
                presenter.write_files(self.folder)
        except InputError:
            with suppress(InputError):
                presenter.record.save(spare := self.folder / _UNSAVED)
                log.info("the earlier files are unchanged, and this answer is in %s", spare)
            if not self.is_a_part:
                self.show(presenter)
            raise
        (self.folder / _UNSAVED).unlink(missing_ok=True)

    def keep_a_failure(self, failure: Optimum) -> None:
        """Save it beside any earlier answer, which stays as it was."""
        if not self.folder:
            return
        self.forget_failures()
        failure.save(path := self.folder / _FAILED)
        if plan := getattr(failure, "unprotected", None):
            plan.save(self.folder / _UNPROTECTED)
            log.info("the plan that allows for no outage is in %s", self.folder / _UNPROTECTED)
        log.info("the failed flight is in %s, which sailctl plot can draw; earlier results are unchanged", path)

    def forget_failures(self) -> None:
        from sailctl.output.plots.canvas import remove_plots
        from sailctl.output.presenters import FAILURE_PREFIX

        if self.folder:
            remove_plots(self.folder, FAILURE_PREFIX)
            for name in (_FAILED, _UNPROTECTED):
                (self.folder / name).unlink(missing_ok=True)

    def show(self, presenter: Presenter) -> None:
        if self.as_json:
            presenter.print_json()
        else:
            presenter.print_tables()
        sys.stdout.flush()  # drawing takes longer than solving, and the answer need not wait for it

    def draw(self, presenter: Presenter) -> None:
        if canvas := self.canvas(presenter.plot_prefix):
            presenter.draw(canvas)

    @contextmanager
    def keeping_the_best(self, stem: str) -> Iterator[None]:
        """Show and save what the work had at Ctrl-C, but never in place of an earlier answer."""
        try:
            yield
        except Interrupted as interrupted:
            from sailctl.output.presenters import presenter_of

            if self.folder:
                path = self.folder / f"{stem}.json"
                if path.exists():
                    path = self.folder / "interrupted.json"
                interrupted.best.save(path)
                log.info("what had been found is in %s, which sailctl plot can draw", path)
            if not self.is_a_part:
                self.show(presenter_of(interrupted.best))
            raise
        except InterruptedEarly as interrupted:
            log.info("%s", interrupted.failure.message)
            self.keep_a_failure(interrupted.failure)
            raise

    def announce(self) -> None:
        if self.folder:
            log.info("files are in %s", self.folder)
