"""A mission's bodies and dates. Each is worked out once, when it is first needed, and then handed on."""

import math
from functools import cached_property

from sailctl.mission.blocks.ends import End
from sailctl.mission.resolved.gates import Gate, gate_of
from sailctl.mission.resolved.places import first_jd, planets_of, real_body
from sailctl.mission.schema import Mission
from sailctl.physics import circles, orbits
from sailctl.sky import planets
from sailctl.sky.bodies import Body, KeplerBody
from sailctl.sky.calendar import iso_date, to_julian
from sailctl.sky.perturbers import Perturbers
from sailctl.sky.planets import PLANETS

_LONGEST_OPEN_WINDOW_DAYS = 3653.0  # near-twin orbits have synodic periods of centuries


class Route:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission

    def bodies(self, departure_jd: float = 0.0, phase: float = 0.0) -> tuple[Body, Body]:
        """Return the origin and the target.

        A planar origin is on the x axis at departure, and the target leads by `phase`.

        A flight with no arrival is measured from where it began.
        """
        mission = self.mission
        if not mission.planar:
            return self._real_bodies
        origin = KeplerBody.circular(mission.departure.planar_radius, 0.0, departure_jd)
        if not mission.arrival.placed:
            return origin, origin
        return origin, KeplerBody.circular(mission.arrival.planar_radius, phase, departure_jd)

    @cached_property
    def _real_bodies(self) -> tuple[Body, Body]:
        mission = self.mission
        origin = real_body(mission, mission.departure)
        if not mission.arrival.placed:
            return origin, origin
        if radius := mission.arrival.radius_au:
            # No flight reaches a distance sooner by leaving the origin's plane, so a circle there will do.
            jd, _ = self.window_jd or (0.0, 0.0)
            h, k = orbits.from_cartesian(origin.state(jd).tolist())[3:5]
            return origin, KeplerBody((radius, 0.0, 0.0, h, k), 0.0, jd)
        return origin, real_body(mission, mission.arrival)

    @cached_property
    def planets(self) -> Perturbers:
        return planets_of(self.mission)

    @cached_property
    def gates(self) -> tuple[Gate | None, Gate | None]:
        """The gates of the departure and of the arrival."""
        return gate_of(self.mission, self.mission.departure), gate_of(self.mission, self.mission.arrival)

    def planar_phase_on(self, jd: float) -> float:
        """Return how far the target leads the origin on this date. Both are planets, or points on their orbits."""
        departure, arrival = self.mission.departure, self.mission.arrival
        return planets.phase_on(str(departure.body), str(arrival.body), jd) + arrival.lead - departure.lead

    @cached_property
    def synodic_days(self) -> float | None:
        """How often the ends stand alike again: the period of one alone if only that one's place matters."""
        return circles.synodic_days(self._orbit_size(self.mission.departure), self._orbit_size(self.mission.arrival))

    def _orbit_size(self, end: End) -> float:
        """Return the size of an end's orbit.

        It is infinite if the end's place along it does not change, or does not matter.
        """
        mission = self.mission
        if end.state and end.state.centre:
            return PLANETS[end.state.centre].orbit_au
        any_place_will_do = end is mission.arrival and mission.arrives_anywhere and not mission.planar
        if end.state or not end.placed or any_place_will_do:
            return math.inf
        if end.spk_id:
            return abs(orbits.a_e_and_inclination(real_body(mission, end).state(first_jd(mission)).tolist())[0])
        return end.elements.semi_major_au if end.elements else end.planar_radius

    @cached_property
    def window_jd(self) -> tuple[float, float] | None:
        """The first and last date of departure. An open end lies one synodic period from the other."""
        mission = self.mission
        date = self.mission.departure.date
        if date is None:
            return None
        length = self.synodic_days or 0.0
        if not mission.planar:
            length = min(length, _LONGEST_OPEN_WINDOW_DAYS)
        first, last, guess = (to_julian(moment) if moment else None for moment in (date.min, date.max, date.guess))
        first = first or guess or (last or 0.0) - length
        last = last or (guess or first) + length
        if mission.planar:
            return first, last
        # Only dates from which some allowed duration meets the arrival's.
        earliest, latest = mission.arrival_bounds_jd
        shortest, longest = mission.duration_bounds_days
        if date.max is None and mission.arrival.date:
            last = max(last, min(latest if latest < math.inf else earliest, first + _LONGEST_OPEN_WINDOW_DAYS))
        first = max(first, earliest - longest)
        return first, max(min(last, latest - max(shortest, 1.0)), first)

    @cached_property
    def phase_bounds(self) -> tuple[float, float] | None:
        """The target's least and greatest lead at departure in a planar mission; None if any will do."""
        departure = self.mission.departure
        arrival = self.mission.arrival
        window = self.window_jd
        if arrival.phase_deg:
            low, high = arrival.phase_deg.between(-180, 180)
            if low > high:  # only one end was given, and it lies beyond the default for the other
                low, high = (low, low + 360) if arrival.phase_deg.min else (high - 360, high)
            low, high = math.radians(low), math.radians(high)
        elif departure.body and departure.body == arrival.body and arrival.match == "body":
            low = high = self.planar_phase_on(0.0)  # points of one planet stand alike on every date
        elif window and departure.body and arrival.body and arrival.match == "body":
            first = self.planar_phase_on(window[0])
            drift = circles.phase_drift_per_day(departure.planar_radius, arrival.planar_radius)
            low, high = sorted((first, first + drift * (window[1] - window[0])))
        else:
            return None
        return (low, high) if high - low < math.tau - 1e-6 else None

    def planar_departure_jd(self, phase: float) -> float | None:
        """Return the first date that the mission allows with the target leading by `phase`."""
        origin = self.mission.departure.body
        target = self.mission.arrival.body
        window = self.window_jd
        if window is None:
            return None
        if window[0] == window[1] or not (origin and target) or self.mission.arrival.match == "orbit":
            return window[0]
        between_planets = phase - self.mission.arrival.lead + self.mission.departure.lead
        return planets.next_opportunity_jd(origin, target, between_planets, window[0])

    @cached_property
    def days_covered(self) -> float:
        """How long the ephemeris lasts after the first date of departure."""
        if self.mission.planar or self.window_jd is None:
            return math.inf
        self.refuse_dates_not_covered()
        last_jd = self.bodies()[1].valid_jd[1]
        if self.mission.third_bodies:
            last_jd = min(last_jd, self.planets.valid_jd[1])
        return last_jd - self.window_jd[0]

    def refuse_dates_not_covered(self) -> None:
        mission, window = self.mission, self.window_jd
        if mission.planar or window is None:
            return
        last_needed = window[1], window[1] + max(mission.duration_bounds_days[0], 1.0)
        for body, needed in zip(self.bodies(), last_needed, strict=True):
            first, last = body.valid_jd
            if window[0] < first or needed > last:
                cause = f"the flight is outside the ephemeris, which covers {iso_date(first)} to {iso_date(last)}"
                raise mission.fault("departure.date", cause, "Choose dates within it, or a kernel that covers them.")
