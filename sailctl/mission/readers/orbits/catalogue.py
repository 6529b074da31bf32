"""A file of orbits in any of the formats, and choosing one body's record from it."""

import difflib
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from sailctl.errors import CLOSE_SPELLING, InputError, quoted
from sailctl.mission.readers.orbits.formats import format_of
from sailctl.mission.readers.orbits.names import (
    is_called,
    is_same_body,
    normalised,
    parts_of,
    short_name,
    spellings,
    unpacked,
)
from sailctl.mission.readers.orbits.record import OrbitRecord
from sailctl.notices import Remark
from sailctl.system.files import read_lines

BUILT_IN = Path(__file__).with_name("well_known.csv")
MAX_CATALOGUE_MB = 1000
_OPENING_LINES = 400  # enough to get past MPCORB's prose, or a Horizons header
_MOST_COMPARED = 30_000  # names, in looking for a near match
log = logging.getLogger(__name__)


def records_in(path: Path, hint: str = "") -> Iterator[OrbitRecord]:
    """Read as they are needed. Those whose names lack `hint`, a piece of a name in lower case, may be left out."""
    source = str(path)
    rest = read_lines(path, MAX_CATALOGUE_MB)
    opening = list(islice(rest, _OPENING_LINES))
    lines = chain(opening, rest)
    text = "".join(line[:1000] for _, line in opening)
    found = format_of(text, source)
    return (record._replace(format=record.format or found.name) for record in found.read(lines, source, hint))


def usable(records: Iterable[OrbitRecord], source: Path) -> Iterator[tuple[OrbitRecord, dict]]:
    """Yield each good record with its elements. Bad rows are skipped and counted, unless no row is good."""
    faults, good, first_fault = 0, 0, None
    for record in records:
        try:
            elements = record.elements()
        except InputError as error:
            faults = faults + 1
            first_fault = first_fault or error
            continue
        good += 1
        yield record, elements
    if first_fault and not good:
        raise first_fault
    if first_fault:
        log.warning(Remark.BAD_ROWS(str(source), count=faults, rows="rows" if faults > 1 else "row", first=first_fault))


def only_body(path: Path, near_jd: float | None) -> OrbitRecord:
    """Return the record nearest this date, from a file that should hold one body on one or more dates."""
    found: list[OrbitRecord] = []
    records = (record for record, _ in usable(records_in(path), path))
    for record in records:
        if found and (record.label != found[0].label or record.written == found[0].written):
            count = len(found) + 1 + sum(1 for _ in records)
            fix = "Name the file as the mission's catalogue, and the one that you want as the body."
            raise InputError(f"holds {count} bodies", fix, record.place)
        found.append(record)
    if not found:
        raise InputError("has a header, but no orbital elements under it", "Save the whole table.", str(path))
    return _nearest(found, near_jd)


def named_body(path: Path, name: str, near_jd: float | None) -> OrbitRecord | None:
    """Find a body by its name as it was typed, or else by what that name means in the MPC's packed form."""
    names = dict.fromkeys((name, unpacked(name.strip())))
    return next(filter(None, (_called(path, each, near_jd) for each in names)), None)


def _called(path: Path, name: str, near_jd: float | None) -> OrbitRecord | None:
    wanted = normalised(name)
    found = []
    for record in records_in(path, _hint(name)):
        if is_called(record.label, name):
            found.append(record)
        elif found and wanted.isdigit():
            break  # a number means one body, and looking on through a whole catalogue for it is slow
    if len(labels := list(dict.fromkeys(record.label for record in found))) > 1:
        choices = "; ".join([*labels[:4], "..."] if len(labels) > 4 else labels)
        raise InputError(
            f"{quoted(name)} fits {len(labels)} bodies in {path}", f"Give the designation of one: {choices}"
        )
    if found:
        return _nearest(found, near_jd)
    opening = list(islice(records_in(path), _OPENING_LINES))
    if opening and not any(record.has_elements for record in opening):
        opening[0].elements()  # which says so
    return None


def same_body(path: Path, label: str, near_jd: float | None) -> OrbitRecord | None:
    """Return the file's record of a body that is known elsewhere, under any of the things that its label calls it."""
    for part in filter(None, parts_of(label)):
        if found := [record for record in records_in(path, _hint(part)) if is_same_body(record.label, label)]:
            return _nearest(found, near_jd)
    return None


def _hint(name: str) -> str:
    """Return a piece of a name by which lines can be skipped.

    Only a plain word is sure to be written alike in the file.
    """
    if numbered_comet := re.match(r"\s*(\d+)[pdi]\b", name.lower()):
        return numbered_comet[1]
    return max(re.findall(r"[a-z]+|\d+", name.lower()), key=len, default="")[:4] if name.isascii() else ""


def near_matches(path: Path, name: str) -> list[str]:
    wanted = normalised(name)
    labels = dict[str, str]()
    for hint in dict.fromkeys((wanted[:3], wanted[-3:])):  # one slip seldom spoils both ends
        for record in islice(records_in(path, hint), _MOST_COMPARED):
            labels |= dict.fromkeys(spellings(record.label), short_name(record.label))
    return list(dict.fromkeys(labels[match] for match in difflib.get_close_matches(wanted, labels, 3, CLOSE_SPELLING)))


def _nearest(records: list[OrbitRecord], jd: float | None) -> OrbitRecord:
    if jd is None or len(records) == 1:
        return records[0]
    return min(records, key=lambda record: abs(record.elements().get("epoch_jd", 0.0) - jd))
