"""A whole mission: its keys, held to the rules between them."""

from typing import Self

from pydantic import model_validator

from sailctl.mission.keys import MissionKeys
from sailctl.mission.rules import hold_rules


class Mission(MissionKeys):
    """A solar-sail mission for sailctl."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        hold_rules(self)
        origin = self.departure.label
        self.name = self.name or (f"{origin} to {self.arrival.label}" if self.arrival.placed else f"From {origin}")
        return self
