"""The bodies of a catalogue that a study may fly to."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from sailctl.errors import InputError
from sailctl.mission.document import Document
from sailctl.mission.readers.orbits.catalogue import BUILT_IN, records_in, usable
from sailctl.mission.readers.orbits.names import is_same_body, short_name
from sailctl.mission.schema import Mission


class Listed(NamedTuple):
    end: dict[str, Any]  # its `elements` and `motion`
    h: float | None


def catalogue_of(document: Document) -> Path:
    return document.path_at("catalogue") if document.get("catalogue") else BUILT_IN


def name_of(end: dict[str, Any]) -> str:
    return short_name(end["elements"]["name"] or "unnamed")


def bodies_in(
    catalogue: Path, mission: Mission, filters: dict[str, float | None], passing: bool, motion: str | None
) -> tuple[list[Listed], int]:
    """Those that pass the filters and are not already in the mission; and how many were read."""
    own = [place.elements.name for place in mission.places if place.elements and place.elements.name]
    kept = []
    read = 0
    known = set[str]()
    for record, elements in usable(records_in(catalogue), catalogue):
        read += 1
        figures = {key: record.number_at(key) for key in filters}
        known.update(key for key, figure in figures.items() if figure is not None)
        limits = ((figures[key], most) for key, most in filters.items() if most is not None)
        wanted = all(figure is not None and figure <= most for figure, most in limits)
        if wanted and _is_flyable(elements, passing) and not any(is_same_body(record.label, name) for name in own):
            kept.append(Listed({"elements": elements, "motion": motion or record.motion}, figures["h"]))
    for key, most in filters.items():
        if most is not None and key not in known:
            raise InputError(f"{catalogue} does not give it", "Remove the filter.", f"--max-{key} {most:g}")
    return kept, read


def _is_flyable(elements: dict[str, Any], passing: bool) -> bool:
    """An open orbit can only be flown past."""
    perihelion = elements.get("q_au") or elements.get("a_au", 0) * (1 - elements["e"])
    return perihelion > 0 and 0 <= elements["i_deg"] <= 180 and 0 <= elements["e"] < (math.inf if passing else 1)
