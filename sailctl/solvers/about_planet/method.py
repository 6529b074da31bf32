"""A transfer between two orbits: planned on the average, aimed by true flights, and then checked by a re-flight."""

import math
from collections.abc import Iterator

import numpy as np

from sailctl.check.about_planet.verdict import verify_orbit_transfer
from sailctl.mission.blocks.simulation import Law
from sailctl.mission.schema import Mission
from sailctl.result import OrbitCheck, OrbitTransfer
from sailctl.simulation.orbiting.flight import fly_orbit, flying_law
from sailctl.simulation.orbiting.stepping import ANGLE
from sailctl.solvers.about_planet.aiming import aimed, law_of
from sailctl.solvers.about_planet.descent import Descent
from sailctl.solvers.about_planet.failure import explain_miss, explain_unflown
from sailctl.solvers.about_planet.model import Model
from sailctl.solvers.about_planet.search import OrbitSearch
from sailctl.solvers.best_so_far import offer
from sailctl.system.progress import Progress, silent

_FINALISTS = 3  # plans that are aimed, if the better ones fail
_LATE = 1.05  # a plan this far past the mission's time is not aimed, though a true flight may be a little quicker
_OPTIMAL = 0.01  # of the time: the most that a further step may promise
_FEW_REVOLUTIONS = 10
_REVOLUTIONS_OF_A_MISS = 2000  # that are flown, since a hopeless plan may last for decades
_NO_CHANGE, _SHORTEST_DAYS = 1e-7, 1e-4


@np.errstate(all="ignore")
def solve(
    mission: Mission, start: OrbitTransfer | None = None, explore: bool = True, progress: Progress = silent
) -> OrbitTransfer:
    """The mission has passed `refuse_unsolvable`."""
    assert mission.departure.orbit and mission.arrival.orbit and mission.forces
    model = Model(mission, mission.departure.orbit, mission.arrival.orbit, mission.forces)
    if model.target.change < _NO_CHANGE:
        raise mission.fault("arrival.orbit", "is the orbit of departure", "Ask for some change.")
    search = OrbitSearch(model, progress)
    offer(mission, lambda: _best_flown(search.ranked, silent) if math.isfinite(search.quickest_days) else None)
    if start:
        search.follow(start.steering)
    if explore or not start:
        search.explore()
    return _best_flown(search.ranked, progress)


def _best_flown(ranked: list[Descent], progress: Progress) -> OrbitTransfer:
    model, best, nearest = ranked[0].model, ranked[0].plan, None
    allowed_days, arrived = model.mission.longest_days, ranked[0].arrives
    for descent in ranked[:_FINALISTS]:
        if descent.arrives and descent.plan.duration < _LATE * allowed_days:
            promise, planned_days = descent.promise, descent.plan.duration
            transfer = _flown(model, aimed(descent, progress))
            if not transfer.check.faults:
                _say_how_good(transfer, promise, planned_days, best.duration)
                return transfer
            nearest = nearest or transfer
    shown_days = min(best.duration, _REVOLUTIONS_OF_A_MISS * model.period(model.first), allowed_days)
    nearest = nearest or _flown(model, law_of(best, max(shown_days, _SHORTEST_DAYS)))
    nearest.message = explain_unflown(model, best.duration, nearest.check) if arrived else explain_miss(ranked[0])
    return nearest


def _flown(model: Model, law: Law) -> OrbitTransfer:
    flight, days = fly_orbit(flying_law(model.mission, law), around=model.around), law.last_day or 0.0
    flown = flight.record
    assert flown.orbit and flown.mean_orbit
    transfer = OrbitTransfer(
        status="failed",
        method="averaging",
        warnings=flown.warnings,
        mission=model.mission,
        transfer_days=days,
        revolutions=flight.records[-1, ANGLE] / math.tau,
        sail=flown.sail,
        departure=flown.departure,
        arrival=flown.final,
        equator_jd=flown.equator_jd,
        orbit=flown.orbit,
        mean_orbit=flown.mean_orbit,
        steering=law,
        check=OrbitCheck(miss_share=None, min_altitude_km=0, shadow_fraction=0, max_rate_deg_day=0),
    )
    transfer.check = verify_orbit_transfer(transfer)
    return transfer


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
