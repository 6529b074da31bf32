"""The flights that the scan works on, held as arrays with one row for each, and the ways in which each may end."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from sailctl.physics import orbits
from sailctl.solvers.problem.canonical import Problem
from sailctl.solvers.problem.orbits import OsculatingOrbit
from sailctl.solvers.problem.phases import Span

# The columns of a plan. The phase shifts the target along its orbit.
DEPARTURE, DURATION, PHASE, LIGHTNESS = range(4)
# The weight of the penalty on a miss. At first it leaves about 1 % of the cost unpaid. More makes steps fail.
PENALTY_WEIGHT = Span(300.0, 2700.0)


@dataclass
class Candidates:
    """An orbit's row is `OsculatingOrbit.parameters`. States are the scan's, at equal steps of longitude."""

    group: np.ndarray  # candidates compete only within a group: one for each target
    revolution_count: np.ndarray  # its place in the list of revolutions, or of durations
    origin: np.ndarray
    target: np.ndarray
    revolutions: np.ndarray  # added to the target's true longitude
    typical_rate: np.ndarray  # the target's
    bounds: np.ndarray  # the least and greatest plan that it may take for now: (candidates, 2, 4)
    cell: np.ndarray  # the same for the plans that this candidate stands for in the list
    too_little: np.ndarray  # of its plan's costly part: with this it came fully to rest, short of its target

    plan: np.ndarray
    launch: np.ndarray  # the offset from the origin: position, then velocity
    arrival: np.ndarray  # the offset from the target
    longitudes: np.ndarray  # the craft's first and last
    states: np.ndarray  # (candidates, state, steps + 1)
    thrusts: np.ndarray  # (candidates, axes, steps), at unit lightness
    primers: np.ndarray  # of the same shape
    costate: np.ndarray

    # The merit is the cost over `unit_cost`, plus ½·cᵀQ⁻¹c for a miss c. A `unit_cost` of NaN asks for both afresh.
    merit: np.ndarray
    unit_cost: np.ndarray
    inverse_weight: np.ndarray  # Q: what the sail and the freedoms can reach, squared, over the penalty weight
    penalty_weight: np.ndarray

    @staticmethod
    def listed(
        group: int,
        revolution_count: np.ndarray,
        origin: OsculatingOrbit,
        target: OsculatingOrbit,
        plan: np.ndarray,
        bounds: np.ndarray,
        axes: int,
    ) -> "Candidates":
        """Make candidates that have no path yet."""
        count = len(plan)
        size = 2 * axes
        steps = 12
        return Candidates(
            group=np.full(count, group),
            revolution_count=revolution_count,
            origin=np.tile(origin.parameters, (count, 1)),
            target=np.tile(target.parameters, (count, 1)),
            revolutions=np.zeros(count),
            typical_rate=np.full(count, target.typical_rate),
            bounds=np.tile(bounds, (count, 1, 1)),
            cell=np.tile(bounds, (count, 1, 1)),
            too_little=np.zeros(count),
            plan=plan,
            launch=np.zeros((count, size)),
            arrival=np.zeros((count, size)),
            longitudes=np.zeros((count, 2)),
            states=np.zeros((count, size, steps + 1)),
            thrusts=np.zeros((count, axes, steps)),
            primers=np.zeros((count, axes, steps)),
            costate=np.zeros((count, size)),
            merit=np.full(count, np.inf),
            unit_cost=np.full(count, np.nan),
            inverse_weight=np.zeros((count, size, size)),
            penalty_weight=np.full(count, PENALTY_WEIGHT.low),
        )

    def __len__(self) -> int:
        return len(self.group)

    def take(self, rows: Any) -> "Candidates":
        return Candidates(**{name: values[rows] for name, values in vars(self).items()})

    def copy_rows(self, rows: np.ndarray, source: "Candidates") -> None:
        for name, values in vars(self).items():
            values[rows] = getattr(source, name)[rows]

    @staticmethod
    def joined(parts: list["Candidates"]) -> "Candidates":
        return Candidates(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])})

    @property
    def steps(self) -> int:
        return self.thrusts.shape[2]

    @property
    def swept_angle(self) -> np.ndarray:
        return self.longitudes[:, 1] - self.longitudes[:, 0]

    def radii(self) -> np.ndarray:
        log_p, f, g = self.states.swapaxes(0, 1)[:3]
        longitudes = np.linspace(self.longitudes[:, 0], self.longitudes[:, 1], self.steps + 1, axis=1)
        return np.exp(log_p) / np.maximum(1 + f * np.cos(longitudes) + g * np.sin(longitudes), 1e-3)

    def on_grid(self, steps: int, longitudes: np.ndarray | None = None) -> "Candidates":
        """Return the candidates with that many steps between these longitudes.

        A flight that grows holds the values at its old ends.
        """
        longitudes = self.longitudes if longitudes is None else longitudes
        first, last = ((longitudes - self.longitudes[:, :1]) * self.steps / self.swept_angle[:, None]).T
        nodes = np.linspace(first, last, steps + 1, axis=1)
        middles = (nodes[:, :-1] + nodes[:, 1:]) / 2 - 0.5
        states, thrusts = _resampled(self.states, nodes), _resampled(self.thrusts, middles)
        return replace(
            self, longitudes=longitudes, states=states, thrusts=thrusts, primers=_resampled(self.primers, middles)
        )

    def body_longitudes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the true longitudes of the origin at departure and the target at arrival."""
        departure, duration, phase, _ = self.plan.T
        last = longitude_at(self.target, departure + duration, phase) + math.tau * self.revolutions
        return longitude_at(self.origin, departure), last


