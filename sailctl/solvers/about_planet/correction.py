"""Differential correction: fly the plan by the true equations, correct the average, and plan again until it arrives."""

import math

import numpy as np

from sailctl.check.about_planet.verdict import ALLOWED_MISS
from sailctl.mission.blocks.simulation import Law
from sailctl.physics.constants import DAY_S
from sailctl.physics.continuation import continued
from sailctl.simulation.orbiting.elements import eccentricity, means_up_to, periapsis_km
from sailctl.simulation.orbiting.flight import OrbitFlight, fly_orbit, flying_law
from sailctl.simulation.orbiting.stepping import ANGLE, ELEMENTS, TIME
from sailctl.simulation.orbiting.target import Target, nearest_between
from sailctl.solvers.about_planet.descent import AveragedDescent
from sailctl.solvers.about_planet.model import (
    NO_CORRECTIONS,
    WANTED_MISS,
    AveragedFlight,
    AveragedModel,
    Corrections,
    resampled,
)
from sailctl.system.long_work import Progress

_MOST_FLIGHTS = 16
_STALLED_FLIGHTS = 2  # once one would pass the check, it ends after so many more that are no better
_PLANNED = WANTED_MISS / 10
_MUCH_DRIFT = 0.15  # of the change asked: a true flight that drifts more has another optimum, as under a slew limit
_PLANS_AGAIN, _STEPS = 2, 15  # times that it is then sought, and the steps for each
_RUNAWAY_MISS = 0.2  # of the change asked: the average alone is never so far wrong
_FAR_FROM_THE_PLAN = 0.15  # in the elements
_BEYOND_THE_FLIGHT = 1.03  # times its greatest apoapsis, so that the next plan has room to move
_RELAXATION = 0.5  # the share of each correction that is then taken
_LEAST_SHARE = 0.1  # of a correction, that is taken on at a time


def law_of(plan: AveragedFlight, duration: float) -> Law:
    days = np.append(plan.days[plan.days < duration], duration)
    return Law(law="weights", time_days=days.tolist(), weights=resampled(days, plan.days, plan.weights).tolist())


def corrected_law(descent: AveragedDescent, progress: Progress) -> Law:
    """Correct a plan against its true flight, and return the law that came nearest."""
    model = descent.model
    tries = list[tuple[float, Law]]()
    model.corrections = NO_CORRECTIONS
    is_swinging = False
    for number in range(_MOST_FLIGHTS):
        progress("Flying the plan", number, number + 1)
        before = descent.plan
        descent.restore(_PLANNED)
        plan = descent.plan
        if plan is before and number > _PLANS_AGAIN and descent.shortfall > WANTED_MISS:
            break  # it would only repeat the last flight
        period = min(model.period(plan.states[-1]), plan.duration)
        mission = flying_law(model.mission, law_of(plan, min(plan.duration + period / 2, model.longest)))
        flight = fly_orbit(mission, around=model.around)
        duration, end = _nearest_moment(model, flight, plan.duration - period / 2)
        missed = model.target.share_missed(end[None], np.array([duration * DAY_S])).item()
        dips = flight.revolutions.dips[flight.revolutions.dips[:, 0] <= duration * DAY_S]
        too_low = not model.is_high_enough(dips[:, 1].min(initial=np.inf))
        tries.append((missed + too_low * ALLOWED_MISS, law_of(plan, duration)))
        best = min(range(len(tries)), key=lambda at: tries[at][0])
        if tries[best][0] < WANTED_MISS or (tries[best][0] < ALLOWED_MISS and number - best >= _STALLED_FLIGHTS):
            break
        if missed > _RUNAWAY_MISS and not (model.craft.max_rate or model.has_drag):  # which explain any miss
            _correct_its_beginning(descent, flight)
            if descent.plan is plan:
                break
            continue
        shown = _shown_by(model, plan, flight, duration, end)
        # A sensitive flight can swing from one side of its target to the other. Under-relaxation stills that.
        is_swinging |= number > _PLANS_AGAIN + 1 and best < number
        model.corrections = model.corrections.towards(shown, _RELAXATION) if is_swinging else shown
        days = shown.days
        descent.move_to(model.fly(days, resampled(days, plan.days, plan.weights)))
        if number < _PLANS_AGAIN and np.linalg.norm(model.corrections.drift[-1]) > _MUCH_DRIFT * model.target.change:
            descent.minimise(_STEPS)
    return tries[best][1]


def _day_of_leaving(plan: AveragedFlight, flight: OrbitFlight) -> float:
    """Return the day on which the true flight is first far from its plan, or ends."""
    days = flight.revolutions.seconds / DAY_S
    gaps = np.linalg.norm(flight.revolutions.means - resampled(days, plan.days, plan.states), axis=1)
    return float(days[gaps > _FAR_FROM_THE_PLAN].min(initial=days[-1]))


