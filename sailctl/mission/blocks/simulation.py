"""The `simulation` block: a steering law, a launch, and the forces to fly under."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import Angle, Block, Fraction, Number, OneOf, PlanetName, within
from sailctl.mission.blocks.orbits import State
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.blocks.values import parse_number
from sailctl.sky.planets import PLANETS

MAX_DAYS = 100_000
REENTRY_KM = 120.0  # the usual edge of Earth's air
# A Sun of middling activity; the usual coefficient in free molecular flow; and a compact satellite's area.
_AIR_DEFAULTS = {"f107": 150.0, "ap": 15.0, "drag_coefficient": 2.2, "body_m2_per_kg": 0.01}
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
}


class Law(Block):
    law: Annotated[str, OneOf(*_KEYS_OF_LAW)]
    pitch_deg: Annotated[Number, within(-90, 90)] | None = None
    cone_deg: Annotated[Number, within(0, 90)] | None = None
    clock_deg: Angle | None = None
    file: str | None = None  # loading reads it into `table`
    table: SteeringTable | None = None
    flip_distance_km: Annotated[Number, within(0, 1e11)] | None = None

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
        if own:
            self.exactly_one(own[:2], f"the setting of the {self.law} law")
        if len(self.given("cone_deg", "clock_deg")) == 1:
            raise KeyFault("", "cone_deg and clock_deg go together", "Give both, or pitch_deg alone.")
        return self


def _speed_or_escape(value: Any) -> Any:
    if str(value).strip().lower() == "escape":
        return "escape"
    if not 0 < (speed := parse_number(value)) <= 1000:
        raise KeyFault("", f"{speed:g} is out of range", "Give a speed from 0 to 1000 km/s, or escape.")
    return speed


class Launch(Block):
    altitude_km: Annotated[Number, within(1, 1e7)]
    speed_km_s: Annotated[float | Literal["escape"], BeforeValidator(_speed_or_escape)] = "escape"
    direction_deg: Angle = 0.0
    position_deg: Angle = 0.0


class Orbit(Block):
    """About the planet of departure: osculating, on its equator."""

    altitude_km: Annotated[Number, within(1, 1e8)]  # of the periapsis
    e: Annotated[Number, within(0, 0.999)] = 0.0
    i_deg: Annotated[Number, within(0, 179.9)] = 0.0
    node_deg: Angle = 0.0
    periapsis_deg: Angle = 0.0
    true_anomaly_deg: Angle = 0.0


def _as_list(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else value


class Forces(Block):
    gravity: Annotated[list[Annotated[str, OneOf(*PLANETS, "moon")]], BeforeValidator(_as_list)] = Field(
        default_factory=list
    )
    sun_disc: bool = False
    planet_light: bool = False
    albedo: Fraction | None = None
    mute_at_arrival: bool = False  # leave the target out inside its sphere of influence
    shadow: bool | None = None
    oblateness: bool | None = None
    drag: bool | None = None
    f107: Annotated[Number, within(50, 400)] | None = None
    ap: Annotated[Number, within(0, 400)] | None = None
    drag_coefficient: Annotated[Number, within(0.1, 10)] | None = None
    body_m2_per_kg: Annotated[Number, within(0, 100)] | None = None

    @model_validator(mode="after")
    def _each_is_used(self) -> Self:
        self.gravity = list(dict.fromkeys(self.gravity))
        if not self.planet_light:
            self.refuse(["albedo"], "planet_light is off", "Set planet_light: true, or remove it.")
        if not self.drag:
            self.refuse(_AIR_DEFAULTS, "drag is off", "Set drag: true, or remove it.")
        for key, default in _AIR_DEFAULTS.items():
            if self.drag and getattr(self, key) is None:
                setattr(self, key, default)
        return self


class Simulation(Block):
    duration_days: Annotated[Number, within(1e-6, MAX_DAYS)] | None = None
    steering: Law
    launch: Launch | None = None
    orbit: Orbit | None = None
    forces: Forces = Field(default_factory=Forces)
    planets: dict[PlanetName, State] | None = None
    stop_within_km: Annotated[Number, within(1e-3, 1e10)] | None = None

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if self.duration_days is None and self.steering.table:
            self.duration_days = self.steering.table.time_days[-1]
        if self.duration_days is None:
            raise KeyFault("", "duration_days is missing", "Say how long to fly at most.")
        return self

    @model_validator(mode="after")
    def _fits_its_centre(self) -> Self:
        forces = self.forces
        if not self.orbit:
            near = [key for key in ("shadow", "oblateness", "drag") if getattr(forces, key)]
            if "moon" in forces.gravity:
                near.append("gravity")
            for key in near:
                what = "the Moon's pull" if key == "gravity" else "it"
                raise KeyFault(f"forces.{key}", f"{what} is modelled only about a planet", "Add simulation.orbit.")
            return self
        self.refuse(["launch", "planets", "stop_within_km"], "the flight is in orbit about a planet")
        for key in ("sun_disc", "planet_light", "mute_at_arrival"):
            if getattr(forces, key):
                raise KeyFault(f"forces.{key}", "is not modelled in orbit about a planet", "Remove it.")
        if self.steering.law == "face_target":
            raise KeyFault("steering", "has no target in orbit about a planet", "Choose another law.")
        forces.shadow, forces.oblateness = forces.shadow is not False, forces.oblateness is not False
        forces.drag = bool(forces.drag)
        return self
