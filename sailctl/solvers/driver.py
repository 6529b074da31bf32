"""One mission in, one result out, by any method."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.blocks.fields import choose
from sailctl.mission.blocks.methods import METHODS
from sailctl.mission.loading import MissionSource, as_mission
from sailctl.mission.resolved.route import Route
from sailctl.mission.runs.capabilities import (
    Run,
    optimisation_of,
    warn_of_unused_keys,
)
from sailctl.mission.runs.cautions import passed_over
from sailctl.mission.runs.refusals import refuse_unsolvable
from sailctl.mission.schema import Mission
from sailctl.result import (
    Optimum,
    OrbitTransfer,
    Result,
    SimulationResult,
    Source,
    Tour,
    load_start,
    marked_if_failed,
    refuse_a_stray_row,
)
from sailctl.solvers.best_so_far import kept_if_interrupted, within_its_time_limit
from sailctl.solvers.cautions import warn_of_the_legs, warn_of_the_model
from sailctl.solvers.diagnosis import last_resort, unflown, unflown_tour
from sailctl.solvers.escape.hand_over import from_a_bound_orbit, must_escape_first
from sailctl.solvers.margins.recovery import Recovery
from sailctl.solvers.stay.planning import add_the_stay
from sailctl.system.long_work import Interrupted, Progress, silent
from sailctl.system.threads import one_thread_at_a_time


class Request(NamedTuple):
    """What a run is given beside its mission."""

    starts: Sequence[Any] = ()  # earlier answers of the same kind
    explore: bool = True  # whether to search as well
    explain: bool = True  # whether a transfer that is not found is worth a rescue, and advice
    estimate: Sequence[float] | None = None  # a tour's first Julian date and days, if a search has chosen them
    progress: Progress = silent


@one_thread_at_a_time()
def optimize(
    mission: MissionSource,
    method: str | None = None,
    start: Source | None = None,
    search: bool = True,
    progress: Progress = silent,
    row: int | None = None,
) -> Optimum:
    """Find the best trajectory for a mission, re-flown and checked. A mission with `stops` gives a tour.

    `method` overrides the mission's. `start` is an earlier answer to begin from; with `search=False` it is the only
    start, and `row` picks it from a study, counting from 1.
    If no trajectory is found the result's status is `failed`, and its message says what to relax.
    Ctrl-C raises a KeyboardInterrupt, which has the `best` verified result so far if there was one.
    """
    mission = as_mission(mission)
    if method:
        solver = mission.solver.model_copy(update={"method": choose(method, METHODS)})
        mission = mission.model_copy(update={"solver": solver})
    run = optimisation_of(mission)
    refuse_unsolvable(mission)
    refuse_a_stray_row(start, row)
    starts = [] if start is None else [start_for(mission, start, row)]
    warn_of_unused_keys(mission, run)
    try:
        with kept_if_interrupted(mission):
            result = perform(run, mission, Request(starts, explore=search or not starts, progress=progress))
    except Interrupted as interrupted:
        _conclude(interrupted.best)
        interrupted.best.warn(passed_over(mission))
        list_the_events(interrupted.best)
        raise
    result.warn(passed_over(mission))
    list_the_events(result)
    return marked_if_failed(result)


def list_the_events(answer: Optimum) -> None:
    """Add the events to an answer that will be shown. The trial solves of a search have no need of them."""
    if not answer.mission.planar:
        from sailctl.geometry.events import add_events

        add_events(getattr(answer, "unprotected", None) or answer)


def start_for(mission: Mission, start: Source, row: int | None = None) -> Optimum:
    """Open an earlier answer, and refuse one that the mission cannot begin from."""
    earlier = load_start(start, row)
    if kinds := _differing_kinds(mission, earlier):
        cause = "the start is {}, and the mission is {}".format(*kinds)
        raise InputError(cause, "Start from an answer of the same kind.", mission.document.source or "--start")
    if earlier.mission.model != mission.model:
        cause = f"the start is {earlier.mission.model} and the mission is {mission.model}"
        raise mission.fault("model", cause, "Start from a result of the same model.")
    return earlier


def can_start(mission: Mission, earlier: Optimum) -> bool:
    return earlier.mission.model == mission.model and not _differing_kinds(mission, earlier)


def _differing_kinds(mission: Mission, earlier: Optimum) -> tuple[str, str] | None:
    """Return in words what an earlier answer is and what the mission is, unless one can be followed to the other."""
    before = earlier.asked_mission
    if optimisation_of(mission) is Run.TRANSFER and isinstance(earlier, Result):  # a spiral's cruise will do too
        return None
    if mission.assists and optimisation_of(before) in (Run.TOUR, Run.TRANSFER):  # any route is a start
        return None
    kinds = _in_words(before), _in_words(mission)
    return kinds if kinds[0] != kinds[1] else None


def _in_words(mission: Mission) -> str:
    return {
        Run.TRANSFER: "one flight about the Sun",
        Run.TOUR: f"a tour of {len(mission.places) - 1} legs",
        Run.ORBIT_TRANSFER: "a transfer about a planet",
        Run.SPIRAL: "a flight that spirals out",
    }[optimisation_of(mission)]


def perform(run: Run, mission: Mission, request: Request) -> Any:
    """Dispatch a mission by its kind of run, and return that kind's record; or None, for a failure left unexplained."""
    work = partial(_RUNS[run], mission, request)
    if work.func is _simulation:
        return work()
    if answer := within_its_time_limit(mission, work, partial(_unflown, run, mission)):
        _conclude(answer)
    return answer


