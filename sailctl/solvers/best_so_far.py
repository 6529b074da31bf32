"""What a solve has to show if it is interrupted."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from sailctl.errors import InputError
from sailctl.mission.schema import Mission
from sailctl.result import Optimum
from sailctl.system.long_work import Interrupted, interruptible, winding_up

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
def kept_if_interrupted(mission: Mission) -> Iterator[None]:
    """Ctrl-C in the block raises `Interrupted`, if any search for this mission had found a flight."""
    offers = _Offers([mission])
    token = _offers.set(offers)
    try:
        with interruptible():
            yield
    except KeyboardInterrupt:
        verified = []
        for finish in list(offers.finishes):
            with winding_up(), np.errstate(all="ignore"), suppress(InputError):
                if (finished := finish()) and finished.verified:
                    verified.append(finished)
        if not verified:
            raise KeyboardInterrupt from None
        best = min(verified, key=lambda each: each.objective)
        best.status = "feasible"
        best.message = "The search was interrupted, so a better flight may exist."
        raise Interrupted(best) from None
    finally:
        _offers.reset(token)
