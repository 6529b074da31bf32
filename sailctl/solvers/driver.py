"""One mission in, one result out, by any method."""

import math
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path

import numpy as np

from sailctl.errors import InputError
from sailctl.mission import unused
from sailctl.mission.blocks.ends import End
from sailctl.mission.blocks.fields import choose
from sailctl.mission.blocks.methods import METHODS, USE_SHOOTING
from sailctl.mission.cautions import small_body_warnings
from sailctl.mission.gates import equivalent_excess
from sailctl.mission.loading import MissionSource, as_mission
from sailctl.mission.own_orbits import passed_over
from sailctl.mission.refusals import refuse_unsolvable
from sailctl.mission.route import Route
from sailctl.mission.schema import Mission
from sailctl.physics.constants import SPEED_KM_S
from sailctl.result import Optimum, OrbitTransfer, Result, Tour, load_flight, load_optimum, marked_if_failed
from sailctl.solvers.best_so_far import kept_if_interrupted, standing_for
from sailctl.solvers.diagnosis import explain, nearest_miss
from sailctl.solvers.direct import best_verified
from sailctl.solvers.neighbours import Neighbour, is_beyond_any_sail, lead_back, neighbours, quick_optimum
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.mesh import MANY_LAPS
from sailctl.solvers.problem.trajectory import Trajectory
from sailctl.solvers.search.loop import Search
from sailctl.solvers.shooting.method import Shooting
from sailctl.system.progress import Progress, silent

Start = Optimum | str | Path | None
_RESCUED = (
    "The search found no flight of its own. This one was reached from an easier mission, so a much better one may "
    "exist. Raise solver.effort, or change steering.segments."
)
_NEAR_MISS_KM = 1e7  # a long flight that ends farther off than this is not worth trying to finish
_GRAVITY_MATTERS = 0.1  # as a share of the speed that the sail gives


def optimize(
    mission: MissionSource,
    method: str | None = None,
    start: Start = None,
    search: bool = True,
    progress: Progress = silent,
) -> Optimum:
    """The best trajectory for a mission, re-flown and checked. A mission with `stops` gives a tour.

    `method` overrides the mission's. `start` is an earlier answer to begin from; with `search=False` it is the only
    start. If no trajectory is found the result's status is `failed`, and its message says what to relax.
    Ctrl-C raises a KeyboardInterrupt, which has the `best` verified result so far if there was one.
    """
    mission = as_mission(mission)
    if method:
        solver = mission.solver.model_copy(update={"method": choose(method, METHODS)})
        mission = mission.model_copy(update={"solver": solver})
    if mission.about_a_planet:
        result: Optimum = _solve_about_a_planet(mission, start, search, progress)
    elif mission.stops:
        if start is not None:
            raise mission.fault("stops", "a tour cannot begin from an earlier answer", "Leave out the start.")
        unused.warn_of(mission, unused.by_a_solver(mission))
        with kept_if_interrupted(mission):
            result = solve_tour(mission, progress)
    else:
        result = _solve_transfer(pose(mission), start, search, progress)
    result.warnings += passed_over(mission)
    return marked_if_failed(result)


def _solve_about_a_planet(mission: Mission, start: Start, search: bool, progress: Progress) -> OrbitTransfer:
    from sailctl.solvers.about_planet import method

    refuse_unsolvable(mission)
    earlier = None if start is None else load_optimum(start)
    if not isinstance(earlier, OrbitTransfer | None):
        raise mission.fault("departure.orbit", "the start is a flight about the Sun", "Start from one about a planet.")
    unused.warn_of(mission, unused.by_a_solver(mission))
    with kept_if_interrupted(mission):
        return method.solve(mission, earlier, search, progress)


def _solve_transfer(problem: Problem, start: Start, search: bool, progress: Progress) -> Result:
    mission, starts = problem.mission, [] if start is None else [load_flight(start)]
    if starts and starts[0].mission.model != mission.model:
        cause = f"the start is {starts[0].mission.model} and the mission is {mission.model}"
        raise InputError(cause, "Start from a result of the same model.", mission.document.place_of("model"))
    unused.warn_of(mission, unused.by_a_solver(mission))
    with kept_if_interrupted(mission):
        return with_cautions(solve(problem, starts, search or not starts, progress) or last_resort(problem, progress))


@np.errstate(all="ignore")
def solve_tour(mission: Mission, progress: Progress = silent, estimate: Sequence[float] | None = None) -> Tour:
    """`estimate` is the first Julian date and the total days, if a search has already chosen them."""
    from sailctl.solvers.tours.any_order import in_the_best_order
    from sailctl.solvers.tours.given_order import TourSearch

    def fly(leg: Mission, starts: Sequence[Result], insist: bool) -> Result | None:
        problem = pose(leg)
        return solve(problem, starts, not starts) or (last_resort(problem) if insist else None)

    refuse_unsolvable(mission)
    if mission.order == "any":
        tour = in_the_best_order(mission, fly, progress)
    else:
        search = TourSearch(mission, fly, progress)
        tour = search.near(*estimate) if estimate else search.best()
    for number, leg in enumerate(tour.legs, 1):
        tour.warnings += [f"Leg {number}: {warning}" for warning in with_cautions(leg).warnings]
    return tour