def costly_part(problem: Problem) -> int:
    """Return the part of the plan that a flight which falls short must have more of."""
    time_is_free = problem.duration.high > problem.duration.low
    time_can_be_spent = problem.time_weight and time_is_free
    return LIGHTNESS if problem.sail_weight and not time_can_be_spent else DURATION


def _resampled(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Interpolate by Catmull and Rom's cubic.

    Straight lines would blunt the thrusts by more than a short move of an end gains.
    """
    count, parts, length = values.shape
    padded = np.concatenate([values[..., :1], values, values[..., -1:], values[..., -1:]], axis=2)
    places = np.fmax(np.fmin(places, length - 1), 0)[:, None]  # this also gives a lost flight's NaN a place
    index = places.astype(int) + (length + 3) * np.arange(count * parts).reshape(count, parts, 1)
    t = places % 1
    weights = t * ((2 - t) * t - 1), t * t * (3 * t - 5) + 2, t * ((4 - 3 * t) * t + 1), t * t * (t - 1)
    return np.sum([padded.take(index + shift) * (weight / 2) for shift, weight in enumerate(weights)], axis=0)


def longitude_at(orbit: np.ndarray, time: np.ndarray, phase: np.ndarray | float = 0.0) -> np.ndarray:
    *_, f, g, first, rate = orbit.T
    return orbits.true_longitude(f, g, first + rate * time + phase)


def longitude_per_phase(orbit: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Return the true longitude's rate over the mean longitude's."""
    *_, f, g, _, _ = orbit.T
    return (1 + f * np.cos(longitude) + g * np.sin(longitude)) ** 2 / np.abs(1 - f * f - g * g) ** 1.5


def mean_motion(orbit: np.ndarray) -> np.ndarray:
    return orbit[:, -1]


class Ending(Enum):
    SETTLED = "it reaches the target, and has a cost"
    BEATEN = "by duality, no flight that it stands for can cost less than the best, or than the mission allows"
    UNRESOLVED = "neither could be shown"


@dataclass(eq=False)
class RoughOptimum:
    """A candidate that the scan has done with: a start for a method."""

    flight: Candidates  # of one row
    ending: Ending
    cost: float  # unless it has settled, about the least that it could cost
    count: int = 1  # candidates that ended here

    @property
    def settled(self) -> bool:
        return self.ending is Ending.SETTLED

    @property
    def departure_offset(self) -> float:
        return float(self.flight.plan[0, DEPARTURE])

    @property
    def duration(self) -> float:
        return float(self.flight.plan[0, DURATION])

    @property
    def lightness(self) -> float:
        return float(self.flight.plan[0, LIGHTNESS])

    @property
    def swept_angle(self) -> float:
        return float(self.flight.swept_angle[0])

    def is_like(self, other: "RoughOptimum") -> bool:
        return (
            abs(other.cost / self.cost - 1) < 0.01
            and abs(other.swept_angle - self.swept_angle) < 0.3
            and abs(other.departure_offset - self.departure_offset) < 0.4
            and np.abs(other.flight.target[0, 1:5] - self.flight.target[0, 1:5]).max() < 0.02
        )
