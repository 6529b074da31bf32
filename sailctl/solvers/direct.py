"""A direct method from start to finish: search, then polish the incumbent until the check passes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sailctl.mission.blocks.methods import USE_SHOOTING
from sailctl.mission.resolved.route import Route
from sailctl.result import Result
from sailctl.solvers.answers import result_of
from sailctl.solvers.best_so_far import offer
from sailctl.solvers.guesses import guesses_from
from sailctl.solvers.polish import WANTED_MISS_KM, Polished, polished
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.framing import in_its_frames
from sailctl.solvers.problem.limits import dives
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.posing import on_the_ecliptic
from sailctl.solvers.problem.stage import LocalMethod
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.loop import Search
from sailctl.solvers.search.report import report
from sailctl.system.long_work import Progress

_SLIGHT_DELAY = 5e-6  # of the duration: so little leaves the optimum as it is, and equal segments equal
_SAME_ANSWER = 1e-7  # as a share of the objective


def solve_directly(
    method: LocalMethod,
    route: Route,
    starts: Sequence[Result],
    explore: bool,
    progress: Progress,
    problem: Problem | None = None,
) -> Result | None:
    """Return the best verified result from these earlier answers and, with `explore`, from the search."""
    if not problem:
        framed = in_its_frames(on_the_ecliptic(route.mission, route))
        results = (solve_directly(method, route, starts, explore, progress, each) for each in framed)
        return min(filter(None, results), key=lambda result: result.objective, default=None)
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
    """Return the best optimum that passes the check."""
    passed: dict[Trajectory, Result] = {}

    def the_best_in_hand() -> Result | None:
        ranked = sorted(search.optima.found, key=lambda optimum: optimum.objective)
        finished = (_polish(route, search.method, optimum.trajectory, name) for optimum in ranked)
        return next((each.answer for each in finished if each), None) or _nearest_try(route, search, name)

    offer(route.mission, the_best_in_hand)
    while incumbent := search.incumbent():
        if result := passed.get(incumbent.trajectory):
            report(route, search, incumbent, result)
            if name == "penalty" and dives(incumbent.trajectory):
                result.status = "feasible"
                result.message = f"The penalty method stops short of the best on a dive at the Sun. {USE_SHOOTING}"
            return result
        search.progress("Checking", 0, 1)
        if finished := _polish(route, search.method, incumbent.trajectory, name):
            # Polishing changes the objective a little, so the incumbent is chosen again.
            incumbent.trajectory = finished.flights.first
            passed[incumbent.trajectory] = finished.answer
        else:
            search.optima.discard(incumbent)
    return None


def _nearest_try(route: Route, search: Search, name: str) -> Result | None:
    """Re-fly the latest starts of a search that was stopped, and return the one that ends nearest the target."""
    flights = (
        start.outcome if start.outcome and start.is_resolved else start.trajectory for start in search.latest_starts
    )
    results = (result_of(route, flight.as_guess(), name) for flight in flights if flight.problem is search.problem)
    return min(results, key=lambda result: (result.objective, result.check.miss_km), default=None)


def _polish(route: Route, method: LocalMethod, trajectory: Trajectory, name: str) -> Polished[Result] | None:
    """Polish one flight, and return it only if it passes the check."""

    def checked(flights: FlightSet) -> Result:
        return _ended_on_its_radius(route, flights.first, result_of(route, flights.first, name))

    found = polished(method, FlightSet.of(trajectory), checked)
    return found if found and found.answer.verified else None


def _ended_on_its_radius(route: Route, trajectory: Trajectory, result: Result) -> Result:
    """End a flight at the moment when it reaches its distance from the Sun.

    A dive magnifies the steps' error a millionfold. If any point at a distance will do, the flight is simply ended when
    it truly gets there, which spares solving again on ever finer steps.
    """
    problem = trajectory.problem
    state = np.array(result.arrival.state)
    goal = route.mission.arrival.bare_radius
    radius = float(np.linalg.norm(state[:3]))
    is_free = problem.arrival_speed == (0, math.inf) and not (problem.arrival_distance.high or problem.timed)
    if not (goal and is_free and result.check.miss_km > WANTED_MISS_KM):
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
