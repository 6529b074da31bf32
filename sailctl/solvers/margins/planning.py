"""The plan whose latest arrival, after any one outage, is earliest.

It starts from the quickest plan, with an elastic arrival for each recovery. An outage between two forks can be worse
than at either, so the plan is then measured, given forks where it is worst, and solved again.
"""

import math
from dataclasses import replace

import numpy as np

from sailctl.mission.resolved.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics.constants import TIME_DAYS
from sailctl.result import MeasuredMargins, Result
from sailctl.solvers.answers import result_of, table_of
from sailctl.solvers.best_so_far import as_unprotected, offer
from sailctl.solvers.guesses import guess_from
from sailctl.solvers.margins.recovery import Plan, Recovery, Solve
from sailctl.solvers.margins.tree import Tree
from sailctl.solvers.margins.worst import Hint, Measuring, Worst
from sailctl.solvers.polish import polished
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.problem.renewal import Accuracy
from sailctl.solvers.problem.stage import Stage
from sailctl.solvers.problem.trajectory import Status, Trajectory
from sailctl.solvers.search.descent import Descent
from sailctl.solvers.search.reporting import reporter
from sailctl.solvers.shooting.method import Shooting
from sailctl.system.long_work import Progress

_ROOM = 0.99  # of the mission's: the rest is for the error of the steps
_LAST_FORK = 0.03  # outages before the arrival
_SPARSER = 3  # for measuring the quickest plan; and for a first tree under the planets, whose steps cost far more
_LATE_EDGES = (0.5, 1.0, 1.5, 2.0, 3.0)  # outages before the arrival, for segments in which to taper the last push
_PLAN_MESH = Accuracy(2e-8, math.inf)  # canonical: 3 km
_GAP_OF_TIME_LEFT, _GAP_OF_OUTAGE = 0.08, 0.4  # between two forks, whichever is the greater
# At a fork the best plan only just recovers, and beside it would go the long way round. So it allows for a little more.
_LONGER = 1.03
_MOST_ROUNDS = 4
_AS_PLANNED_DAYS = 0.5  # by which the measured latest arrival may pass the tree's


def planned_for_an_outage(mission: Mission, quickest: Result, solve: Solve, progress: Progress) -> Result:
    outage_days = mission.outage_days or 0.0
    outage = outage_days / TIME_DAYS
    route = Route(mission)
    offer(mission, lambda: quickest)
    plan = Plan(quickest)
    days = plan.days * np.array(_sparser(_forks(plan.days, outage_days)))
    measuring = Measuring(plan, days, outage_days, solve)
    measuring.follow(progress)
    of_the_quickest = measuring.worst(progress)

    method = Shooting()
    tree = _first_tree(route, quickest, outage)
    measured: tuple[Result, Measuring, float] | None = None

    def protected_plan_in_hand() -> Result | None:
        if not (measured and (so_far := measured[1].worst_so_far).arrival_days < of_the_quickest.arrival_days):
            return None
        return _with_margins(measured[0], so_far, quickest, of_the_quickest)

    offer(mission, protected_plan_in_hand)
    for _ in range(_MOST_ROUNDS):
        descent = Descent(method, Stage.SETTLE, first_mesh=_PLAN_MESH, report=reporter(progress, 1, 1, None))
        tree = tree.as_solved(descent.run(tree.flights))
        if not tree.flights.status.is_feasible:
            break
        finished = polished(method, tree.flights, lambda flights: result_of(route, flights.first, quickest.method))
        if not (finished and finished.answer.verified):
            break
        result, tree = finished.answer, tree.as_solved(finished.flights)
        plan = Plan(result)
        measuring = Measuring(plan, _between_forks(tree), outage_days, solve, _hint_from(tree, plan))
        measuring.follow(progress)
        measuring.search_where_lost(progress)
        measured = result, measuring, tree.flights.duration * TIME_DAYS
        late_days = measuring.days[measuring.arrival_days > tree.flights.duration * TIME_DAYS + _AS_PLANNED_DAYS]
        forks = ((late_days / TIME_DAYS - tree.plan.deploy) / tree.plan.sailing.duration).clip(0)
        if not len(forks):
            break
        tree = tree.with_forks(forks.tolist())
    best, worst, is_settled = quickest, of_the_quickest, False
    if measured and (found := measured[1].worst(progress)).arrival_days < worst.arrival_days:
        best, worst = measured[0], found
    if measured:
        is_settled = worst.arrival_days < measured[2] + _AS_PLANNED_DAYS
    if math.isinf(worst.arrival_days):
        failure = as_unprotected(quickest)
        failure.message = (
            f"No plan was found that recovers from every outage: none was found after one on day "
            f"{worst.start_days:.1f}. Give the arrival more room, or use a larger sail. {failure.message}"
        )
        return failure
    result = _with_margins(best, worst, quickest, of_the_quickest)
    if not is_settled:
        result.status = "feasible"
        result.message = _what_fell_short(tree, best is quickest)
    return result


