"""The `departure` and `arrival` blocks, and the `stops` between them."""

import math
import re
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, WithJsonSchema, model_validator

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import (
    Angle,
    Block,
    DateRange,
    Integer,
    Number,
    NumberOrRange,
    OneOf,
    Range,
    refuse_a_guess,
    within,
)
from sailctl.mission.blocks.orbits import Distance, Elements, State
from sailctl.mission.blocks.planet_orbits import Orbit, TargetOrbit
from sailctl.physics.constants import AU_KM
from sailctl.sky.calendar import iso_day, to_julian
from sailctl.sky.centres import CENTRES
from sailctl.sky.planets import PLANETS

PLACES = ("body", "radius_au", "elements", "elements_file", "spk_id", "state")
FROM_A_PLANET = ("point", "sunward_km", "ahead_km", "north_km", "altitude_km", "halo")
LOWEST_HALO_KM = 1000.0  # a lower one can hardly be told from the planar orbit from which the family branches
LONGEST_STAY_DAYS = 11_000.0  # on a halo or at a station: thirty years
_LOWEST_ASSIST_KM = 300.0  # clear of the atmosphere. At a giant planet, one radius is clear of the worst radiation
BodyName = Annotated[str, OneOf(*CENTRES), WithJsonSchema({"type": ["string", "integer"], "examples": list(PLANETS)})]


def _zero() -> Range:
    return Range(min=0, max=0)


class HaloKeys(Block):
    """A halo about L1 or L2, for the mission's sail facing the Sun."""

    north_km: Annotated[Number, within(-1e9, 1e9)] | None = None
    min_sun_earth_probe_deg: Annotated[Number, within(0.1, 80)] | None = None
    phase_deg: Angle | None = None

    @model_validator(mode="after")
    def _sized_once(self) -> Self:
        self.exactly_one(("north_km", "min_sun_earth_probe_deg"), "the halo's size")
        if self.north_km is not None and abs(self.north_km) < LOWEST_HALO_KM:
            raise KeyFault(
                "north_km", "is too low for a halo", f"Give at least {LOWEST_HALO_KM:,.0f} km, north or south."
            )
        return self


