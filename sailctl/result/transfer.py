"""`sailctl-result`: one optimised flight."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.orbits import Elements, State
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.schema import Mission
from sailctl.physics.constants import SPEED_KM_S, TIME_DAYS, YEAR_DAYS
from sailctl.result.events import FlightEvent
from sailctl.result.orbit_transfer import OrbitTransfer
from sailctl.result.records import (
    LEFT_OUT_IF_NULL,
    WITHOUT_NULLS,
    Answer,
    Event,
    Record,
    SailFigures,
    StoredMission,
    Vector,
    Verdict,
)
from sailctl.sky.calendar import iso_date

if TYPE_CHECKING:
    import numpy as np

    from sailctl.physics.track import Track


class CloseApproach(Record):
    """A close approach to a planet or the Moon, between the ends."""

    body: str
    distance_km: float
    time_days: float
    date: str | None


class Launch(Record):
    """The conic inside the gate. Its date is that of the periapsis, and its direction is on the planet's equator."""

    c3_km2_s2: float
    right_ascension_deg: float
    declination_deg: float
    altitude_km: float
    date: str | None
    jd_tdb: float


class Hovering(Record):
    """The sail and the attitude that stay at an arrival sunward of a planet. On the Sun's line, it faces the Sun."""

    face_on_acceleration_mm_s2: float
    characteristic_acceleration_mm_s2: float
    cone_deg: float = 0.0
    clock_deg: float = 0.0
    sun_angle_deg: float = 0.0  # between the station and the Sun, as the planet sees them


class FinalOrbit(Record):
    """The orbit that is reached, where the mission gives ranges. Its angles are on the plane of the mission's."""

    a_au: float
    q_au: float
    e: float
    i_deg: float
    node_deg: float
    periapsis_deg: float


class HaloArrival(Record):
    """The halo that is reached, as the circular problem has it. Its phase is zero farthest from the planet."""

    north_km: float
    period_days: float
    phase_deg: float


class FlownStay(Record):
    """The time on a halo or at a station. Its days count from the arrival, and it has a state for each of them."""

    steering: Annotated[SteeringTable, WITHOUT_NULLS]
    position_au: list[Vector]
    velocity_km_s: list[Vector]
    dose_years: Annotated[float | None, LEFT_OUT_IF_NULL] = None  # in all, by its end

    @model_validator(mode="after")
    def _has_a_state_for_each_time(self) -> Self:
        table = self.steering
        if not (table.shape == "constant" and len(table.time_days) == len(self.position_au) == len(self.velocity_km_s)):
            raise KeyFault("", "is not a constant table with a state for each time", "Give the file as it was written.")
        return self

    @property
    def states(self) -> "np.ndarray":
        """A row for each time, in canonical units."""
        import numpy as np

        return np.hstack([self.position_au, np.divide(self.velocity_km_s, SPEED_KM_S)])


class Jettison(Record):
    """The point at which the sail is dropped. The steering table is edge-on from there."""

    time_days: float
    date: str | None
    distance_au: float
    speed_km_s: float

    @classmethod
    def of(cls, days: float, track: "Track", departure_jd: float | None) -> Self:
        state = track.states[abs(track.times * TIME_DAYS - days).argmin()]  # each edge of a segment is a sample
        date = iso_date(departure_jd and departure_jd + days)
        speed = math.hypot(*state[3:]) * SPEED_KM_S
        return cls(time_days=days, date=date, distance_au=math.hypot(*state[:3]), speed_km_s=speed)


class Check(Verdict):
    """What the independent re-flight found."""

    miss_km: float
    relative_speed_km_s: float
    min_sun_distance_au: float
    launch_speed_km_s: float | None = None
    max_cone_deg: float | None = None
    max_rate_deg_day: float | None = None
    max_temperature_k: float | None = None
    max_earth_distance_au: float | None = None
    arrival_c3_km2_s2: float | None = None
    sail_speed_km_s: float | None = None  # the sail's acceleration, summed over the flight
    stay_defect_km: Annotated[float | None, LEFT_OUT_IF_NULL] = None  # each of these is the worst of a stay's
    stay_offset_km: Annotated[float | None, LEFT_OUT_IF_NULL] = None
    stay_cone_deg: Annotated[float | None, LEFT_OUT_IF_NULL] = None
    min_stay_sun_angle_deg: Annotated[float | None, LEFT_OUT_IF_NULL] = None
    close_approaches: list[CloseApproach] = Field(default_factory=list)


class OpenOrbit(Record):
    """The speeds of a craft that arrives fast enough to leave the Sun for good, were it to furl its sail there."""

    speed_km_s: float
    speed_au_year: float
    speed_at_infinity_km_s: float
    speed_at_infinity_au_year: float

    @classmethod
    def of(cls, state: Sequence[float]) -> Self | None:
        speed = math.hypot(*state[3:])
        if (excess_squared := speed**2 - 2 / math.hypot(*state[:3])) <= 0:
            return None
        au_year = YEAR_DAYS / TIME_DAYS
        return cls(
            speed_km_s=speed * SPEED_KM_S,
            speed_au_year=speed * au_year,
            speed_at_infinity_km_s=excess_squared**0.5 * SPEED_KM_S,
            speed_at_infinity_au_year=excess_squared**0.5 * au_year,
        )


