"""Two-line element sets, each with or without a line that names it."""

import re
from collections.abc import Iterator
from functools import partial

from sailctl.errors import InputError
from sailctl.mission.readers.satellites.element_set import ElementSet, refuse_other_theories
from sailctl.sky.satellites import MeanElements

_LINE_LENGTH = 69  # with its checksum
_TYPE_COLUMN = 63
# A line that is cut short may have lost all but its first few characters.
_DATA_LINE = re.compile(r"[12]\s+\w*\d.*\d\.\d|[12](\s+[A-Z]?\d+[A-Z]?(\s[\w\s.]*)?)?$")
_FOLD = re.compile(r"(?<=^.{69}) (?=2 )")  # YAML folds two lines into one unless it is told not to
_COPY_AGAIN = "Copy it again, with every space kept."


def looks_like_lines(text: str) -> bool:
    return bool(re.search(r"(^|\s)1\s+\w{1,5}[A-Z]?\s.*\d\.\d{8}", text))


def read_tles(text: str, source: str) -> Iterator[ElementSet]:
    name, first = "", None
    for number, written in enumerate(text.replace("\xa0", " ").split("\n"), 1):
        for line in _FOLD.split(_without_tabs(written.strip())):
            place = f"{source}:{number}"
            if not _DATA_LINE.match(line):
                name = line.removeprefix("0 ") or name
            elif len(line) not in (_LINE_LENGTH - 1, _LINE_LENGTH):
                cause = f"has {len(line)} characters, and a TLE's line has {_LINE_LENGTH}"
                raise InputError(cause, f"The file may be cut short. {_COPY_AGAIN}", place)
            elif line[0] == "1" and not first:
                first = line, place
            elif line[0] == "2" and first and first[0][2:7] == line[2:7]:
                checked = partial(_checked, first, (line, place))
                yield ElementSet(name, line[2:7].strip(), first[0][9:17].strip(), first[1], checked)
                name, first = "", None
            else:
                raise InputError("is not the partner of the line before it", "Give line 1 and then line 2.", place)
    if first:
        raise InputError("has a TLE's first line and not its second", "The file is cut short. Give both.", first[1])


def _without_tabs(line: str) -> str:
    """Restore a line's columns.

    A tab may stand for one space, for those up to the next tab stop, or for whatever parts two fields.
    """
    if "\t" not in line:
        return line
    for spaced in (line.replace("\t", " "), line.expandtabs(8), line.expandtabs(4)):
        if len(spaced) == _LINE_LENGTH:
            return spaced
    fields = line.split()
    if fields[0] == "1" and len(fields) == 9:
        return "{} {:>6} {:<8} {:>14} {:>10} {:>8} {:>8} {} {:>5}".format(*fields)
    if fields[0] == "2" and len(fields) in (8, 9):
        return "{} {:>5} {:>8} {:>8} {} {:>8} {:>8} ".format(*fields) + (
            "{:>11}{:>6}".format(*fields[7:]) if len(fields) == 9 else f"{fields[7]:>17}"
        )
    return line.replace("\t", " ")


def _checked(*placed_lines: tuple[str, str]) -> MeanElements:
    from sgp4.io import compute_checksum

    lines = [line for line, _ in placed_lines]
    for line, place in placed_lines:
        checksum = str(compute_checksum(line))
        if len(line) < max(map(len, lines)):
            cause = f"has lost a digit: it has {len(line)} characters, and the other line has {_LINE_LENGTH}"
            raise InputError(cause, f"Copy it again. If it lacks only its checksum, end it with {checksum}.", place)
        if len(line) == _LINE_LENGTH and line[-1] != checksum:
            fix = f"Copy it again. If it was changed on purpose, end it with {checksum}."
            raise InputError("fails its checksum", fix, place)
    refuse_other_theories(lines[0][_TYPE_COLUMN - 1], f"column {_TYPE_COLUMN}")
    return lines
