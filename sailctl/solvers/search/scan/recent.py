"""The last few scans. A scan steers continuously, so one serves a whole sweep over the number of segments."""

from dataclasses import dataclass, field, fields
from functools import lru_cache

from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.search.effort import EFFORTS
from sailctl.solvers.search.scan.ranking import Findings, scan
from sailctl.system.progress import Progress, silent

_NOT_SCANNED = ("mission", "route", "limits")


@dataclass(frozen=True)
class _Request:
    settings: tuple[object, ...]  # all that the findings depend on
    problem: Problem = field(compare=False)
    progress: Progress = field(compare=False)


def findings_for(problem: Problem, progress: Progress = silent) -> Findings:
    """They are shared, and must not be changed."""
    mission = problem.mission
    posed = (getattr(problem, each.name) for each in fields(problem) if each.name not in _NOT_SCANNED)
    rest = problem.min_distance, problem.max_exposure, mission.planar, mission.solver.seed
    return _scanned(_Request((*posed, *rest, EFFORTS[mission.solver.effort]), problem, progress))


@lru_cache(maxsize=4)
def _scanned(request: _Request) -> Findings:
    return scan(request.problem, progress=request.progress)[0]