class End(Block):
    # Loading turns a small body's name into its `elements` or `spk_id`, so any name may be written here.
    body: BodyName | None = None
    radius_au: Distance | None = None
    elements: Elements | None = None
    elements_file: str | None = None  # loading reads it into `elements`, so that a result stands alone
    motion: Annotated[str, OneOf("perturbed", "ellipse")] | None = None
    spk_id: Integer | None = None
    name: str | None = None
    state: State | None = None
    point: Annotated[str, OneOf("L1", "L2", "L4", "L5")] | None = None
    halo: HaloKeys | None = None
    # The mission turns `auto` into the distance at which its sail balances.
    sunward_km: (
        Annotated[Number, within(1, 1e10), WithJsonSchema({"anyOf": [{"type": "number"}, {"const": "auto"}]})] | None
    ) = None
    ahead_km: Annotated[Number, within(-1e10, 1e10)] | None = None
    north_km: Annotated[Number, within(-1e10, 1e10)] | None = None
    altitude_km: Annotated[Number, within(1, 1e7)] | None = None
    date: DateRange | None = None

    place_needed: ClassVar[bool] = True

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"body": value}

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return cls.or_shorthand(handler(schema), handler, {"type": ["string", "integer"]})

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.placed or self.place_needed:
            self.exactly_one(PLACES, "the place")
        if self.date and not self.date.given("min", "max", "guess"):
            self.date = None
        if self.elements:
            if getattr(self, "match", None) != "orbit":
                self.elements.refuse_ranges("elements")
            self.motion = self.motion or "ellipse"
            if self.motion == "perturbed" and not self.elements.osculating_jd:
                raise KeyFault("motion", "needs the elements' epoch", "Add mean_anomaly_deg and epoch_jd.")
        elif self.placed:  # with no place, it is for the bodies of a catalogue
            self.refuse(["motion"], "only a body with elements has a choice of motion")
        if not self.spk_id:
            self.refuse(["name"], "it labels an spk_id", "Write body: for a body's name.")
        if self.body not in PLANETS:
            self.refuse(FROM_A_PLANET, "it is measured from a planet", "Give one as the body.")
        if not self.sunward_km:
            self.refuse(["ahead_km", "north_km"], "it moves a station off the Sun's line", "Give sunward_km too.")
        for key in self.given("point", "sunward_km"):
            self.refuse({"point", "sunward_km", "altitude_km"} - {key}, f"{key} sets the place")
        if self.halo:
            self._on_its_halo(self.halo)
        if self.body and self.sunward_km and math.dist(self.station, (1, 0, 0)) > 0.5:
            key = max(self.given("sunward_km", "ahead_km", "north_km"), key=lambda key: abs(getattr(self, key)))
            cause = (
                "is over halfway to the Sun"
                if key == "sunward_km"
                else "is over half the planet's distance from the Sun"
            )
            raise KeyFault(key, cause, "Give less, in km from the planet.")
        return self

    def _on_its_halo(self, halo: HaloKeys) -> None:
        self.refuse(["sunward_km", "altitude_km"], "halo sets the place")
        if self.lead:
            raise KeyFault("point", "has no halo", "Give L1 or L2, or remove the halo.")
        if self.point == "L2" and halo.min_sun_earth_probe_deg:
            raise KeyFault("halo.min_sun_earth_probe_deg", "cannot size a halo about L2", "Give north_km.")

    def is_at(self, other: "End") -> bool:
        return all(
            getattr(self, key) == getattr(other, key)
            for key in (*PLACES, "point", "halo", "sunward_km", "ahead_km", "north_km")
        )

    @property
    def bounds_jd(self) -> tuple[float, float]:
        """The first and the last date that it allows."""
        first, last = (self.date.min, self.date.max) if self.date else (None, None)
        return to_julian(first) if first else -math.inf, to_julian(last) if last else math.inf

    @property
    def planet(self) -> str | None:
        """The planet that this end is at. One at a point beside a planet is not at it."""
        return None if self.point or self.needs_thrust else self.body

    @property
    def needs_thrust(self) -> bool:
        """Whether it is a halo or a station, where only the sail's thrust keeps the craft."""
        return bool(self.halo or self.sunward_km)

    @property
    def needed_planet(self) -> str | None:
        """The planet without whose pull this end would have no meaning."""
        if self.point in ("L1", "L2") or self.given("halo", "sunward_km", "altitude_km"):
            return self.body
        return self.state.centre if self.state else None

    @property
    def lead(self) -> float:
        """The angle by which it leads its planet, in radians."""
        return {"L4": math.pi / 3, "L5": -math.pi / 3}.get(self.point or "", 0.0)

    @property
    def station(self) -> tuple[float, float, float]:
        """The station's heliocentric position on the planet's RTN axes, over the planet's distance."""
        orbit_km = PLANETS[str(self.body)].orbit_au * AU_KM
        sunward, ahead, north = ((km or 0.0) / orbit_km for km in (self.sunward_km, self.ahead_km, self.north_km))
        return 1 - sunward, ahead, north

    @property
    def placed(self) -> bool:
        return bool(self.given(*PLACES))

    @property
    def planar_radius(self) -> float:
        return PLANETS[self.body].orbit_au if self.body else self.radius_au or math.nan

    @property
    def label(self) -> str:
        if self.body and self.halo:
            return f"Sun-{self.body.title()} {self.point or 'L1'} halo"
        if self.body and self.sunward_km:
            offsets = zip((self.ahead_km, self.north_km), ("ahead", "north"), ("behind", "south"), strict=True)
            aside = "".join(f", {abs(km):,.0f} {plus if km > 0 else minus}" for km, plus, minus in offsets if km)
            return f"{self.sunward_km:,.0f} km sunward of {self.body.title()}{aside}"
        if self.body:
            return f"Sun-{self.body.title()} {self.point}" if self.point else self.body.title()
        if self.state and self.state.centre:
            return f"state near {self.state.centre.title()}"
        if self.spk_id:
            return self.name or f"body {self.spk_id}"
        if self.elements:
            return self.elements.name or self.elements.in_brief
        if self.state:
            return "point ({:z.3g}, {:z.3g}, {:z.3g}) au".format(*self.state.position_au)
        return f"{self.radius_au:g} au" if self.radius_au else "fixed point"

    @property
    def short_label(self) -> str:
        """The shortest name of the place: 433 Eros (A898 PA) is Eros."""
        named = re.fullmatch(r"\d+ (.+) \(.+\)", self.label)
        return named[1] if named else self.label

    @property
    def provenance(self) -> str | None:
        """The name of a small body and the model of its motion, in words."""
        if self.elements and (epoch := iso_day(self.elements.osculating_jd)):
            motion = "perturbed by the planets" if self.motion == "perturbed" else "on a fixed ellipse"
            return f"{self.label}: epoch {epoch}, {motion}"
        return f"{self.label}: from the kernel" if self.spk_id else None


