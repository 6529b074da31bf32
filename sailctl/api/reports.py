"""`sailctl.report`: one page on one or more answers, for a review."""

import logging
import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import cast

from sailctl.api.stored import refuse_a_false_answer
from sailctl.errors import InputError
from sailctl.geometry.events import with_fresh_events
from sailctl.notices import Remark
from sailctl.output.presenters import presenter_of
from sailctl.output.report import Subject, report_html
from sailctl.result import Optimum, Points, Result, Source, Study, Tour, chosen, load_result, place_of
from sailctl.solvers.margins.recovery import Plan
from sailctl.system.files import folder_of, prepare_folder, refuse_to_replace, write_text
from sailctl.system.long_work import Progress, silent
from sailctl.system.threads import one_thread_at_a_time

_MARGINS_FILES = ("margins.json", "samples.json", "stationkeeping.json")

log = logging.getLogger(__name__)


@one_thread_at_a_time()
def report(
    results: Source | Sequence[Source], out: str | os.PathLike[str], row: int | None = None, progress: Progress = silent
) -> Path:
    """Write one HTML page that needs no network, and return its file.

    It has each answer's assumptions, tables, events, warnings and figures, and any margins that are stored beside it.
    Several answers are set side by side. Each is checked again first. `row` picks from a study, counting from 1.
    """
    path = Path(out)
    is_several = isinstance(results, list | tuple) and not isinstance(results, Points)
    sources = cast(Sequence[Source], results if is_several else [results])
    if not sources:
        raise InputError("nothing to report on", "Give one or more results.", "report")
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError("is no name for an HTML page", "End it with .html. A browser can print it as a PDF.", str(out))
    for source in sources:
        refuse_to_replace(Path(place_of(source)), path)
    subjects = [_subject(source, row) for source in sources]
    prepare_folder(path.parent)
    write_text(path, report_html(subjects, progress))
    return path


def _subject(source: Source, row: int | None) -> Subject:
    place = place_of(source)
    answer = presenter_of(chosen(source, row)).as_one_flight(place).record
    if not isinstance(answer, Optimum):
        raise InputError("is a simulation, which has no check to report", "Give the result of optimize.", place)
    refuse_a_false_answer(presenter_of(answer), place)
    if not isinstance(source, str | os.PathLike):
        return Subject(with_fresh_events(answer), "", [])
    name = f"{place}, row {row}" if row else place
    return Subject(with_fresh_events(answer), name, list(_margins_beside(answer, folder_of(place))))


def _margins_beside(answer: Optimum, folder: Path) -> Iterator[Study]:
    if not (isinstance(answer, Result | Tour) and answer.verified):
        return
    for path in filter(Path.is_file, (folder / name for name in _MARGINS_FILES)):
        study = load_result(path)
        if isinstance(study, Study) and _is_of(study, answer):
            yield study
        else:
            log.warning(Remark.MARGINS_OF_ANOTHER_PLAN(str(path)))


def _is_of(study: Study, answer: Result | Tour) -> bool:
    """Tell whether a study was made of this very plan, and not of one that it has replaced."""
    return math.isclose(study.heading.get("plan_days", math.nan), Plan(answer).days, rel_tol=1e-9)