def _conclude(answer: Optimum) -> None:
    """Add what every answer must say, whether or not its search was finished."""
    if isinstance(answer, Result):
        add_the_stay(answer)
    elif isinstance(answer, Tour) and answer.verified:
        add_the_stay(last_leg := answer.legs[-1])
        if not last_leg.verified:
            answer.status, answer.message = "failed", last_leg.message
    if not answer.verified:
        answer.outcome = answer.outcome or "not_found"
    if isinstance(answer, Tour):
        warn_of_the_legs(answer)
    elif isinstance(answer, Result):
        warn_of_the_model(answer.unprotected or answer)


def recovered(recovery: Recovery, explore: bool = True, explain: bool = False) -> Any:
    """Solve a recovery, and return a result or a tour; or None, for a failure left unexplained."""
    return perform(optimisation_of(recovery.mission), recovery.mission, Request(recovery.starts, explore, explain))


def _transfer(mission: Mission, request: Request) -> Result | None:
    result = _solve_or_explain(mission, request)
    if result and result.verified and mission.outage_days:
        from sailctl.solvers.margins.planning import planned_for_an_outage

        result = planned_for_an_outage(mission, result, recovered, request.progress)
    return result


@np.errstate(all="ignore")  # trial flights fall into the Sun and leave the system
def _solve_or_explain(mission: Mission, request: Request) -> Result | None:
    route = Route(mission)
    refuse_unsolvable(mission, route)
    method = import_module(f"sailctl.solvers.{mission.solver.method}.method")
    if request.explore and must_escape_first(route):
        return from_a_bound_orbit(route, request.starts, _cruise, request.progress)
    result = method.solve(route, request.starts, request.explore, request.progress)
    return last_resort(route, request.progress) if result is None and request.explain else result


def _cruise(mission: Mission, starts: Sequence[Result]) -> Result | None:
    return _solve_or_explain(mission, Request(starts, explore=not starts, explain=False))


@np.errstate(all="ignore")
def _tour(mission: Mission, request: Request) -> Tour | Result:
    from sailctl.solvers.tours.any_order import in_the_best_order, in_the_order_of
    from sailctl.solvers.tours.given_order import TourSearch

    def fly(leg: Mission, starts: Sequence[Result], insist: bool) -> Result | None:
        earlier = [start for start in legs if start.mission.arrival.is_at(leg.arrival)]
        return _solve_or_explain(leg, Request([*starts, *earlier], explore=not starts, explain=insist))

    def direct(plain: Mission) -> Result | Tour | None:
        return _RUNS[optimisation_of(plain)](plain, Request(explain=False, progress=request.progress))

    def with_passes(legs: Sequence[Result], explore: bool) -> Tour | Result:
        from sailctl.solvers.passes.with_and_without import best_with_passes

        return best_with_passes(mission, legs, explore, direct, request.progress)

    def followed(earlier: Tour) -> Tour | Result:
        if has_passes:
            return with_passes(earlier.legs, explore=False)
        return TourSearch(in_the_order_of(earlier, mission), fly, request.progress).from_legs(earlier.legs)

    def searched() -> Tour | Result:
        if has_passes:
            return with_passes(legs, request.explore)
        if mission.order == "any":
            return in_the_best_order(mission, fly, request.progress)
        search = TourSearch(mission, fly, request.progress)
        return search.near(*request.estimate) if request.estimate else search.best()

    refuse_unsolvable(mission)
    has_passes = mission.has_passes or mission.assists
    legs = [start for start in request.starts if isinstance(start, Result)]
    tours = [start for start in request.starts if isinstance(start, Tour) and start.legs]
    found = [searched()] if request.explore or not tours else []
    return min([*found, *map(followed, tours)], key=lambda answer: answer.objective)


@np.errstate(all="ignore")  # the steps of a call run on past an impact
def _orbit_transfer(mission: Mission, request: Request) -> OrbitTransfer:
    from sailctl.solvers.about_planet import least_sail, method, way_out

    quickest = way_out.escape if mission.arrival.orbit and mission.arrival.orbit.escape else method.solve
    start = next(iter(request.starts), None)
    if mission.objective.weighs_the_sail:
        return least_sail.least_sail(mission, quickest, start, request.explore, request.progress)
    return quickest(mission, start and start.steering, request.explore, request.progress)


@np.errstate(all="ignore")
def _spiral(mission: Mission, request: Request) -> Result:
    from sailctl.solvers.escape.after_a_spiral import spiral_and_cruise

    return spiral_and_cruise(mission, request.starts, request.explore, _cruise, request.progress)


def _simulation(mission: Mission, request: Request) -> SimulationResult:
    from sailctl.simulation.flying import fly

    return fly(mission, progress=request.progress)[0]


_RUNS: dict[Run, Callable[[Mission, Request], Any]] = {
    Run.TRANSFER: _transfer,
    Run.TOUR: _tour,
    Run.ORBIT_TRANSFER: _orbit_transfer,
    Run.SPIRAL: _spiral,
    Run.SIMULATION: _simulation,
    Run.ORBIT_SIMULATION: _simulation,
}


def _unflown(run: Run, mission: Mission) -> Optimum:
    if run is Run.ORBIT_TRANSFER:
        from sailctl.solvers.about_planet import method

        return method.unflown(mission)
    if run is Run.SPIRAL:
        from sailctl.solvers.escape.after_a_spiral import without_a_flight

        return without_a_flight(mission)
    if run is Run.TRANSFER:
        return unflown(Route(mission))
    return unflown(Route(mission)) if mission.assists else unflown_tour(mission, mission)
