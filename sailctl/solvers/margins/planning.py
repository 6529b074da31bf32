"""The plan whose latest arrival, after any one outage, is earliest.

It grows from the quickest plan, by lengthening an outage of nearly nothing. An outage between two forks can be worse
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
from sailctl.solvers.guesses import guess_from
from sailctl.solvers.margins.recovery import Plan, Recovery
from sailctl.solvers.margins.tree import Tree, TreeSolver
from sailctl.solvers.margins.worst import Hint, Measured, Solve, measured
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.system.long_work import Progress

_ROOM = 0.99  # of the mission's: the rest is for the error of the steps
_EVEN_FORKS = 14
_LATE_FORKS = (0.03, 0.3, 0.6, 1.0, 1.4, 1.9, 2.5, 3.2, 4.0, 5.0)  # outages before the arrival
_LATE_EDGES = (0.5, 1.0, 1.5, 2.0, 3.0)  # the same, for segments in which the plan can taper its last push
_FIRST_SHARE, _LEAST_STRIDE = 0.03, 0.005  # of the outage
_FIRST_STIFFNESS, _STIFFNESS, _LAST_STIFFNESSES = 1.0, 0.3, (0.1, 0.03, 0.01)
_MOST_SOLVES = 30  # in lengthening the outage
_MOST_ROUNDS = 3
_AS_PLANNED_DAYS = 0.5  # by which the measured latest arrival may pass the tree's


def planned_for_an_outage(mission: Mission, quickest: Result, solve: Solve, progress: Progress) -> Result:
    outage_days = mission.outage_days or 0.0
    outage = outage_days / TIME_DAYS
    route = Route(mission)
    of_the_quickest = measured(Plan(quickest), outage_days, solve, None, progress)
    best, of_the_best, is_settled = quickest, of_the_quickest, False
    solver = TreeSolver()
    tree = _lengthened(solver, _first_tree(route, quickest, outage), outage, progress)
    for _ in range(_MOST_ROUNDS):
        tree = _loosened(solver, tree, progress)
        result = result_of(route, tree.plan, quickest.method)
        if not result.verified:
            break
        plan = Plan(result)
        found = measured(plan, outage_days, solve, _hint_from(tree, plan), progress)
        if found.latest_days < of_the_best.latest_days:
            best, of_the_best = result, found
        is_settled = tree.outage == outage and of_the_best.latest_days < tree.latest * TIME_DAYS + _AS_PLANNED_DAYS
        if is_settled or tree.outage < outage:
            break
        more = solver.solve(tree.with_forks(_worst_shares(tree, found), outage).as_guess(outage), _STIFFNESS)
        if not more:
            break
        tree = more
    best.margins = MeasuredMargins(
        outage_days=outage_days,
        latest_days=_or_null(of_the_best.latest_days),
        worst_start_days=of_the_best.worst_start_days,
        quickest_days=quickest.transfer_days,
        quickest_latest_days=_or_null(of_the_quickest.latest_days),
    )
    best.pass_on(quickest.warnings_by_kind)
    if not is_settled:
        best.status = "feasible"
        best.message = _what_fell_short(tree, outage_days, best is quickest)
    return best


def _or_null(days: float) -> float | None:
    return days if math.isfinite(days) else None


def _first_tree(route: Route, quickest: Result, outage: float) -> Tree:
    problem = pose(route.mission, route)
    rooms = (
        span._replace(high=max(_ROOM * span.high, span.low))
        for span in (problem.arrival_distance, problem.arrival_speed)
    )
    problem = replace(problem, arrival_distance=next(rooms), arrival_speed=next(rooms))
    plan = _with_a_taper(guess_from(quickest, problem), outage)
    late = 1 - np.multiply(_LATE_FORKS, outage / plan.sailing.duration)
    even = np.linspace(0, 1, _EVEN_FORKS, endpoint=False)
    return Tree(plan).with_forks([*even[even < late[-1]], *late[late > 0]], _FIRST_SHARE * outage)


def _with_a_taper(plan: Trajectory, outage: float) -> Trajectory:
    """Short segments at its end, if the mission leaves their spacing open."""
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


def _lengthened(solver: TreeSolver, tree: Tree, outage: float, progress: Progress) -> Tree:
    """To the whole outage, or as far as it can be."""
    share, stride = 0.0, _FIRST_SHARE
    for _ in range(_MOST_SOLVES):
        progress("Lengthening the outage", round(100 * share), 100)
        tried = min(share + stride, 1.0)
        if longer := solver.solve(tree.as_guess(tried * outage), _STIFFNESS if share else _FIRST_STIFFNESS):
            tree, share, stride = longer, tried, min(2 * stride, 0.25)
        else:
            stride /= 3
        if share == 1 or stride < _LEAST_STRIDE:
            break
    return tree


def _loosened(solver: TreeSolver, tree: Tree, progress: Progress) -> Tree:
    """With less and less charge for moving the steering; and last with much, so that the dates and the doses settle."""
    for stiffness in (*_LAST_STIFFNESSES, 10 * _FIRST_STIFFNESS, 100 * _FIRST_STIFFNESS):
        progress("Planning for the outage", 0, 1)
        tree = solver.solve(tree.as_guess(tree.outage), stiffness) or tree
    return tree


def _hint_from(tree: Tree, plan: Plan) -> Hint:
    """The steering of the recovery that forks nearest."""
    fork_days = (
        np.array([flight.departure_offset - tree.plan.departure_offset for flight in tree.recoveries]) * TIME_DAYS
    )

    def hint(day: float, recovery: Recovery) -> list[Result]:
        nearest = tree.recoveries[int(np.abs(fork_days - day).argmin())]
        table = table_of(nearest).after(tree.outage * TIME_DAYS)
        state = Route(recovery.mission).bodies()[0].state(recovery.mission.first_jd)
        return [plan.start(recovery.mission, state, table)]

    return hint


def _worst_shares(tree: Tree, found: Measured) -> list[float]:
    """Of the sailing phase: where each peak of the measured arrivals is, that is later than the tree's latest."""
    arrivals = np.pad(found.arrival_days, 1, constant_values=-math.inf)
    is_a_peak = (arrivals[1:-1] >= arrivals[:-2]) & (arrivals[1:-1] >= arrivals[2:])
    is_late = found.arrival_days > tree.latest * TIME_DAYS + _AS_PLANNED_DAYS / 2
    times = found.start_days[is_a_peak & is_late] / TIME_DAYS - tree.plan.problem.deploy
    return (times / tree.plan.sailing.duration).clip(0).tolist()


def _what_fell_short(tree: Tree, outage_days: float, is_the_quickest: bool) -> str:
    if tree.outage * TIME_DAYS < outage_days * (1 - 1e-9):
        cause = f"No plan was found for an outage of more than {tree.outage * TIME_DAYS:.1f} days."
    else:
        cause = f"The plan was meant to arrive by day {tree.latest * TIME_DAYS:.1f}, but some outages make it later."
    shown = " This is the quickest plan, with its own worst case." if is_the_quickest else ""
    return f"{cause}{shown} Give the arrival more room, or leave out steering.segments."
