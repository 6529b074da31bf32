"""Checking a mission without running it, for whichever command it suits."""

import logging
from collections.abc import Iterator
from contextlib import suppress

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import PLACES
from sailctl.mission.document import Document
from sailctl.mission.loading import build, build_and_warn, for_targets
from sailctl.mission.runs.capabilities import (
    Run,
    refuse_features,
    usual_run_of,
    warn_of_unused_keys,
)
from sailctl.mission.runs.refusals import refuse_unusable
from sailctl.mission.schema import Mission
from sailctl.notices import Notice

log = logging.getLogger(__name__)


def checked(document: Document) -> Mission:
    if _is_for_targets(document):
        mission = build_and_warn(for_targets(document))
        run = Run.TARGETS
        refuse_features(mission, run)
        from sailctl.mission.readers.orbits.catalogue import records_in

        if document.get("catalogue"):
            first = next(records_in(document.path_at("catalogue")), None)
            log.info("the catalogue is read as %s", first.format if first else "empty")
    else:
        mission = build_and_warn(document)
        run = usual_run_of(mission)
        refuse_unusable(mission)
    if not (mission.simulation and mission.arrival.placed):  # with both, what one command leaves, the other uses
        warn_of_unused_keys(mission, run)
    for warning in _small_body_warnings(mission):
        log.warning("%s: %s", document.source, warning)
    return mission


def _is_for_targets(document: Document) -> bool:
    """Tell whether a mission is meant for `targets`. If that could not take it, it has more likely lost its arrival."""
    arrival = document.get("arrival")
    placed = any(arrival.get(key) is not None for key in PLACES) if isinstance(arrival, dict) else arrival is not None
    if placed or document.get("simulation") or document.get("stops"):
        return False
    with suppress(InputError):
        refuse_features(build(for_targets(document)), Run.TARGETS)
        return True
    return bool(document.get("catalogue")) or str(document.get("model")).lower() == "ephemeris"


def sources_of_orbits(mission: Mission) -> Iterator[str]:
    yield from filter(None, (place.provenance for place in mission.places))
    for lookup in mission.lookups:
        source = f"{lookup.place}, read as {lookup.format}" if lookup.place else "the built-in list"
        yield f"{lookup.label or 'The orbit'} is from {source}"


def _small_body_warnings(mission: Mission) -> list[Notice]:
    """Return the warnings about a mission's small bodies, over all the dates that it bounds."""
    if mission.stops or not (mission.departure.date and (mission.departure.elements or mission.arrival.elements)):
        return []
    from sailctl.mission.resolved.route import Route
    from sailctl.mission.runs.cautions import small_body_warnings

    last_jd = mission.first_jd if mission.spirals_out else (Route(mission).window_jd or (0.0, 0.0))[1]
    return list(small_body_warnings(mission, [[last_jd], [last_jd + (mission.duration_days.max or 0)]]))
