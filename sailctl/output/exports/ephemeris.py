"""A flight as the segments of an ephemeris, with rows placed so that whoever interpolates them is near the truth.

A tour has a segment for each leg and each stay, since its state may jump between them. Within a segment, rows crowd
wherever the reader's interpolation would stray: near a planet, in a dive, and where the sail's attitude jumps.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sailctl.geometry.centres import TO_KM, Origin, following
from sailctl.geometry.view import View
from sailctl.physics.constants import TIME_S
from sailctl.physics.frames import TO_ECLIPTIC, on_axes
from sailctl.physics.track import Track
from sailctl.simulation.orbiting.flight import OrbitFlight

ALLOWED_ERROR_KM = 1.0
LAGRANGE_DEGREE = 7
_WANTED_ERROR_KM = ALLOWED_ERROR_KM / 4  # at the places that are tried, which leaves room for those between them
_TRIED_PARTS = (0.15, 0.5, 0.85)  # of each interval. In a segment's first and last, the error peaks near the end
_SHORTEST_S = 0.5  # between rows; a part of a flight that is shorter than this gets no segment
_SHORTEST_END = 0.3  # of a step: a row nearer than this to a segment's end would magnify the errors of rounding
_MOST_RATIO, _GRADED_OVER = 3.0, 3  # of an interval to any within so many of it: about half of a reader's rows
_OF_A_SPIRAL = ("The spiral out.", "The cruise, from the hand-over.")
_OF_THE_PLANAR_MODEL = "Planar model: the planets are on circles in the ecliptic, not at their real places."

States = Callable[[np.ndarray], np.ndarray]  # seconds from the departure -> rows of km and km/s, on the ecliptic
Errors = Callable[[np.ndarray, States], np.ndarray]  # the rows' times, and the truth -> the km for each interval


@dataclass(frozen=True)
class Part:
    """A stretch of a flight through which the state does not jump."""

    note: str
    first_s: float
    last_s: float
    states: States

    def moved(self, own: Origin, wanted: Origin) -> "Part":
        """Return the part with its states from another body."""
        if own.name == wanted.name:
            return self
        return replace(self, states=lambda seconds: self.states(seconds) + own.states(seconds) - wanted.states(seconds))

    def even_rows(self, step_s: float) -> np.ndarray:
        """Return the times of its ends, and between them of each whole step from the departure of the flight."""
        steps = np.arange(np.ceil(self.first_s / step_s), self.last_s / step_s) * step_s
        margin = 1e-3 * min(step_s, self.last_s - self.first_s)
        inside = steps[(steps > self.first_s + margin) & (steps < self.last_s - margin)]
        return np.concatenate([[self.first_s], inside, [self.last_s]])

    def accurate_rows(self, step_s: float, errors: Errors) -> np.ndarray:
        """Return even rows, with each interval halved until it is interpolated well."""
        rows = self.even_rows(step_s)
        is_clear = np.minimum(rows - self.first_s, self.last_s - rows) > _SHORTEST_END * step_s
        rows = np.concatenate([rows[:1], rows[is_clear], rows[-1:]])
        if len(rows) <= LAGRANGE_DEGREE:
            rows = np.linspace(self.first_s, self.last_s, LAGRANGE_DEGREE + 1)
        while (is_halved := (errors(rows, self.states) > _WANTED_ERROR_KM) & (np.diff(rows) > 2 * _SHORTEST_S)).any():
            rows = _graded(_halved(rows, is_halved))
        return rows


def _halved(rows: np.ndarray, is_halved: np.ndarray) -> np.ndarray:
    return np.union1d(rows, ((rows[:-1] + rows[1:]) / 2)[is_halved])


def _graded(rows: np.ndarray) -> np.ndarray:
    """Halve each interval that is far longer than one near it. Crowded rows beside sparse ones magnify any error."""
    while True:
        gaps = np.diff(rows)
        near = sliding_window_view(np.pad(gaps, _GRADED_OVER, "edge"), 2 * _GRADED_OVER + 1).min(axis=1)
        if not (is_long := gaps > _MOST_RATIO * near).any():
            return rows
        rows = _halved(rows, is_long)


def parts_about_the_sun(view: View) -> list[Part]:
    """Split a flight into its legs and stays, with states from the Sun."""

    def part(note: str, track: Track, states: Callable[[np.ndarray], np.ndarray]) -> Part:
        def in_km(seconds: np.ndarray) -> np.ndarray:
            return view.on_the_ecliptic(states(seconds / TIME_S)) * TO_KM

        note = f"{note} {_OF_THE_PLANAR_MODEL}".strip() if view.mission.planar else note
        return Part(note, track.times[0] * TIME_S, track.times[-1] * TIME_S, in_km)

    def parts() -> Iterator[Part]:
        for number, leg in enumerate(view.legs):
            yield part(_OF_A_SPIRAL[number] if view.hand_over else f"Leg {number + 1}.", leg, leg.exact_states)
            for stay in view.stays[number : number + 1]:
                if stay.stop.is_passed:
                    yield part(f"The hyperbola about {stay.stop.short_label}.", stay.track, stay.track.exact_states)
                elif stay.is_flown:
                    yield part(f"The stay at {stay.stop.short_label}.", stay.track, stay.track.exact_states)
                else:
                    note = f"The stay at {stay.stop.short_label}. These are the body's own positions."
                    yield part(note, stay.track, partial(following, stay.body))
        if last := view.last_stay:
            yield part(f"The stay at {view.mission.arrival.short_label}.", last, last.exact_states)

    if not view.legs:
        return [part("", view.track, view.track.exact_states)]
    return [each for each in parts() if each.last_s - each.first_s > _SHORTEST_S]


def part_about_a_planet(flight: OrbitFlight) -> Part:
    """Return a whole flight about a planet as one part, with states from the planet."""
    ecliptic = TO_ECLIPTIC @ flight.around.axes.T
    return Part("", 0.0, flight.track.times[-1], lambda seconds: on_axes(flight.track.exact_states(seconds), ecliptic))


def oem_errors(rows: np.ndarray, states: States) -> np.ndarray:
    """Find each interval's error for the worse reader: GMAT fits the positions, and Orekit the velocities too."""
    count = min(LAGRANGE_DEGREE + 1, len(rows))
    at_rows, intervals = states(rows), np.arange(len(rows) - 1)
    lagrange = _NewtonPolynomials(rows, at_rows, count, with_velocities=False)
    hermite = _NewtonPolynomials(rows, at_rows, count, with_velocities=True)
    # Readers of positions differ in which neighbouring rows they use. Orekit centres its rows on the time.
    readers = [*((lagrange, before) for before in range(count - 1)), (hermite, (count - 1) // 2)]
    errors = np.zeros(len(intervals))
    for part in _TRIED_PARTS:
        times = rows[:-1] + part * np.diff(rows)
        truth = states(times)[:, :3]
        for polynomials, before in readers:
            places = polynomials.at(times, (intervals - before).clip(0, len(rows) - count))
            errors = np.maximum(errors, np.linalg.norm(places - truth, axis=1))
    return errors


class _NewtonPolynomials:
    """The polynomial through each run of `count` rows, as divided differences: Lagrange's, or else Hermite's."""

    def __init__(self, rows: np.ndarray, at_rows: np.ndarray, count: int, with_velocities: bool) -> None:
        self._repeats = repeats = 1 + with_velocities
        self._nodes = nodes = np.repeat(rows, repeats)
        self._differences = [np.repeat(at_rows[:, :3], repeats, axis=0)]
        for order in range(1, count * repeats):
            spans = (nodes[order:] - nodes[:-order])[:, None]
            self._differences.append(np.diff(self._differences[-1], axis=0) / np.where(spans, spans, 1))
            if with_velocities and order == 1:
                self._differences[1][::2] = at_rows[:, 3:]

    def at(self, times: np.ndarray, first_rows: np.ndarray) -> np.ndarray:
        firsts = first_rows * self._repeats
        places = np.zeros((len(times), 3))
        for order, differences in reversed(list(enumerate(self._differences))):
            places = differences[firsts] + (times - self._nodes[firsts + order])[:, None] * places
        return places


def hermite_errors(rows: np.ndarray, states: States) -> np.ndarray:
    """Return each interval's error, for the cubic through its own two ends."""
    at_rows = states(rows)
    track = Track(rows, at_rows, 0 * at_rows[:, :3], 0 * at_rows[:, :2])
    tried = [rows[:-1] + part * np.diff(rows) for part in _TRIED_PARTS]
    return np.max([np.linalg.norm((track.at(times).states - states(times))[:, :3], axis=1) for times in tried], axis=0)
