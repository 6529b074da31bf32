"""One point's work, as plain data in and out, so that any process on any machine can do it."""

from typing import Any, NamedTuple

from sailctl.errors import InputError
from sailctl.mission.document import Document
from sailctl.mission.keys import MissionKeys
from sailctl.mission.loading import build
from sailctl.mission.runs.capabilities import usual_run_of
from sailctl.mission.schema import Mission
from sailctl.result import Optimum, Result, Row, Tour, failed_row, result_from
from sailctl.system.long_work import Progress, silent
from sailctl.system.threads import one_thread_at_a_time


class Task(NamedTuple):
    mission: dict[str, Any]
    starts: list[Row]  # answers to begin from, in place of the search
    batch: dict[str, Any] | None = None  # estimates to make in place of a solve: see `screening.estimate`
    estimate: tuple[float, float] | None = None  # of a chosen tour: its first Julian date, and its days
    search: bool = False  # as well as following the starts
    explain: bool = False  # a failure, even though there are starts
    # A seed and a number: the one start is a plan, to be flown as it might happen.
    sample: tuple[int, int] | None = None
    keeping: dict[str, Any] | None = None  # samples of the one start's stay: see `_kept_samples`


@one_thread_at_a_time()
def perform(task: Task, progress: Progress = silent) -> Row:
    """Do one task. Bad input gives a failed row."""
    try:
        if task.batch:
            return {"status": "estimated", "estimates": _estimates(task.mission, task.batch)}
        if task.keeping:
            return {"status": "flown", "samples": _kept_samples(task.starts[0], **task.keeping)}
        return _sample(task.starts[0], *task.sample) if task.sample else _answer(task, progress)
    except InputError as error:
        return failed_row(str(error), "not_searched")


def _estimates(keys: dict[str, Any], batch: dict[str, Any]) -> list[Any]:
    from sailctl.solvers.screening import estimate
    from sailctl.solvers.tours.estimates import estimate_legs

    if "arrivals" in batch:  # a leg with no end yet need not meet the rules of a mission
        return estimate_legs(Mission.model_construct(**dict(MissionKeys.model_validate(keys))), **batch)
    return estimate(build(Document(keys)), **batch)


def _answer(task: Task, progress: Progress) -> Row:
    from sailctl.solvers import driver

    mission = build(Document(task.mission))
    starts = [start for row in task.starts if driver.can_start(mission, start := result_from(row, "the start"))]
    request = driver.Request(
        starts=starts,
        explore=task.search or not starts,
        explain=task.explain or not starts,
        estimate=task.estimate,
        progress=progress,
    )
    answer = driver.perform(usual_run_of(mission), mission, request)
    if not answer:
        return failed_row(
            "No trajectory was found from the start that was given, and there was no search.", "not_found"
        )
    if isinstance(answer, Optimum):
        driver.list_the_events(answer)
    return answer.to_dict()


def _sample(plan: Row, seed: int, number: int) -> Row:
    from sailctl.solvers.driver import recovered
    from sailctl.solvers.margins.samples import flown_sample

    answer = result_from(plan, "the plan")
    assert isinstance(answer, Result | Tour)
    return flown_sample(answer, seed, number, lambda recovery, search: recovered(recovery, search, explain=search))


def _kept_samples(plan: Row, errors: Row, safe_mode: Row, seed: int, first: int, last: int) -> list[Row]:
    from sailctl.solvers.stay.keeping import Errors, Keeping, SafeMode

    keeping = Keeping(Result.model_validate(plan), Errors(**errors))
    return keeping.samples(seed, range(first, last), SafeMode(**safe_mode))


def killer_row() -> Row:
    message = "This point kills the worker that solves it. Check the memory allowed."
    return failed_row(message, "not_finished") | {"worker_died": True}
