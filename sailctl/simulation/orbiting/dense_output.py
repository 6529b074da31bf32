"""Dense output of a flight about a planet: its state and the sail's normal at any time, between steps too."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from sailctl.mission.schema import Mission
from sailctl.simulation.orbiting.orbits import state_on
from sailctl.simulation.orbiting.propagation import OrbitPropagation, track_of
from sailctl.simulation.orbiting.stepping import NORMAL, STEPS_A_CALL, TIME, StepInputs, normal_within_a_step
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.system.buffers import on_columns

_CALLS_IN_A_BATCH = 32  # some sixty revolutions, so that a flight of any length needs little memory


class DenseOutput:
    """The steps of one batch. Times are in seconds, and vectors are on the axes of its `Surroundings`."""

    def __init__(self, calls: Sequence[tuple[np.ndarray, StepInputs]]) -> None:
        self._inputs = [inputs for _, inputs in calls]
        self._counts = [len(records) - 1 for records, _ in calls]  # each call's last record is the next one's first
        self._records = np.vstack([*(records[:-1] for records, _ in calls), calls[-1][0][-1:]])
        self.track = track_of(self._records)

    def normals(self, seconds: np.ndarray) -> np.ndarray:
        """Return the steering law's own normal, with a row for each time."""
        steps = (np.searchsorted(self.track.times, seconds, side="right") - 1).clip(0, len(self._records) - 2)
        return self._normals_within(steps, seconds, self._starts)

    @cached_property
    def _starts(self) -> np.ndarray:
        """The start of each step, with the normal at which `normals` ends the step before.

        The propagation holds the Sun still through a step, so a slew from its own normal would begin with a small jump.
        """
        starts = self._records[:-1, : NORMAL.stop].copy()
        if self._inputs[0].variant.slews and len(starts) > 1:
            starts[1:, NORMAL] = self._normals_within(np.arange(len(starts) - 1), starts[1:, TIME], starts)
        return starts

    def _normals_within(self, steps: np.ndarray, seconds: np.ndarray, starts: np.ndarray) -> np.ndarray:
        points = np.column_stack([seconds, self.track.exact_states(seconds)])
        first_steps = np.cumsum([0, *self._counts[:-1]])
        calls = np.searchsorted(first_steps, steps, side="right") - 1
        normals = np.empty((len(steps), 3))
        for call in np.unique(calls):
            variant, settings, atmosphere = self._inputs[call]
            rows = np.flatnonzero(calls == call)
            air = np.broadcast_to(atmosphere, (3, STEPS_A_CALL))[:, steps[rows] - first_steps[call]]
            arguments = starts[steps[rows]].T, air, settings[:, None], points[rows].T
            normals[rows] = on_columns(normal_within_a_step(variant), *arguments).T
        return normals


def dense_output(mission: Mission, around: Surroundings) -> Iterator[DenseOutput]:
    """Propagate a mission's simulation, and yield it in batches that each begin where the last one ended."""
    simulation = mission.simulation
    assert simulation and simulation.orbit
    propagation = OrbitPropagation(mission, simulation, around, state_on(simulation.orbit, around, mission))
    calls = ((records, propagation.latest_inputs) for records in propagation if len(records) > 1)
    while True:
        with np.errstate(all="ignore"):  # the steps of a call run on past an impact
            batch = list(islice(calls, _CALLS_IN_A_BATCH))
        if not batch:
            return
        yield DenseOutput(batch)
