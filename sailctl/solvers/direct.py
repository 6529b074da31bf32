"""A direct method from start to finish: search, refine, polish until the check passes."""

import math
from collections.abc import Sequence

from sailctl.flight.check import MISS_KM
from sailctl.physics.calendar import iso_date
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import OtherOptimum, Result, SearchRecord
from sailctl.solvers.answers import departure_jd, result_of
from sailctl.solvers.problem import Problem
from sailctl.solvers.progress import Progress
from sailctl.solvers.refinement import refined
from sailctl.solvers.search import WELL_AHEAD, Optimum, Search, distinct
from sailctl.solvers.stage import LocalMethod, Stage
from sailctl.solvers.trajectory import Trajectory

_POLISH_PASSES = 8
_LIMIT_ERROR = 3e-7


def run_search(
    problem: Problem, method: LocalMethod, starts: Sequence[Trajectory], explore: bool, progress: Progress
) -> Search:
    """Try these starts and, with `explore`, the global search."""
    search = Search(problem, method, progress)
    for start in starts:
        search.begin_from(start)
    if explore:
        search.explore()
    return search


def best_verified(search: Search, name: str) -> Result | None:
    """The best optimum that passes the check. Those that a false leader kept out of the final get one of their own."""
    best: tuple[Result, Optimum] | None = None
    while finalists := search.finalists(WELL_AHEAD * best[0].objective if best else math.inf):
        for finalist in finalists:
            if best and finalist.objective > best[0].objective * (1 - 1e-5):
                break
            search.progress("Checking", 0, 1)
            if not (polished := _polish(search.method, finalist.trajectory, name)):
                search.optima.remove(finalist)
                continue
            result, finalist.trajectory = polished
            if not best or result.objective < best[0].objective:
                best = result, finalist
    if best is None:
        return None
    best[0].search = search_record(search, best[1])
    return best[0]


def _polish(method: LocalMethod, trajectory: Trajectory, name: str) -> tuple[Result, Trajectory] | None:
    step_error, passed = 2e-8 / trajectory.mesh.steps**0.5, None
    allowed_km = trajectory.problem.mission.arrival.distance_km.max or 0.0
    for attempt in range(_POLISH_PASSES):
        guess = refined(trajectory, step_error, _LIMIT_ERROR)
        trajectory = method.solve(guess, Stage.POLISH)
        if not trajectory.feasible:
            trajectory = method.solve(guess, Stage.SETTLE)
        if not trajectory.feasible:
            break
        result = result_of(trajectory, name)
        if result.verified:
            # Passing by a wide margin lets any other integrator agree.
            if result.check.miss_km < allowed_km + MISS_KM / 4 and (trajectory.converged or passed):
                return result, trajectory
            passed = result, trajectory
        if attempt or trajectory.problem.mission.planar:  # on real dates the first miss is the planets' doing
            step_error = max(step_error / 10, 1e-14)
    return passed


def search_record(search: Search, winner: Optimum) -> SearchRecord:
    others = distinct([optimum for optimum in search.optima if not winner.is_like(optimum.trajectory)])
    converged = sum(optimum.starts for optimum in search.optima)
    return SearchRecord(
        starts=search.tried,
        converged=converged,
        reached_best=converged - sum(other.starts for other in others),
        other_optima=[
            OtherOptimum(
                transfer_days=other.trajectory.duration * TIME_DAYS,
                transfer_angle_deg=math.degrees(other.trajectory.swept_angle),
                area_m2=other.trajectory.problem.mission.sail.area_of(other.trajectory.lightness),
                departure_date=iso_date(departure_jd(other.trajectory)),
                starts=other.starts,
            )
            for other in others
        ],
    )