def _with_margins(plan: Result, worst: Worst, quickest: Result, of_the_quickest: Worst) -> Result:
    margins = MeasuredMargins(
        outage_days=plan.mission.outage_days or 0.0,
        latest_days=worst.arrival_days,
        worst_start_days=worst.start_days,
        quickest_days=quickest.transfer_days,
        quickest_latest_days=_or_null(of_the_quickest.arrival_days),
        worst_recovery=worst.recovery,
    )
    result = plan.model_copy(update={"margins": margins})
    result.pass_on(quickest.warnings_by_kind)
    return result


def _or_null(days: float) -> float | None:
    return days if math.isfinite(days) else None


def _first_tree(route: Route, quickest: Result, outage: float) -> Tree:
    problem = pose(route.mission, route)
    rooms = (
        span._replace(high=max(_ROOM * span.high, span.low))
        for span in (problem.arrival_distance, problem.arrival_speed)
    )
    problem = replace(problem, arrival_distance=next(rooms), arrival_speed=next(rooms))
    if problem.planar:  # the recoveries must all meet one body, so it keeps the phase that the quickest plan chose
        problem = replace(problem, target=route.bodies(0.0, math.radians(quickest.phase_deg or 0))[1], phase_slack=0.0)
    plan = _with_a_taper(guess_from(quickest, problem), outage)
    forks = _forks(plan.sailing.duration, outage)
    return Tree(plan, _LONGER * outage).with_forks(_sparser(forks) if problem.planets else forks)


def _forks(duration: float, outage: float) -> list[float]:
    """Return the times of the forks, as shares of the duration.

    The less time is left, the less there is to spare, and the closer they are.
    """
    left = [_LAST_FORK * outage]
    while left[-1] < duration:
        left.append(left[-1] + max(_GAP_OF_TIME_LEFT * left[-1], _GAP_OF_OUTAGE * outage))
    return [max(1 - time / duration, 0.0) for time in reversed(left)]


def _sparser(forks: list[float]) -> list[float]:
    """Keep the last fork, which is the hardest, and one in every few before it."""
    return forks[::-_SPARSER][::-1]


def _between_forks(tree: Tree) -> np.ndarray:
    """Return the days on which to measure a plan: the first and the last fork, and the middle of each gap."""
    days = np.sort(_fork_days(tree))
    return np.concatenate([days[:1].clip(0), (days[1:] + days[:-1]) / 2, days[-1:]])


def _fork_days(tree: Tree) -> np.ndarray:
    return np.array([flight.departure_offset - tree.plan.departure_offset for flight in tree.recoveries]) * TIME_DAYS


def _with_a_taper(plan: Trajectory, outage: float) -> Trajectory:
    """Give a plan short segments at its end, if the mission leaves their spacing open."""
    problem, arc = plan.problem, plan.sailing
    if problem.spacing == "equal" or (problem.segments and not problem.spacing):
        return plan
    late = 1 - np.multiply(_LATE_EDGES[::-1], outage / arc.duration)
    count = arc.mesh.segments - len(late) if problem.segments else arc.mesh.segments
    if count < len(late) or late[0] < 0.5:
        return plan
    early = late[0] * np.interp(
        np.linspace(0, arc.mesh.segments, count + 1), range(arc.mesh.segments + 1), arc.mesh.edges
    )
    return plan.with_sailing(plan.on_mesh(arc, Mesh.plain(np.concatenate([early[:-1], late, [1.0]]))))


def _hint_from(tree: Tree, plan: Plan) -> Hint:
    """Return the rest of the recovery that forks last before the outage."""
    fork_days = _fork_days(tree)

    def hint(day: float, recovery: Recovery) -> list[Result]:
        number = int(np.where(fork_days <= day, fork_days, -math.inf).argmax())
        return [plan.start_along(recovery.mission, max(fork_days[number], 0.0), table_of(tree.recoveries[number]))]

    return hint


def _what_fell_short(tree: Tree, is_the_quickest: bool) -> str:
    if tree.flights.status is Status.MISSES:
        nearest = max(tree.recoveries, key=lambda flight: flight.miss)
        days_left = (tree.plan.end_time(True) - nearest.departure_offset) * TIME_DAYS
        cause = (
            "No plan was found that recovers promptly from every outage. The hardest to recover from begins "
            f"{days_left:.1f} days before the arrival."
        )
    elif tree.flights.status.is_feasible:
        latest_days = tree.flights.duration * TIME_DAYS
        cause = f"The plan was meant to arrive by day {latest_days:.1f}, but some outages make it later."
    else:
        cause = "The solver did not converge on a plan together with its recoveries."
    shown = " This is the quickest plan, with its own worst case." if is_the_quickest else ""
    return f"{cause}{shown} Give the arrival more room, loosen the limits on steering, or leave out steering.segments."
