"""`sailctl-simulation`: a given steering law, flown."""

from typing import Literal

from sailctl.result.records import J2, EquatorDate, Event, Flown, Record, SailFigures, StoredMission


class Approach(Record):
    distance_km: float
    time_days: float
    relative_speed_km_s: float
    date: str | None


class Crossing(Record):
    """The moment at which a flight first reaches the distance from the Sun that is its arrival."""

    time_days: float
    speed_km_s: float
    date: str | None


class Drift(Record):
    """The offset from where an optimised result planned to arrive, at the time that it planned."""

    distance_km: float
    speed_km_s: float


class PlanetOrbit(Record):
    """An orbit's elements on the planet's equator. An open orbit has no semi-major axis or apoapsis."""

    a_km: float | None
    e: float
    i_deg: float
    node_deg: float
    periapsis_deg: float
    periapsis_altitude_km: float
    apoapsis_altitude_km: float | None
    local_time_h: float | None = None  # of the ascending node
    sun_angle_deg: float | None = None  # above the orbit's plane


class MeanOrbit(Record):
    """The elements averaged over the flight's first revolution, and over its last."""

    first: PlanetOrbit
    last: PlanetOrbit
    node_turn_deg: float  # from the one to the other, with whole turns counted


class SimulationResult(Flown):
    format: Literal["sailctl-simulation"] = "sailctl-simulation"
    status: Literal["completed", "arrived", "escaped", "reentered", "impact", "failed", "interrupted"]
    message: str
    mission: StoredMission
    flight_days: float
    phase_deg: float | None
    sail: SailFigures
    departure: Event
    final: Event
    final_sun_distance_au: float | None = None
    final_distance_km: float | None  # from the target, if there is one
    closest_approach: Approach | None
    crossing: Crossing | None = None
    drift: Drift | None = None
    orbit: PlanetOrbit | None = None  # the last, osculating. This and the rest are for a flight about a planet
    equator_jd: EquatorDate = None
    j2: J2 = None
    mean_orbit: MeanOrbit | None = None
    min_altitude_km: float | None = None
    miss_share: float | None = None  # from any target orbit, as a share of the change asked
    shadow_fraction: float | None = None
    max_rate_deg_day: float | None = None
