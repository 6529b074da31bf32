"""One point's work, as plain data in and out, so that any process on any machine can do it."""

import threading
from typing import Any, NamedTuple

from sailctl.errors import InputError
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.result import Result

Row = dict[str, Any]
_ONE_AT_A_TIME = threading.Lock()  # IPOPT's linear solver is not safe in a cluster worker's threads


class Task(NamedTuple):
    mission: dict[str, Any]
    starts: list[Row]
    explore: bool
    good_enough: float | None = None  # if the starts alone reach this objective, there is no need to explore


def failed_row(message: str) -> Row:
    return {"status": "failed", "message": message}


def perform(task: Task) -> Row:
    from sailctl.flight.simulation import simulate
    from sailctl.solvers.driver import failure, pose, solve

    with _ONE_AT_A_TIME:
        try:
            mission = build(Document(task.mission))
            if mission.simulation:
                return simulate(mission).to_dict()
            problem = pose(mission)
            starts = [Result.model_validate(start) for start in task.starts]
            starts = [start for start in starts if start.mission.model == mission.model]
            if task.good_enough and (quick := solve(problem, starts, False)) and quick.objective < task.good_enough:
                return quick.to_dict()
            result = solve(problem, starts, task.explore)
            if result is None and not task.explore:
                return failed_row("No trajectory was found from the neighbours.")
            return (result or failure(problem, probe=False)).to_dict()
        except InputError as error:
            return failed_row(str(error))
