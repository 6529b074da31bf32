"""The events of a flight on real dates, as a result stores them."""

from typing import Annotated, Self

from sailctl.result.records import LEFT_OUT_IF_NULL, Record

Figure = Annotated[float | None, LEFT_OUT_IF_NULL]


class FlightEvent(Record):
    """An event of a flight. Its time is that of its beginning, counted from the first departure."""

    kind: str
    time_days: float
    date: str | None
    duration_days: float = 0.0
    body: Annotated[str | None, LEFT_OUT_IF_NULL] = None
    distance_km: Figure = None  # from the body's centre
    sun_distance_au: Figure = None
    min_sun_earth_probe_deg: Figure = None
    max_shadow_fraction: Figure = None  # the share of the Sun's disc that is hidden
    umbra_time_days: Figure = None  # when the whole disc is first hidden
    umbra_duration_days: Figure = None
    modelled: Annotated[bool | None, LEFT_OUT_IF_NULL] = None  # whether the forces allowed for the eclipse

    @property
    def end_days(self) -> float:
        return self.time_days + self.duration_days

    def later_by(self, days: float) -> Self:
        """Return the event on a clock that began so many days earlier."""
        umbra_days = None if self.umbra_time_days is None else self.umbra_time_days + days
        return self.model_copy(update={"time_days": self.time_days + days, "umbra_time_days": umbra_days})

    def extend_through(self, rest: "FlightEvent") -> None:
        """Take in the rest of the same eclipse or conjunction."""
        self.duration_days = rest.end_days - self.time_days
        if self.min_sun_earth_probe_deg is not None and rest.min_sun_earth_probe_deg is not None:
            self.min_sun_earth_probe_deg = min(self.min_sun_earth_probe_deg, rest.min_sun_earth_probe_deg)
        if self.max_shadow_fraction is not None and rest.max_shadow_fraction is not None:
            self.max_shadow_fraction = max(self.max_shadow_fraction, rest.max_shadow_fraction)
        if rest.umbra_time_days is not None and rest.umbra_duration_days is not None:
            if self.umbra_time_days is None:
                self.umbra_time_days = rest.umbra_time_days
            self.umbra_duration_days = rest.umbra_time_days + rest.umbra_duration_days - self.umbra_time_days


def in_words(days: float) -> str:
    """Write a duration in minutes, hours or days, whichever reads best."""
    if days < 0.125:
        return f"{days * 1440:.1f} min"
    return f"{days * 24:.1f} h" if days < 2 else f"{days:.1f} days"