class OtherOptimum(Record):
    transfer_days: float
    transfer_angle_deg: float
    area_m2: float | None = None
    departure_date: str | None = None
    starts: int


class SearchRecord(Record):
    """How the optimum was found. The other optima are estimates from the search's grid: they are not re-flown."""

    starts: int
    converged: int
    reached_best: int
    other_optima: list[OtherOptimum]
    unresolved: list[OtherOptimum] = Field(default_factory=list)  # could win, but were neither flown nor ruled out


class Costates(Record):
    """The costates of r, θ and the radial and transverse speeds, in canonical units, scaled so that H = -1."""

    start: str  # where Newton's method got its guess: swarm, shooting or result
    first_costates: list[float]
    hamiltonian_drift: float
    swarm_history: list[tuple[float, float]]  # days and miss of the swarm's best, at each step
    time_days: list[float]
    costates: list[list[float]]


class MeasuredMargins(Record):
    """The margins of a plan for an outage, in days from its departure.

    A latest arrival is null if a recovery was not found.
    """

    outage_days: float
    latest_days: float | None
    worst_start_days: float
    quickest_days: float  # this and the next are those of the plan that allows for no outage
    quickest_latest_days: float | None
    worst_recovery: Annotated["Result | None", LEFT_OUT_IF_NULL] = None  # the flight that arrives on `latest_days`


class Result(Answer):
    """A trajectory. One that `failed` holds the nearest miss, if any flight could be made at all."""

    format: Literal["sailctl-result"] = "sailctl-result"
    transfer_days: float
    transfer_angle_deg: float
    phase_deg: float | None = None
    sail: SailFigures
    departure: Event
    arrival: Event
    launch: Launch | None = None
    hovering: Hovering | None = None
    final_orbit: Annotated[FinalOrbit | None, LEFT_OUT_IF_NULL] = None
    halo: Annotated[HaloArrival | None, LEFT_OUT_IF_NULL] = None
    stay: Annotated[FlownStay | None, LEFT_OUT_IF_NULL] = None
    jettison: Jettison | None = None
    open_orbit: OpenOrbit | None = None
    steering: Annotated[SteeringTable, WITHOUT_NULLS]
    check: Check
    events: Annotated[list[FlightEvent] | None, LEFT_OUT_IF_NULL] = None  # on real dates
    search: SearchRecord | None = None
    indirect: Costates | None = None
    margins: Annotated[MeasuredMargins | None, LEFT_OUT_IF_NULL] = None
    # Where no plan for an outage was reached: the quickest plan, as an answer to the mission without the outage.
    unprotected: Annotated["Result | None", LEFT_OUT_IF_NULL] = None
    # After a spiral out from an orbit, the fields above are those of the cruise from the hand-over.
    escape: Annotated[OrbitTransfer | None, LEFT_OUT_IF_NULL] = None
    total_days: Annotated[float | None, LEFT_OUT_IF_NULL] = None
    whole_mission: Annotated[StoredMission | None, LEFT_OUT_IF_NULL] = None

    @property
    def sailing(self) -> SteeringTable:
        """The steering from the sail's deployment to its jettison. Its times still count from the departure."""
        table = self.steering
        entries = 2 if self.steering.shape == "linear" else 1
        sailed = slice(entries if self.mission.departure.deploy_days else 0, -entries if self.jettison else None)
        columns = {"time_days": table.time_days} | table.columns
        return table.model_copy(update={key: values[sailed] for key, values in columns.items()})

    @property
    def mission_as_reached(self) -> Mission:
        """The mission, with the orbit that was reached in place of any ranges."""
        mission, asked = self.mission, self.mission.arrival.elements
        if not (self.final_orbit and asked):
            return mission
        reached = Elements(
            name=asked.name,
            plane=asked.plane,
            **self.final_orbit.model_dump(include={"q_au", "e", "i_deg", "node_deg", "periapsis_deg"}),
        )
        return mission.model_copy(update={"arrival": mission.arrival.model_copy(update={"elements": reached})})

    @property
    def deploy_days(self) -> float:
        """The day on which the sail is deployed."""
        return self.steering.time_days[1] if self.mission.departure.deploy_days else 0.0

    @property
    def last_dose_years(self) -> float | None:
        """The dose by the end of the flight, and of any stay."""
        return self.stay.dose_years if self.stay else self.sail.dose_years

    @property
    def state_to_go_on_from(self) -> State | None:
        """The craft's own last state, after a stay or on a halo. Anywhere else, it is with its target."""
        if self.stay:
            return State(position_au=self.stay.position_au[-1], velocity_km_s=self.stay.velocity_km_s[-1])
        return self.arrival.as_a_place if self.mission.arrival.halo else None

    @property
    def whole_days(self) -> float:
        return self.total_days or self.transfer_days

    def __repr__(self) -> str:
        outcome = f"{self.whole_days:.4f} days" if self.verified else "no trajectory"
        return f"<Result {self.mission.name!r}: {self.status}, {outcome}, by {self.method}>"

    __str__ = __repr__
