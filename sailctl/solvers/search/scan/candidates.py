"""The flights that the scan works on, held as arrays with one row for each."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from sailctl.physics import orbits
from sailctl.solvers.problem.canonical import Orbit

DEPARTURE, DURATION, PHASE = range(3)  # the columns of a schedule


@dataclass
class Candidates:
    """An orbit's row is `Orbit.parameters`. States are those of `equations.py`, at equal steps of longitude."""

    group: np.ndarray  # candidates compete only within a group: one for each target
    rung: np.ndarray  # its place in the list of turns, or of durations
    origin: np.ndarray
    target: np.ndarray
    turns: np.ndarray  # whole turns added to the target's true longitude
    typical_rate: np.ndarray  # the target's
    listed_schedule: np.ndarray
    schedule: np.ndarray  # the departure time, the duration, and a shift of the target along its orbit
    earliest: np.ndarray  # the schedule's bounds
    latest: np.ndarray
    launch: np.ndarray  # the offset from the origin: position, then velocity
    arrival: np.ndarray  # the offset from the target
    states: np.ndarray  # (candidates, steps + 1, state)
    pushes: np.ndarray  # (candidates, steps, axes), lightness included

    # What one iteration hands to the next.
    costate: np.ndarray
    lightness: np.ndarray  # the least that flies it
    reference: np.ndarray  # the lightness that the next solve aims at
    time_price: np.ndarray  # the rise in ln(lightness) that is worth paying for a fall of ln(duration)
    primers: np.ndarray  # (candidates, steps, axes), of mean size 1
    inertia: np.ndarray  # the share of them that is added to the next
    last_change: np.ndarray  # of the pushes
    relaxation: np.ndarray  # the share of each change that is made

    @staticmethod
    def furled(
        group: int,
        rung: np.ndarray,
        origin: Orbit,
        target: Orbit,
        turns: np.ndarray,
        schedule: np.ndarray,
        earliest: np.ndarray,
        latest: np.ndarray,
        arrival: np.ndarray,
        states: np.ndarray,
    ) -> "Candidates":
        """Before their first iteration."""
        count, nodes, size = states.shape
        no_push = np.zeros((count, nodes - 1, size // 2))
        return Candidates(
            group=np.full(count, group),
            rung=rung,
            origin=np.tile(origin.parameters, (count, 1)),
            target=np.tile(target.parameters, (count, 1)),
            turns=turns,
            typical_rate=np.full(count, target.typical_rate),
            listed_schedule=schedule.copy(),
            schedule=schedule,
            earliest=earliest,
            latest=latest,
            launch=np.zeros((count, size)),
            arrival=arrival,
            states=states,
            pushes=no_push,
            costate=np.zeros((count, size)),
            lightness=np.full(count, np.nan),
            reference=np.full(count, np.nan),
            time_price=np.ones(count),
            primers=no_push.copy(),
            inertia=np.zeros(count),
            last_change=no_push.copy(),
            relaxation=np.ones(count),
        )

    def __len__(self) -> int:
        return len(self.group)

    def take(self, rows: Any) -> "Candidates":
        return Candidates(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    @staticmethod
    def joined(parts: list["Candidates"]) -> "Candidates":
        names = (field.name for field in fields(Candidates))
        return Candidates(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})

    @property
    def steps(self) -> int:
        return self.pushes.shape[1]

    def with_steps(self, steps: int) -> "Candidates":
        nodes = np.linspace(0, self.steps, steps + 1)
        middles = (nodes[:-1] + nodes[1:]) / 2 - 0.5
        per_step = {name: _resampled(getattr(self, name), middles) for name in ("pushes", "primers", "last_change")}
        return replace(self, states=_resampled(self.states, nodes), **per_step)

    def body_longitudes(self) -> tuple[np.ndarray, np.ndarray]:
        """The true longitudes of the origin at departure and the target at arrival."""
        departure, duration, phase = self.schedule.T
        last = longitude_at(self.target, departure + duration, phase) + math.tau * self.turns
        return longitude_at(self.origin, departure), last


def _resampled(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    before = places.astype(int).clip(0, values.shape[1] - 2)
    beyond = (places - before).clip(0, 1)[:, None]
    return values[:, before] * (1 - beyond) + values[:, before + 1] * beyond


def longitude_at(orbit: np.ndarray, time: np.ndarray, phase: np.ndarray | float = 0.0) -> np.ndarray:
    *_, f, g, first, rate = orbit.T
    return orbits.true_longitude(f, g, first + rate * time + phase)


def longitude_per_phase(orbit: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """The true longitude's rate over the mean longitude's."""
    *_, f, g, _, _ = orbit.T
    return (1 + f * np.cos(longitude) + g * np.sin(longitude)) ** 2 / np.abs(1 - f * f - g * g) ** 1.5


def mean_motion(orbit: np.ndarray) -> np.ndarray:
    return orbit[:, -1]
