"""The quickest bodies of a catalogue: bounded, scanned, and then solved.

Bodies are scanned in the order of their bounds, in rounds, until the next bound is beyond the last place on the list.
A round depends only on those before it, so the answer is the same for any number of workers.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sailctl.errors import InputError
from sailctl.mission.document import Document
from sailctl.mission.loading import build_and_warn
from sailctl.mission.readers.orbits.catalogue import BUILT_IN, records_in, usable
from sailctl.mission.readers.orbits.names import short_name
from sailctl.mission.refusals import refuse_unscreenable
from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.screening import TimeBound, aimed_at
from sailctl.studies.running.session import Session
from sailctl.studies.running.tasks import Row, Task
from sailctl.system.progress import Progress

_BATCH = 12  # bodies scanned together
_LARGEST_ROUND = 384  # after which the last place on the list is looked at again
_FIRST_HORIZON_DAYS, _LAST_HORIZON_DAYS = 400.0, 7305.0  # a turn round the Sun, and twenty years
_HORIZON_GROWTH = 1.5
_BOUNDED_TOGETHER = 2000  # few enough to keep a flyby's distances small in memory
_SCAN_ERROR = 0.02  # how far above a body's true time its estimate may be
_ROOM = 1.08  # over the last place's estimate: segments cost time, and a leader may fail


@dataclass(slots=True)
class Candidate:
    end: dict[str, Any]  # its `elements` and `motion`
    h: float | None
    bound_days: float = 0.0
    estimate_days: float = math.inf

    @property
    def name(self) -> str:
        return short_name(self.end["elements"]["name"] or "unnamed")

    @property
    def orbit(self) -> dict[str, float | None]:
        elements = self.end["elements"]
        a = elements.get("a_au") or (elements["q_au"] / (1 - elements["e"]) if elements["e"] < 1 else None)
        return {"a_au": a, "e": elements["e"], "i_deg": elements["i_deg"]}


class Screening:
    def __init__(self, document: Document, top: int, max_h: float | None, max_uncertainty: float | None) -> None:
        self.top, self.filters = top, {"h": max_h, "uncertainty": max_uncertainty}
        self.catalogue: Path = document.path_at("catalogue") if document.get("catalogue") else BUILT_IN
        if document.get("model") is None:
            document = document.with_value("model", "ephemeris")
        self.mission = build_and_warn(document)
        refuse_unscreenable(self.mission)
        self.candidates: list[Candidate] = []
        self.counts = dict.fromkeys(("read", "filtered_out", "beyond_the_bound", "scanned", "solved", "failed"), 0)

    def run(self, session: Session, progress: Progress) -> list[Row]:
        self._read(progress)
        self._scan(session, progress)
        rows = self._solve(session, progress)
        session.finish()
        return rows

    @property
    def heading(self) -> dict[str, Any]:
        scanned = [
            each.orbit | {"days": each.estimate_days} for each in self.candidates if each.estimate_days < math.inf
        ]
        return {"study": "targets", "name": self.mission.name, "counts": self.counts, "estimates": scanned}

    def _read(self, progress: Progress) -> None:
        arrival, known = self.mission.arrival, set[str]()
        passing = arrival.relative_speed_km_s.max != 0 and arrival.match == "body"
        home = self.mission.departure.elements and self.mission.departure.elements.name
        progress("Reading", 0, 1)
        for record, elements in usable(records_in(self.catalogue), self.catalogue):
            self.counts["read"] += 1
            figures = {key: record.number_at(key) for key in self.filters}
            known.update(key for key, figure in figures.items() if figure is not None)
            limits = ((figures[key], most) for key, most in self.filters.items() if most is not None)
            wanted = all(figure is not None and figure <= most for figure, most in limits)
            if wanted and _is_flyable(elements, passing) and not (home and elements["name"] == home):
                end = {"elements": elements, "motion": arrival.motion or record.motion}
                self.candidates.append(Candidate(end, figures["h"]))
        for key, most in self.filters.items():
            if most is not None and key not in known:
                raise InputError(f"{self.catalogue} does not give it", "Remove the filter.", f"--max-{key} {most:g}")
        self.counts["filtered_out"] = self.counts["read"] - len(self.candidates)
        bound = TimeBound(self.mission)
        for first in range(0, len(self.candidates), _BOUNDED_TOGETHER):
            progress("Bounding", first, len(self.candidates))
            some = self.candidates[first : first + _BOUNDED_TOGETHER]
            for candidate, days in zip(some, bound.of([each.end for each in some]).tolist(), strict=True):
                candidate.bound_days = days
        self.candidates.sort(key=lambda candidate: candidate.bound_days)

    def _scan(self, session: Session, progress: Progress) -> None:
        """Long flights are slow to scan, so they are looked for only while the list has places left."""
        bounds = [each.bound_days for each in self.candidates]
        longest = TimeBound(self.mission).problem.duration.high * TIME_DAYS
        horizon = _FIRST_HORIZON_DAYS
        while True:
            self._scan_within(min(horizon, longest), bounds, session, progress)
            found = sum(each.estimate_days <= horizon for each in self.candidates)
            if found >= min(self.top, len(bounds)) or horizon >= min(longest, _LAST_HORIZON_DAYS):
                break
            horizon = min(_HORIZON_GROWTH * horizon, _LAST_HORIZON_DAYS)
        self.counts["beyond_the_bound"] = len(bounds) - self.counts["scanned"]

    def _scan_within(self, horizon: float, bounds: list[float], session: Session, progress: Progress) -> None:
        done, size = 0, 2 * _BATCH
        while True:
            estimates = sorted(each.estimate_days for each in self.candidates[: self.counts["scanned"]])
            ceiling = min([*(_ROOM * days for days in estimates[self.top - 1 : self.top]), horizon])
            hopeful = bisect_left(bounds, ceiling)
            if done >= hopeful:
                return
            progress("Scanning", done, hopeful)
            begun, done, size = done, min(done + size, hopeful), min(2 * size, _LARGEST_ROUND)
            waiting = [each for each in self.candidates[begun:done] if each.estimate_days == math.inf]
            batches = [waiting[at : at + _BATCH] for at in range(0, len(waiting), _BATCH)]
            asked = ({"bodies": [each.end for each in batch], "ceiling": ceiling} for batch in batches)
            tasks = (Task(self.mission.to_dict(), [], batch) for batch in asked)
            for batch, _, row in session.run(zip(batches, tasks, strict=True)):
                if row["status"] == "failed":
                    raise InputError(f"{batch[0].name} and others could not be scanned", row["message"])
                for candidate, days in zip(batch, row["estimates"], strict=True):
                    candidate.estimate_days = days or math.inf
            self.counts["scanned"] = max(self.counts["scanned"], done)

    def _solve(self, session: Session, progress: Progress) -> list[Row]:
        """In the order of their estimates, until none that is left can take a place."""
        hopeful = (each for each in self.candidates if each.estimate_days < math.inf)
        waiting = sorted(hopeful, key=lambda candidate: candidate.estimate_days)
        rows: list[Row] = []
        while True:
            if len(rows) < self.top:
                count = self.top - len(rows)
            else:
                count = sum(each.estimate_days * (1 - _SCAN_ERROR) < rows[-1]["transfer_days"] for each in waiting)
            leaders, waiting = waiting[:count], waiting[count:]
            if not leaders:
                return rows
            planned = self.counts["solved"] + len(leaders)
            tasks = ((each, Task(aimed_at(self.mission, each.end).to_dict(), [])) for each in leaders)
            for candidate, _, row in session.run(tasks):
                self.counts["solved"] += 1
                progress("Finishing", self.counts["solved"], planned)
                if row["status"] == "failed":
                    self.counts["failed"] += 1
                else:
                    rows.append({"body": candidate.name, "h": candidate.h, "orbit": candidate.orbit} | row)
            rows = sorted(rows, key=lambda row: (row["transfer_days"], row["body"]))[: self.top]


def _is_flyable(elements: dict[str, Any], passing: bool) -> bool:
    """An open orbit can only be flown past."""
    perihelion = elements.get("q_au") or elements.get("a_au", 0) * (1 - elements["e"])
    return perihelion > 0 and 0 <= elements["i_deg"] <= 179 and 0 <= elements["e"] < (math.inf if passing else 1)
