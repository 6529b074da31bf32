"""The bodies of a catalogue that a study may fly to."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.document import Document
from sailctl.mission.readers.orbits.catalogue import BUILT_IN, records_in, usable
from sailctl.mission.readers.orbits.names import is_same_body, short_name
from sailctl.mission.readers.orbits.orbit_table import ListedBody, OrbitTable
from sailctl.mission.schema import Mission
from sailctl.system.long_work import Progress

_TOLD_EVERY = 5000  # rows


def catalogue_of(document: Document) -> Path:
    return document.path_at("catalogue") if document.get("catalogue") else BUILT_IN


def name_of(end: dict[str, Any]) -> str:
    return short_name(end["elements"]["name"] or "unnamed")


def bodies_in(
    catalogue: Path,
    mission: Mission,
    filters: dict[str, float | None],
    passing: bool,
    motion: str | None,
    progress: Progress,
) -> tuple[OrbitTable, int]:
    """Return the bodies that pass the filters and are not already in the mission, and how many were read."""
    own = [place.elements.name for place in mission.places if place.elements and place.elements.name]
    limits = {key: most for key, most in filters.items() if most is not None}
    unknown = set(limits)
    read = 0

    def kept() -> Iterator[ListedBody]:
        nonlocal read
        progress("Reading", 0, 1)
        for read, (record, elements) in enumerate(usable(records_in(catalogue), catalogue), 1):
            if not read % _TOLD_EVERY:
                progress(f"Reading: {read:,} bodies so far", 0, 1)
            figures = {key: record.number_at(key) for key in ("h", "uncertainty")}
            unknown.difference_update([key for key in unknown if figures[key] is not None])
            is_wanted = all((figure := figures[key]) is not None and figure <= most for key, most in limits.items())
            if is_wanted and _is_flyable(elements, passing) and not any(is_same_body(record.label, n) for n in own):
                yield ListedBody({"elements": elements, "motion": motion or record.motion}, **figures)

    bodies = OrbitTable(kept())
    for key in sorted(unknown):
        raise InputError(f"{catalogue} does not give it", "Remove the filter.", f"--max-{key} {limits[key]:g}")
    return bodies, read


def _is_flyable(elements: dict[str, Any], passing: bool) -> bool:
    """Tell whether an orbit can be a target. An open orbit can only be flown past."""
    perihelion = elements.get("q_au") or elements.get("a_au", 0) * (1 - elements["e"])
    return perihelion > 0 and 0 <= elements["i_deg"] <= 180 and 0 <= elements["e"] < (math.inf if passing else 1)
