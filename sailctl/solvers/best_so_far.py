"""What a solve has to show if it is interrupted, or runs out of time."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.keys import MAX_NAME_LENGTH
from sailctl.mission.schema import Mission
from sailctl.result import Optimum, OrbitTransfer, Result, Tour
from sailctl.system.long_work import (
    Interrupted,
    InterruptedEarly,
    OutOfTime,
    interruptible,
    stop_if_interrupted,
    time_limit,
    winding_up,
)

Finish = Callable[[], Optimum | None]  # checks the best flight in hand, or else the nearest, and searches no further


@dataclass
class _Offers:
    missions: list[Mission]  # the one that was asked for, and those that stand for it
    finishes: list[Finish] = field(default_factory=list)


_offers: ContextVar[_Offers | None] = ContextVar("offers", default=None)


def _offers_for(mission: Mission) -> _Offers | None:
    """Return the offers for this mission. There are none for a leg of it, or for an easier mission beside it."""
    offers = _offers.get()
    return offers if offers and any(mission is each for each in offers.missions) else None


def offer(mission: Mission, finish: Finish) -> None:
    """Register how to finish whatever a search has found, in case it is stopped."""
    if offers := _offers_for(mission):
        offers.finishes.append(finish)


def standing_for(mission: Mission, chosen: Mission) -> Mission:
    """Let one mission stand for another.

    `chosen` settles something that the mission leaves free, so an answer to it is an answer to the mission.
    """
    if offers := _offers_for(mission):
        offers.missions.append(chosen)
    return chosen


@contextmanager
def _collected(mission: Mission) -> Iterator[_Offers]:
    offers = _offers_for(mission) or _Offers([mission])
    token = _offers.set(offers)
    try:
        yield offers
    finally:
        _offers.reset(token)


class _Stop(NamedTuple):
    """How a search was cut short, in the words of its messages."""

    cause: str
    when: str
    advice: str = ""


def _best_in_hand(offers: _Offers, stop: _Stop, stand_in: Finish = lambda: None) -> Optimum | None:
    """Finish each search's offer, and return the best answer or else the latest failure, marked as cut short."""
    in_hand = []
    for finish in list(offers.finishes):
        with winding_up(), np.errstate(all="ignore"), suppress(InputError):
            if finished := finish():
                in_hand.append(finished)
    if not (best := min(reversed(in_hand), key=_rank, default=None) or stand_in()):
        return None
    if isinstance(best, Result) and best.verified and _lacks_its_margins(best):
        best = as_unprotected(best)
        best.message = f"No plan for the outage was found {stop.when}. {best.message}{stop.advice}"
    elif best.verified:
        best.status = "feasible"
        best.message = f"The search {stop.cause}, so a better flight may exist."
    else:
        best.message = (
            f"No trajectory was found {stop.when}, but the search was not finished. {_how_near(best)}{stop.advice}"
        )
    best.outcome = "not_finished"
    return best


def _rank(answer: Optimum) -> tuple[bool, float]:
    return not answer.verified or _lacks_its_margins(answer), answer.objective


def _lacks_its_margins(answer: Optimum) -> bool:
    return isinstance(answer, Result) and bool(answer.mission.outage_days) and not answer.margins


def as_unprotected(quickest: Result) -> Result:
    """Make the failure of a mission with an outage, which holds the quickest plan under a name that warns of it."""
    mission = quickest.mission
    name = f"UNPROTECTED against outages: {mission.name}"[:MAX_NAME_LENGTH]
    plan = quickest.model_copy(
        update={
            "mission": mission.model_copy(update={"name": name, "margins": None}),
            "status": "feasible",
            "message": f"This plan allows for no outage, though {mission.outage_days:g} days were asked for.",
            "margins": None,
        }
    )
    message = f"The quickest plan takes {quickest.transfer_days:.1f} days, but is not protected against the outage."
    failure = {"status": "failed", "is_placeholder": True, "message": message, "margins": None, "unprotected": plan}
    return quickest.model_copy(update=failure)


def _how_near(failure: Optimum) -> str:
    """Say in a sentence how far a failure is from its target."""
    if isinstance(failure, Tour):
        flown = sum(leg.verified for leg in failure.legs)
        so_far = f"It had flown {flown} of the {len(failure.mission.places) - 1} legs."
        return so_far if failure.legs[-1].verified else f"{so_far} {_how_near(failure.legs[-1])}"
    if isinstance(failure, OrbitTransfer):
        miss = f"{1 if failure.check.miss_share is None else failure.check.miss_share:.1%} of the change asked"
    else:
        miss = f"{failure.check.miss_km:,.0f} km and {failure.check.relative_speed_km_s:.3f} km/s"
    if failure.is_placeholder:
        return f"No start was ready, so a placeholder is shown, which misses by {miss}."
    return f"Its nearest try misses by {miss}, after {failure.transfer_days:.1f} days."


@contextmanager
def kept_if_interrupted(mission: Mission) -> Iterator[None]:
    """Turn Ctrl-C into `Interrupted` if an answer is in hand, or into `InterruptedEarly` if a failure is."""
    with _collected(mission) as offers:
        try:
            with interruptible():
                yield
        except KeyboardInterrupt:
            if not (best := _best_in_hand(offers, _Stop("was interrupted", "before the interruption"))):
                raise KeyboardInterrupt from None
            raise (Interrupted(best) if best.verified else InterruptedEarly(best)) from None


def within_its_time_limit(mission: Mission, solve: Finish, unflown: Finish) -> Optimum | None:
    """Return the answer; or, once the limit has passed, the best flight in hand; or else the `unflown` failure."""
    seconds = mission.solver.time_limit_s or math.inf
    with _collected(mission) as offers:
        try:
            with time_limit(seconds):
                return solve()
        except OutOfTime:
            stop_if_interrupted()  # if this solve is a part of another whose time is up, that one must end too
            advice = " Raise solver.time_limit_s, or leave it out."
            stop = _Stop(f"was stopped at its time limit of {seconds:g} s", f"within {seconds:g} s", advice)
            return _best_in_hand(offers, stop, unflown)
