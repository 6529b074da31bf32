"""A flown path, sampled closely enough to interpolate."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from sailctl.physics.frames import angles_between
from sailctl.physics.sail import dose_rate

SAMPLE_STRIDE = 8  # to search a track, one in so many of its samples is enough: thirty or more in a revolution


@dataclass(frozen=True)
class Track:
    """One row for each sample, in canonical units. A time is repeated where the attitude jumps."""

    times: np.ndarray
    states: np.ndarray
    accelerations: np.ndarray
    attitudes: np.ndarray  # cone (signed, for a pitch) and clock

    @classmethod
    def joined(cls, tracks: Sequence["Track"]) -> "Track":
        """Put tracks that are on one clock end to end."""
        return cls(*(np.concatenate([getattr(track, each.name) for track in tracks]) for each in fields(cls)))

    @property
    def radii(self) -> np.ndarray:
        return np.linalg.norm(self.states[:, :3], axis=1)

    @property
    def swept_angles(self) -> np.ndarray:
        """The angle travelled round the Sun so far, within the orbit's plane."""
        steps = angles_between(self.states[:-1, :3], self.states[1:, :3])
        return np.concatenate([[0.0], np.cumsum(steps)])

    def doses(self, first: float) -> np.ndarray:
        """Return the dose of sunlight on the sail's front by each sample, to about a part in 100,000."""
        rates = dose_rate(np.cos(self.attitudes[:, 0]).clip(0), self.radii)
        return first + np.append(0, np.cumsum(np.diff(self.times) * (rates[1:] + rates[:-1]) / 2))

    def at(self, times: np.ndarray) -> "Track":
        """Return the track at other times, by cubic Hermite interpolation. At a jump it gives the new attitude."""
        left, step, part = self._intervals(times)
        rates = np.hstack([self.states[:, 3:], self.accelerations])

        def linear(values: np.ndarray) -> np.ndarray:
            return values[left] + part * (values[left + 1] - values[left])

        chord = self.states[left + 1] - self.states[left]
        bow = (1 - part) * (step * rates[left] - chord) + part * (chord - step * rates[left + 1])
        states = linear(self.states) + part * (1 - part) * bow
        return Track(times, states, linear(self.accelerations), linear(self.attitudes))

    def exact_states(self, times: np.ndarray) -> np.ndarray:
        """Interpolate the states by the quintic that matches the accelerations too, which must be the true ones."""
        left, step, part = self._intervals(times)
        before, after = self.states[left], self.states[left + 1]
        start_acceleration = self.accelerations[left] * step**2
        end_acceleration = self.accelerations[left + 1] * step**2
        # What the parabola from the interval's start leaves of its end's position, velocity and acceleration.
        place = after[:, :3] - before[:, :3] - step * before[:, 3:] - start_acceleration / 2
        speed = step * (after[:, 3:] - before[:, 3:]) - start_acceleration
        acceleration = end_acceleration - start_acceleration
        third, fourth = 10 * place - 4 * speed + acceleration / 2, -15 * place + 7 * speed - acceleration
        fifth = 6 * place - 3 * speed + acceleration / 2
        bend = start_acceleration / 2 + part * (third + part * (fourth + part * fifth))
        turn = start_acceleration + part * (3 * third + part * (4 * fourth + part * 5 * fifth))
        positions = before[:, :3] + part * (step * before[:, 3:] + part * bend)
        return np.hstack([positions, before[:, 3:] + part * turn / step])

    @cached_property
    def _interval_starts(self) -> tuple[np.ndarray, np.ndarray]:
        """The samples that begin an interval of some length, and their times."""
        moving = np.flatnonzero(np.diff(self.times) > 0)
        return moving, self.times[moving]

    def _intervals(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each time's sample before it; and as columns, the step to the next and how far through that it is."""
        moving, begins = self._interval_starts
        left = moving[np.clip(np.searchsorted(begins, times, side="right") - 1, 0, None)]
        step = (self.times[left + 1] - self.times[left])[:, None]
        return left, step, (times - self.times[left])[:, None] / step

    def some_times(self, most: int) -> np.ndarray:
        """Return at most so many of its own times, with both ends. They crowd wherever the flight is quick."""
        times = np.unique(self.times)
        return np.unique(times[np.linspace(0, len(times) - 1, most).astype(int)])

    def later_by(self, time: float) -> "Track":
        return replace(self, times=self.times + time)

    def every(self, step: float) -> "Track":
        """Resample the track at equal steps from the start, and at the end."""
        end = self.times[-1]
        return self.at(np.append(np.arange(0, max(end - 1e-3 * step, end / 2), step), end))

    def thinned(self) -> "Track":
        """Resample the track at about each degree of travel, and at least 400 times: enough for a table or a plot."""
        climb = np.append(0, np.cumsum(np.abs(np.diff(np.log(self.radii)))))
        progress = np.degrees(self.swept_angles + climb / 2) + 400 * self.times / self.times[-1]
        return self.at(np.interp(np.linspace(0, progress[-1], int(progress[-1]) + 1), progress, self.times))
