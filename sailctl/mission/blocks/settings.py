"""The blocks that say how to steer, what to keep within, what to minimise and how to solve."""

from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import Block, Fraction, Integer, Number, OneOf, Range, choose, within
from sailctl.mission.blocks.methods import METHODS
from sailctl.sky.planets import PLANETS

MAX_SEGMENTS = 5000
MAX_CHOSEN_ASSISTS = 4  # each one more triples the routes to list
EFFORT_LEVELS = ("low", "normal", "high", "max")
_GOALS = ("time", "area", "sail")
Weight = Annotated[Number, within(1e-6, 1e9)]
Shape = Annotated[str, OneOf("constant", "linear")]


class Steering(Block):
    segments: Annotated[Integer, within(1, MAX_SEGMENTS)] | None = None
    spacing: Annotated[str, OneOf("equal", "adaptive")] | None = None
    shape: Shape = "constant"
    pitch_deg: Annotated[Range, within(-90, 90)] | None = None
    max_cone_deg: Annotated[Number, within(0.1, 90)] = 90.0
    max_rate_deg_day: Annotated[Number, within(1e-6, 1e6)] | None = None

    @model_validator(mode="after")
    def _some_pitch_is_allowed(self) -> Self:
        low, high = self.pitch_bounds_deg
        if low > high:
            raise KeyFault("pitch_deg", "lies wholly outside max_cone_deg", "Widen one of them.")
        return self

    @property
    def pitch_bounds_deg(self) -> tuple[float, float]:
        low, high = (self.pitch_deg or Range()).between(-90, 90)
        return max(low, -self.max_cone_deg), min(high, self.max_cone_deg)


class Objective(Block):
    """What is minimised: `time`, `area`, `sail`, or a weighted sum of the days, the m² and the mm/s²."""

    time_weight: Annotated[Number, within(0, 1e12)] = 0.0
    area_weight: Annotated[Number, within(0, 1e12)] = 0.0
    sail_weight: Annotated[Number, within(0, 1e12)] = 0.0

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {f"{choose(value, _GOALS)}_weight": 1.0}

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return cls.or_shorthand(handler(schema), handler, {"enum": list(_GOALS)})

    @model_validator(mode="after")
    def _wants_something(self) -> Self:
        if not (self.time_weight or self.weighs_the_sail):
            raise KeyFault("", "the weights are all 0", "Give one of them a value above 0.")
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Callable[[Any], Any]) -> Any:
        weights = [weight for _, weight in self]
        return _GOALS[weights.index(1)] if sorted(weights) == [0, 0, 1] else dump(self)

    @property
    def weighs_the_sail(self) -> bool:
        return bool(self.area_weight or self.sail_weight)

    def value(self, days: float, area_m2: float | None, acceleration_mm_s2: float = 0.0) -> float:
        return self.time_weight * days + self.area_weight * (area_m2 or 0.0) + self.sail_weight * acceleration_mm_s2


class ShootingSettings(Block):
    max_iterations: Annotated[Integer, within(1, 100_000)] = 300


class PenaltySettings(Block):
    miss_weight: Weight = 30.0
    speed_weight: Weight = 30.0
    growth: Annotated[Number, within(1.1, 1000)] = 4.0
    rounds: Annotated[Integer, within(1, 1000)] = 30


class IndirectSettings(Block):
    start: Annotated[str, OneOf("auto", "swarm", "shooting")] = "auto"
    particles: Annotated[Integer, within(4, 100_000)] = 120
    steps: Annotated[Integer, within(1, 100_000)] = 100
    inertia: Fraction = 0.5
    cognitive: Annotated[Number, within(0, 10)] = 2.0
    social: Annotated[Number, within(0, 10)] = 2.0
    max_speed: Annotated[Number, within(1e-3, 1000)] = 3.0
    costate_bound: Annotated[Number, within(1e-3, 1000)] = 5.0
    first_penalty: Weight = 3.0
    last_penalty: Weight = 100.0


def _effort_by_number(value: Any) -> Any:
    by_number = {str(number): name for number, name in enumerate(EFFORT_LEVELS, 1)}
    return (by_number | {"medium": "normal", "default": "normal"}).get(str(value).lower(), value)


class Solver(Block):
    method: Annotated[str, OneOf(*METHODS)] = "shooting"
    seed: Annotated[Integer, within(0, 2**32 - 1)] = 0
    effort: Annotated[str, OneOf(*EFFORT_LEVELS), BeforeValidator(_effort_by_number)] = "normal"
    time_limit_s: Annotated[Number, within(1e-3, 1e9)] | None = None
    shooting: ShootingSettings = Field(default_factory=ShootingSettings)
    penalty: PenaltySettings = Field(default_factory=PenaltySettings)
    indirect: IndirectSettings = Field(default_factory=IndirectSettings)


class Limits(Block):
    min_sun_distance_au: Annotated[Number, within(0, 1000)] = 0.1
    max_temperature_k: Annotated[Number, within(1, 10_000)] | None = None
    max_earth_distance_au: Annotated[Number, within(1e-4, 1000)] | None = None
    min_altitude_km: Annotated[Number, within(0, 1e8)] | None = None  # about a planet


class Events(Block):
    conjunction_deg: Annotated[Number, within(0.1, 90)] = 5.0  # from the Sun, as Earth sees the craft


def _as_a_list(names: Any) -> Any:
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else names


Planets = Annotated[list[Annotated[str, OneOf(*PLANETS)]], BeforeValidator(_as_a_list), Field(min_length=1)]


class Assists(Block):
    """The gravity assists that the optimiser may choose."""

    max: Annotated[Integer, within(1, MAX_CHOSEN_ASSISTS)]
    planets: Planets | None = None

    @model_validator(mode="after")
    def _each_planet_once(self) -> Self:
        self.planets = self.planets and list(dict.fromkeys(self.planets))
        return self


class Margins(Block):
    outage_days: Annotated[Number, within(0.01, 365)] | None = None
    sail_percent: Annotated[Number, within(0, 25)] | None = None  # this and the rest are standard deviations
    pointing_bias_deg: Annotated[Number, within(0, 20)] | None = None
    pointing_error_deg: Annotated[Number, within(0, 20)] | None = None
    navigation_km: Annotated[Number, within(0, 1e5)] | None = None
    navigation_m_s: Annotated[Number, within(0, 100)] | None = None
    launch_m_s: Annotated[Number, within(0, 10_000)] | None = None
