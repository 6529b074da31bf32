"""Attitude against time: how a result gives its steering, and how a simulation is given one."""

from bisect import bisect_right
from itertools import pairwise
from typing import Self

from pydantic import FiniteFloat, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import Block
from sailctl.mission.blocks.settings import Shape


def refuse_disorder(times: list[float]) -> None:
    if len(times) < 2 or times[0] != 0 or not 0 < times[-1] <= 1e6 or any(a > b for a, b in pairwise(times)):
        raise KeyFault("time_days", "must start at 0 and rise", "List the segment boundaries in order.")


_SAME_DAYS = 1e-9


class SteeringTable(Block):
    """A table of attitudes against time.

    `time_days` holds the boundaries. `constant` has one angle for each segment, `linear` one for each boundary.
    """

    shape: Shape
    time_days: list[FiniteFloat]
    pitch_deg: list[FiniteFloat] | None = None
    cone_deg: list[FiniteFloat] | None = None
    clock_deg: list[FiniteFloat] | None = None

    @model_validator(mode="after")
    def _flyable(self) -> Self:
        times = self.time_days
        refuse_disorder(times)
        if list(self.columns) not in (["pitch_deg"], ["cone_deg", "clock_deg"]):
            raise KeyFault("", "the angles are incomplete", "Give pitch_deg, or both cone_deg and clock_deg.")
        wanted = len(times) - 1 if self.shape == "constant" else len(times)
        for key, angles in self.columns.items():
            if len(angles) != wanted:
                raise KeyFault(key, f"has {len(angles)} angles", f"A {self.shape} table this long needs {wanted}.")
        return self

    @classmethod
    def coast(cls, days: float) -> Self:
        """Make the table of a sail that is edge-on throughout."""
        return cls(shape="constant", time_days=[0, days], pitch_deg=[90])

    @property
    def columns(self) -> dict[str, list[float]]:
        return {key: getattr(self, key) for key in self.given("pitch_deg", "cone_deg", "clock_deg")}

    @property
    def cone_and_clock_deg(self) -> list[list[float]]:
        """The cone and the clock angles. A pitch is a signed cone angle at a clock angle of 90°."""
        return [self.pitch_deg, [90.0] * len(self.pitch_deg)] if self.pitch_deg else list(self.columns.values())

    def with_coasts(self, days_before: float, days_after: float = 0.0) -> Self:
        """Return the table with edge-on coasts before it and after it.

        A linear table jumps to edge-on by repeating a time.
        """
        entries = 2 if self.shape == "linear" else 1
        times = [days_before + time for time in self.time_days]
        before = [0.0, days_before][:entries] if days_before else []
        after = [times[-1], times[-1] + days_after][-entries:] if days_after else []
        columns = {key: [90.0] * len(before) + angles + [90.0] * len(after) for key, angles in self.columns.items()}
        return self.model_copy(update={"time_days": before + times + after} | columns)

    def as_shape(self, shape: str) -> Self:
        """Return a constant table as a linear one, which repeats each time to jump there."""
        if shape == self.shape:
            return self
        twice = {key: [value for value in values for _ in range(2)] for key, values in self.columns.items()}
        times = [time for time in self.time_days for _ in range(2)][1:-1]
        return self.model_copy(update={"shape": shape, "time_days": times} | twice)

    def followed_by(self, other: "SteeringTable") -> Self:
        """Append another table of the same shape and angles, whose times count from the end of this one."""
        later = [self.time_days[-1] + time for time in other.time_days[self.shape == "constant" :]]
        columns = {key: angles + other.columns[key] for key, angles in self.columns.items()}
        return self.model_copy(update={"time_days": self.time_days + later} | columns)

    def after(self, days: float) -> Self:
        """Return the part of the table after this day, with its times counted from then."""
        first = min(bisect_right(self.time_days, days + _SAME_DAYS), len(self.time_days) - 1) - 1
        columns = {key: angles[first:] for key, angles in self.columns.items()}
        if self.shape == "linear":
            part = (days - self.time_days[first]) / (self.time_days[first + 1] - self.time_days[first])
            columns = {key: [each[0] + part * (each[1] - each[0]), *each[1:]] for key, each in columns.items()}
        times = [0.0, *(time - days for time in self.time_days[first + 1 :])]
        return self.model_copy(update={"time_days": times} | columns)
