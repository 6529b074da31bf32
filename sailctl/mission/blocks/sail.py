"""The `sail` block: its size and its optics."""

import math
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_serializer, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import Block, Fraction, Number, NumberOrRange, Range, choose, within
from sailctl.physics.constants import ACCELERATION_MM_S2
from sailctl.physics.sail import FILMS, IDEAL, AgeingFilm, Film, Optics, SailModel, creates_momentum, lightness_per_m2

SIZES = ("characteristic_acceleration_mm_s2", "face_on_acceleration_mm_s2", "lightness_number", "area_m2")
MIN_LIGHTNESS, MAX_LIGHTNESS = 1e-7, 10.0
_SURFACES = ("ideal", *FILMS)


class Surface(Block):
    """A named film, the force coefficients b1, b2 and b3, or the six film coefficients."""

    other_names: ClassVar[dict[str, str]] = dict(zip(("rho", "s", "bf", "bb", "ef", "eb"), Film._fields, strict=True))

    name: str | None = None
    b1: Fraction | None = None
    b2: Fraction | None = None
    b3: Annotated[Number, within(-1, 1)] | None = None
    reflectivity: Fraction | None = None
    specular_fraction: Fraction | None = None
    front_non_lambertian: Fraction | None = None
    back_non_lambertian: Fraction | None = None
    front_emissivity: Fraction | None = None
    back_emissivity: Fraction | None = None

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"name": value}

    @model_validator(mode="after")
    def _physical(self) -> Self:
        if self.name is not None:
            self.name = choose(self.name, _SURFACES)
            self.refuse(Optics._fields + Film._fields, f"the film is {self.name}")
            return self
        wanted = Film._fields if self.given(*Film._fields) else Optics._fields
        if wanted == Film._fields:
            self.refuse(Optics._fields, "the film coefficients set b1, b2 and b3")
        if missing := [key for key in wanted if getattr(self, key) is None]:
            raise KeyFault("", f"{', '.join(missing)} missing", f"Give all of: {', '.join(wanted)}.")
        if self.front_emissivity == self.back_emissivity == 0:
            raise KeyFault("front_emissivity", "the film could not shed heat", "Give an emissivity above 0.")
        fix = "Check the coefficients: an ideal sail has b1 = 0, b2 = 1, b3 = 0, and a real one gives less."
        if creates_momentum(self.coefficients):
            raise KeyFault("", "these optics would create momentum", fix)
        if self.coefficients.face_on < 1e-3:
            raise KeyFault("", "these optics give no thrust", fix)
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Callable[[Any], Any]) -> Any:
        return self.name or dump(self)

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return cls.or_shorthand(handler(schema), handler, {"enum": list(_SURFACES)})

    @property
    def film(self) -> Film | None:
        if self.reflectivity is None:
            return FILMS.get(self.name or "")
        return Film(*(getattr(self, key) for key in Film._fields))

    @property
    def coefficients(self) -> Optics:
        if self.film:
            return self.film.optics()
        return IDEAL if self.name else Optics(self.b1, self.b2, self.b3)


class Ageing(Block):
    loss: Annotated[Number, within(0, 10)]
    half_dose_years: Annotated[Number, within(1e-3, 1e4)]
    dose_years: Annotated[Number, within(0, 1e6)] | None = None  # by the departure


