"""The top-level keys of a mission, each block valid by itself."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from sailctl.errors import InputError, KeyFault, printable
from sailctl.mission.blocks.ends import Arrival, Departure, End, Stop
from sailctl.mission.blocks.fields import Block, DateRange, OneOf, Range, within
from sailctl.mission.blocks.forces import PlannedForces
from sailctl.mission.blocks.sail import SIZES, Sail
from sailctl.mission.blocks.settings import Assists, Events, Limits, Margins, Objective, Solver, Steering
from sailctl.mission.blocks.simulation import MAX_DAYS, Simulation
from sailctl.mission.blocks.stations import with_balanced_stations
from sailctl.mission.document import Document, Lookup
from sailctl.physics.constants import YEAR_DAYS
from sailctl.sky.calendar import to_julian
from sailctl.sky.planets import PLANETS

MAX_NAME_LENGTH = 200
MAX_STOPS = 50


def _one_line(name: str) -> str:
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"is longer than the limit of {MAX_NAME_LENGTH} characters", "Shorten it.")
    return printable(" ".join(name.split()))


class MissionKeys(Block):
    name: Annotated[str, Field(coerce_numbers_to_str=True), AfterValidator(_one_line)] = ""
    model: Annotated[str, OneOf("planar", "ephemeris")] = "planar"
    kernel: str | Annotated[list[str], Field(min_length=1)] | None = None
    catalogue: str | None = None  # loading takes the ends from it, and leaves it out
    sail: Sail
    departure: Departure
    stops: Annotated[list[Stop], Field(max_length=MAX_STOPS)] | None = None
    order: Annotated[str, OneOf("given", "any")] | None = None
    assists: Assists | None = None
    arrival: Arrival = Field(default_factory=Arrival)
    duration_days: Annotated[Range, within(0, MAX_DAYS)] = Field(default_factory=Range)
    duration_years: Annotated[Range, within(0, MAX_DAYS // YEAR_DAYS)] | None = None  # kept as `duration_days`
    objective: Objective = Field(default_factory=lambda: Objective(time_weight=1))
    steering: Steering = Field(default_factory=Steering)
    forces: PlannedForces | None = None
    limits: Limits = Field(default_factory=Limits)
    margins: Margins | None = None
    events: Events | None = None
    solver: Solver = Field(default_factory=Solver)
    simulation: Simulation | None = None

    _document: Document | None = PrivateAttr(default=None)
    _lookups: tuple[Lookup, ...] = PrivateAttr(default=())

    @model_validator(mode="before")
    @classmethod
    def _any_sail_if_none_is_given(cls, keys: Any) -> Any:
        """Supply a free size to a mission that gives none.

        A mission that asks for the least sail need not give a size.
        """
        if isinstance(keys, dict) and str(keys.get("objective")).strip().lower() == "sail":
            sail = keys.get("sail") or {}
            if isinstance(sail, dict) and all(sail.get(size) is None for size in SIZES):
                return keys | {"sail": sail | {SIZES[0]: {}}}
        return keys

    @model_validator(mode="before")
    @classmethod
    def _one_orbit_serves_the_whole_mission(cls, keys: Any) -> Any:
        """Fill in what follows from the departure's orbit.

        The arrival is about the same body, and a simulation starts from the same orbit under the same forces.
        """
        departure = keys.get("departure") if isinstance(keys, dict) else None
        if not (isinstance(departure, dict) and departure.get("orbit") is not None):
            return keys
        shared = {
            "arrival": {"body": departure.get("body")},
            "simulation": {"orbit": departure["orbit"], "forces": keys.get("forces")},
        }
        for name, defaults in shared.items():
            block = keys.get(name)
            if isinstance(block, dict) and (name != "arrival" or block.get("orbit") is not None):
                keys = keys | {name: block | {key: item for key, item in defaults.items() if block.get(key) is None}}
        return keys

    @model_validator(mode="before")
    @classmethod
    def _stations_where_the_sail_balances(cls, keys: Any) -> Any:
        return with_balanced_stations(keys) if isinstance(keys, dict) else keys

    @model_validator(mode="after")
    def _in_the_stored_form(self) -> Self:
        if self.duration_years:
            if "duration_days" in self.model_fields_set:
                raise KeyFault("duration_years", "says duration_days again", "Keep one of them.")
            self.duration_days = self.duration_years.mapped(lambda years: years * YEAR_DAYS)
            self.duration_years = None
        needed = [end.needed_planet for end in self.places if end.needed_planet]
        if self.spirals_out:
            self._settle_the_planets()
        elif self.forces is None and needed:
            self.forces = PlannedForces(gravity=list(dict.fromkeys(needed)))
        spatial = any(end.given("elements", "spk_id", "state") for end in self.places)
        spatial = spatial or bool(
            self.third_bodies or self.limits.max_earth_distance_au or self.has_passes or self.assists
        )
        if self.departure.orbit:
            self.forces = self.forces or PlannedForces()
            self.forces.settle_about_a_planet()
        if (spatial or self.about_a_planet or self.deadline_moves_the_phase) and "model" not in self.model_fields_set:
            self.model = "ephemeris"
        self.stops = self.stops or None
        if self.stops and self.planar and not self.departure.date:  # only dates tie one leg's phase to the next's
            self.departure.date = DateRange(guess="2000-01-01")
        return self

    def _settle_the_planets(self) -> None:
        """Choose the third bodies of a flight that spirals out.

        A craft that spirals out is pulled by its own planet, and by default by them all.
        """
        self.forces = self.forces or PlannedForces()
        named = [name for name in self.forces.gravity if name in PLANETS]
        self.forces.gravity = list(dict.fromkeys([*(named or PLANETS), self.home_planet]))

    @property
    def spirals_out(self) -> bool:
        """Whether it leaves an orbit about a planet for a place about the Sun."""
        leaves = self.arrival.placed and not self.arrival.orbit and self.arrival.planet != self.departure.planet
        return bool(self.departure.orbit and self.departure.planet and leaves and not self.simulation)

    @property
    def home_planet(self) -> str:
        """The planet that a first orbit goes round, or that its moon does."""
        return "earth" if self.departure.body == "moon" else str(self.departure.body)

    @property
    def about_a_planet(self) -> bool:
        """Whether the whole flight is about one planet."""
        return bool(self.departure.orbit or (self.simulation and self.simulation.orbit)) and not self.spirals_out

    @property
    def first_jd(self) -> float:
        """The date of a flight that does not choose one, or 0 if there is none."""
        date = self.departure.date
        moment = date and (date.guess or date.min)
        return to_julian(moment) if moment else 0.0

    @property
    def places(self) -> list[End]:
        """The departure, the stops and the arrival, in the order that they are visited."""
        return [self.departure, *(self.stops or []), self.arrival]

    @property
    def has_passes(self) -> bool:
        """Whether any stop is a flyby or a gravity assist."""
        return any(stop.is_passed for stop in self.stops or [])

    @property
    def has_assists(self) -> bool:
        return any(stop.is_an_assist for stop in self.stops or [])

    @property
    def named_places(self) -> list[tuple[str, End]]:
        """The places of the mission, each with its key."""
        stops = [f"stops.{number}" for number in range(1, len(self.places) - 1)]
        return list(zip(["departure", *stops, "arrival"], self.places, strict=True))

    @property
    def third_bodies(self) -> tuple[str, ...]:
        """The bodies that the optimiser and the check feel, in a flight about the Sun."""
        planets = self.forces.gravity if self.forces else []
        return (*planets, "moon") if "earth" in planets else tuple(planets)

    @property
    def oblate_planet(self) -> str | None:
        """The planet whose J2 is felt in a flight about the Sun: the centre of the departure's state."""
        state = self.departure.state
        return state.centre if state and self.forces and self.forces.oblateness else None

    def needs_planets(self, ends: Iterable[End]) -> bool:
        """Tell whether a flight between these ends depends on where the planets are."""
        placed_by_them = any(end.body or end.spk_id or end.motion == "perturbed" for end in ends)
        return placed_by_them or bool(self.third_bodies or self.limits.max_earth_distance_au)

    @property
    def deadline_moves_the_phase(self) -> bool:
        """The planar model finds its date from the phase afterwards, so it cannot weigh one against a deadline."""
        departure, arrival = self.departure, self.arrival
        windowed = departure.date and not departure.date.fixed and not self.stops
        return bool(arrival.date and windowed and departure.body and arrival.body)

    @property
    def kernels(self) -> tuple[str, ...]:
        return (self.kernel,) if isinstance(self.kernel, str) else tuple(self.kernel or ())

    @property
    def planar(self) -> bool:
        return self.model == "planar"

    @property
    def arrives_anywhere(self) -> bool:
        """Whether any point of an orbit will do, or in space any point at a distance from the Sun."""
        return self.arrival.match == "orbit" or bool(self.arrival.radius_au and not self.planar)

    @property
    def duration_bounds_days(self) -> tuple[float, float]:
        return self.duration_days.between(0, MAX_DAYS)

    @property
    def arrival_bounds_jd(self) -> tuple[float, float]:
        return self.arrival.bounds_jd

    @property
    def longest_days(self) -> float:
        """The longest duration of a flight that does not choose its date."""
        return min(self.duration_bounds_days[1], self.arrival_bounds_jd[1] - self.first_jd)

    @property
    def outage_days(self) -> float | None:
        """The length of the outage that the plan must allow for."""
        return self.margins.outage_days if self.margins else None

    @property
    def conjunction_deg(self) -> float:
        return (self.events or Events()).conjunction_deg

    @property
    def orbits_earth(self) -> bool:
        """Whether the whole flight is about Earth or the Moon."""
        return self.about_a_planet and self.home_planet == "earth"

    @property
    def time_is_limited(self) -> bool:
        return self.duration_days.max is not None or self.arrival_bounds_jd[1] < math.inf

    def flown_for(self, days: float) -> Self:
        """Return the mission with its simulation cut short, so that an interrupted one can be repeated."""
        shorter = self.simulation and self.simulation.model_copy(update={"duration_days": days})
        return self.model_copy(update={"simulation": shorter})

    def to_dict(self) -> dict[str, Any]:
        """Return the keys with defaults filled in and named files read: enough to repeat the run anywhere."""
        return self.model_dump(mode="json", exclude_none=True)

    @property
    def document(self) -> Document:
        """What the mission was built from."""
        return self._document or Document(self.to_dict())

    @property
    def lookups(self) -> tuple[Lookup, ...]:
        return self._lookups

    def fault(self, key: str, cause: str, fix: str) -> InputError:
        """Return an error that points at the line where `key` was written."""
        return InputError(cause, fix, self.document.place_of(key))
