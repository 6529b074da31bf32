"""The `simulation` block: a steering law, a launch, and the forces to fly under."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import Angle, Block, Number, OneOf, PlanetName, within
from sailctl.mission.blocks.forces import Forces
from sailctl.mission.blocks.orbits import State
from sailctl.mission.blocks.planet_orbits import Orbit
from sailctl.mission.blocks.steering_table import SteeringTable, refuse_disorder
from sailctl.mission.blocks.values import parse_number

MAX_DAYS = 100_000
_KEYS_OF_LAW = {
    "fixed": ("pitch_deg", "cone_deg", "clock_deg"),
    "table": ("file", "table"),
    "face_target": ("flip_distance_km",),
    "raise": (),
    "lower": (),
    "raise_inclination": (),
    "lower_inclination": (),
    "on_off": (),
    "furled": (),
    "weights": ("time_days", "weights"),
    "face_flow": (),
    "tumbling": (),
}
_ORBITING_LAWS = ("weights", "face_flow", "tumbling")


class Law(Block):
    law: Annotated[str, OneOf(*_KEYS_OF_LAW)]
    pitch_deg: Annotated[Number, within(-90, 90)] | None = None
    cone_deg: Annotated[Number, within(0, 90)] | None = None
    clock_deg: Angle | None = None
    file: str | None = None  # loading reads it into `table`
    table: SteeringTable | None = None
    flip_distance_km: Annotated[Number, within(0, 1e11)] | None = None
    time_days: list[Number] | None = None
    weights: list[tuple[Number, Number, Number, Number, Number]] | None = None  # of ln p, f, g, h and k

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"law": value}

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return cls.or_shorthand(handler(schema), handler, {"enum": list(_KEYS_OF_LAW)})

    @model_validator(mode="after")
    def _fits_the_law(self) -> Self:
        own = _KEYS_OF_LAW[self.law]
        self.refuse((key for keys in _KEYS_OF_LAW.values() for key in keys if key not in own), f"the law is {self.law}")
        if self.law == "weights":
            self._refuse_a_broken_table(self.time_days or [], self.weights or [])
        elif own:
            self.exactly_one(own[:2], f"the setting of the {self.law} law")
        if len(self.given("cone_deg", "clock_deg")) == 1:
            raise KeyFault("", "cone_deg and clock_deg go together", "Give both, or pitch_deg alone.")
        return self

    @staticmethod
    def _refuse_a_broken_table(times: list[float], weights: Sequence[Sequence[float]]) -> None:
        refuse_disorder(times)
        if len(weights) != len(times):
            raise KeyFault("weights", f"has {len(weights)} rows for {len(times)} times", "Give five for each time.")
        if not all(any(row) for row in weights):
            raise KeyFault("weights", "has a row of zeros, which points nowhere", "Weigh some element in each row.")

    @property
    def last_day(self) -> float | None:
        """The last time of a law that is a table."""
        times = self.table.time_days if self.table else self.time_days
        return times[-1] if times else None


def _speed_or_escape(value: Any) -> Any:
    if str(value).strip().lower() == "escape":
        return "escape"
    if not 0 < (speed := parse_number(value)) <= 1000:
        raise KeyFault("", f"{speed:g} is out of range", "Give a speed from 0 to 1000 km/s, or escape.")
    return speed


class SimulatedLaunch(Block):
    altitude_km: Annotated[Number, within(1, 1e7)]
    speed_km_s: Annotated[float | Literal["escape"], BeforeValidator(_speed_or_escape)] = "escape"
    direction_deg: Angle = 0.0
    position_deg: Angle = 0.0


class Simulation(Block):
    duration_days: Annotated[Number, within(1e-6, MAX_DAYS)] | None = None
    steering: Law
    launch: SimulatedLaunch | None = None
    orbit: Orbit | None = None
    forces: Forces = Field(default_factory=Forces)
    planets: dict[PlanetName, State] | None = None
    stop_within_km: Annotated[Number, within(1e-3, 1e10)] | None = None

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        self.duration_days = self.duration_days or self.steering.last_day
        if self.duration_days is None:
            raise KeyFault("", "duration_days is missing", "Say how long to fly at most.")
        return self

    @model_validator(mode="after")
    def _fits_its_centre(self) -> Self:
        forces = self.forces
        if not self.orbit:
            forces.refuse_about_the_sun("Add simulation.orbit.")
            if self.steering.law in _ORBITING_LAWS:
                raise KeyFault("steering", "is a law for a flight about a planet", "Add simulation.orbit.")
            return self
        self.refuse(["launch", "planets", "stop_within_km"], "the flight is in orbit about a planet")
        for key in ("sun_disc", "planet_light", "mute_at_arrival"):
            if getattr(forces, key):
                raise KeyFault(f"forces.{key}", "is not modelled in orbit about a planet", "Remove it.")
        if self.steering.law == "face_target":
            raise KeyFault("steering", "has no target in orbit about a planet", "Choose another law.")
        forces.settle_about_a_planet()
        return self