class Sail(Block):
    characteristic_acceleration_mm_s2: Annotated[NumberOrRange, within(1e-6, 50)] | None = None
    face_on_acceleration_mm_s2: Annotated[NumberOrRange, within(1e-6, 50)] | None = None
    lightness_number: Annotated[NumberOrRange, within(MIN_LIGHTNESS, MAX_LIGHTNESS)] | None = None
    area_m2: Annotated[Range, within(0, 1e10)] | None = None
    total_mass_kg: Annotated[Number, within(1e-6, 1e9)] | None = None
    areal_density_g_m2: Annotated[Number, within(1e-3, 1e5)] | None = None
    optics: Surface = Field(default_factory=lambda: Surface(name="ideal"))
    jettison_au: Annotated[Number, within(0.1, 1000)] | None = None
    duty_cycle: Annotated[Number, within(1e-3, 1)] | None = None
    ageing: Ageing | None = None

    @model_validator(mode="after")
    def _sized_once(self) -> Self:
        self.exactly_one(SIZES, "the sail's size")
        if self.total_mass_kg is None:
            for key in self.given("area_m2", "areal_density_g_m2"):
                raise KeyFault(key, "means nothing without the craft's mass", "Add sail.total_mass_kg.")
        if self.ageing and not self.optics.film:
            fix = "Set sail.optics to wright, nea-scout or the six film coefficients."
            raise KeyFault("ageing", "needs the film's reflectivity, specular fraction and emissivities", fix)
        (size,) = self.given(*SIZES)
        low, high = self.lightness_bounds
        if low > high * (1 + 1e-12):
            raise KeyFault(size, *self._too_large(low))
        if high < MIN_LIGHTNESS:
            raise KeyFault(size, "the sail is too small to move the craft", "Give a larger area, in square metres.")
        return self

    def _too_large(self, lightness: float) -> tuple[str, str]:
        if lightness > MAX_LIGHTNESS:
            return f"the lightness number, {lightness:.3g}, is above the limit of {MAX_LIGHTNESS:g}", "Check the units."
        sail_kg = (self.area_of(lightness) or 0) * (self.areal_density_g_m2 or 0) / 1000
        cause = f"the sail alone weighs {sail_kg:.6g} kg, more than the whole craft's {self.total_mass_kg:g} kg"
        return cause, "Make the sail smaller, lower areal_density_g_m2 or raise total_mass_kg."

    @property
    def largest_lightness(self) -> float:
        """A sail is no larger than the craft's whole mass would buy."""
        if self.total_mass_kg and self.areal_density_g_m2:
            return min(MAX_LIGHTNESS, self.lightness_of(1000 * self.total_mass_kg / self.areal_density_g_m2))
        return MAX_LIGHTNESS

    @property
    def lightness_bounds(self) -> tuple[float, float]:
        """The least and greatest β."""
        low, high = (size * self._lightness_per_size for size in self.size.between(0, math.inf))
        largest = self.largest_lightness
        return low, high if high <= largest * (1 + 1e-12) else largest

    @property
    def size_key(self) -> str:
        return self.given(*SIZES)[0]

    @property
    def size(self) -> Range:
        """The sail's size, in whichever way it is given."""
        size = getattr(self, self.size_key)
        return size if isinstance(size, Range) else Range(min=size, max=size)

    @property
    def _lightness_per_size(self) -> float:
        if self.area_m2:
            return self.lightness_of(1)
        if self.face_on_acceleration_mm_s2:
            return 1 / self.optics.coefficients.face_on / ACCELERATION_MM_S2
        return 1.0 if self.lightness_number else 1 / ACCELERATION_MM_S2

    def carrying(self, more_kg: float) -> "Sail":
        """Return the same sail, on a craft that is this much heavier."""
        if not (more_kg and self.total_mass_kg):
            return self
        area = self.area_of(self.lightness_bounds[1])
        size = dict.fromkeys(SIZES) | {"area_m2": Range(min=area, max=area)}
        return self.model_copy(update=size | {"total_mass_kg": self.total_mass_kg + more_kg})

    @property
    def model(self) -> SailModel:
        ageing, film = self.ageing, self.optics.film
        aged = (
            AgeingFilm(film, ageing.loss, ageing.half_dose_years, ageing.dose_years or 0.0) if ageing and film else None
        )
        return SailModel(self.optics.coefficients, self.duty_cycle or 1.0, aged)

    def after_a_dose(self, years: float | None) -> "Sail":
        """Return the same sail, setting out again once it has had this dose in all."""
        if not self.ageing or years is None:
            return self
        return self.model_copy(update={"ageing": self.ageing.model_copy(update={"dose_years": years})})

    def sized(self, lightness: float) -> "Sail":
        """Return the same film on the same craft, at this one size."""
        size = self.size_of(lightness)
        return self.model_copy(update={self.size_key: Range(min=size, max=size) if self.area_m2 else size})

    def size_of(self, lightness: float) -> float:
        """Convert a lightness number to the unit in which this sail's size is given."""
        return lightness / self._lightness_per_size

    @property
    def is_free(self) -> bool:
        return not self.size.fixed

    def lightness_of(self, area_m2: float) -> float:
        return area_m2 * lightness_per_m2(self.total_mass_kg or math.nan)

    def area_of(self, lightness: float) -> float | None:
        if self.area_m2 and self.area_m2.fixed:
            return self.area_m2.min
        return lightness / lightness_per_m2(self.total_mass_kg) if self.total_mass_kg else None
