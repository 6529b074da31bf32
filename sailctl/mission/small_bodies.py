"""From the name or the file that a mission gives for an end, to the orbit that it means."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from sailctl.errors import InputError, likely_spelling, quoted
from sailctl.mission.blocks.fields import DateRange
from sailctl.mission.document import Document
from sailctl.mission.readers.orbits.catalogue import BUILT_IN, named_body, near_matches, only_body
from sailctl.mission.readers.orbits.names import parts_of, squeezed
from sailctl.mission.readers.orbits.record import Record
from sailctl.sky.calendar import to_julian
from sailctl.sky.planets import PLANETS

_TYPICAL_FLIGHT_DAYS = 365.0  # only for choosing among a file's records


def with_orbits(document: Document, ends: list[str]) -> Document:
    """With each small body among these ends spelled out, so that a result needs no file but a kernel."""
    complete = document
    for end in ends:
        for key, value, place in _orbit_keys(document, end):
            complete = complete.with_value(f"{end}.{key}", value, place)
    return complete


def _orbit_keys(document: Document, end: str) -> Iterator[tuple[str, Any, str]]:
    block = document.get(end)
    name, file = (block.get("body"), block.get("elements_file")) if isinstance(block, dict) else (block, None)
    if isinstance(block, dict) and sum(block.get(key) is not None for key in ("body", "elements_file", "elements")) > 1:
        return  # left for the schema, which says that the place is given twice
    key = f"{end}.elements_file" if file is not None else f"{end}.body" if isinstance(block, dict) else end
    if file is None and not (isinstance(name, str | int) and squeezed(str(name)) not in ("", *PLANETS)):
        return
    near_jd = _middle_jd(document, end)
    try:
        if file is not None:
            path = document.path_at(key)
            record = _cached(only_body, path, _stamp(path), near_jd)
        else:
            record = _catalogued(document, str(name), near_jd)
            if in_kernel := _kernel_body(document, str(name), record):
                yield from ((part, value, document.origin_of(key)) for part, value in in_kernel.items())
                return
        if record is None:
            raise _unknown(document, str(name))
        yield "elements", record.elements(), record.place
    except InputError as error:
        raise InputError(
            error.cause, error.fix, ": ".join(filter(None, (document.place_of(key), error.place)))
        ) from None
    if document.get(f"{end}.motion") is None:
        yield "motion", record.motion, record.place


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        return path.stat().st_size, path.stat().st_mtime_ns
    except (OSError, ValueError):
        return None


def _cached(find: Any, path: Path, stamp: object, *arguments: Any) -> Record | None:
    """A sweep builds its mission for every point, and a catalogue can take seconds to read."""
    return _remembered(find, path, path.absolute(), stamp, *arguments)


@lru_cache(maxsize=256)
def _remembered(find: Any, path: Path, absolute: Path, stamp: object, *arguments: Any) -> Record | None:
    return find(path, *arguments)


def _catalogues(document: Document) -> list[Path]:
    return [document.path_at("catalogue"), BUILT_IN] if document.get("catalogue") else [BUILT_IN]


def _catalogued(document: Document, name: str, near_jd: float | None) -> Record | None:
    found = (_cached(named_body, path, _stamp(path), name, near_jd) for path in _catalogues(document))
    return next(filter(None, found), None)


def _kernel_body(document: Document, name: str, record: Record | None) -> dict[str, Any] | None:
    """A kernel knows its bodies by NAIF's codes, so a record's number helps to find one."""
    if not (kernels := document.paths_at("kernel")):
        return None
    from sailctl.sky.kernel import small_body_code

    code = small_body_code(
        tuple(str(path.absolute()) for path in kernels), name, parts_of(record.label if record else "")[0]
    )
    return {"spk_id": code, "name": record.label if record else name} if code else None


def _unknown(document: Document, name: str) -> InputError:
    planet = likely_spelling(name.lower(), PLANETS)
    near = [planet] if planet else [match for path in _catalogues(document) for match in near_matches(path, name)]
    searched = "the catalogue" if document.get("catalogue") else "the kernel" if document.get("kernel") else ""
    cause = f"{quoted(name)} is not known" + (f", nor in {searched}" if searched else "")
    fix = "Give a planet, a built-in small body, or a catalogue or elements_file that holds it."
    return InputError(cause, f"Did you mean {' or '.join(dict.fromkeys(near))}?" if near else fix)


def _middle_jd(document: Document, end: str) -> float | None:
    """About when the flight is at this end. Bad dates are left for the schema."""
    try:
        date = DateRange.model_validate(document.get("departure.date"))
    except ValueError:
        return None
    moments = [to_julian(moment) for moment in (date.min, date.guess, date.max) if moment]
    return sum(moments) / len(moments) + _TYPICAL_FLIGHT_DAYS * (end != "departure") if moments else None
