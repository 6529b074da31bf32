"""The earlier answer that every point of a study may begin from."""

from typing import NamedTuple

from sailctl.errors import InputError
from sailctl.mission.schema import Mission
from sailctl.result import Optimum, Source, refuse_a_stray_row


class Restart(NamedTuple):
    start: Source | None = None
    row: int | None = None  # if the start is a study
    search: bool = True  # as well as following the start

    def starts_for(self, mission: Mission) -> list[Optimum]:
        refuse_a_stray_row(self.start, self.row)
        if self.start is None:
            return []
        if mission.simulation:
            raise InputError("would be ignored: a simulation is not optimised", "Remove it.", "--start")
        from sailctl.solvers.driver import start_for  # the workers solve, so a study need not load the solvers

        return [start_for(mission, self.start, self.row)]
