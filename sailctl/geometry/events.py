"""The events of an answer on real dates, and the warnings that they earn."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from sailctl.geometry.event_search import EventSearch, event_at
from sailctl.geometry.orbit_view import OrbitView
from sailctl.geometry.view import View
from sailctl.mission.blocks.ends import End
from sailctl.mission.resolved.places import planets_over
from sailctl.notices import Caution, Notice
from sailctl.physics.constants import AU_KM, DAY_S, TIME_DAYS
from sailctl.physics.track import SAMPLE_STRIDE, Track
from sailctl.result import FlightEvent, Optimum, OrbitTransfer, Result, Tour
from sailctl.result.events import in_words
from sailctl.simulation.orbiting.dense_output import DenseOutput
from sailctl.sky.perturbers import NAMES
from sailctl.sky.planets import PLANETS

_LONG_CONJUNCTION_DAYS = 10.0  # about as long as a craft is commonly designed to go without contact
_LONGEST_GAP_DAYS = 15.0  # between samples, so that they resolve Earth's motion however slow the craft's is
_TOUCHING_DAYS = 1 / DAY_S


def is_on_real_dates(answer: Optimum) -> bool:
    """Tell whether an answer has dates among the real planets. One between fixed points may have none."""
    return not answer.mission.planar and _departure_jd(answer) is not None


def _departure_jd(answer: Optimum) -> float | None:
    first = answer.legs[0] if isinstance(answer, Tour) else getattr(answer, "escape", None) or answer
    return first.departure.jd_tdb


def add_events(answer: Optimum) -> None:
    """Give a verified answer on real dates its events and their warnings, in place of any that it has."""
    if not (answer.verified and is_on_real_dates(answer)):
        return
    answer.events = _joined(_events_of(answer))
    answer.withdraw(Caution.ECLIPSE_LEFT_OUT, Caution.LONG_CONJUNCTION)
    answer.warn(_warnings(answer, answer.events))


def with_fresh_events(answer: Optimum) -> Optimum:
    """Return a copy of a stored answer with its events found again. An older file has none, and no check holds them."""
    fresh = answer.model_copy()
    add_events(fresh)
    return fresh


def _events_of(answer: Optimum) -> Iterator[FlightEvent]:
    whole = answer.asked_mission
    orbiting = answer if isinstance(answer, OrbitTransfer) else getattr(answer, "escape", None)
    jd = _departure_jd(answer) or 0.0
    yield event_at(jd, "departure", 0.0, body=_name_of(whole.departure))
    if orbiting:
        yield from _about_a_planet(OrbitView.of(orbiting), whole.conjunction_deg)
        yield event_at(jd, "arrival" if orbiting is answer else "hand_over", orbiting.transfer_days)
    if not isinstance(answer, OrbitTransfer):
        view = View.of_tour(answer) if isinstance(answer, Tour) else View.of_result(answer)
        for event in [*_milestones(answer, view), *_about_the_sun(view, whole.conjunction_deg)]:
            yield event.later_by(orbiting.transfer_days if orbiting else 0.0)


def _name_of(end: End) -> str | None:
    return end.planet or (end.short_label if end.placed else None)


def _milestones(answer: Result | Tour, view: View) -> Iterator[FlightEvent]:
    """Yield the events that the plan itself sets."""
    event = partial(event_at, view.departure_jd or 0.0)
    if view.sail_deployed:
        yield event("deployment", view.sail_deployed * TIME_DAYS)
    passes = answer.pass_at_each_stop if isinstance(answer, Tour) else []
    for stay, passed in zip(view.stays, passes, strict=True):
        first, last = stay.track.times[[0, -1]] * TIME_DAYS
        name = _name_of(stay.stop)
        if not passed:
            yield event("arrival", first, body=name)
            yield event("stay", first, duration_days=last - first, body=name)
            yield event("departure", last, body=name)
        elif passed.altitude_km is None:
            yield event("gravity_assist" if stay.stop.is_an_assist else "flyby", (first + last) / 2, body=name)
        else:
            distance_km = passed.altitude_km + PLANETS[str(name)].radius_km
            yield event("gravity_assist", (first + last) / 2, body=name, distance_km=distance_km)
    if view.sail_dropped < view.arrival_time:
        yield event("jettison", view.sail_dropped * TIME_DAYS)
    name = _name_of(answer.mission.arrival)
    yield event("arrival", view.arrival_time * TIME_DAYS, body=name)
    if stay_track := view.last_stay:
        yield event(
            "stay", view.arrival_time * TIME_DAYS, duration_days=np.ptp(stay_track.times) * TIME_DAYS, body=name
        )


def _sample_days(days: np.ndarray) -> np.ndarray:
    even = np.linspace(days[0], days[-1], 3 + int((days[-1] - days[0]) / _LONGEST_GAP_DAYS))
    samples = np.union1d(days[::SAMPLE_STRIDE], even)
    return np.append(samples[:-1][np.diff(samples) > _TOUCHING_DAYS], days[-1])


def _about_the_sun(view: View, conjunction_deg: float) -> Iterator[FlightEvent]:
    jd, third_bodies = view.departure_jd or 0.0, view.mission.third_bodies
    planets = planets_over(view.mission, jd, jd + view.track.times[-1] * TIME_DAYS)
    # A flight that leaves out Earth's gravity says nothing of its direction from within Earth's sphere of influence.
    beyond_au = 0.0 if "earth" in third_bodies else PLANETS["earth"].influence_au

    def search_along(track: Track) -> EventSearch:
        days = _sample_days(track.times * TIME_DAYS)
        return EventSearch(jd, days, lambda at: track.exact_states(at / TIME_DAYS), partial(planets.states, jd), NAMES)

    for track in view.flown_tracks:
        search = search_along(track)
        yield from search.perihelia()
        yield from search.conjunctions(conjunction_deg, beyond_au)
        for name in third_bodies:
            yield from search.eclipses(name, modelled=False)
        if any(track is leg for leg in view.legs or [view.track]):
            for name in dict.fromkeys([*third_bodies, *PLANETS]):
                yield from search.close_approaches(name, is_a_third_body=name in third_bodies)
    for stay in view.stays:
        if not (stay.is_flown or stay.stop.is_passed) and np.ptp(stay.track.times) * TIME_DAYS > _TOUCHING_DAYS:
            yield from search_along(stay.track).conjunctions(conjunction_deg, beyond_au)


def _about_a_planet(view: OrbitView, conjunction_deg: float) -> Iterator[FlightEvent]:
    around, simulation = view.around, view.mission.simulation
    assert simulation
    names = (around.name, *filter(None, [around.companion]))

    def bodies(days: np.ndarray) -> np.ndarray:
        """Return the positions of the planet and its companion, which are all that an eclipse needs."""
        places = around.on_the_ecliptic(around.places(days * DAY_S)) / AU_KM
        sun, companion = places[:, :1], places[:, -1:]
        return np.concatenate([-sun, companion - sun], axis=1)

    def craft_in(batch: DenseOutput, days: np.ndarray) -> np.ndarray:
        return around.heliocentric(days * DAY_S, batch.track.exact_states(days * DAY_S))

    for batch in view.batches():
        search = EventSearch(
            around.jd, _sample_days(batch.track.times / DAY_S), partial(craft_in, batch), bodies, names
        )
        for name in names:
            is_in_the_forces = name == around.name or name == "earth"
            yield from search.eclipses(name, modelled=bool(simulation.forces.shadow) and is_in_the_forces)
    if view.mission.home_planet != "earth":  # seen from so far, the craft is where its planet is
        planets = partial(around.sky.states, around.jd)
        days = _sample_days(np.array([0.0, view.days]))
        search = EventSearch(around.jd, days, lambda at: planets(at)[:, NAMES.index(around.name)], planets, NAMES)
        yield from search.conjunctions(conjunction_deg)


def _joined(events: Iterable[FlightEvent]) -> list[FlightEvent]:
    """Sort the events, and join each eclipse or conjunction that runs from one stretch of flight into the next."""
    kept: list[FlightEvent] = []
    latest: dict[tuple[str, str | None], FlightEvent] = {}
    for event in sorted(events, key=lambda event: event.time_days):
        before = latest.get((event.kind, event.body)) if event.kind in ("eclipse", "conjunction") else None
        if before and event.time_days - before.end_days < _TOUCHING_DAYS:
            before.extend_through(event)
        else:
            latest[event.kind, event.body] = event
            kept.append(event)
    return kept


def _warnings(answer: Optimum, events: list[FlightEvent]) -> Iterator[Notice]:
    whole = answer.asked_mission
    if left_out := [event for event in events if event.kind == "eclipse" and not event.modelled]:
        worst = max(left_out, key=lambda event: event.duration_days * (event.max_shadow_fraction or 0))
        could_be_modelled = whole.about_a_planet and worst.body in (whole.departure.body, whole.home_planet)
        yield Caution.ECLIPSE_LEFT_OUT(
            body="The Moon" if worst.body == "moon" else str(worst.body).title(),
            depth="all" if worst.umbra_duration_days else f"{worst.max_shadow_fraction:.0%}",
            duration=in_words(worst.duration_days),
            date=str(worst.date)[:10],
            others=_others(left_out, "worst"),
            fix=" Set forces.shadow: true." if could_be_modelled else "",
        )
    conjunctions = (event for event in events if event.kind == "conjunction")
    if long := [event for event in conjunctions if event.duration_days > _LONG_CONJUNCTION_DAYS]:
        longest = max(long, key=lambda event: event.duration_days)
        yield Caution.LONG_CONJUNCTION(
            days=longest.duration_days,
            date=str(longest.date)[:10],
            limit_deg=whole.conjunction_deg,
            others=_others(long, "longest"),
        )


def _others(events: list[FlightEvent], superlative: str) -> str:
    return f" That is the {superlative} of {len(events)}." if len(events) > 1 else ""
