"""The `forces` blocks: the optimiser's and the simulation's, which are alike about a planet."""

import math
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, FiniteFloat, WithJsonSchema, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import Block, Fraction, Number, OneOf, within
from sailctl.sky.planets import PLANETS

# A Sun of middling activity; the usual coefficient in free molecular flow; and a compact satellite's area.
DRAG_DEFAULTS = {"f107": 150.0, "ap": 15.0, "drag_coefficient": 2.2, "body_m2_per_kg": 0.01}
_SWITCHES = ("shadow", "oblateness", "drag")


class SpaceWeather(Block):
    """The rows of the user's file that a flight can need. A forecast by months has no Ap."""

    jd: Annotated[list[FiniteFloat], Field(min_length=1)]  # of the midnight that begins each day
    f107: list[FiniteFloat]
    f107_81_days: list[FiniteFloat]
    ap: list[FiniteFloat | None]
    forecast_jd: FiniteFloat | None = None  # the file's first day that was not measured

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return cls.or_shorthand(handler(schema), handler, {"type": "string"})

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        lengths = {len(column) for column in (self.jd, self.f107, self.f107_81_days, self.ap)}
        if len(lengths) > 1 or any(a >= b for a, b in pairwise(self.jd)):
            raise KeyFault("", "is not a table of rising dates", "Name CelesTrak's SW-All.csv here.")
        return self

    @property
    def first_forecast_jd(self) -> float:
        """A table that does not mark its forecast shows it by ending in rows with no Ap."""
        if self.forecast_jd:
            return self.forecast_jd
        measured = max((jd for jd, ap in zip(self.jd, self.ap, strict=True) if ap is not None), default=-math.inf)
        return next((jd for jd in self.jd if jd > measured), math.inf)


def _known_third_bodies(value: Any) -> Any:
    names = [name.strip().lower() for name in value.split(",")] if isinstance(value, str) else value
    return list(PLANETS) if names == ["all"] else [] if names == ["none"] else names


class PlannedForces(Block):
    """What the optimiser and the check feel beside the Sun. In a flight about the Sun, Earth brings the Moon."""

    gravity: Annotated[
        list[Annotated[str, OneOf(*PLANETS, "moon")]],
        BeforeValidator(_known_third_bodies),
        WithJsonSchema({"type": ["array", "string"], "items": {"enum": [*PLANETS, "moon"]}, "examples": ["all"]}),
    ] = Field(default_factory=list)
    shadow: bool | None = None
    oblateness: bool | None = None
    drag: bool | None = None
    f107: Annotated[Number, within(50, 400)] | None = None
    ap: Annotated[Number, within(0, 400)] | None = None
    space_weather: SpaceWeather | None = None  # loading reads it from the file that is named
    drag_coefficient: Annotated[Number, within(0.1, 10)] | None = None
    body_m2_per_kg: Annotated[Number, within(0, 100)] | None = None

    @model_validator(mode="after")
    def _the_drag_keys_are_used(self) -> Self:
        self.gravity = list(dict.fromkeys(self.gravity))
        if not self.drag:
            self.refuse([*DRAG_DEFAULTS, "space_weather"], "drag is off", "Set drag: true, or remove it.")
            return self
        if self.space_weather:
            self.refuse(["f107"], "space_weather gives the flux")
        for key, default in DRAG_DEFAULTS.items():
            if getattr(self, key) is None and not (key == "f107" and self.space_weather):
                setattr(self, key, default)
        return self

    def settle_about_a_planet(self) -> None:
        self.shadow = self.shadow is not False
        self.oblateness = self.oblateness is not False
        self.drag = bool(self.drag)

    def refuse_about_the_sun(self, fix: str, allowed: tuple[str, ...] = ()) -> None:
        for key in (key for key in _SWITCHES if getattr(self, key) and key not in allowed):
            raise KeyFault(f"forces.{key}", "it is modelled only about a planet", fix)
        if "moon" in self.gravity:
            raise KeyFault("forces.gravity", "the Moon's pull is named only about a planet", fix)


class Forces(PlannedForces):
    """What a simulation feels beside the Sun."""

    sun_disc: bool = False
    planet_light: bool = False
    albedo: Fraction | None = None
    mute_at_arrival: bool = False  # leave the target out inside its sphere of influence

    @model_validator(mode="after")
    def _the_albedo_is_used(self) -> Self:
        if not self.planet_light:
            self.refuse(["albedo"], "planet_light is off", "Set planet_light: true, or remove it.")
        return self