def _correct_its_beginning(descent: AveragedDescent, flight: OrbitFlight) -> None:
    """Correct the first part of a plan.

    Errors grow, as they do about the Moon, until the flight says nothing more of its plan.

    What it showed until then is taken on a little at a time, and the plan is made to arrive after each.
    """
    model, plan = descent.model, descent.plan
    before = model.corrections
    after = _shown_by(model, plan, flight, _day_of_leaving(plan, flight))._replace(late_drift=0.0)

    def step(earlier: AveragedFlight, share: float) -> AveragedFlight | None:
        model.corrections = before.towards(after, share)
        descent.move_to(model.fly(earlier.days, earlier.weights))
        descent.restore()
        return descent.plan if descent.shortfall < ALLOWED_MISS else None

    plan, share = continued(plan, step, first=1.0, shortest=_LEAST_SHARE)
    model.corrections = before.towards(after, share)
    descent.move_to(plan)


def _as_aimed(target: Target, records: np.ndarray) -> np.ndarray:
    """Return the records with the elements that the target holds.

    For a mean target, each record has the mean elements of the revolution that ends there.
    """
    if not target.orbit.mean:
        return records
    aimed = records.copy()
    aimed[1:, ELEMENTS] = means_up_to(records, records[1:, ANGLE])[1]
    is_whole = records[:, ANGLE] >= records[0, ANGLE] + math.tau  # a part of a revolution has no mean
    return aimed[is_whole] if is_whole.sum() > 1 else aimed


def _nearest_moment(model: AveragedModel, flight: OrbitFlight, from_day: float) -> tuple[float, np.ndarray]:
    """Find the moment at which a flight should end.

    The osculating orbit swings in each revolution, so the flight ends where that brings it nearest to the target.
    """
    target = model.target
    tail, records = (_as_aimed(target, rows) for rows in (flight.revolutions.tail, flight.records))
    steps = tail[tail[:, TIME] >= from_day * DAY_S]
    if len(steps) < 2 or flight.record.status != "completed":
        steps = tail
    misses = target.misses(steps[:, ELEMENTS], steps[:, TIME])
    number, part, least = nearest_between(misses, np.zeros(len(steps)))
    moment = steps[number] + part * (steps[number + 1] - steps[number])
    # Or it may have passed the target long before, where fewer of its steps were kept.
    earlier = records[1:][records[1:, TIME] <= moment[TIME]]
    if len(earlier) > 1:
        enough = (_PLANNED * target.change) ** 2
        misses = target.misses(earlier[:, ELEMENTS], earlier[:, TIME])
        number, part, less = nearest_between(misses, np.zeros(len(earlier)), enough)
        if less < max(least / 4, enough):
            moment = earlier[number] + part * (earlier[number + 1] - earlier[number])
    return max(moment[TIME], 1.0) / DAY_S, moment[ELEMENTS]


def _shown_by(
    model: AveragedModel, plan: AveragedFlight, flight: OrbitFlight, duration: float, end: np.ndarray | None = None
) -> Corrections:
    """Return the corrections with which the model repeats this flight exactly.

    `end` has the elements that are aimed, at its end.
    """
    revolutions = flight.revolutions
    days = np.append(plan.days[plan.days < duration], duration)
    mean_days = np.append(0, revolutions.seconds / DAY_S)
    states = resampled(days, mean_days, np.vstack([model.first, revolutions.means]))
    flown = AveragedFlight(days, resampled(days, plan.days, plan.weights), states)
    dip_days, dip_km = revolutions.dips[revolutions.dips[:, 0] > 0].T / [[DAY_S], [1]]
    lowest_km = np.interp(days, dip_days, dip_km)
    on_the_way = dip_days <= duration
    np.minimum.at(lowest_km, np.searchsorted((days[1:] + days[:-1]) / 2, dip_days[on_the_way]), dip_km[on_the_way])
    defects = np.nan_to_num(states[1:] - model.ends_of_intervals(flown))
    halfway = len(defects) // 2
    return Corrections(
        days=days,
        drift=np.vstack([np.zeros(5), np.cumsum(defects, axis=0)]),
        sag=np.log(periapsis_km(states) / lowest_km),
        swing=np.zeros(5) if end is None else end - states[-1],
        farthest_km=_BEYOND_THE_FLIGHT * float((np.exp(states[:, 0]) / (1 - eccentricity(states))).max()),
        late_drift=defects[halfway:, 0].sum() / (duration - days[halfway]),
    )
