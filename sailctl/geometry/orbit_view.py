"""A stored flight about a planet, ready to be propagated again at any spacing."""

from collections.abc import Iterator
from dataclasses import dataclass

from sailctl.mission.schema import Mission
from sailctl.result import OrbitTransfer, SimulationResult
from sailctl.result.planet_as_flown import planet_as_flown
from sailctl.simulation.orbiting.dense_output import DenseOutput, dense_output
from sailctl.simulation.orbiting.flight import OrbitFlight, fly_orbit, flying_law
from sailctl.simulation.orbiting.surroundings import Surroundings
from sailctl.system.long_work import Progress, silent


@dataclass(frozen=True)
class OrbitView:
    mission: Mission  # with the simulation that repeats the flight
    around: Surroundings
    days: float

    @classmethod
    def of(cls, record: OrbitTransfer | SimulationResult) -> "OrbitView":
        if isinstance(record, OrbitTransfer):
            mission, days = flying_law(record.flown_mission, record.steering), record.transfer_days
        else:
            mission, days = record.mission, record.flight_days
        assert mission.simulation
        return cls(mission, Surroundings(mission, mission.simulation.forces.gravity, planet_as_flown(record)), days)

    def sampled(self, every_s: float | None = None, progress: Progress = silent) -> OrbitFlight:
        """Propagate the flight with samples at this interval, or by default with enough to draw."""
        return fly_orbit(self.mission, progress, every_s, self.around)

    def batches(self) -> Iterator[DenseOutput]:
        return dense_output(self.mission, self.around)
