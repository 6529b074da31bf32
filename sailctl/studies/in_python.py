"""`sailctl.sweep`."""

import logging
from collections.abc import Iterable, Mapping
from datetime import date
from numbers import Real
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.document import Document
from sailctl.mission.loading import MissionSource, document_of
from sailctl.result import NotAnAnswer, Record, Stored, record_from
from sailctl.studies.grid import Axis, Grid, parse_values
from sailctl.studies.running.session import Running, session
from sailctl.studies.sweep import Sweep
from sailctl.system.progress import Progress, silent

log = logging.getLogger(__name__)


class UnsolvedPoint(Record):
    """A point of a sweep that is no valid mission, or that has no flight to show."""

    status: str
    message: str
    verified: bool = False

    @property
    def transfer_days(self) -> float:
        return NotAnAnswer("nan")


def sweep(
    mission: MissionSource,
    vary: Mapping[str, Iterable[Any] | str],
    jobs: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Progress = silent,
) -> list[Stored | UnsolvedPoint]:
    """Solve, or simulate, a mission at every combination of some keys' values, with the last key running fastest.

    `vary` maps dotted keys to their values, or to text such as "0.5..2:0.25". Each answer has its own values as
    `point`. With `jobs` above 1, a script must call this under `if __name__ == "__main__":`.
    """
    if not vary:
        raise InputError("nothing is varied", 'Give keys and values, such as {"steering.segments": [5, 10]}.', "vary")
    study = Sweep(Grid(document_of(mission), [_axis(key, values) for key, values in vary.items()]))
    with session(study.grid.base.data, study.kernels, Running(None if scheduler else jobs, scheduler, fresh)) as solver:
        study.run(solver, progress)
        answers = [record_from(Document(row)) if "format" in row else UnsolvedPoint(**row) for row in study.rows()]
    if failures := sum(answer.status == "failed" for answer in answers):
        log.warning("%d of the sweep's %d points failed. The message of each says why.", failures, len(answers))
    return answers


def _axis(key: str, values: Iterable[Any] | str) -> Axis:
    if isinstance(values, str):
        return Axis(key, parse_values(values, key), key)
    if not (plain := [_plain(value) for value in values]):
        raise InputError("has no values", "Give at least one.", key)
    return Axis(key, plain, key)


def _plain(value: Any) -> Any:
    """NumPy's numbers and Python's dates, as JSON can hold them."""
    if isinstance(value, Real) and hasattr(value, "item"):
        return value.item()
    return value.isoformat() if isinstance(value, date) else value
