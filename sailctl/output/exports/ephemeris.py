"""A flight as the segments of an ephemeris, with rows placed so that whoever interpolates them is near the truth.

A tour has a segment for each leg and each stay, since its state may jump between them. Within a segment, rows crowd
wherever the reader's interpolation would stray: near a planet, in a dive, and where the sail's attitude jumps.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sailctl.output.view import View
from sailctl.physics.constants import AU_KM, DAY_S, SPEED_KM_S, TIME_DAYS
from sailctl.physics.track import Track
from sailctl.simulation.orbiting.flight import OrbitFlight
from sailctl.simulation.scene import Mover

ALLOWED_ERROR_KM = 1.0
LAGRANGE_DEGREE = 7
_WANTED_ERROR_KM = ALLOWED_ERROR_KM / 4  # at the places that are tried, which leaves room for those between them
_TRIED_PARTS = (1 / 3, 2 / 3)  # of each interval between two rows
_SHORTEST_S = 0.5  # between rows; a part of a flight that is shorter than this gets no segment
_SHORTEST_END = 0.3  # of a step: a row nearer than this to a segment's end would magnify the errors of rounding
_OF_A_SPIRAL = ("The spiral out.", "The cruise, from the hand-over.")
_TIME_S = TIME_DAYS * DAY_S

States = Callable[[np.ndarray], np.ndarray]  # seconds from the departure -> rows of km and km/s
Errors = Callable[[np.ndarray, States], np.ndarray]  # the rows' times, and the truth -> the km for each interval


@dataclass(frozen=True)
class Part:
    """A stretch of a flight through which the state does not jump."""

    note: str
    first_s: float
    last_s: float
    states: States

    def even_rows(self, step_s: float) -> np.ndarray:
        """Its ends, and between them each whole step from the departure of the flight."""
        steps = np.arange(np.ceil(self.first_s / step_s), self.last_s / step_s) * step_s
        margin = 1e-3 * min(step_s, self.last_s - self.first_s)
        inside = steps[(steps > self.first_s + margin) & (steps < self.last_s - margin)]
        return np.concatenate([[self.first_s], inside, [self.last_s]])

    def accurate_rows(self, step_s: float, errors: Errors) -> np.ndarray:
        """Even rows, with each interval halved until it is interpolated well."""
        rows = self.even_rows(step_s)
        is_clear = np.minimum(rows - self.first_s, self.last_s - rows) > _SHORTEST_END * step_s
        rows = np.concatenate([rows[:1], rows[is_clear], rows[-1:]])
        if len(rows) <= LAGRANGE_DEGREE:
            rows = np.linspace(self.first_s, self.last_s, LAGRANGE_DEGREE + 1)
        while (is_halved := (errors(rows, self.states) > _WANTED_ERROR_KM) & (np.diff(rows) > 2 * _SHORTEST_S)).any():
            rows = np.union1d(rows, ((rows[:-1] + rows[1:]) / 2)[is_halved])
        return rows


def parts_about_the_sun(view: View) -> list[Part]:
    """From the Sun, on the ecliptic of J2000."""

    def part(note: str, track: Track, states: Callable[[np.ndarray], np.ndarray]) -> Part:
        def in_km(seconds: np.ndarray) -> np.ndarray:
            return view.on_the_ecliptic(states(seconds / _TIME_S)) * np.repeat([AU_KM, SPEED_KM_S], 3)

        return Part(note, track.times[0] * _TIME_S, track.times[-1] * _TIME_S, in_km)

    def following(body: Mover) -> Callable[[np.ndarray], np.ndarray]:
        return lambda times: np.array([body(time) for time in times.tolist()])

    def parts() -> Iterator[Part]:
        for number, leg in enumerate(view.legs):
            yield part(_OF_A_SPIRAL[number] if view.hand_over else f"Leg {number + 1}.", leg, leg.exact_states)
            for stay in view.stays[number : number + 1]:
                if stay.stop.is_passed:
                    yield part(f"The hyperbola about {stay.stop.short_label}.", stay.track, stay.track.exact_states)
                else:
                    note = f"The stay at {stay.stop.short_label}. These are the body's own states."
                    yield part(note, stay.track, following(stay.body))

    if not view.legs:
        return [part("", view.track, view.track.exact_states)]
    return [each for each in parts() if each.last_s - each.first_s > _SHORTEST_S]


def part_about_a_planet(flight: OrbitFlight) -> Part:
    """From the planet, on EME2000."""
    to_eme2000 = np.kron(np.eye(2), flight.around.axes)
    return Part("", 0.0, flight.track.times[-1], lambda seconds: flight.track.exact_states(seconds) @ to_eme2000)


def lagrange_errors(rows: np.ndarray, states: States) -> np.ndarray:
    """Readers differ in which neighbouring rows they use, so this is the worst of every choice that spans the time."""
    degree = min(LAGRANGE_DEGREE, len(rows) - 1)
    places = states(rows)[:, :3]
    windows = len(rows) - degree
    differences = [places]  # Newton's divided differences, from each row on
    for order in range(1, degree + 1):
        differences.append(np.diff(differences[-1], axis=0) / (rows[order:] - rows[:-order])[:, None])
    errors = np.zeros(len(rows) - 1)
    for part in _TRIED_PARTS:
        times = rows[:-1] + part * np.diff(rows)
        truth = states(times)[:, :3]
        for place_in_window in range(degree):
            tried = slice(place_in_window, place_in_window + windows)
            value = differences[degree]
            for order in reversed(range(degree)):
                value = differences[order][:windows] + (times[tried] - rows[order : order + windows])[:, None] * value
            errors[tried] = np.maximum(errors[tried], np.linalg.norm(value - truth[tried], axis=1))
    return errors


def hermite_errors(rows: np.ndarray, states: States) -> np.ndarray:
    """Of the cubic through each interval's own two ends."""
    at_rows = states(rows)
    track = Track(rows, at_rows, 0 * at_rows[:, :3], 0 * at_rows[:, :2])
    tried = [rows[:-1] + part * np.diff(rows) for part in _TRIED_PARTS]
    return np.max([np.linalg.norm((track.at(times).states - states(times))[:, :3], axis=1) for times in tried], axis=0)
