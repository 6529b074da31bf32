"""The quickest bodies of a catalogue: bounded, scanned, and then solved.

Bodies are scanned in the order of their bounds, in rounds, and those that might earn a place are solved. That repeats
until every other body is shown to be slower than the last place on the list, or is named as unresolved.
A round depends only on those before it, so the answer is the same for any number of workers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.simulation import MAX_DAYS
from sailctl.mission.document import Document
from sailctl.mission.loading import build_and_warn, for_targets
from sailctl.mission.resolved.places import planets_over
from sailctl.mission.runs.capabilities import Run, refuse_features, warn_of_unused_keys
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import Row, is_unfinished
from sailctl.sky.perturbers import EARTH
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.screening import ScanStatus, aimed_at
from sailctl.solvers.search.scan.iteration import SCAN_ERROR
from sailctl.solvers.time_bound import TimeBound
from sailctl.studies.catalogue import bodies_in, catalogue_of, name_of
from sailctl.studies.running.session import Session
from sailctl.studies.running.tasks import Task
from sailctl.system.long_work import Progress

_BATCH = 12  # bodies scanned together
_LARGEST_ROUND = 384  # after which the last place on the list is looked at again
_FIRST_HORIZON_DAYS, _LAST_HORIZON_DAYS = 400.0, 7305.0  # a revolution round the Sun, and twenty years
_HORIZON_GROWTH = 1.5
_MOST_PLOTTED = 20_000  # more dots would only swell an EPS file
_MOST_OVERESTIMATE = 2 * SCAN_ERROR  # how far above a body's true time its estimate may be
_ROOM = 1.08  # over an estimate, for what the segments cost; if they cost more, bodies are scanned again


@dataclass(slots=True)
class Candidate:
    end: dict[str, Any]  # its `elements` and `motion`
    h: float | None
    uncertainty: float | None
    bound_days: float = 0.0  # it is shown to take longer than this
    scanned: bool = False
    status: str = ScanStatus.OUT_OF_REACH  # the scan's
    estimate_days: float = math.inf
    solved_days: float | None = None  # infinite if no trajectory was found
    is_finished: bool = True  # its solve was not cut short
    possible_days: float = math.inf  # of a flight that its solve could neither fly nor rule out

    @property
    def likely_days(self) -> float:
        """What it is expected to take at most."""
        if self.solved_days is not None and (self.is_finished or self.solved_days < math.inf):
            return self.solved_days
        return _ROOM * self.estimate_days if self.status == ScanStatus.ESTIMATED else math.inf

    @property
    def name(self) -> str:
        return name_of(self.end)

    @property
    def orbit(self) -> dict[str, float | None]:
        elements = self.end["elements"]
        a = elements.get("a_au") or (elements["q_au"] / (1 - elements["e"]) if elements["e"] < 1 else None)
        return {"a_au": a, "e": elements["e"], "i_deg": elements["i_deg"]}


class Screening:
    def __init__(self, document: Document, top: int, max_h: float | None, max_uncertainty: float | None) -> None:
        self.top = top
        self.filters = {"h": max_h, "uncertainty": max_uncertainty}
        self.catalogue = catalogue_of(document)
        self.mission = build_and_warn(for_targets(document))
        refuse_features(self.mission, Run.TARGETS)
        warn_of_unused_keys(self.mission, Run.TARGETS)
        self.candidates: list[Candidate] = []  # those that have come up for a scan, in the order of their bounds
        self.rows: list[Row] = []  # the list so far
        self.read = 0
        self.horizon = _FIRST_HORIZON_DAYS  # long flights are slow to scan, so the short ones are looked for first

    def run(self, session: Session, progress: Progress) -> list[Row]:
        self._read(progress)
        longest = min(pose(self.mission).duration.high * TIME_DAYS, _LAST_HORIZON_DAYS)
        self.horizon = min(self.horizon, longest)
        while True:
            self._scan(session, progress)
            if self._likely_last_place() > self.horizon and self.horizon < longest:
                self.horizon = min(_HORIZON_GROWTH * self.horizon, longest)
            elif not self._solve(session, progress):
                break
        session.finish()
        return self.rows

    @property
    def heading(self) -> dict[str, Any]:
        estimated = (each for each in self.candidates if each.status == ScanStatus.ESTIMATED)
        estimates = [each.orbit | {"days": each.estimate_days} for each in estimated]
        heading = {"study": "targets", "name": self.mission.name, "counts": self.counts}
        return heading | {"unresolved": [each.name for each in self._unresolved()], "estimates": estimates}

    @property
    def counts(self) -> dict[str, int]:
        scanned = sum(each.scanned for each in self.candidates)
        return {
            "read": self.read,
            "filtered_out": self.read - len(self.bodies),
            "beyond_the_bound": len(self.bodies) - scanned,
            "scanned": scanned,
            "solved": sum(each.solved_days is not None for each in self.candidates),
            "failed": sum(each.solved_days == math.inf and each.is_finished for each in self.candidates),
            "not_finished": sum(not each.is_finished for each in self.candidates),
            "unresolved": len(list(self._unresolved())),
        }

    @property
    def _last_place(self) -> float:
        return self.rows[-1]["transfer_days"] if len(self.rows) == self.top else math.inf

    def _likely_last_place(self) -> float:
        days = sorted(each.likely_days for each in self.candidates if each.scanned)
        places = min(self.top, len(self.bodies))
        return days[places - 1] if 0 < places <= len(days) else math.inf

    def _unresolved(self) -> Iterator[Candidate]:
        """Yield the bodies that are not on the list, and are not shown to be slower than its last."""
        for each in self.candidates:
            has_no_figure = each.status == ScanStatus.UNRESOLVED and each.estimate_days == math.inf
            could_earn_a_place = each.possible_days < self._last_place and not self._is_listed(each)
            if (has_no_figure and each.bound_days < self._last_place) or could_earn_a_place:
                yield each

    def _is_listed(self, candidate: Candidate) -> bool:
        return (candidate.solved_days or math.inf) <= min(self._last_place, MAX_DAYS)

    def _read(self, progress: Progress) -> None:
        arrival = self.mission.arrival
        passing = arrival.relative_speed_km_s.max != 0 and arrival.match == "body"
        self.bodies, self.read = bodies_in(
            self.catalogue, self.mission, self.filters, passing, arrival.motion, progress
        )
        bounds = TimeBound(self.mission).of(self.bodies, progress)
        self._order = np.argsort(bounds, kind="stable")
        self._bounds = bounds[self._order]

    def _candidate(self, rank: int) -> Candidate:
        return Candidate(*self.bodies[self._order[rank]], bound_days=float(self._bounds[rank]))

    def orbits_by_promise(self) -> list[dict[str, float | None]]:
        """Return the orbits of the bodies with the least bounds, as many as a plot can show."""
        return [self._candidate(rank).orbit for rank in range(min(len(self.bodies), _MOST_PLOTTED))]

    def _scan(self, session: Session, progress: Progress) -> None:
        """Scan every body that is not yet shown to take longer than the horizon, or than the likely last place."""
        done = 0
        size = 2 * _BATCH
        while True:
            ceiling = min(self._likely_last_place(), self.horizon)
            within_bounds = int(np.searchsorted(self._bounds, ceiling))
            self.candidates += map(self._candidate, range(len(self.candidates), within_bounds)[:size])
            hopeful = [
                each for each in self.candidates if each.bound_days < ceiling and each.status == ScanStatus.OUT_OF_REACH
            ]
            if not hopeful:
                return
            progress("Scanning", done, done + len(hopeful) + max(within_bounds - len(self.candidates), 0))
            batches = [hopeful[:size][at : at + _BATCH] for at in range(0, len(hopeful[:size]), _BATCH)]
            done = done + len(hopeful[:size])
            size = min(2 * size, _LARGEST_ROUND)
            asked = ({"bodies": [each.end for each in batch], "ceiling": ceiling} for batch in batches)
            tasks = (Task(self.mission.to_dict(), [], batch) for batch in asked)
            for batch, _, row in session.run(zip(batches, tasks, strict=True)):
                if row["status"] == "failed":
                    raise InputError(f"{batch[0].name} and others could not be scanned", row["message"])
                for candidate, (status, days) in zip(batch, row["estimates"], strict=True):
                    candidate.scanned = True
                    candidate.status = status
                    if status == ScanStatus.OUT_OF_REACH:
                        candidate.bound_days = days or ceiling
                    else:
                        candidate.estimate_days = days or math.inf

    def _solve(self, session: Session, progress: Progress) -> bool:
        """Solve the bodies with the best estimates that might earn a place, and tell whether there were any."""
        unsolved = (each for each in self.candidates if each.solved_days is None)
        # A solve that was cut short holds its likely place, or a short time limit would have every body tried.
        held = sorted(each.likely_days for each in self.candidates if each.solved_days is not None)
        to_beat = held[self.top - 1] if len(held) >= self.top else math.inf
        hopeful = [each for each in unsolved if each.estimate_days * (1 - _MOST_OVERESTIMATE) < to_beat]
        leaders = sorted(hopeful, key=lambda each: each.estimate_days)[: max(self.top - len(self.rows), _BATCH // 3)]
        tasks = ((each, Task(aimed_at(self.mission, each.end).to_dict(), [])) for each in leaders)
        for done, (candidate, _, row) in enumerate(session.run(tasks), 1):
            progress("Finishing", done, len(leaders))
            candidate.is_finished = not is_unfinished(row)
            if row["status"] == "failed":
                candidate.solved_days = math.inf
                candidate.possible_days = candidate.estimate_days
                continue
            doubts = (flight["transfer_days"] for flight in (row["search"] or {}).get("unresolved", []))
            candidate.solved_days = row["transfer_days"]
            candidate.possible_days = min(
                doubts, default=math.inf if candidate.is_finished else candidate.estimate_days
            )
            body = {"body": candidate.name, "h": candidate.h, "uncertainty": candidate.uncertainty}
            self.rows.append(body | {"orbit": candidate.orbit, "earth_distance_au": self._earth_distance_au(row)} | row)
        self.rows = sorted(self.rows, key=lambda row: (row["transfer_days"], row["body"]))[: self.top]
        return bool(leaders)

    def _earth_distance_au(self, row: Row) -> float:
        """Return the craft's distance from Earth at the arrival."""
        jd = row["arrival"]["jd_tdb"]
        earth = planets_over(self.mission, jd, jd).positions(jd, np.zeros(1))[0, EARTH]
        return math.dist(row["arrival"]["position_au"], earth)
