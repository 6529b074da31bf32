"""JSON from SBDB (one body, or a query), NeoWs, the Horizons API and the Minor Planet Center."""

import json
import re
from collections.abc import Iterator
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.readers.orbits import horizons
from sailctl.mission.readers.orbits.record import Lines, OrbitRecord, key_of

_DECODER = json.JSONDecoder(parse_float=str, parse_int=str)  # as text, so that the digits given can be counted
_BETWEEN = re.compile(r"[\s,\[\]]*")
_CHUNK = 1_000_000  # characters of a list in memory at once
_LARGEST_OBJECT = 64 * _CHUNK


def read_json(lines: Lines, source: str) -> Iterator[OrbitRecord]:
    for number, reply in _objects(lines, source):
        place = f"{source}:{number}"
        if isinstance(reply, str) and reply.isdecimal():
            continue  # the MPC's get-orb puts its HTTP status beside the record
        try:
            yield from _records(reply, source, place)
        except (KeyError, TypeError, AttributeError):
            raise InputError("holds no orbital elements that can be read", "Save the whole reply.", place) from None


def _objects(lines: Lines, source: str) -> Iterator[tuple[int, Any]]:
    """Yield each object of a list, or the only one, with its line. The MPC's list is too long to parse whole."""
    pieces = iter(lines)
    text = ""
    line = 1
    wanted = _CHUNK
    while True:
        more = []
        size = len(text)
        while size < wanted and (piece := next(pieces, None)):
            more.append(piece[1])
            size += len(piece[1])
        text = "".join([text, *more])
        position = 0
        ended = size < wanted
        try:
            while (begin := _BETWEEN.match(text, position).end()) < len(text):  # type: ignore[union-attr]
                reply, end = _DECODER.raw_decode(text, begin)
                yield line + text.count("\n", position, begin), reply
                line = line + text.count("\n", position, end)
                position = end
        except json.JSONDecodeError as error:
            if ended or wanted > _LARGEST_OBJECT:
                place = f"{source}:{line + text.count(chr(10), position, error.pos)}"
                raise InputError(f"is not valid JSON ({error.msg})", "Save the whole reply.", place) from None
        except RecursionError:
            raise InputError("is nested too deeply", "Save the reply unchanged.", f"{source}:{line}") from None
        if ended:
            return
        text = text[position:]
        wanted = _CHUNK if position else 2 * wanted


def _records(reply: dict[str, Any], source: str, place: str) -> Iterator[OrbitRecord]:
    def record(service: str, fields: Any) -> OrbitRecord:
        found = OrbitRecord.of_fields(((key_of(label), value) for label, value in fields), place)
        return found._replace(format=f"JSON from {service}")

    if "result" in reply:
        yield from (found._replace(format=horizons.NAME) for found in horizons.read_horizons(reply["result"], source))
    elif "fields" in reply:
        yield from (record("SBDB", zip(reply["fields"], row, strict=False)) for row in reply["data"])
    elif listed := reply.get("mpc_orb") or reply.get("near_earth_objects"):
        for each in listed:
            yield from _records(each, source, place)
    elif "orbital_data" in reply:
        about = [("full_name", reply.get("name")), ("h", reply.get("absolute_magnitude_h")), ("spkid", reply.get("id"))]
        yield record("NeoWs", [*reply["orbital_data"].items(), *about])
    elif "COM" in reply:  # the MPC's mpc_orb format
        if (plane := reply.get("system_data", {}).get("refsys", "Ecliptic")).lower() != "ecliptic":
            raise InputError(f"the elements' frame is {plane}", "Fetch ecliptic elements.", place)
        names = reply.get("designation_data", {})
        about = [("number", names.get("permid")), ("name", names.get("iau_name"))]
        about += [("designation", names.get("unpacked_primary_provisional_designation"))]
        about += [("epoch", reply["epoch_data"]["epoch"]), ("h", reply.get("magnitude_data", {}).get("H"))]
        elements = zip(reply["COM"]["coefficient_names"], reply["COM"]["coefficient_values"], strict=False)
        yield record("the MPC", [*elements, *about])
    elif "elements" in (orbit := reply.get("orbit", reply)):
        about = [(label, orbit.get(label)) for label in ("epoch", "equinox", "condition_code")]
        about += [(label, reply.get("object", {}).get(label)) for label in ("fullname", "spkid")]
        yield record("SBDB", [*((element["name"], element["value"]) for element in orbit["elements"]), *about])
    else:
        yield record("the MPC", [*reply.items(), *_dates_in_parts(reply)])


def _dates_in_parts(reply: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Join the parts of a date. The MPC's list of comets gives a year, a month and a day."""
    for label, keys in (
        ("tp", ("Year_of_perihelion", "Month_of_perihelion", "Day_of_perihelion")),
        ("epoch", ("Epoch_year", "Epoch_month", "Epoch_day")),
    ):
        if all(key in reply for key in keys):
            yield label, "-".join(reply[key] for key in keys)