class Departure(End):
    excess_speed_km_s: Annotated[Range, within(0, 100)] = Field(default_factory=_zero)
    c3_km2_s2: Annotated[Range, within(-10_000, 10_000)] | None = None  # kept as the excess speed, if it has one
    declination_deg: Annotated[Range, within(-90, 90)] | None = None
    right_ascension_deg: Annotated[Range, within(-360, 720)] | None = None
    deploy_days: Annotated[NumberOrRange, within(0, 10_000)] | None = None
    orbit: Orbit | None = None

    @model_validator(mode="after")
    def _finite_launcher(self) -> Self:
        if self.c3_km2_s2:
            excess = self.c3_km2_s2.mapped(lambda c3: math.sqrt(max(c3, 0)))
            bound = any(c3 is not None and c3 < 0 for _, c3 in self.c3_km2_s2)
            # A stored mission with a C3 below zero has both.
            if "excess_speed_km_s" in self.model_fields_set and not (
                bound and dict(self.excess_speed_km_s) == dict(excess)
            ):
                raise KeyFault("c3_km2_s2", "says excess_speed_km_s again", "Keep one of them.")
            if self.c3_km2_s2.max is None:
                raise KeyFault("c3_km2_s2", "has no upper limit", "Give a max: what the launcher can do.")
            self.excess_speed_km_s = excess
            self.c3_km2_s2 = self.c3_km2_s2 if bound else None
        if not self.planet:
            self.refuse(["declination_deg", "right_ascension_deg"], "only a launch from a planet has one")
            self.refuse(["c3_km2_s2"], "only a launch from a planet can have a C3 below zero")
        for key in self.given("declination_deg", "right_ascension_deg", "deploy_days"):
            refuse_a_guess(key, getattr(self, key))
        if isinstance(self.deploy_days, Range) and self.deploy_days.max is None:
            raise KeyFault("deploy_days", "has no upper limit", "Give a max: the last day on which the sail may open.")
        if (bounds := self.right_ascension_bounds_deg) and not 0 <= bounds[1] - bounds[0] <= 360:
            fix = "Give a min and a max that are at most 360 apart, such as {min: -20, max: 20}."
            raise KeyFault("right_ascension_deg", "is no part of one turn", fix)
        if self.excess_speed_km_s.max is None:
            raise KeyFault("excess_speed_km_s", "has no upper limit", "Give a max: what the launcher can add.")
        return self

    @property
    def needed_planet(self) -> str | None:
        return self.body if self.given("c3_km2_s2", "declination_deg", "right_ascension_deg") else super().needed_planet

    @property
    def right_ascension_bounds_deg(self) -> tuple[float, float] | None:
        return self.right_ascension_deg.between(0, 360) if self.right_ascension_deg else None

    @property
    def deploy_bounds_days(self) -> tuple[float, float]:
        """The first and the last day on which the sail may be deployed."""
        if isinstance(self.deploy_days, Range):
            return self.deploy_days.between(0, math.inf)
        return self.deploy_days or 0.0, self.deploy_days or 0.0

    @property
    def c3_bounds(self) -> tuple[float, float]:
        """The least and greatest C3, in km²/s².

        A launch escapes the planet unless the mission allows a C3 below zero.
        """
        if self.c3_km2_s2:
            return self.c3_km2_s2.between(-math.inf, math.inf)
        slowest, fastest = self.excess_speed_km_s.between(0, math.inf)
        return slowest**2, fastest**2


class Arrival(End):
    place_needed = False  # a simulation need aim at nothing

    relative_speed_km_s: Annotated[Range, within(0, 1000)] = Field(default_factory=_zero)
    distance_km: Annotated[Range, within(0, 1e9)] = Field(default_factory=_zero)
    phase_deg: Annotated[Range, within(-720, 720)] | None = None
    match: Annotated[str, OneOf("body", "orbit")] = "body"
    orbit: TargetOrbit | None = None
    stay_days: Annotated[Number, within(0.1, LONGEST_STAY_DAYS)] | None = None

    @property
    def bare_radius(self) -> float | None:
        """A distance from the Sun that is the whole of the target, with no body on it."""
        return None if self.phase_deg else self.radius_au

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.distance_km.max is None:
            raise KeyFault("distance_km", "has no upper limit", "Give a max: how near is near enough.")
        if self.phase_deg and not self.phase_deg.given("min", "max", "guess"):
            self.phase_deg = None
        if self.date and self.date.guess:
            raise KeyFault("date.guess", "would be ignored", "Give a deadline as {max: ...}, or one date.")
        if self.match == "orbit":
            self.refuse(["phase_deg", "halo", "stay_days"], "with match: orbit any point of the orbit will do")
        if self.elements and self.elements.ranges and self.relative_speed_km_s.max != 0:
            raise KeyFault("relative_speed_km_s", "has no meaning against a range of orbits", "Remove it.")
        if not self.needs_thrust:
            self.refuse(["stay_days"], "only a stay on a halo or at a station is flown", "Give halo or sunward_km.")
        if self.stay_days and self.relative_speed_km_s.max is None:
            raise KeyFault("stay_days", "cannot follow a flyby", "Remove it, or limit relative_speed_km_s.")
        return self


