"""`sailctl-tour`: a flight with stops, each leg a result of its own."""

from itertools import pairwise
from typing import Annotated, Literal

from sailctl.result.events import FlightEvent
from sailctl.result.records import LEFT_OUT_IF_NULL, Answer, Outcome, Record, SailFigures
from sailctl.result.transfer import Result


class Pass(Record):
    """A flyby, which has no altitude, or a gravity assist. Its date is that of the nearest approach."""

    body: str
    date: str | None
    relative_speed_km_s: float  # far from the body
    altitude_km: float | None  # of an assist, it is null only if there is no deflection at all
    deflection_deg: float


class OtherRoute(Record):
    """A sequence of assists that was not chosen. If it was `not_searched`, its time is that of a ballistic chain."""

    assists: list[str]
    total_days: float | None = None
    outcome: Outcome | None = None  # null if a tour was found, and verified


class Tour(Answer):
    """A flight with stops. One that `failed` holds the legs that could be flown."""

    format: Literal["sailctl-tour"] = "sailctl-tour"
    total_days: float  # from the first departure to the last arrival
    sail: SailFigures
    legs: list[Result]
    events: Annotated[list[FlightEvent] | None, LEFT_OUT_IF_NULL] = None  # on real dates
    passes: Annotated[list[Pass] | None, LEFT_OUT_IF_NULL] = None
    direct_days: Annotated[float | None, LEFT_OUT_IF_NULL] = None  # with the same sail, and without the assists
    direct_outcome: Annotated[Outcome | None, LEFT_OUT_IF_NULL] = None  # why there is no such time
    other_routes: Annotated[list[OtherRoute] | None, LEFT_OUT_IF_NULL] = None  # if the assists were chosen

    @property
    def transfer_days(self) -> float:
        return self.total_days

    @property
    def stays_days(self) -> list[float]:
        return [(later.departure.jd_tdb or 0) - (leg.arrival.jd_tdb or 0) for leg, later in pairwise(self.legs)]

    @property
    def pass_at_each_stop(self) -> list[Pass | None]:
        """The pass at each stop. It is None at a rendezvous, and wherever a tour that failed did not get."""
        passes = iter(self.passes or [])
        return [next(passes, None) if stop.is_passed else None for stop in self.mission.stops or []]

    def __repr__(self) -> str:
        outcome = f"{len(self.legs)} legs, {self.total_days:.4f} days" if self.verified else "no tour"
        return f"<Tour {self.mission.name!r}: {self.status}, {outcome}>"

    __str__ = __repr__


def legs_of(answer: Result | Tour) -> list[Result]:
    """Return a tour's legs; or a single flight, as the one leg of its own."""
    return answer.legs if isinstance(answer, Tour) else [answer]
