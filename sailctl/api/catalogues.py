"""`sailctl.targets` and `sailctl.tours`: the studies of a catalogue."""

import logging
import os
from pathlib import Path

from sailctl.errors import InputError
from sailctl.mission.blocks.fields import choose
from sailctl.mission.document import Document
from sailctl.mission.loading import MissionSource, document_of
from sailctl.notices import Caution, Remark
from sailctl.result import Study
from sailctl.studies.running.session import Running, session
from sailctl.studies.targets import Screening
from sailctl.studies.tours import TourChoice
from sailctl.system.long_work import Progress, silent
from sailctl.system.threads import one_thread_at_a_time

log = logging.getLogger(__name__)


@one_thread_at_a_time()
def targets(
    mission: MissionSource,
    catalogue: str | os.PathLike[str] | None = None,
    top: int = 20,
    max_h: float | None = None,
    max_uncertainty: float | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Progress = silent,
    spare_folder: Path | None = None,
) -> Study:
    """Find the `top` bodies that a mission's sail reaches soonest: a verified result for each, with its `body`.

    The mission names no place to arrive. With no `catalogue` here or in the mission, the built-in bodies are ranked.
    """
    document = document_to_rank(mission, catalogue, top, "bodies")
    search = Screening(document, top, max_h, max_uncertainty)
    running = Running.of(jobs, scheduler, fresh, spare_folder)
    with session(document.data, search.mission.kernels, running) as solver:
        rows = search.run(solver, progress)
    if unresolved := search.heading["unresolved"]:
        log.warning(Remark.BODIES_UNRESOLVED(count=len(unresolved), names=", ".join(unresolved)))
    if affected := sum(Caution.GRAVITY_LEFT_OUT.code in row["warning_kinds"] for row in rows):
        log.warning(Remark.ORDER_MAY_BE_WRONG(count=affected, total=len(rows)))
    title = f"{search.mission.name}: the quickest targets, each re-flown"
    return Study("targets", title, search.heading, rows, search.mission, search.orbits_by_promise())


@one_thread_at_a_time()
def tours(
    mission: MissionSource,
    catalogue: str | os.PathLike[str] | None = None,
    visits: int | None = None,
    stay: float = 0.0,
    top: int = 3,
    max_h: float | None = None,
    max_uncertainty: float | None = None,
    motion: str | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Progress = silent,
    spare_folder: Path | None = None,
) -> Study:
    """Find the `top` quickest tours of a catalogue's bodies: a verified tour for each, with its `bodies`.

    Each makes this many `visits`, of at least `stay` days; or with no number, as many as the mission's time allows.
    The mission's own `stops` are among them. If it names no arrival, a tour ends on reaching its last body.
    """
    if not 0 <= stay <= 100_000:
        raise InputError("is out of range", "Give the days at each body, from 0 to 100,000.", f"--stay {stay}")
    document = document_to_rank(mission, catalogue, top, "tours")
    filters = {"h": max_h, "uncertainty": max_uncertainty}
    search = TourChoice(document, visits, stay, top, filters, motion and choose(motion, ("perturbed", "ellipse")))
    with session(document.data, search.mission.kernels, Running.of(jobs, scheduler, fresh, spare_folder)) as solver:
        rows = search.run(solver, progress)
    if failed := search.counts["failed"]:
        log.warning(Remark.TOURS_FAILED(count=failed))
    name = search.mission.name if document.get("name") else f"From {search.mission.departure.label}"
    heading = {"study": "tours", "name": name, "counts": search.counts}
    return Study("tours", f"{name}: the quickest tours, each re-flown", heading, rows, search.mission)


def document_to_rank(mission: MissionSource, catalogue: str | os.PathLike[str] | None, top: int, what: str) -> Document:
    """Return the mission, with this catalogue in place of its own.

    `what` names the things of which the `top` are wanted.
    """
    if top < 1:
        raise InputError(f"asks for no {what}", "Give 1 or more.", f"--top {top}")
    document = document_of(mission)
    return document.with_value("catalogue", os.fspath(catalogue), f"--catalogue {catalogue}") if catalogue else document
