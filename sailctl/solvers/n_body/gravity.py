"""The planets as the solver sees them. Time is canonical, from the problem's epoch."""

from dataclasses import dataclass, replace

import numpy as np

from sailctl.mission.resolved.gates import clearances
from sailctl.sky.perturbers import EARTH, MOON, MUS, NAMES, PlanetTable, point_masses_pull
from sailctl.solvers.problem.canonical import Problem

_FAR_AWAY = 1e3  # au: where the planets are put for a mission that takes no notice of them


@dataclass(frozen=True)
class GravityField:
    table: PlanetTable | None
    pulling: np.ndarray  # each body's μ, or 0
    clearances: np.ndarray  # how near each the flight may come
    merged: bool = False  # Earth and the Moon are one body, at their barycentre

    @classmethod
    def of(cls, problem: Problem) -> "GravityField":
        mission = problem.mission
        least = clearances(problem.mission)
        needed = mission.pulling or mission.limits.max_earth_distance_au
        table = PlanetTable(problem.route.planets, problem.epoch_jd) if needed else None
        pulling = np.where(np.isin(NAMES, mission.pulling), MUS, 0.0)
        return cls(table, pulling, np.array([least.get(name, 0.0) for name in NAMES]))

    def without_the_moon(self) -> "GravityField":
        """The Moon makes a new optimum every month, and pulls a rough start about. So it first joins Earth."""
        pulling, least = self.pulling.copy(), self.clearances.copy()
        pulling[[EARTH, MOON]] = pulling[EARTH] + pulling[MOON], 0.0
        least[MOON] = 0.0
        return replace(self, pulling=pulling, clearances=least, merged=True)

    def states(self, times: np.ndarray) -> np.ndarray:
        """For times of any shape, with two more axes: the bodies, and the six parts of a state."""
        if self.table is None:
            return np.broadcast_to([_FAR_AWAY, 0, 0, 0, 0, 0], (*times.shape, len(NAMES), 6))
        states = self.table.states(times.ravel())
        if self.merged:
            states[:, EARTH] += MUS[MOON] / (MUS[EARTH] + MUS[MOON]) * (states[:, MOON] - states[:, EARTH])
        return states.reshape(*times.shape, -1, 6)

    def gravity(self, times: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Of the Sun and the planets together, for rows of positions."""
        places = self.states(times)[..., :3]
        of_planets = point_masses_pull(self.pulling, places - positions[:, None]) - point_masses_pull(
            self.pulling, places
        )
        return of_planets + point_masses_pull(np.ones(1), -positions[:, None])
