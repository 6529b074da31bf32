"""The points of a sweep: every combination of the values of some mission keys."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import PLACES
from sailctl.mission.blocks.values import NUMBER, format_date, parse_date, parse_number, plain_digits
from sailctl.mission.document import Document
from sailctl.mission.schema import Mission
from sailctl.sky.calendar import to_julian

MAX_POINTS = 100_000
_FIX = "Write 1,2,3 or 1..30 or 0.5..2:0.25."


def _too_many(count: float, place: str = "") -> InputError:
    return InputError(f"{count:,.0f} points is past the limit of {MAX_POINTS:,}", "Use fewer values.", place)


def _count(length: float, step: float) -> int:
    if step <= 0 or length < 0:
        raise InputError("a range must rise, by a step above 0", _FIX)
    if length / step >= MAX_POINTS:
        raise _too_many(min(length / step, 1e18) + 1)
    return math.floor(length / step + 1e-9) + 1


def date_range(first: str, last: str, step_days: float) -> list[str]:
    begin = parse_date(first)
    count = _count((parse_date(last) - begin) / timedelta(days=1), step_days)
    return [format_date(begin + timedelta(days=step_days * index)) for index in range(count)]


def _plain(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _expand(item: str) -> list[Any]:
    first, ranged, rest = item.partition("..")
    numeric = NUMBER.fullmatch(plain_digits(first))
    if not ranged or "/" in rest[:1]:
        return [_plain(parse_number(item)) if numeric else item]
    last, _, step = rest.partition(":") if rest.count(":") <= 1 else (rest, "", "")
    size = parse_number(step or 1)
    if not numeric:
        return date_range(first, last, size)
    begin = parse_number(first)
    # Decimal arithmetic, so that 0.1..0.3:0.1 ends on 0.3.
    return [
        _plain(float(Decimal(str(begin)) + Decimal(str(size)) * n))
        for n in range(_count(parse_number(last) - begin, size))
    ]


def parse_values(text: str, place: str) -> list[Any]:
    """Parse `1,2,3`, `1..30`, `0.5..2:0.25`, dates or names, or a list of these. Repeats are dropped."""
    items = [item.strip() for item in text.split(",")]
    if not all(items):
        raise InputError("a value is missing", _FIX, place)
    try:
        values = (value for item in items for value in _expand(item))
        return list(dict.fromkeys(islice(values, MAX_POINTS + 1)))
    except InputError as error:
        raise error.at(place) from None


@dataclass(frozen=True)
class Axis:
    key: str
    values: list[Any]
    place: str  # the option that gave it

    @property
    def numbers(self) -> list[float] | None:
        """The values as positions on a line, dates included; None for names."""
        if all(isinstance(value, int | float) for value in self.values):
            return self.values
        if all(re.match(r"\d{4}-\d\d-\d\d", str(value)) for value in self.values):
            return [to_julian(parse_date(value)) for value in self.values]
        return None


def axis_of(key: str, values: Iterable[Any] | str, place: str) -> Axis:
    """Make an axis from text such as `1..30`, or from Python's or NumPy's own values."""
    if isinstance(values, str):
        return Axis(key, parse_values(values, place), place)
    if not (plain := [_for_json(value) for value in values]):
        raise InputError("has no values", "Give at least one.", place)
    return Axis(key, plain, place)


def _for_json(value: Any) -> Any:
    if isinstance(value, Real) and hasattr(value, "item"):
        return value.item()
    return value.isoformat() if isinstance(value, date) else value


class Grid:
    """The combinations of the axes' values.

    Points are numbered with the last axis running fastest, and made only when asked for.
    """

    def __init__(self, base: Document, axes: list[Axis]) -> None:
        self.base, self.axes = base, axes
        self.size = math.prod(len(axis.values) for axis in axes)
        if self.size > MAX_POINTS:
            raise _too_many(self.size, axes[-1].place)
        for count, axis in enumerate(axes):
            if axis.key in (earlier.key for earlier in axes[:count]):
                raise InputError(f"{axis.key} is varied twice", "Give all its values at once.", axis.place)
        self._strides = [math.prod(len(later.values) for later in axes[count + 1 :]) for count in range(len(axes))]

    def positions(self, index: int) -> list[int]:
        return [index // stride % len(axis.values) for axis, stride in zip(self.axes, self._strides, strict=True)]

    def point(self, index: int) -> dict[str, Any]:
        return {axis.key: axis.values[at] for axis, at in zip(self.axes, self.positions(index), strict=True)}

    def document(self, index: int) -> Document:
        document = self.base
        for axis, value in zip(self.axes, self.point(index).values(), strict=True):
            document = document.with_value(axis.key, value, axis.place)
        return document

    def lines(self, index: int) -> Iterator[tuple[int, int, range]]:
        """Yield each axis's number, the point's position along it, and all the points along it."""
        for number, (at, stride) in enumerate(zip(self.positions(index), self._strides, strict=True)):
            first = index - at * stride
            yield number, at, range(first, first + stride * len(self.axes[number].values), stride)


def title_of(mission: Mission, axes: list[Axis]) -> str:
    """Return the mission's name; unless an end is varied, since one point's name is then wrong for the others."""
    paths = [[*axis.key.split("."), "body"][:2] for axis in axes]
    varied = {end for end, key in paths if end in ("departure", "arrival") and key in PLACES}
    if len(varied) == 2:
        return "Transfers between several bodies"
    if varied == {"arrival"}:
        return f"From {mission.departure.label}"
    return f"To {mission.arrival.label}" if varied else mission.name
