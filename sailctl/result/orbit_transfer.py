"""`sailctl-orbit-transfer`: the quickest flight between two orbits of a planet."""

import math
from typing import Annotated, Literal

from sailctl.mission.blocks.simulation import Law
from sailctl.result.records import WITHOUT_NULLS, Answer, EquatorDate, Event, SailFigures, Verdict
from sailctl.result.simulation import MeanOrbit, PlanetOrbit


class OrbitCheck(Verdict):
    """What the independent re-flight found."""

    miss_share: float | None  # of the change that was asked; there is none for a craft that escapes
    min_altitude_km: float
    shadow_fraction: float
    max_rate_deg_day: float


class OrbitTransfer(Answer):
    """One that `failed` holds the nearest miss."""

    format: Literal["sailctl-orbit-transfer"] = "sailctl-orbit-transfer"
    transfer_days: float
    revolutions: float
    sail: SailFigures
    departure: Event
    arrival: Event
    equator_jd: EquatorDate = None
    orbit: PlanetOrbit
    mean_orbit: MeanOrbit
    steering: Annotated[Law, WITHOUT_NULLS]
    check: OrbitCheck

    @property
    def objective(self) -> float:
        return self.mission.objective.time_weight * self.transfer_days if self.verified else math.inf

    def __repr__(self) -> str:
        outcome = f"{self.transfer_days:.4f} days" if self.verified else "no trajectory"
        return f"<OrbitTransfer {self.mission.name!r}: {self.status}, {outcome}>"

    __str__ = __repr__
