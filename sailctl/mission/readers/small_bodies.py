"""From the name or the file that a mission gives for an end, to the orbit that it means."""

from pathlib import Path

from sailctl.errors import InputError, likely_spelling, quoted
from sailctl.mission.blocks.ends import FROM_A_PLANET
from sailctl.mission.blocks.fields import DateRange
from sailctl.mission.blocks.orbits import Elements
from sailctl.mission.document import Document, Lookup
from sailctl.mission.readers.orbits.catalogue import BUILT_IN, named_body, near_matches, only_body, same_body
from sailctl.mission.readers.orbits.names import is_same_body, normalised
from sailctl.mission.readers.orbits.record import OrbitRecord
from sailctl.sky.calendar import to_julian
from sailctl.sky.planets import PLANETS
from sailctl.system.files import read_once

_TYPICAL_FLIGHT_DAYS = 365.0  # only for choosing among a file's records
# Jupiter has moved 67P's perihelion by 3 % and its plane by 3° in one pass. These leave room for a few such passes.
_MOST_CHANGE_OF_SIZE, _MOST_CHANGE_OF_INCLINATION_DEG = 0.3, 5.0


def with_orbit(document: Document, end: str) -> tuple[Document, Lookup | None]:
    """Return the document with the small body at this end spelled out, so that a result needs no file but a kernel."""
    block = document.get(end)
    name, file = (block.get("body"), block.get("elements_file")) if isinstance(block, dict) else (block, None)
    if isinstance(block, dict) and sum(block.get(key) is not None for key in ("body", "elements_file", "elements")) > 1:
        return document, None  # left for the schema, which says that the place is given twice
    key = f"{end}.elements_file" if file is not None else f"{end}.body" if isinstance(block, dict) else end
    if file is None and not (isinstance(name, str | int) and normalised(str(name)) not in ("", *PLANETS)):
        return document, None
    for planets_key in (f"{end}.{each}" for each in FROM_A_PLANET):
        if isinstance(block, dict) and document.get(planets_key) is not None:
            cause = "it is measured from a planet, and this is a small body"
            fix = "Remove it, or give a planet."
            raise InputError(cause, fix, document.place_of(planets_key))
    near_jd = _middle_jd(document, end)
    try:
        if file is not None:
            path = document.path_at(key)
            records = [read_once(only_body, path, near_jd)]
        else:
            records = _catalogued(document, str(name), near_jd)
            if code := _kernel_code(document, str(name), records):
                label = records[0].label if records else str(name)
                origin = document.origin_of(key)
                return document.with_value(f"{end}.spk_id", code, origin).with_value(f"{end}.name", label, origin), None
        if not records:
            raise _unknown(document, str(name))
        record = records[0]
        built_in = record.place.startswith(str(BUILT_IN))
        origin = document.origin_of(key) if built_in else record.place  # the user cannot mend a line of our list
        complete = document.with_value(f"{end}.elements", record.elements(), origin)
    except InputError as error:
        raise InputError(
            error.cause, error.fix, ": ".join(filter(None, (document.place_of(key), error.place)))
        ) from None
    if document.get(f"{end}.motion") is None:
        complete = complete.with_value(f"{end}.motion", record.motion, origin)
    return complete, Lookup(key, record.label, None if built_in else record.place, record.format)


def _catalogues(document: Document) -> list[Path]:
    return [document.path_at("catalogue"), BUILT_IN] if document.get("catalogue") else [BUILT_IN]


def _catalogued(document: Document, name: str, near_jd: float | None) -> list[OrbitRecord]:
    """Return the user's record of the body, and then the built-in one; each if there is one."""
    known = read_once(named_body, BUILT_IN, name, near_jd)
    own = None
    if document.get("catalogue"):
        path = document.path_at("catalogue")
        own = read_once(named_body, path, name, near_jd)
        if known and not own:  # the catalogue may call it by its number alone, or by its designation
            own = read_once(same_body, path, known.label, near_jd)
            own = own if own and _have_like_orbits(own, known) else None
    if own and known and not is_same_body(own.label, known.label):
        known = None
    return list(filter(None, (own, known)))


def _have_like_orbits(one: OrbitRecord, other: OrbitRecord) -> bool:
    """Tell whether two records could be of one body. A table may number its rows, and then its row 433 is not Eros."""
    first, second = (Elements.model_construct(**record.elements()) for record in (one, other))
    alike_in_size = abs(first.perihelion_au / second.perihelion_au - 1) < _MOST_CHANGE_OF_SIZE
    return alike_in_size and abs(first.i_deg - second.i_deg) < _MOST_CHANGE_OF_INCLINATION_DEG


def _kernel_code(document: Document, name: str, records: list[OrbitRecord]) -> int | None:
    if not (kernels := document.paths_at("kernel")):
        return None
    from sailctl.mission.readers.kernel_bodies import code_of

    return code_of(tuple(str(path.absolute()) for path in kernels), name, records)


def _unknown(document: Document, name: str) -> InputError:
    planet = likely_spelling(name.lower(), PLANETS)
    near = [planet] if planet else [match for path in _catalogues(document) for match in near_matches(path, name)]
    searched = "the catalogue" if document.get("catalogue") else "the kernel" if document.get("kernel") else ""
    cause = f"{quoted(name)} is not known" + (f", nor in {searched}" if searched else "")
    fix = "Give a planet, a built-in small body, or a catalogue or elements_file that holds it."
    return InputError(cause, f"Did you mean {' or '.join(dict.fromkeys(near))}?" if near else fix)


def _middle_jd(document: Document, end: str) -> float | None:
    """Estimate the date on which the flight is at this end. Bad dates are left for the schema."""
    try:
        date = DateRange.model_validate(document.get("departure.date"))
    except ValueError:
        return None
    moments = [to_julian(moment) for moment in (date.min, date.guess, date.max) if moment]
    if not moments:
        return None
    departure_jd = sum(moments) / len(moments)
    return departure_jd if end == "departure" else departure_jd + _TYPICAL_FLIGHT_DAYS
