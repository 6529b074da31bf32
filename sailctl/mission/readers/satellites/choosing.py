"""Choosing one satellite's elements from a file that may hold many, each at many epochs."""

import difflib
from collections.abc import Sequence
from pathlib import Path

from sailctl.errors import InputError, quoted
from sailctl.mission.readers.orbits.names import normalised
from sailctl.mission.readers.satellites.element_set import FIX, ElementSet
from sailctl.mission.readers.satellites.omm import looks_like_omms, read_omms
from sailctl.mission.readers.satellites.tle import looks_like_lines, read_tles
from sailctl.sky.satellites import MeanElements, Satellite
from sailctl.system.files import read_once, read_text

MAX_SATELLITES_MB = 200  # Space-Track's whole catalogue, as OMMs, is about a quarter of this
_PLACEHOLDERS = range(70_000, 100_000)  # numbers that are lent to many objects, before a launch or an identification
_MOST_LISTED = 4

History = list[tuple[Satellite, MeanElements]]


def elements_in_file(path: Path, wanted: str | None, jd: float | None) -> MeanElements:
    """Choose one element set from a file.

    `wanted` is a name, a number or a designator. The epoch is the nearest to `jd`, or with no `jd` the latest.
    """
    return _nearest(read_once(_history_in_file, path, wanted), jd)


def elements_in_text(text: str, source: str, wanted: str | None, jd: float | None) -> MeanElements:
    return _nearest(_history_of(_sets_in(text, source), wanted, source), jd)


def _history_in_file(path: Path, wanted: str | None) -> History:
    return _history_of(read_once(_sets_in_file, path), wanted, str(path))


def _sets_in_file(path: Path) -> list[ElementSet]:
    return _sets_in(read_text(path, MAX_SATELLITES_MB), str(path))


def _sets_in(text: str, source: str) -> list[ElementSet]:
    read = read_tles if looks_like_lines(text) and not looks_like_omms(text) else read_omms
    if not (sets := list(read(text, source))):
        raise InputError("holds no TLE or OMM", FIX, f"{source}:1")
    return sets


def _number_of(text: str) -> str:
    """Return a catalogue number without leading zeros. Past 99,999, a TLE writes the first two digits as one letter."""
    letters = "ABCDEFGHJKLMNPQRSTUVWXYZ"
    text = text.strip().upper()
    if len(text) == 5 and text[0] in letters and text[1:].isdecimal():
        return f"{10 + letters.index(text[0])}{text[1:]}"
    return text.lstrip("0")


def _identity(each: ElementSet) -> tuple[str, ...]:
    """Return what tells one satellite from another.

    A real number is enough, and a name may change with time. Under a placeholder, the name tells them apart.
    """
    number = _number_of(each.number)
    if number.isdecimal() and int(number) not in _PLACEHOLDERS:
        return (number,)
    return number, normalised(each.name), each.designator


def _is_called(each: ElementSet, wanted: str) -> bool:
    as_designator = normalised(wanted[2:] if wanted[4:5] == "-" else wanted)
    by_number = bool(each.number) and _number_of(each.number) == _number_of(wanted)
    return by_number or normalised(wanted) == normalised(each.name) or as_designator == each.designator.lower()


def _listed(sets: Sequence[ElementSet]) -> str:
    labels = [
        f"{each.name} ({each.number})" if each.name and each.number else each.name or each.number for each in sets
    ]
    return ", ".join(labels[:_MOST_LISTED]) + (" and others" if len(labels) > _MOST_LISTED else "")


def _history_of(sets: list[ElementSet], wanted: str | None, source: str) -> History:
    called = [each for each in sets if _is_called(each, wanted)] if wanted else sets
    if wanted and not called:
        names = {each.name.upper(): each for each in sets}
        near = [names[name] for name in difflib.get_close_matches(wanted.upper(), names, _MOST_LISTED)]
        fix = f"Did you mean {_listed(near)}?" if near else "Give its name or its number as the file has it."
        raise InputError(f"holds no satellite called {quoted(wanted)}", fix, source)
    satellites = {_identity(each): each for each in called}
    if len(satellites) > 1:
        which = f" called {quoted(wanted)}" if wanted else ""
        cause = f"holds {len(satellites)} satellites{which}: {_listed(list(satellites.values()))}"
        raise InputError(cause, "Beside tle, give the name or the number of one as satellite.", source)

    history: History = []
    for each in (each for each in sets if _identity(each) in satellites):
        try:
            elements = each.checked_elements()
            history.append((Satellite(elements), elements))
        except InputError as error:
            raise error.at(each.place) from None
    has_a_placeholder = len(next(iter(satellites))) > 1
    if has_a_placeholder and len({str(elements) for _, elements in history}) > len({s.epoch for s, _ in history}):
        cause = "holds several satellites with one placeholder number and one epoch"
        raise InputError(cause, "Keep the one that is to be flown, or put a name above each.", source)
    return history


def _nearest(history: History, jd: float | None) -> MeanElements:
    return min(history, key=lambda pair: abs(pair[0].epoch_jd - jd) if jd else -pair[0].epoch_jd)[1]
