"""Solving every point of a grid.

Work goes in rounds, and a task depends only on the rounds before its own. That is why the numbers are the same for
any count of workers, and why a sweep can be replayed from its finished points.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sailctl.errors import InputError
from sailctl.mission.blocks.settings import Objective
from sailctl.mission.loading import build
from sailctl.mission.runs.capabilities import Run, unused_keys, usual_run_of
from sailctl.mission.runs.cautions import likely_slips, passed_over, refuse_unused_kernels
from sailctl.mission.runs.refusals import refuse_unusable
from sailctl.notices import Notice
from sailctl.result import Row, as_unfinished, failed_row, is_unfinished
from sailctl.studies.grid import Grid
from sailctl.studies.restart import Restart
from sailctl.studies.running.session import Running, Session, session
from sailctl.studies.running.tasks import Task
from sailctl.system.long_work import Progress

_SEGMENTS = "steering.segments"
_NOT_CONTINUOUS = (_SEGMENTS, "solver.seed", "departure.date.guess")  # numbers between which nothing can be followed
_SPAN = 5  # steps from one searched point to the next, under the planets' gravity
_SAME_FAMILY = 2e-3  # relative: two solves of one optimum differ by this much, as their segments are placed
_MOST_ROUNDS = 40
_SAME = 1e-7  # relative: objectives this near are one answer
_SUSPECT = 1e-4  # relative: how far above the line through its neighbours a point may lie
log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Point:
    """The part of a point that stays in memory."""

    key: str = ""  # of its best row in the store
    objective: float = math.inf
    arrival_jd: float | None = None
    tried: tuple[str, ...] = ()  # the rows that it has been started from
    fault: str = ""
    is_finished: bool = True  # its own search was not cut short


class Sweep:
    def __init__(self, grid: Grid, restart: Restart) -> None:
        """Check every point. A value that is wrong wherever it appears is bad input; a wrong combination is a row."""
        self.grid = grid
        self._points = [_Point() for _ in range(grid.size)]
        self._numbers = [axis.numbers for axis in grid.axes]
        self.kernels: set[str] = set()
        usable: set[tuple[int, int]] = set()  # each an axis and a position along it
        errors: dict[tuple[int, int], InputError] = {}
        warnings: dict[Notice, None] = {}  # each once, in order
        for index, point in enumerate(self._points):
            places = list(enumerate(grid.positions(index)))
            try:
                mission = build(grid.document(index))
                refuse_unused_kernels(mission)
                refuse_unusable(mission)
            except InputError as error:
                point.fault = str(error)
                errors |= {place: error for place in places if place not in errors}
                continue
            if not usable:
                warnings |= dict.fromkeys(likely_slips(mission))
            warnings |= dict.fromkeys([*passed_over(mission), *unused_keys(mission, usual_run_of(mission))])
            usable.update(places)
            self.mission = mission
            self.kernels.update(mission.kernels)
        for place, first_error in errors.items():
            if place not in usable:
                raise first_error
        self._starts = [start.to_dict() for start in restart.starts_for(self.mission)]
        self._searches = restart.search or not self._starts
        for warning in warnings:
            log.warning(warning)

    @contextmanager
    def solved(self, running: Running, progress: Progress) -> Iterator[None]:
        """Solve every point. The rows can be read inside the block."""
        with session(self.grid.base.data, self.kernels, running, self.grid.size) as solver:
            self._run(solver, progress)
            yield

    def _run(self, session: Session, progress: Progress) -> None:
        self._session, self._progress = session, progress
        valid = [index for index, point in enumerate(self._points) if not point.fault]
        self._planned = len(valid)
        is_a_transfer = usual_run_of(self.mission) is Run.TRANSFER  # only that is quick to follow from a neighbour
        if is_a_transfer and self.mission.third_bodies and self._searches:
            self._continue_along(self._spans(valid), valid)
        else:
            self._round({index: [] for index in valid})
        if is_a_transfer:
            for _ in range(_MOST_ROUNDS):
                mends = {
                    index: keys for index in valid if (keys := self._untried(index, self._better_neighbours(index)))
                }
                self._planned += len(mends)
                self._round(mends)
                if not mends:
                    break
        session.finish()

    def _spans(self, valid: list[int]) -> list[list[int]]:
        """Cut the lines along the longest numeric axis into runs of points, each sharing its ends with the next."""
        axes = enumerate(zip(self.grid.axes, self._numbers, strict=True))
        continuous = {number: values for number, (axis, values) in axes if values and axis.key not in _NOT_CONTINUOUS}
        if not continuous:
            return []
        longest = max(continuous, key=lambda number: len(continuous[number]))
        lines = defaultdict(list)
        for index in valid:
            _, at, line = list(self.grid.lines(index))[longest]
            lines[line].append((continuous[longest][at], index))
        ordered = ([index for _, index in sorted(line)] for line in lines.values())
        spans = (line[first : first + _SPAN + 1] for line in ordered for first in range(0, len(line), _SPAN))
        return [span for span in spans if len(span) > 2]

    def _continue_along(self, spans: list[list[int]], valid: list[int]) -> None:
        """Search at the ends of each span, and reach the points between by continuation, which is far quicker.

        The continuation goes on to the far end. If it is worse there than the search was, another family of flights
        takes over somewhere in the span, and so every point in it is searched after all.
        """
        inside = {index for span in spans for index in span[1:-1]}
        self._planned += len(spans)
        self._round({index: [] for index in valid if index not in inside})
        searched = [self._points[span[-1]].objective for span in spans]
        latest = [replace(self._points[span[0]]) for span in spans]
        for step in range(1, _SPAN + 1):
            going = [n for n, span in enumerate(spans) if step < len(span) and math.isfinite(latest[n].objective)]
            found = self._round({spans[number][step]: [latest[number].key] for number in going})
            for number in going:
                latest[number] = found[spans[number][step]]
        doubtful = [
            span[1:-1]
            for span, end, to_match in zip(spans, latest, searched, strict=True)
            if not (math.isfinite(end.objective) and end.objective <= to_match * (1 + _SAME_FAMILY))
            or not all(self._points[index].is_finished for index in span)
        ]
        self._planned = self._session.done + sum(map(len, doubtful))
        self._round({index: [] for span in doubtful for index in span})

    def rows(self, indices: Iterable[int] | None = None) -> Iterator[Row]:
        """Yield the rows, reading them from disk one at a time."""
        for index in range(self.grid.size) if indices is None else indices:
            point = self._points[index]
            row = failed_row(point.fault, "not_searched") if point.fault else self._session.row(point.key)
            yield (row if point.is_finished else as_unfinished(row)) | {"point": self.grid.point(index)}

    def best(self) -> int | None:
        """Return the number of the point with the least objective, if any was solved."""
        index = min(range(self.grid.size), key=lambda index: self._points[index].objective)
        return index if math.isfinite(self._points[index].objective) else None

    def _round(self, starts_of: dict[int, list[str]]) -> dict[int, _Point]:
        """Solve each point from these stored rows alone, or as a first try if it has none. Return what each gave."""

        def tasks() -> Iterator[tuple[int, Task]]:
            for index, starts in starts_of.items():
                self._points[index].tried += tuple(starts)
                keys = build(self.grid.document(index)).to_dict()
                if starts:
                    yield index, Task(keys, list(map(self._session.row, starts)))
                else:
                    yield index, Task(keys, self._starts, search=bool(self._starts) and self._searches)

        found = {}
        self._progress("Sweeping", self._session.done, self._planned)
        for index, key, row in self._session.run(tasks()):
            found[index] = _Point(key, _objective_of(row), row.get("arrival", {}).get("jd_tdb"))
            self._take(self._points[index], found[index], is_a_first_try=not starts_of[index], row=row)
            self._progress("Sweeping", self._session.done, self._planned)
        return found

    def _take(self, point: _Point, found: _Point, is_a_first_try: bool, row: Row) -> None:
        if is_a_first_try or not point.key:
            point.is_finished = not is_unfinished(row)
        # A search's own failure says what to relax, which that of a continuation cannot.
        explains = is_a_first_try and point.objective == math.inf
        if not point.key or explains or found.objective < point.objective * (1 - _SAME):
            point.key, point.objective, point.arrival_jd = found.key, found.objective, found.arrival_jd

    def _untried(self, index: int, others: Iterable[int]) -> list[str]:
        solved = (self._points[other] for other in others if math.isfinite(self._points[other].objective))
        return list(dict.fromkeys(other.key for other in solved if other.key not in self._points[index].tried))

    def _better_neighbours(self, index: int) -> Iterator[int]:
        """Yield the points to solve this one again from, because their answers suggest that its own is not the best."""
        own = self._points[index]
        for number, at, line in self.grid.lines(index):
            key = self.grid.axes[number].key
            values = self._numbers[number]
            if not values:
                continue
            beside = [near for near in (at - 1, at + 1) if 0 <= near < len(line) and values[near] != values[at]]
            objectives = [self._points[line[near]].objective for near in beside]
            expected = min(objectives, default=math.inf)
            if len(beside) == 2 and math.isfinite(sum(objectives)) and values[at - 1] != values[at + 1]:
                share = (values[at] - values[at - 1]) / (values[at + 1] - values[at - 1])
                expected = objectives[0] + share * (objectives[1] - objectives[0])
            if own.objective > expected * (1 + _SUSPECT):
                yield from (line[near] for near in beside)
            if key == _SEGMENTS:  # M segments can fly whatever any divisor of M can
                divisors = [line[other] for other, count in enumerate(values) if values[at] % count == 0]
                best = min(divisors, key=lambda other: self._points[other].objective)
                if self._points[best].objective < own.objective * (1 - _SAME):
                    yield best
            if key == "departure.date":  # a sail can wait edge-on, so leaving later never arrives sooner
                for later in (line[near] for near in beside if values[near] > values[at]):
                    if (self._points[later].arrival_jd or math.inf) < (own.arrival_jd or math.inf) - 1e-3:
                        yield later


def _objective_of(row: Row) -> float:
    if row["status"] not in ("optimal", "feasible"):
        return math.inf
    sail = row["sail"]
    days = row.get("total_days") or row["transfer_days"]
    weights = Objective.model_validate(row["mission"]["objective"])
    return weights.value(days, sail["area_m2"], sail["characteristic_acceleration_mm_s2"])
