"""What a solve has to show if it is interrupted, or runs out of time."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.schema import Mission
from sailctl.result import Optimum
from sailctl.system.long_work import Interrupted, OutOfTime, interruptible, time_limit, winding_up

Finish = Callable[[], Optimum | None]  # checks the best flight in hand, and searches no further


@dataclass
class _Offers:
    missions: list[Mission]  # the one that was asked for, and those that stand for it
    finishes: list[Finish] = field(default_factory=list)


_offers: ContextVar[_Offers | None] = ContextVar("offers", default=None)


def _offers_for(mission: Mission) -> _Offers | None:
    """There are none for a leg of the mission, or for an easier mission beside it."""
    offers = _offers.get()
    return offers if offers and any(mission is each for each in offers.missions) else None


def offer(mission: Mission, finish: Finish) -> None:
    """A search says, as it begins, how to finish whatever it has found."""
    if offers := _offers_for(mission):
        offers.finishes.append(finish)


def standing_for(mission: Mission, chosen: Mission) -> Mission:
    """`chosen` settles something that the mission leaves free, so an answer to it is an answer to the mission."""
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


def _best_in_hand(offers: _Offers, cause: str) -> Optimum | None:
    verified = []
    for finish in list(offers.finishes):
        with winding_up(), np.errstate(all="ignore"), suppress(InputError):
            if (finished := finish()) and finished.verified:
                verified.append(finished)
    best = min(verified, key=lambda each: each.objective, default=None)
    if best:
        best.status = "feasible"
        best.message = f"The search {cause}, so a better flight may exist."
    return best


@contextmanager
def kept_if_interrupted(mission: Mission) -> Iterator[None]:
    """Ctrl-C in the block raises `Interrupted`, if any search for this mission had found a flight."""
    with _collected(mission) as offers:
        try:
            with interruptible():
                yield
        except KeyboardInterrupt:
            best = _best_in_hand(offers, "was interrupted")
            raise (Interrupted(best) if best else KeyboardInterrupt) from None


def within_its_time_limit(
    mission: Mission, solve: Callable[[], Optimum | None], unflown: Callable[[], Optimum]
) -> Optimum | None:
    """The answer; or, once the limit has passed, the best flight in hand; or else the `unflown` one, as a failure."""
    seconds = mission.solver.time_limit_s or math.inf
    with _collected(mission) as offers:
        try:
            with time_limit(seconds):
                return solve()
        except OutOfTime:
            best = _best_in_hand(offers, f"was stopped at its time limit of {seconds:g} s")
    if not best:
        best = unflown()
        best.message = f"No trajectory was found within {seconds:g} s. Raise solver.time_limit_s, or leave it out."
    return best
