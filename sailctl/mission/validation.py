"""Holding a document to a model, and saying everything that is wrong with it."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sailctl.errors import InputError, KeyFault, UnknownKey, quoted
from sailctl.mission.document import Document

AnyModel = TypeVar("AnyModel", bound=BaseModel)
_MOST_FAULTS = 20


def validated(model: type[AnyModel], document: Document) -> AnyModel:
    """Return the document as a `model`, or an `InputError` with all of its faults."""
    try:
        return model.model_validate(document.data)
    except ValidationError:
        raise InputError.of_all(list(faults_by_key(model, document).values())) from None


def faults_by_key(model: type[BaseModel], document: Document) -> dict[str, InputError]:
    """Find all of a document's faults.

    An unknown key hides the rest of its block, so each is set aside and the document is tried again.
    """
    data = deepcopy(document.data)
    faults = dict[str, InputError]()
    mended = set[str]()
    while len(faults) < _MOST_FAULTS:
        try:
            model.model_validate(data)
            break
        except ValidationError as failure:
            details = failure.errors()
        unknown = [detail for detail in details if isinstance(_raised(detail), UnknownKey)]
        for detail in details:
            key = _key_of(detail, document)
            if detail in unknown or not _follows_from_an_earlier_fault(detail, key, mended):
                faults.setdefault(key, _fault(detail, document.place_of(key)))
        for detail in unknown:
            mended.add(_key_of(detail, document).rpartition(".")[0])
        if not (unknown and all(_set_aside(data, detail) for detail in unknown)):
            break
    return dict(list(faults.items())[:_MOST_FAULTS])


def _raised(detail: Mapping[str, Any]) -> object:
    return detail.get("ctx", {}).get("error")


def _follows_from_an_earlier_fault(detail: Mapping[str, Any], key: str, mended: set[str]) -> bool:
    """Tell whether a fault only follows from an earlier one.

    What a block lacks, or what its keys ask of each other, may be only the lack of a key that was set aside.
    """
    place = ".".join(_steps(detail))
    if detail["type"] == "missing":
        return key.rpartition(".")[0] in mended
    return place in mended or (not place and bool(mended))


def _set_aside(data: Any, detail: Mapping[str, Any]) -> bool:
    """Remove an unknown key. Returns whether it was found."""
    try:
        for step in detail["loc"]:
            data = data[step]
        del data[detail["ctx"]["error"].key]
    except (KeyError, IndexError, TypeError):
        return False
    return True


def _steps(detail: Mapping[str, Any]) -> list[str]:
    steps = list(detail["loc"])
    if steps[:1] == ["stops"] and len(steps) > 1 and isinstance(steps[1], int):
        steps[1] = str(steps[1] + 1)
    return [step for step in steps if isinstance(step, str) and step != "[key]"]


def _key_of(detail: Mapping[str, Any], document: Document) -> str:
    path = _steps(detail)
    raised = _raised(detail)
    if isinstance(raised, KeyFault) and raised.key:
        path.append(raised.key)
    while len(path) > 1 and not isinstance(document.get(".".join(path[:-1])), dict | list | None):
        path.pop()  # the user wrote a plain value, which the schema spelled out as a block
    return ".".join(path)


def _fault(detail: Mapping[str, Any], place: str) -> InputError:
    if detail["input"] == "":
        return InputError("has no value", "Give it one, or remove the key.", place)
    if isinstance(raised := _raised(detail), KeyFault | InputError):
        return InputError(raised.cause, raised.fix, place)
    if detail["type"] == "missing":
        return InputError("is missing or incomplete", "Add it; `sailctl init` lists examples.", place)
    return InputError(f"{quoted(detail['input'])} will not do", f"{detail['msg']}.", place)
