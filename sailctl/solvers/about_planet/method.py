"""A transfer between two orbits: planned on the average, corrected by true flights and checked; or else explained."""

import math
from collections.abc import Iterator

import numpy as np

from sailctl.check.about_planet.verdict import verify_orbit_transfer
from sailctl.mission.blocks.simulation import Law
from sailctl.mission.schema import Mission
from sailctl.notices import Fault
from sailctl.result import OrbitCheck, OrbitTransfer
from sailctl.simulation.orbiting.flight import fly_orbit, flying_law
from sailctl.simulation.orbiting.stepping import ANGLE
from sailctl.solvers.about_planet.correction import corrected_law, law_of
from sailctl.solvers.about_planet.descent import Descent
from sailctl.solvers.about_planet.model import AveragedModel
from sailctl.solvers.about_planet.search import OrbitSearch
from sailctl.solvers.best_so_far import offer
from sailctl.system.long_work import Progress, silent

_FINALISTS = 3  # plans that are aimed, if the better ones fail
_LATE = 1.05  # a plan this far past the mission's time is not aimed, though a true flight may be a little quicker
_OPTIMAL = 0.01  # of the time: the most that a further step may promise
_FEW_REVOLUTIONS = 10
_REVOLUTIONS_OF_A_MISS = 2000  # that are flown, since a hopeless plan may last for decades
_NO_CHANGE, _SHORTEST_DAYS = 1e-7, 1e-4

_HEIGHTS_TRIED_KM = np.arange(0.0, 2000.0, 10.0)  # above the start, in looking for where the sail beats the atmosphere
_NEAR_THE_EDGE = 0.8


@np.errstate(all="ignore")
def solve(
    mission: Mission, start: OrbitTransfer | None = None, explore: bool = True, progress: Progress = silent
) -> OrbitTransfer:
    """The mission has passed `refuse_unsolvable`."""
    assert mission.departure.orbit and mission.arrival.orbit and mission.forces
    model = AveragedModel(mission, mission.departure.orbit, mission.arrival.orbit, mission.forces)
    if model.target.change < _NO_CHANGE:
        raise mission.fault("arrival.orbit", "is the orbit of departure", "Ask for some change.")
    search = OrbitSearch(model, progress)
    offer(mission, lambda: _best_flown(search.ranked, silent) if math.isfinite(search.quickest_days) else None)
    if start:
        search.follow(start.steering)
    if explore or not start:
        search.explore()
    return _best_flown(search.ranked, progress)


def unflown(mission: Mission) -> OrbitTransfer:
    """The failure of a solve that was stopped before it had any plan."""
    assert mission.departure.orbit and mission.arrival.orbit and mission.forces
    model = AveragedModel(mission, mission.departure.orbit, mission.arrival.orbit, mission.forces)
    return _flown(model, Law(law="weights", time_days=[0, _SHORTEST_DAYS], weights=[(1, 0, 0, 0, 0)] * 2))


def _best_flown(ranked: list[Descent], progress: Progress) -> OrbitTransfer:
    model = ranked[0].model
    best = ranked[0].plan
    nearest = None
    allowed_days = model.mission.longest_days
    arrived = ranked[0].arrives
    for descent in ranked[:_FINALISTS]:
        if descent.arrives and descent.plan.duration < _LATE * allowed_days:
            promise = descent.promise
            planned_days = descent.plan.duration
            transfer = _flown(model, corrected_law(descent, progress))
            if not transfer.check.faults:
                _say_how_good(transfer, promise, planned_days, best.duration)
                return transfer
            nearest = nearest or transfer
    shown_days = min(best.duration, _REVOLUTIONS_OF_A_MISS * model.period(model.first), allowed_days)
    nearest = nearest or _flown(model, law_of(best, max(shown_days, _SHORTEST_DAYS)))
    nearest.message = _explain_unflown(model, best.duration, nearest.check) if arrived else _explain_miss(ranked[0])
    return nearest


def _flown(model: AveragedModel, law: Law) -> OrbitTransfer:
    flight = fly_orbit(flying_law(model.mission, law), around=model.around)
    days = law.last_day or 0.0
    flown = flight.record
    assert flown.orbit and flown.mean_orbit
    transfer = OrbitTransfer(
        status="failed",
        method="averaging",
        warnings=flown.warnings,
        warning_kinds=flown.warning_kinds,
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


def _beaten_by_drag(model: AveragedModel) -> str | None:
    climbs = model.climbs_km_day(_HEIGHTS_TRIED_KM)
    if not (model.has_drag and climbs[0] < 0):
        return None
    higher = f"It would begin to climb from about {_HEIGHTS_TRIED_KM[np.argmax(climbs > 0)]:.0f} km higher."
    return (
        f"Drag beats the sail: steered to climb as fast as it can, the craft sinks by {-climbs[0]:.3g} km a day. "
        + (higher if climbs.max() > 0 else "Start far higher.")
    )


def _out_of_time(model: AveragedModel) -> str:
    return {
        "mission": f"It needs more than {model.longest:.0f} days. Allow more time, or use a larger sail.",
        "weather": f"forces.space_weather ends after {model.longest:.0f} days. Name a file with a longer forecast.",
        "sky": f"The ephemeris ends after {model.longest:.0f} days. Leave sooner.",
        "years": f"It needs more than {model.longest / 365.25:.0f} years, the most that is tried. Use a larger sail.",
    }[min(model.horizons, key=model.horizons.__getitem__)]


def _explain_unflown(model: AveragedModel, planned_days: float, check: OrbitCheck) -> str:
    """For a plan that arrives, and whose true flight has this check."""
    if planned_days > (allowed := model.mission.longest_days):
        return f"The quickest flight takes {planned_days:.1f} days, and the mission allows {allowed:.1f}. Allow more."
    if check.has_fault(Fault.MISSES_ORBIT, Fault.ENDS_EARLY):
        easier = "Raise steering.max_rate_deg_day" if model.craft.max_rate else "Leave an element free"
    else:
        easier = "Lower that limit" if check.has_fault(Fault.ALTITUDE) else "Allow more time"
    return f"A plan of {planned_days:.1f} days was found, but flown step by step {check.faults[0]}. {easier}."


def _explain_miss(nearest: Descent) -> str:
    model, plan = nearest.model, nearest.plan
    if cause := _beaten_by_drag(model):
        return f"No trajectory was found. {cause}"
    apoapsis_km = np.exp(plan.states[:, 0]) / (1 - np.hypot(*plan.states[:, 1:3].T))
    if nearest.is_out_of_time:
        cause = _out_of_time(model)
    elif nearest.now.floor.max() > -1e-3:
        cause = "The least height holds it back. Start higher, or lower limits.min_altitude_km."
    elif apoapsis_km.max() > _NEAR_THE_EDGE * model.farthest_km:
        cause = f"No orbit lasts beyond {model.farthest_km:,.0f} km from the centre. Aim lower."
    else:
        cause = "Leave an element free, use a larger sail, or try --effort high."
    return f"No trajectory was found: the nearest misses by {nearest.shortfall:.0%} of the change asked. {cause}"
