"""Reading the files that a mission names into the mission itself, so that its result stands alone."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import PLACES
from sailctl.mission.blocks.values import format_date, parse_date, parse_number
from sailctl.mission.document import Document
from sailctl.mission.readers.satellites.choosing import elements_in_file, elements_in_text
from sailctl.mission.readers.satellites.tle import looks_like_lines
from sailctl.mission.readers.space_weather import read_space_weather
from sailctl.mission.readers.steering import read_steering
from sailctl.sky.calendar import to_julian
from sailctl.sky.satellites import Satellite
from sailctl.system.files import read_text

MAX_DATA_MB = 20


def with_files_read(document: Document) -> Document:
    document = _with_steering_table(document)
    for orbit in ("simulation.orbit", "departure.orbit", "arrival.orbit"):
        document = _with_mean_elements(document, orbit)
    for block in ("", "simulation."):
        document = _with_space_weather(document, f"{block}forces.space_weather")
    return document


@contextmanager
def _blaming(document: Document, key: str) -> Iterator[None]:
    """Add the mission's key to any fault in the file that it names."""
    try:
        yield
    except InputError as error:
        place = document.place_of(key)
        inner = error.place.removeprefix(place)
        raise InputError(error.cause, error.fix, f"{place}: {inner}" if inner.strip(":0123456789") else place) from None


def _departure_jd(document: Document) -> float | None:
    date = document.get("departure.date")
    with suppress(InputError):  # the schema reports it
        return to_julian(parse_date(date.get("guess") or date.get("min") if isinstance(date, dict) else date))
    return None


def _with_steering_table(document: Document) -> Document:
    key, filled = "simulation.steering.file", "simulation.steering.table"
    if document.get(key) is None or document.get(filled) is not None:
        return document  # the schema refuses both at once
    path = document.path_at(key)
    with _blaming(document, key):
        table = read_steering(read_text(path, MAX_DATA_MB), str(path))
    if table.get("law") == "weights":
        return document.with_value("simulation.steering", table, str(path))
    return document.with_value(key, None).with_value(filled, table, str(path))


def _with_mean_elements(document: Document, orbit: str) -> Document:
    key, chooser = f"{orbit}.tle", f"{orbit}.satellite"
    if (written := document.get(key)) is None:
        return document
    text = "\n".join(map(str, written)) if isinstance(written, list) else str(written)
    wanted = None if document.get(chooser) is None else str(document.get(chooser)).strip()
    jd = _departure_jd(document)
    with _blaming(document, key):
        if isinstance(written, dict):
            elements = elements_in_text(json.dumps(written, default=str), document.place_of(key), wanted, jd)
        elif isinstance(written, list) or looks_like_lines(text):
            elements = elements_in_text(text, document.place_of(key), wanted, jd)
        else:
            elements = elements_in_file(document.path_at(key), wanted, jd)
        if jd:
            Satellite(elements).refuse_if_it_came_down(jd)
    document = document.with_value(key, elements).with_value(chooser, None)
    if not key.startswith("arrival"):
        if document.get("departure.date") is None:
            document = document.with_value("departure.date", format_date(Satellite(elements).epoch))
        if all(document.get(f"departure.{place}") is None for place in PLACES):
            document = document.with_value("departure.body", "earth")
    return document


def _with_space_weather(document: Document, key: str) -> Document:
    if document.get(key) is None or isinstance(document.get(key), dict):
        return document
    first_jd = _departure_jd(document) or 0.0
    days = math.inf
    if key.startswith("simulation"):
        with suppress(InputError):
            days = parse_number(document.get("simulation.duration_days"))
    path = document.path_at(key)
    with _blaming(document, key):
        rows = read_space_weather(path, first_jd, first_jd + max(days, 0))
    return document.with_value(key, rows)
