"""A transfer between two orbits: planned on the average, corrected by true flights and checked; or else explained."""

import math
from collections.abc import Iterator

from sailctl.check.about_planet.verdict import ALLOWED_MISS, judge_orbit_transfer
from sailctl.mission.blocks.simulation import Law
from sailctl.mission.schema import Mission
from sailctl.result import OrbitCheck, OrbitTransfer
from sailctl.simulation.orbiting.flight import OrbitFlight, fly_orbit, flying_law
from sailctl.simulation.orbiting.stepping import ANGLE
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.solvers.about_planet.correction import corrected_law, law_of
from sailctl.solvers.about_planet.descent import AveragedDescent
from sailctl.solvers.about_planet.failures import explain_miss, explain_unflown
from sailctl.solvers.about_planet.model import NO_CORRECTIONS, AveragedModel
from sailctl.solvers.about_planet.search import OrbitSearch
from sailctl.solvers.best_so_far import offer
from sailctl.system.long_work import Progress, silent

_MOST_CANDIDATES = 3  # plans that are aimed, if the better ones fail
_DRAWN_OUT = (1.03, 1.1)  # times the best plan's duration, if none of those can be flown
_STEPS_TO_ARRIVE = 15
_WORTH_AIMING = 3 * ALLOWED_MISS  # a plan that misses by less may pass once it is corrected
_LATE = 1.05  # a plan this far past the mission's time is not aimed, though a true flight may be a little quicker
_OPTIMAL = 0.01  # of the time: the most that a further step may promise
_FEW_REVOLUTIONS = 10
_REVOLUTIONS_OF_A_MISS = 2000  # that are flown, since a hopeless plan may last for decades
_NO_CHANGE, _SHORTEST_DAYS = 1e-7, 1e-4


def model_of(mission: Mission) -> AveragedModel:
    assert mission.departure.orbit and mission.arrival.orbit and mission.forces
    return AveragedModel(mission, mission.departure.orbit, mission.arrival.orbit, mission.forces)


def solve(mission: Mission, start: Law | None, explore: bool, progress: Progress) -> OrbitTransfer:
    """Find the quickest transfer between two orbits.

    The mission has passed `refuse_unsolvable`. Its sail is the largest that it allows.
    """
    return best_flown(planned(mission, start, explore, progress).ranked, progress)


def planned(mission: Mission, start: Law | None, explore: bool, progress: Progress) -> OrbitSearch:
    model = model_of(mission)
    if model.target.change < _NO_CHANGE:
        raise mission.fault("arrival.orbit", "is the orbit of departure, or allows it", "Ask for some change.")
    search = OrbitSearch(model, progress)
    offer(mission, lambda: best_flown(search.ranked, silent) if search.descents else None)
    if start:
        search.follow(start)
    if explore or not start:
        search.explore()
    return search


def unflown(mission: Mission) -> OrbitTransfer:
    """Return the failure of a solve that was stopped before it had any plan."""
    law = Law(law="weights", time_days=[0, _SHORTEST_DAYS], weights=[(1, 0, 0, 0, 0)] * 2)
    return flown(mission, law).model_copy(update={"is_placeholder": True})


def _polished_candidates(ranked: list[AveragedDescent]) -> Iterator[AveragedDescent]:
    """Yield the best plans, and then the first of them drawn out. The quickest plan is the most sensitive to errors."""
    first = AveragedDescent(ranked[0].model, ranked[0].plan, ranked[0].now.turns)
    yield from ranked[:_MOST_CANDIDATES]
    for growth in _DRAWN_OUT if first.arrives else ():
        first.model.corrections = NO_CORRECTIONS
        longer = first.lengthened(min(growth * first.plan.duration, first.model.longest))
        longer.minimise(_STEPS_TO_ARRIVE)
        yield longer


def best_flown(ranked: list[AveragedDescent], progress: Progress) -> OrbitTransfer:
    model = ranked[0].model
    mission = model.mission
    best = ranked[0].plan
    arrived = ranked[0].arrives
    nearest = None
    for descent in _polished_candidates(ranked):
        if descent.shortfall < _WORTH_AIMING and descent.plan.duration < _LATE * mission.longest_days:
            promise = descent.promise
            planned_days = descent.plan.duration
            transfer = flown(mission, corrected_law(descent, progress), model.around)
            if not transfer.check.faults:
                _say_how_good(transfer, promise, planned_days, best.duration if arrived else planned_days)
                return transfer
            nearest = nearest or transfer
    shown_days = min(best.duration, _REVOLUTIONS_OF_A_MISS * model.period(model.first), mission.longest_days)
    is_whole = bool(nearest) or shown_days == best.duration
    nearest = nearest or flown(mission, law_of(best, max(shown_days, _SHORTEST_DAYS)), model.around)
    if not nearest.check.faults:
        nearest.status = "feasible"
        nearest.message = "The plan did not quite arrive, but its true flight does. A much quicker one may exist."
    elif arrived:
        nearest.message = explain_unflown(model, best.duration, nearest.check)
    else:
        nearest.message = explain_miss(ranked[0], nearest.check.miss_share if is_whole else None)
    return nearest


def flown(mission: Mission, law: Law, around: Surroundings | None = None) -> OrbitTransfer:
    """Propagate a law, and return it as a checked transfer. That is `failed` until its caller says otherwise."""
    transfer = transfer_of(mission, fly_orbit(flying_law(mission, law), around=around))
    transfer.check = judge_orbit_transfer(transfer)
    return transfer


def transfer_of(mission: Mission, flight: OrbitFlight) -> OrbitTransfer:
    """Return a flight as a transfer, which is not yet checked."""
    record = flight.record
    assert record.orbit and record.mean_orbit and record.mission.simulation
    law = record.mission.simulation.steering
    return OrbitTransfer(
        status="failed",
        method="averaging",
        warnings=record.warnings,
        warning_kinds=record.warning_kinds,
        mission=mission,
        transfer_days=law.last_day or 0.0,
        revolutions=flight.records[-1, ANGLE] / math.tau,
        sail=record.sail,
        departure=record.departure,
        arrival=record.final,
        equator_jd=record.equator_jd,
        j2=record.j2,
        orbit=record.orbit,
        mean_orbit=record.mean_orbit,
        steering=law,
        check=OrbitCheck(miss_share=None, min_altitude_km=0, shadow_fraction=0, max_rate_deg_day=0),
    )


def _say_how_good(transfer: OrbitTransfer, promise: float, planned_days: float, quickest_days: float) -> None:
    def doubts() -> Iterator[str]:
        if planned_days > (1 + _OPTIMAL) * quickest_days:
            yield f"A plan of {quickest_days:.1f} days was found too, but could not be flown."
        if promise > _OPTIMAL:
            yield f"The plan had not settled, and may be {min(promise, 0.5):.0%} slow. Try --effort high."
        if transfer.revolutions < _FEW_REVOLUTIONS:
            yield "The plan averages over revolutions, and this flight has so few that a quicker one may exist."
        if transfer.mission.steering.max_rate_deg_day and transfer.transfer_days > (1 + _OPTIMAL) * planned_days:
            yield (
                f"The sail lags its law. One that turns at once would take {planned_days:.1f} days. "
                "A law made for the slew limit may be quicker."
            )

    transfer.message = " ".join(doubts()) or None
    transfer.status = "feasible" if transfer.message else "optimal"
