"""The table of a flight's events."""

from collections import defaultdict
from collections.abc import Sequence

from sailctl.output.tables.console import print_table, say
from sailctl.result import FlightEvent
from sailctl.result.events import in_words
from sailctl.sky.centres import CENTRES

_MOST_OF_A_KIND = 6  # of more than so many, only the one that matters most is shown
_MATTERS_MOST = {
    "eclipse": ("longest", lambda event: event.duration_days),
    "conjunction": ("longest", lambda event: event.duration_days),
    "perihelion": ("nearest", lambda event: -event.sun_distance_au),
    "close_approach": ("nearest", lambda event: -event.distance_km),
}


def _details(event: FlightEvent) -> str:
    shadow = event.max_shadow_fraction and f"{event.max_shadow_fraction:.0%} of the Sun"
    parts = [
        event.body and (event.body.title() if event.body in CENTRES else event.body),
        event.duration_days and in_words(event.duration_days),
        f"umbra {in_words(event.umbra_duration_days)}" if event.umbra_duration_days else shadow,
        event.distance_km and f"{event.distance_km:,.0f} km",
        event.sun_distance_au and f"{event.sun_distance_au:.4f} au",
        event.min_sun_earth_probe_deg is not None and f"down to {event.min_sun_earth_probe_deg:.1f} deg",
    ]
    return ", ".join(part for part in parts if part)


def print_events(events: Sequence[FlightEvent] | None) -> None:
    if not events:
        return
    of_kind = defaultdict(list)
    for event in events:
        of_kind[event.kind].append(event)
    notes = []
    for kind, (superlative, weight) in _MATTERS_MOST.items():
        if len(of_kind[kind]) > _MOST_OF_A_KIND:
            notes.append(f"the {superlative} {kind.replace('_', ' ')} of {len(of_kind[kind]):,}")
            of_kind[kind] = [max(of_kind[kind], key=weight)]
    kept = {id(event) for group in of_kind.values() for event in group}
    rows = [
        [
            event.kind.replace("hand_", "hand-").replace("_", " ").capitalize(),
            f"{event.time_days:.2f}",
            (event.date or "-")[:16].replace("T", " "),
            _details(event),
        ]
        for event in events
        if id(event) in kept
    ]
    print_table("Events", ["Event", "Day", "Date (TDB)", "Details"], rows, words=(0, 3))
    if notes:
        say(f"The table has only {' and '.join(notes)}. All are in events.csv.")