def with_cautions(result: Result) -> Result:
    if result.departure.jd_tdb and result.arrival.jd_tdb and result.verified:
        result.warnings += small_body_warnings(result.mission, result.departure.jd_tdb, result.arrival.jd_tdb)
        result.warnings += _gravity_warnings(result)
    return result


def _gravity_warnings(result: Result) -> Iterator[str]:
    """A planet that is left out still holds the craft back or speeds it on, as the equivalent excess estimates."""
    mission, check, added = result.mission, result.check, {}
    ends: list[tuple[End, float]] = [(mission.departure, check.launch_speed_km_s or 0.0)]
    if mission.arrival.match == "body":
        ends.append((mission.arrival, check.relative_speed_km_s))
    for end, speed_km_s in ends:
        if end.planet and end.planet not in mission.pulling and not mission.planar:
            added[end.label] = equivalent_excess(end.planet, (speed_km_s / SPEED_KM_S) ** 2) * SPEED_KM_S - speed_km_s
    if added and max(added.values()) > _GRAVITY_MATTERS * (sail_km_s := check.sail_speed_km_s or 0.0):
        planet = max(added, key=added.__getitem__)
        yield (
            f"{planet}'s pull is left out, though it is worth {added[planet]:.2f} km/s and the sail gives only "
            f"{sail_km_s:.2f} km/s in the whole flight. The real flight will differ much: add forces.gravity: all."
        )


def pose(mission: Mission) -> Problem:
    """The mission as a problem. Refuses what its method cannot express."""
    refuse_unsolvable(mission, route := Route(mission))
    return Problem.of(mission, route)


@np.errstate(all="ignore")  # trial flights fall into the Sun and leave the system
def solve(problem: Problem, starts: Sequence[Result], explore: bool, progress: Progress = silent) -> Result | None:
    """The best verified result from these starts and, with `explore`, from the global search."""
    if problem.needs_real_sky and (free := problem.free_orbit):  # the planets hardly move the best angles
        leader = Search(problem, Shooting(problem), progress=progress).leader()
        chosen = free.chosen_in(problem.mission, leader.trajectory.angles if leader else free.given)
        problem = pose(standing_for(problem.mission, chosen))
    name = "real_sky" if problem.needs_real_sky else problem.mission.solver.method
    method = import_module(f"sailctl.solvers.{name}.method")
    return method.solve(problem, starts, explore, progress)


@np.errstate(all="ignore")
def last_resort(problem: Problem, progress: Progress = silent) -> Result:
    """A trajectory reached by way of easier problems; failing that, the nearest miss with advice."""
    if problem.needs_real_sky:
        from sailctl.solvers.real_sky.failure import failure

        return failure(problem, lambda plain: solve(plain, [], True, progress) or last_resort(plain, progress))
    name = problem.mission.solver.method
    tried: list[tuple[Neighbour, Trajectory | None]] = []

    def finished(start: Trajectory | None) -> Result | None:
        return best_verified(Search(problem, Shooting(problem), [start] if start else [], False, progress), "shooting")

    nearest, trajectory = nearest_miss(problem, name, progress)
    worth_a_solve = trajectory.swept_angle < MANY_LAPS * math.tau or nearest.check.miss_km < _NEAR_MISS_KM
    rescued = finished(trajectory if trajectory.feasible and worth_a_solve else None)
    if name != "shooting" and not rescued:
        rescued = best_verified(Search(problem, Shooting(problem), [], True, progress), "shooting")
    for neighbour in neighbours(problem):
        if rescued or nearest.verified:
            break
        if neighbour.field == "lightness" and is_beyond_any_sail(problem, tried):
            continue
        progress("Trying easier missions", len(tried), len(tried) + 1)
        tried.append((neighbour, found := quick_optimum(neighbour, problem.duration.high)))
        rescued = finished(found and lead_back(problem, neighbour, found))
    if name == "shooting" and (rescued or nearest.verified):
        flown = rescued or nearest
        if not problem.cannot_beat(flown.objective):
            flown.warnings.append(_RESCUED)
        return flown
    if rescued or nearest.verified:
        nearest.message = f"No trajectory was found by the {name} method, but one exists. {USE_SHOOTING}"
    else:
        nearest.message = explain(problem, nearest, tried)
    nearest.status = "failed"
    return nearest
