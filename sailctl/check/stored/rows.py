"""What a study adds to the flights in its rows, and what its heading says of them."""

import math
from collections.abc import Callable, Iterator
from statistics import median
from typing import Any

from sailctl.check.stored.figures import agrees, differences, misreported
from sailctl.check.tolerances import DATE_SLACK_DAYS
from sailctl.errors import InputError
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.notices import Notice
from sailctl.result import Optimum, Row, Study, Tour, is_unfinished

Flights = dict[int, tuple[Row, Optimum]]  # each row that claims one, and its record, by the row's number
Faults = Iterator[tuple[int, Notice]]  # each with the number of the row that it is told with


def row_faults(study: Study, flights: Flights) -> Faults:
    """Yield the faults in a study's own figures. Those of its heading are told with the first row."""
    for number, (row, answer) in flights.items():
        yield from ((number, fault) for fault in _point_faults(row.get("point", {}), answer))
    if flights and study.kind in _BY_KIND:
        yield from _BY_KIND[study.kind](study, flights)


def _point_faults(point: Row, answer: Optimum) -> Iterator[Notice]:
    """Hold a point to its mission, which was built from it. Setting its values again must change nothing."""
    stored = Document(answer.asked_mission.to_dict())
    for key, value in point.items():
        if value is None or stored.get(key) is None:  # such as a name, whose orbit is stored in its place
            continue
        try:
            is_kept = Document(build(stored.with_value(key, value)).to_dict()).get(key) == stored.get(key)
        except InputError:
            is_kept = isinstance(value, str)  # it may name a file that has gone
        if not is_kept:
            yield misreported(f"point.{key}", "the value in the row's mission")


def _best_faults(study: Study, flights: Flights) -> Faults:
    least = min(answer.objective for _, answer in flights.values())
    marked = [number for number, (row, _) in flights.items() if row.get("best")]
    if not (len(marked) == 1 and math.isclose(flights[marked[0]][1].objective, least)):
        yield (marked or list(flights))[0], misreported("best", "true of the best row alone")


def _target_faults(study: Study, flights: Flights) -> Faults:
    for number, (row, answer) in flights.items():
        if elements := answer.mission.arrival.elements:
            e = elements.e
            a_au = elements.a_au or (elements.q_au / (1 - e) if elements.q_au and e < 1 else None)
            faults = differences("orbit", row.get("orbit"), {"a_au": a_au, "e": e, "i_deg": elements.i_deg})
            yield from ((number, fault) for fault in faults)
            if not _is_named(elements.name or "unnamed", row.get("body")):
                yield number, misreported("body", "the one that the flight meets")


def _tour_faults(study: Study, flights: Flights) -> Faults:
    for number, (row, tour) in flights.items():
        assert isinstance(tour, Tour)
        bodies, places = row.get("bodies"), tour.mission.places[1:]
        is_whole = isinstance(bodies, list) and len(places) - len(bodies) in (0, 1)  # an arrival may be no visit
        if not (
            is_whole and all(_is_named(place.label, name) for place, name in zip(places, bodies or [], strict=False))
        ):
            yield number, misreported("bodies", "those that the tour visits")
        yield from ((number, fault) for fault in differences("", row, {"rank": number}))


def _method_faults(study: Study, flights: Flights) -> Faults:
    smooth = {row.get("file"): answer for row, answer in flights.values() if answer.method == "indirect"}
    for number, (row, answer) in flights.items():
        if "segment_cost_days" in row:
            other = smooth.get(row.get("file"))
            cost = {"segment_cost_days": other and answer.transfer_days - other.transfer_days}
            yield from ((number, fault) for fault in differences("", row, cost))


def _outage_faults(study: Study, flights: Flights) -> Faults:
    """Yield the faults of a study of outages.

    Every row implies the date on which the plan leaves. They must agree, and each must begin as its outage ends.
    """
    first, plan_days = min(flights), _number(study.heading.get("plan_days"))
    legs = {number: getattr(answer, "legs", [answer]) for number, (_, answer) in flights.items()}
    implied_jd = {
        number: (legs[number][-1].arrival.jd_tdb or 0.0) - _number(row.get("delay_days")) - plan_days
        for number, (row, _) in flights.items()
    }
    first_jd = median(jd for jd in implied_jd.values())
    for number, (row, _) in flights.items():
        if not agrees("jd_tdb", implied_jd[number], first_jd):
            yield number, misreported("delay_days", "the time from the planned arrival to its own")
        leg = legs[number][0]
        waited = (leg.departure.jd_tdb or 0.0) - first_jd - _number(row.get("outage_start_days"))
        late = waited - _number(row.get("outage_days"))
        may_be_early = leg.mission.arrival.relative_speed_km_s.max is None  # a flyby needs no sail
        may_be_late = not leg.mission.departure.state or bool(leg.mission.third_bodies)  # after a stay, or an assist
        if not (
            abs(late) <= DATE_SLACK_DAYS or (may_be_late if late > 0 else may_be_early and waited > -DATE_SLACK_DAYS)
        ):
            yield number, misreported("the end of its outage", "its departure, by delay_days and plan_days")
    yield from ((first, fault) for fault in _worst_faults(study))


def _worst_faults(study: Study) -> Iterator[Notice]:
    worst = study.heading.get("worst")
    figures = [
        {"row": number, "outage_start_days": row.get("outage_start_days"), "delay_days": row.get("delay_days")}
        for number, row in enumerate(study.rows, 1)
        if not is_unfinished(row)
    ]
    found = max(figures, key=lambda row: _number(row["delay_days"]), default={"row": None})
    yield from differences("worst", worst if isinstance(worst, dict) else None, found)


def _is_named(full_name: str, name: Any) -> bool:
    """Tell whether a table's name for a body is a part of its full one."""
    return isinstance(name, str) and bool(name) and name in full_name


def _number(value: Any) -> float:
    """Read a figure of a file that has no schema. Anything else counts as infinite."""
    return float(value) if isinstance(value, int | float) else math.inf


_BY_KIND: dict[str, Callable[[Study, Flights], Faults]] = {
    "dates": _best_faults,
    "targets": _target_faults,
    "tours": _tour_faults,
    "methods": _method_faults,
    "summary": _method_faults,
    "margins": _outage_faults,
}
