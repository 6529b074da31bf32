"""A direct method from start to finish: search, then polish the leader until the check passes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sailctl.check.tolerances import MISS_KM
from sailctl.mission.blocks.methods import USE_SHOOTING
from sailctl.mission.resolved.route import Route
from sailctl.result import Result
from sailctl.solvers.answers import result_of
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.guesses import guesses_from
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.problem.refinement import refined
from sailctl.solvers.problem.stage import LocalMethod, Stage, budgeted
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.loop import Search
from sailctl.solvers.search.report import report
from sailctl.system.long_work import Progress

POLISH_PASSES = 8
FLIGHT_ERROR = 2e-8  # of the integration over a whole flight, at first: 3 km, against the check's 100
FINEST_STEP_ERROR = 1e-14  # rounding takes over below this
_SPARE, _MOST_TIGHTENING = 5, 3000  # the miss falls about as the steps' error does, but not surely
POLISHED_LIMIT_ERROR = 3e-7  # the check allows 1e-6
_SAME_OPTIMUM = 1e-3  # finer steps change the objective by less than this share
_SLIGHT_DELAY = 5e-6  # of the duration: so little leaves the optimum as it is, and equal segments equal
_SAME_ANSWER = 1e-7  # as a share of the objective


def solve_directly(
    method: LocalMethod, route: Route, starts: Sequence[Result], explore: bool, progress: Progress
) -> Result | None:
    """The best verified result from these earlier answers and, with `explore`, from the search."""
    problem = pose(route.mission, route)
    name = problem.settings.method
    guesses = list(guesses_from(starts, problem))
    best = best_verified(route, Search(problem, method, guesses, explore, progress), name)
    for guess in (guess for guess in guesses if guess.problem is problem):
        # A start that already flies this mission, as N segments do for any multiple of N, is never given up for worse.
        if best is None or guess.cost < best.objective * (1 - _SAME_ANSWER):
            as_it_is = result_of(route, guess, name)
            best = as_it_is if as_it_is.verified else best
    return best


def best_verified(route: Route, search: Search, name: str) -> Result | None:
    """The best optimum that passes the check."""
    passed: dict[Trajectory, Result] = {}

    def the_best_in_hand() -> Result | None:
        ranked = sorted(search.optima.found, key=lambda optimum: optimum.objective)
        polished = (_polish(route, search.method, optimum.trajectory, name) for optimum in ranked)
        return next((result for result, _ in filter(None, polished)), None) or _nearest_try(route, search, name)

    offer(route.mission, the_best_in_hand)
    while leader := search.leader():
        if result := passed.get(leader.trajectory):
            report(route, search, leader, result)
            if name == "penalty" and dives(leader.trajectory):
                result.status = "feasible"
                result.message = f"The penalty method stops short of the best on a dive at the Sun. {USE_SHOOTING}"
            return result
        search.progress("Checking", 0, 1)
        if polished := _polish(route, search.method, leader.trajectory, name):
            # Polishing changes the objective a little, so the leader is chosen again.
            result, leader.trajectory = polished
            passed[leader.trajectory] = result
        else:
            search.optima.discard(leader)
    return None


def _nearest_try(route: Route, search: Search, name: str) -> Result | None:
    """Re-fly the latest starts of a search that was stopped, and return the one that ends nearest the target."""
    flights = (
        start.outcome if start.outcome and start.was_settled else start.trajectory for start in search.latest_starts
    )
    results = (result_of(route, replace(flight, converged=False), name) for flight in flights)
    return min(results, key=lambda result: (result.objective, result.check.miss_km), default=None)


def _polish(route: Route, method: LocalMethod, trajectory: Trajectory, name: str) -> tuple[Result, Trajectory] | None:
    method = budgeted(method, trajectory.problem)
    step_error = FLIGHT_ERROR / trajectory.steps**0.5
    passed = None
    allowed_km = route.mission.arrival.distance_km.max or 0.0
    for attempt in range(POLISH_PASSES):
        guess = refined(trajectory, step_error, POLISHED_LIMIT_ERROR)
        trajectory = method.solve(guess, Stage.POLISH)
        if trajectory.objective > guess.cost * (1 + _SAME_OPTIMUM):
            # So tight a solve can leap to a worse optimum, or fail. A looser one first brings it nearer.
            settled = method.solve(guess, Stage.SETTLE)
            again = method.solve(settled, Stage.POLISH) if settled.feasible else settled
            nearer = again if again.objective < settled.objective * (1 + _SAME_OPTIMUM) else settled
            trajectory = min(trajectory, nearer, key=lambda each: each.objective)
        if not trajectory.feasible:
            break
        result = _ended_on_its_radius(route, trajectory, result_of(route, trajectory, name))
        if result.verified:
            # Passing by a wide margin lets any other integrator agree.
            if result.check.miss_km < allowed_km + MISS_KM / 4 and (trajectory.converged or passed):
                return result, trajectory
            passed = result, trajectory
        if step_error == FINEST_STEP_ERROR:
            break
        if attempt or trajectory.problem.planar:  # on real dates the first miss is the planets' doing
            too_far = (result.check.miss_km - allowed_km) / (MISS_KM / 4)
            step_error = max(step_error / min(max(_SPARE * too_far, 10), _MOST_TIGHTENING), FINEST_STEP_ERROR)
    return passed


def _ended_on_its_radius(route: Route, trajectory: Trajectory, result: Result) -> Result:
    """A dive magnifies the steps' error a millionfold. If any point at a distance will do, the flight is simply
    ended when it truly gets there, which spares solving again on ever finer steps."""
    problem = trajectory.problem
    state = np.array(result.arrival.state)
    goal = route.mission.arrival.bare_radius
    radius = float(np.linalg.norm(state[:3]))
    is_free = problem.arrival_speed == (0, math.inf) and not (problem.arrival_distance.high or problem.timed)
    if not (goal and is_free and result.check.miss_km > MISS_KM / 4):
        return result
    delay = (goal - radius) * radius / float(state[:3] @ state[3:])
    if not abs(delay) < _SLIGHT_DELAY * trajectory.duration:
        return result
    *others, last = trajectory.arcs
    growth = 1 + delay / last.duration
    edges = np.append(last.mesh.edges[:-1] / growth, 1.0)  # only the last segment grows
    longer = replace(last, mesh=Mesh.plain(edges), duration=last.duration * growth)
    longitude = math.radians(result.transfer_angle_deg) + delay * np.cross(state[:3], state[3:])[2] / radius**2
    longitudes = np.array([trajectory.longitudes[0], longitude])
    with_spacing = replace(problem, spacing=result.mission.steering.spacing)
    delayed = replace(trajectory, problem=with_spacing, arcs=(*others, longer), longitudes=longitudes)
    ended = result_of(route, delayed, result.method)
    return ended if ended.verified else result
