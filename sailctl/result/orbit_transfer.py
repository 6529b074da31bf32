"""`sailctl-orbit-transfer`: the quickest flight between two orbits of a planet."""

from typing import Annotated, Literal

from sailctl.mission.blocks.simulation import Law
from sailctl.mission.resolved.legs import with_one_sail
from sailctl.mission.schema import Mission
from sailctl.result.events import FlightEvent
from sailctl.result.records import J2, LEFT_OUT_IF_NULL, WITHOUT_NULLS, Answer, EquatorDate, Event, SailFigures, Verdict
from sailctl.result.simulation import MeanOrbit, PlanetOrbit


class OrbitCheck(Verdict):
    """What the independent re-flight found."""

    miss_share: float | None  # of the change that was asked; there is none for a craft that escapes
    min_altitude_km: float
    shadow_fraction: float
    max_rate_deg_day: float
    # The share of its force by which the sail was changed, to keep the flight in phase.
    sail_trim: Annotated[float | None, LEFT_OUT_IF_NULL] = None


class OrbitTransfer(Answer):
    """One that `failed` holds the nearest miss."""

    format: Literal["sailctl-orbit-transfer"] = "sailctl-orbit-transfer"
    transfer_days: float
    revolutions: float
    sail: SailFigures
    departure: Event
    arrival: Event
    equator_jd: EquatorDate = None
    j2: J2 = None
    orbit: PlanetOrbit
    mean_orbit: MeanOrbit
    steering: Annotated[Law, WITHOUT_NULLS]
    check: OrbitCheck
    events: Annotated[list[FlightEvent] | None, LEFT_OUT_IF_NULL] = None

    @property
    def flown_mission(self) -> Mission:
        """The mission with the sail that was chosen, if its size was free."""
        return with_one_sail(self.mission, self.sail.lightness)

    def __repr__(self) -> str:
        outcome = f"{self.transfer_days:.4f} days" if self.verified else "no trajectory"
        return f"<OrbitTransfer {self.mission.name!r}: {self.status}, {outcome}>"

    __str__ = __repr__
