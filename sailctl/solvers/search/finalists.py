"""Which of the scan's leads to finish, and the optima that they end on."""

import math
from dataclasses import dataclass

from sailctl.solvers.problem import Problem
from sailctl.solvers.progress import Progress
from sailctl.solvers.refinement import refined
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.scan import Findings, Lead, scan
from sailctl.solvers.search.starts import guessed_start, start_from
from sailctl.solvers.search.stuck_segments import freed, with_best_swings
from sailctl.solvers.stage import LocalMethod, Stage
from sailctl.solvers.trajectory import Trajectory

_SCAN_ERROR = 0.004  # how far above a flight's true cost the scan's estimate may be
_DOUBTFUL_SHORTFALL = 0.1  # the scan can be this wrong about the sail needed where a flight only just works
_WORTH_SWINGS = 1.003  # moving a swing gains less than this
_REFINEMENTS = 12  # each time, a deep perihelion may slip out of the steps that were made for it


@dataclass
class Optimum:
    trajectory: Trajectory
    starts: int = 1  # candidates and other starts that ended here
    swung: bool = False

    @property
    def objective(self) -> float:
        return self.trajectory.objective

    def is_like(self, objective: float, swept_angle: float, departure: float) -> bool:
        own = self.trajectory
        return (
            abs(objective / own.objective - 1) < 0.01
            and abs(swept_angle - own.swept_angle) < 0.15 + 0.01 * own.swept_angle
            and abs(departure - own.wait) < 0.3
        )


class Search:
    def __init__(self, problem: Problem, method: LocalMethod, progress: Progress) -> None:
        self.problem, self.method, self.progress = problem, method, progress
        self.effort = EFFORTS[problem.mission.solver.effort]
        self.optima: list[Optimum] = []  # the best first
        self.findings = Findings()
        self.waiting: list[Lead] = []  # not finished yet
        self.other_starts = 0
        self._finished = self._failed = 0
        self._scanned_to = math.inf  # the cost below which the scan dropped nothing

    @property
    def best(self) -> float:
        return self.optima[0].objective if self.optima else math.inf

    def begin_from(self, start: Trajectory, stage: Stage = Stage.SETTLE) -> None:
        """Try a start that the scan did not give, such as an earlier answer."""
        self.other_starts += 1
        self._finish(start, stage, 1)

    def explore(self, findings: Findings | None = None) -> None:
        """Try the mission's guesses, and scan (unless that has been done) for leads to finish."""
        self.findings = findings or scan(self.problem, progress=self.progress)[0]
        self.waiting = list(self.findings.leads)
        self._scanned_to = self.findings.best_cost * (1 + self.effort.margin)
        if guessed := guessed_start(self.problem):
            self.begin_from(guessed, Stage.SEARCH)

    def leader(self) -> Optimum | None:
        """The best optimum, once every lead that might beat it has been finished."""
        self._finish_leads()
        if self.best > self._scanned_to:
            # Few segments or a slew limit cost the leaders more than the scan knew, so others may now win.
            self._scanned_to, known = math.inf, self.findings.leads
            leads = scan(self.problem, to_beat=min(self.best, 2 * self.findings.best_cost))[0].leads
            self.waiting += [lead for lead in leads if not any(lead.is_like(other) for other in known)]
            self._finish_leads()
        for optimum in self.optima:
            if optimum.objective < _WORTH_SWINGS * self.best and not optimum.swung:
                optimum.trajectory = with_best_swings(self.method, optimum.trajectory, self.effort.swings)
                optimum.swung = True
        self.optima.sort(key=lambda optimum: optimum.objective)
        return self.optima[0] if self.optima else None

    def discard(self, optimum: Optimum) -> None:
        """It failed the check, so its place among the finalists is free again."""
        self.optima.remove(optimum)
        self._finished -= 1
        self._failed += 1

    def _finish_leads(self) -> None:
        most = self.effort.finalists
        while self._finished < most and self._failed < most and (lead := self._next_lead()):
            self.progress("Finishing", self._finished, most)
            self.waiting.remove(lead)
            stage = (
                Stage.SEARCH if not lead.settled else Stage.RETRY if lead.shortfall and self.optima else Stage.SETTLE
            )
            if self._finish(start_from(self.problem, lead), stage, lead.count):
                self._finished += 1
            else:
                self._failed += 1

    def _next_lead(self) -> Lead | None:
        """Sure leads go first: what they achieve may spare the doubtful ones."""
        problem = self.problem
        if self.best < problem.objective(problem.duration.low, problem.lightness.low) * (1 + 1e-6):
            return None  # as with a fixed duration, where any flight is the best
        hopeful = [
            lead
            for lead in self.waiting
            if lead.cost * (1 - _SCAN_ERROR) < self.best
            and lead.shortfall < (_DOUBTFUL_SHORTFALL if lead.settled else 3 * _DOUBTFUL_SHORTFALL)
            and not any(optimum.is_like(lead.cost, lead.swept_angle, lead.departure) for optimum in self.optima)
        ]
        return min(hopeful, key=lambda lead: (bool(lead.shortfall), not lead.settled, lead.rank), default=None)

    def _finish(self, start: Trajectory, stage: Stage, starts: int) -> bool:
        start = refined(start, Stage.SETTLE.tolerance, math.inf)
        found = self.method.solve(start, stage)
        if not found.feasible and stage is not Stage.SEARCH and not self.optima:
            found, stage = self.method.solve(start, Stage.SEARCH), Stage.SEARCH
        if found.feasible and stage is Stage.SEARCH:
            found = self.method.solve(found, Stage.SETTLE)
        found = freed(self.method, self._accurate(found))
        if found.feasible:
            self._record(found, starts)
        return found.feasible

    def _accurate(self, found: Trajectory) -> Trajectory:
        """An optimiser exploits a coarse mesh, so an answer counts only on a sound one."""
        for _ in range(_REFINEMENTS):
            if not found.feasible or (finer := refined(found, 10 * Stage.SETTLE.tolerance, 1e-3)) is found:
                return found
            found = self.method.solve(finer, Stage.SETTLE)
        return found.as_guess()

    def _record(self, found: Trajectory, starts: int) -> None:
        figures = found.objective, found.swept_angle, found.wait
        if not (known := next((optimum for optimum in self.optima if optimum.is_like(*figures)), None)):
            self.optima.append(Optimum(found, starts))
        else:
            known.starts += starts
            if found.objective < known.objective:
                known.trajectory, known.swung = found, False
        self.optima.sort(key=lambda optimum: optimum.objective)