class Stop(End):
    """A body that the craft meets and stays with; or one that it passes, by a flyby or a gravity assist."""

    visit: Annotated[str, OneOf("rendezvous", "flyby", "gravity_assist")] | None = None
    stay_days: Annotated[Range, within(0, 100_000)] = Field(default_factory=Range)
    relative_speed_km_s: Annotated[Range, within(0, 1000)] | None = None
    altitude_km: Annotated[NumberOrRange, within(1, 1e7)] | None = None  # type: ignore[assignment]
    mass_change_kg: Annotated[Number, within(-1e9, 1e9)] | None = None

    @classmethod
    def _unknown(cls, key: str) -> KeyFault:
        if key in Arrival.model_fields or key in Departure.model_fields:
            fix = "Remove it, or solve that leg as a mission of its own."
            return KeyFault(key, "a tour cannot express this at a stop", fix)
        return super()._unknown(key)

    @model_validator(mode="after")
    def _can_be_visited(self) -> Self:
        for key in self.given("radius_au", "state"):
            raise KeyFault(key, "a tour cannot stay there, since it is no body", "Give a body or its elements.")
        if self.body == "moon":
            visit = "a gravity assist" if self.is_an_assist else "a flyby" if self.is_passed else "a stay"
            raise KeyFault("body", f"{visit} at the Moon is not supported", "Choose earth, or another planet.")
        (self._can_be_passed if self.is_passed else self._can_be_stayed_with)()
        return self

    def _can_be_stayed_with(self) -> None:
        if self.relative_speed_km_s:
            cause = "a tour cannot express this at a rendezvous"
            raise KeyFault("relative_speed_km_s", cause, "Remove it, or add visit: flyby.")
        if self.date:
            cause = "a tour cannot express a date on the way at a rendezvous"
            raise KeyFault("date", cause, "Use stay_days, or arrival.date.")
        if isinstance(self.altitude_km, Range):
            raise KeyFault("altitude_km", "is a range, which only a gravity assist can have", "Give one altitude.")
        if self.needs_thrust and (self.stay_days.min or 0) > LONGEST_STAY_DAYS:
            raise KeyFault("stay_days", "is too long to plan", f"Give at most {LONGEST_STAY_DAYS:,.0f} days.")

    def _can_be_passed(self) -> None:
        self.refuse(["halo"], "a halo is a place to stay", "Remove it, or the visit.")
        if self.stay_days.min or self.stay_days.max or self.stay_days.guess:
            raise KeyFault("stay_days", "the craft cannot stay at a body that it passes", "Remove it, or the visit.")
        if self.is_an_assist and not self.planet:
            cause = f"{self.short_label} is no planet, and only a planet can give a gravity assist"
            raise KeyFault("visit", cause, "Use visit: flyby.")
        if not self.is_an_assist:
            self.refuse(["altitude_km"], "a flyby is not deflected", "Remove it, or use visit: gravity_assist.")
        if self.relative_speed_km_s and self.relative_speed_km_s.max == 0:
            raise KeyFault("relative_speed_km_s", "is zero, which is a rendezvous", "Remove it, and the visit.")
        for key in self.given("date", "relative_speed_km_s", "altitude_km"):
            refuse_a_guess(key, getattr(self, key))

    @property
    def is_passed(self) -> bool:
        return self.visit in ("flyby", "gravity_assist")

    @property
    def is_an_assist(self) -> bool:
        return self.visit == "gravity_assist"

    @property
    def needed_planet(self) -> str | None:
        """An assist can be flown under the Sun alone, as a turn that takes no time."""
        return None if self.is_an_assist else super().needed_planet

    @property
    def altitude_bounds_km(self) -> tuple[float, float]:
        """The least and greatest altitude of a gravity assist."""
        if isinstance(self.altitude_km, float):
            return self.altitude_km, self.altitude_km
        planet = PLANETS[str(self.body)]
        lowest, highest = (self.altitude_km or Range()).between(0, math.inf)
        usual = planet.radius_km if planet.is_a_giant else _LOWEST_ASSIST_KM
        return lowest or min(usual, highest), highest
