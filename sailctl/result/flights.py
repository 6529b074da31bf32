"""From stored JSON to a result, a tour, a transfer between orbits or a simulation."""

from typing import Any, TypeVar

from sailctl.errors import InputError
from sailctl.mission.document import Document
from sailctl.mission.validation import validated
from sailctl.result.orbit_transfer import OrbitTransfer
from sailctl.result.records import VERSION, NotAnAnswer
from sailctl.result.simulation import SimulationResult
from sailctl.result.tour import Tour
from sailctl.result.transfer import Result

_FIELD_OF_TIME = {"sailctl-tour": "total_days", "sailctl-simulation": "flight_days"}
FIX = "Give a result.json written by sailctl optimize."
_RECORDS: dict[str, Any] = {
    "sailctl-tour": Tour,
    "sailctl-simulation": SimulationResult,
    "sailctl-orbit-transfer": OrbitTransfer,
}
Optimum = Result | Tour | OrbitTransfer
Stored = Optimum | SimulationResult
AnyStored = TypeVar("AnyStored", bound=Stored)


def stored_from(data: dict[str, Any], place: str) -> Stored:
    if not str(data.get("format")).startswith("sailctl-"):
        raise InputError("holds many rows, not one result" if "rows" in data else "is not a sailctl result", FIX, place)
    if data.get("version") != VERSION:
        cause = f"has format version {data.get('version')}, and this sailctl reads {VERSION}"
        raise InputError(cause, "Upgrade sailctl.", place)
    return record_from(Document(data, place))


def record_from(document: Document) -> Stored:
    return marked_if_failed(validated(_RECORDS.get(str(document.get("format")), Result), document))


def result_from(data: dict[str, Any], place: str) -> Optimum:
    stored = stored_from(data, place)
    if isinstance(stored, SimulationResult):
        raise InputError("is a simulation", FIX, place)
    return stored


def marked_if_failed(stored: AnyStored) -> AnyStored:
    if isinstance(stored, Tour):
        stored.legs = list(map(marked_if_failed, stored.legs))
    if stored.status == "failed":
        field = _FIELD_OF_TIME.get(stored.format, "transfer_days")
        setattr(stored, field, NotAnAnswer(getattr(stored, field)))
    return stored
