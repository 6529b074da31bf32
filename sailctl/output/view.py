"""A flight with its surroundings: what every picture of a result or a simulation is drawn from."""

import math
from dataclasses import dataclass

import numpy as np

from sailctl.check.refly import refly
from sailctl.mission.ends import End
from sailctl.mission.schema import Mission
from sailctl.physics.frames import sail_normal, turned, turning_axes
from sailctl.physics.track import Track
from sailctl.result import Result, SimulationResult
from sailctl.simulation.flying import replay
from sailctl.simulation.propagation import Propagation
from sailctl.simulation.scene import Scene
from sailctl.sky.opportunities import mean_longitude


@dataclass(frozen=True)
class View:
    mission: Mission
    track: Track
    scene: Scene
    departure_jd: float | None

    @classmethod
    def of(cls, result: Result | SimulationResult) -> "View":
        if isinstance(result, SimulationResult):
            return cls.of_simulation(*replay(result.mission, result.departure, result.phase_deg))
        jd = result.departure.jd_tdb
        return cls(
            result.mission, refly(result).track, Scene(result.mission, jd, math.radians(result.phase_deg or 0)), jd
        )

    @classmethod
    def of_simulation(cls, flown: SimulationResult, propagation: Propagation) -> "View":
        return cls(flown.mission, propagation.track, propagation.scene, flown.departure.jd_tdb)

    def in_the_sky(self, states: np.ndarray) -> np.ndarray:
        """Rows of the flight's states, with a planar flight turned to its origin's mean longitude."""
        if not (self.mission.planar and self.mission.departure.body and self.departure_jd):
            return states
        x, y = self.track.states[0, :2]
        return turned(states, mean_longitude(self.mission.departure.body, self.departure_jd) - math.atan2(y, x))

    @property
    def flat(self) -> bool:
        """A simulation may leave the plane even in the planar model."""
        return self.mission.planar and bool(np.abs(self.track.states[:, 2]).max() < 1e-9)

    @property
    def meets_a_body(self) -> bool:
        arrival = self.mission.arrival
        return arrival.placed and not (self.mission.arrives_anywhere or arrival.bare_radius)

    @property
    def orbits(self) -> list[tuple[End, np.ndarray]]:
        """Each end that has a place, and a state on its orbit."""
        ends = (
            (self.mission.departure, self.scene.origin(0)),
            (self.mission.arrival, self.scene.target(self.track.times[-1])),
        )
        return [(end, state) for end, state in ends if end.placed]


def sail_normals(track: Track) -> np.ndarray:
    """In the ecliptic frame, a row for each sample."""
    pairs = zip(track.attitudes, track.states, strict=True)
    return np.array([np.array(sail_normal(*attitude)) @ turning_axes(state) for attitude, state in pairs])
