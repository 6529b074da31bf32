"""Differential correction: fly the plan by the true equations, correct the average, and plan again until it arrives."""

import math

import numpy as np

from sailctl.check.about_planet.verdict import ALLOWED_MISS
from sailctl.mission.blocks.simulation import Law
from sailctl.physics.constants import DAY_S
from sailctl.simulation.orbiting.elements import Revolutions, means_up_to
from sailctl.simulation.orbiting.flight import OrbitFlight, fly_orbit, flying_law
from sailctl.simulation.orbiting.propagation import WeightRows
from sailctl.simulation.orbiting.stepping import ANGLE, ELEMENTS, TIME
from sailctl.simulation.orbiting.target import Target, nearest_between
from sailctl.solvers.about_planet.descent import Descent
from sailctl.solvers.about_planet.model import WANTED_MISS, AveragedFlight, AveragedModel, resampled
from sailctl.system.long_work import Progress

_MOST_FLIGHTS = 12
_STALLED_FLIGHTS = 2  # once one would pass the check, it ends after so many more that are no better
_PLANNED = WANTED_MISS / 10
_MUCH_DRIFT = 0.15  # of the change asked: a true flight that drifts more has another optimum, as under a slew limit
_PLANS_AGAIN, _STEPS = 2, 15  # times that it is then sought, and the steps for each
_RUNAWAY_MISS = 0.2  # of the change asked: the average alone is never so far wrong
_MOST_GAIN = 20.0  # of guidance: the lean of the weights, over their size, for each unit of error in the elements
_BELOW_THE_FLOOR_KM = 0.9  # that is left uncorrected, since the floor is a little above the limit


def law_of(plan: AveragedFlight, duration: float) -> Law:
    days = np.append(plan.days[plan.days < duration], duration)
    return Law(law="weights", time_days=days.tolist(), weights=resampled(days, plan.days, plan.weights).tolist())


def corrected_law(descent: Descent, progress: Progress) -> Law:
    """The law that came nearest."""
    model = descent.model
    tries = list[tuple[float, Law]]()
    model.forget_corrections()
    is_guided = False
    for number in range(_MOST_FLIGHTS):
        progress("Flying the plan", number, number + 1)
        descent.restore(_PLANNED)
        plan = descent.plan
        period = min(model.period(plan.states[-1]), plan.duration)
        flight, plan = _flown(model, plan, period / 2, is_guided)
        if not is_guided and _has_run_away(model, flight):
            is_guided = True
            flight, plan = _flown(model, plan, period / 2, is_guided)
        duration, end = _nearest_moment(model, flight, plan.duration - period / 2)
        missed = model.target.share_missed(end[None], np.array([duration * DAY_S])).item()
        dips = flight.revolutions.dips[flight.revolutions.dips[:, 0] <= duration * DAY_S]
        too_low = dips[:, 1].min(initial=np.inf) < model.floor_km - _BELOW_THE_FLOOR_KM
        tries.append((missed + too_low * ALLOWED_MISS, law_of(plan, duration)))
        best = min(range(len(tries)), key=lambda at: tries[at][0])
        if tries[best][0] < WANTED_MISS or (tries[best][0] < ALLOWED_MISS and number - best >= _STALLED_FLIGHTS):
            break
        descent.move_to(_corrected(model, plan, flight, duration, end))
        if number < _PLANS_AGAIN and model.drifted > _MUCH_DRIFT * model.target.change:
            descent.minimise(_STEPS)
    return tries[best][1]


def _flown(
    model: AveragedModel, plan: AveragedFlight, more_days: float, is_guided: bool
) -> tuple[OrbitFlight, AveragedFlight]:
    """The true flight, and the plan with the weights that were flown.

    Where errors grow, as they do about the Moon, a guided flight leans its weights to keep to the plan.
    """
    weights = plan.weights.copy()

    def guide(so_far: Revolutions) -> WeightRows:
        yield from zip(plan.days[:2], weights[:2], strict=True)
        for row in range(2, len(plan.days)):
            steps = so_far.latest_steps
            if steps[-1, ANGLE] > math.tau:
                seconds, means = means_up_to(steps, steps[-1:, ANGLE])
                error = (means - resampled(seconds / DAY_S, plan.days, plan.states))[0]
                delay_s = plan.days[row] * DAY_S - seconds[0]
                change = model.radiation_acceleration * delay_s / math.sqrt(model.craft.mu / math.exp(means[0, 0]))
                weights[row] -= min(1 / change, _MOST_GAIN) * np.linalg.norm(weights[row]) * error
            yield plan.days[row], weights[row]

    mission = flying_law(model.mission, law_of(plan, plan.duration), min(plan.duration + more_days, model.longest))
    flight = fly_orbit(mission, around=model.around, guide=guide if is_guided else None)
    return flight, plan._replace(weights=weights)


def _has_run_away(model: AveragedModel, flight: OrbitFlight) -> bool:
    """A sail that lags its law misses for that reason, and a craft that falls through the air is meant to."""
    record = flight.record
    is_far = record.miss_share is None or record.miss_share > _RUNAWAY_MISS
    return is_far and not (model.craft.max_rate or record.status == "reentered")


def _as_aimed(target: Target, records: np.ndarray) -> np.ndarray:
    """For a mean target, each record has the mean elements of the revolution that ends there."""
    if not target.orbit.mean:
        return records
    aimed = records.copy()
    aimed[1:, ELEMENTS] = means_up_to(records, records[1:, ANGLE])[1]
    return aimed


def _nearest_moment(model: AveragedModel, flight: OrbitFlight, from_day: float) -> tuple[float, np.ndarray]:
    """The osculating orbit swings in each revolution, so the flight ends where that brings it nearest to the target."""
    target = model.target
    tail, records = (_as_aimed(target, rows) for rows in (flight.revolutions.tail, flight.records))
    steps = tail[tail[:, TIME] >= from_day * DAY_S]
    if len(steps) < 2 or flight.record.status != "completed":
        steps = tail
    misses = target.misses(steps[:, ELEMENTS], steps[:, TIME])
    number, part, least = nearest_between(misses, np.zeros(len(steps)))
    moment = steps[number] + part * (steps[number + 1] - steps[number])
    # Or it may have passed the target long before, where fewer of its steps were kept.
    earlier = np.nan_to_num(target.misses(records[1:, ELEMENTS], records[1:, TIME]), nan=np.inf)
    if not (squares := (earlier**2).sum(axis=1)).min() > least / 4:
        moment = records[1 + squares.argmin()]
    return max(moment[TIME], 1.0) / DAY_S, moment[ELEMENTS]


def _corrected(
    model: AveragedModel, plan: AveragedFlight, flight: OrbitFlight, duration: float, end: np.ndarray
) -> AveragedFlight:
    """Gives the model what it needs to repeat this flight exactly, and returns that flight as a plan."""
    revolutions = flight.revolutions
    days = np.append(plan.days[plan.days < duration], duration)
    mean_days = np.append(0, revolutions.seconds / DAY_S)
    states = resampled(days, mean_days, np.vstack([model.first, revolutions.means]))
    flown = AveragedFlight(days, resampled(days, plan.days, plan.weights), states)
    dip_days, dip_km = revolutions.dips[revolutions.dips[:, 0] > 0].T / [[DAY_S], [1]]
    lowest_km = np.interp(days, dip_days, dip_km)
    on_the_way = dip_days <= duration
    np.minimum.at(lowest_km, np.searchsorted((days[1:] + days[:-1]) / 2, dip_days[on_the_way]), dip_km[on_the_way])
    model.correct(flown, lowest_km, end)
    return model.fly(days, flown.weights)
