"""A mission's ends as bodies that move, and the dates on which it may leave."""

import math

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import Elements, End
from sailctl.mission.schema import Mission
from sailctl.physics import circles, orbits
from sailctl.physics.constants import J2000_JD
from sailctl.sky import opportunities
from sailctl.sky.bodies import AnalyticPlanet, Body, FixedPoint, KeplerBody
from sailctl.sky.calendar import iso_date, to_julian
from sailctl.sky.kernel import KernelBody, codes_in
from sailctl.sky.planets import PLANETS

_NEARLY_PARABOLIC = 1e-5
_LONGEST_OPEN_WINDOW_DAYS = 3653.0  # near-twin orbits have synodic periods of centuries


def first_jd(mission: Mission) -> float:
    date = mission.departure.date
    return to_julian(moment) if date and (moment := date.min or date.guess or date.max) else J2000_JD


def real_planet(mission: Mission, name: str) -> Body:
    """From the kernels, unless they are only of small bodies."""
    try:
        if mission.kernels and not all(abs(code) >= 1000 for code in codes_in(mission.kernels)):
            return KernelBody(mission.kernels, PLANETS[name].number, name, first_jd(mission))
    except InputError as error:
        raise error.at(mission.document.place_of("kernel")) from None
    return AnalyticPlanet(name)


def conic_of(elements: Elements) -> KeplerBody:
    # Kepler's equation has no form that is sound at a parabola, and no parabolic orbit is known this well.
    e = 1 + _NEARLY_PARABOLIC if abs(elements.e - 1) < _NEARLY_PARABOLIC else elements.e
    tilt, node, periapsis = map(math.radians, (elements.i_deg, elements.node_deg, elements.periapsis_deg))
    conic = tuple(map(float, orbits.from_classical(elements.perihelion_au, e, tilt, node, periapsis)))
    longitude = (node + periapsis) * (e < 1) + math.radians(elements.mean_anomaly_deg or 0)
    return KeplerBody(conic, longitude, elements.perihelion_jd or elements.epoch_jd or J2000_JD)


def real_body(mission: Mission, end: End) -> Body:
    """An end of an ephemeris mission."""
    if end.state:
        return FixedPoint(tuple(end.state.vector))
    try:
        if end.spk_id:
            return KernelBody(mission.kernels, end.spk_id, end.label, first_jd(mission))
        if end.elements and end.motion == "perturbed":
            from sailctl.sky.perturbed import perturbed_body

            return perturbed_body(conic_of(end.elements), end.elements.osculating_jd, mission.kernels)
    except InputError as error:
        raise error.at(mission.document.place_of("kernel" if mission.kernel else "departure.date")) from None
    return conic_of(end.elements) if end.elements else real_planet(mission, str(end.body))


def end_bodies(mission: Mission, departure_jd: float = 0.0, phase: float = 0.0) -> tuple[Body, Body]:
    """The origin and the target. A planar origin is on the x axis at departure, and the target leads by `phase`."""
    if not mission.arrival.placed:  # then a flight is measured from where it began
        circle = KeplerBody.circular(mission.departure.planar_radius, 0.0, departure_jd)
        origin = circle if mission.planar else real_body(mission, mission.departure)
        return origin, origin
    if mission.planar:
        return (
            KeplerBody.circular(mission.departure.planar_radius, 0.0, departure_jd),
            KeplerBody.circular(mission.arrival.planar_radius, phase, departure_jd),
        )
    origin = real_body(mission, mission.departure)
    if radius := mission.arrival.radius_au:
        # No flight reaches a distance sooner by leaving the origin's plane, so a circle in it stands for the sphere.
        jd, _ = departure_window_jd(mission) or (0.0, 0.0)
        h, k = orbits.from_cartesian(origin.state(jd).tolist())[3:5]
        return origin, KeplerBody((radius, 0.0, 0.0, h, k), 0.0, jd)
    return origin, real_body(mission, mission.arrival)


def synodic_days(mission: Mission) -> float | None:
    """How often the ends stand alike again: the period of one alone if only that one's place matters."""

    def radius(end: End) -> float:
        if end.state or not end.placed or (end is mission.arrival and mission.arrives_anywhere and not mission.planar):
            return math.inf
        if end.spk_id:
            return abs(orbits.size_shape_tilt(real_body(mission, end).state(first_jd(mission)).tolist())[0])
        return end.elements.semi_major_au if end.elements else end.planar_radius

    return circles.synodic_days(radius(mission.departure), radius(mission.arrival))


def departure_window_jd(mission: Mission) -> tuple[float, float] | None:
    """The first and last date of departure. An open end lies one synodic period from the other."""
    date = mission.departure.date
    if date is None:
        return None
    length = synodic_days(mission) or 0.0
    if not mission.planar:
        length = min(length, _LONGEST_OPEN_WINDOW_DAYS)
    first, last, guess = (to_julian(moment) if moment else None for moment in (date.min, date.max, date.guess))
    first = first or guess or (last or 0.0) - length
    last = last or (guess or first) + length
    if mission.planar:
        return first, last
    # Only dates from which some allowed duration meets the arrival's.
    (earliest, latest), (shortest, longest) = mission.arrival_bounds_jd, mission.duration_bounds_days
    if date.max is None and mission.arrival.date:
        last = max(last, min(latest if latest < math.inf else earliest, first + _LONGEST_OPEN_WINDOW_DAYS))
    first = max(first, earliest - longest)
    return first, max(min(last, latest - max(shortest, 1.0)), first)


def phase_bounds(mission: Mission) -> tuple[float, float] | None:
    """The target's least and greatest lead at departure in a planar mission; None if any will do."""
    departure, arrival, window = mission.departure, mission.arrival, departure_window_jd(mission)
    if arrival.phase_deg:
        low, high = arrival.phase_deg.between(-180, 180)
        low, high = (low, high) if low <= high else (low, low + 360) if arrival.phase_deg.min else (high - 360, high)
        low, high = math.radians(low), math.radians(high)
    elif window and departure.body and arrival.body and arrival.match == "body":
        first = opportunities.phase_on(departure.body, arrival.body, window[0])
        drift = circles.phase_drift_per_day(departure.planar_radius, arrival.planar_radius)
        low, high = sorted((first, first + drift * (window[1] - window[0])))
    else:
        return None
    return (low, high) if high - low < math.tau - 1e-6 else None


def planar_departure_jd(mission: Mission, phase: float) -> float | None:
    """The first date that the mission allows with the target leading by `phase`."""
    origin, target, window = mission.departure.body, mission.arrival.body, departure_window_jd(mission)
    if window is None:
        return None
    if window[0] == window[1] or not (origin and target) or mission.arrival.match == "orbit":
        return window[0]
    return opportunities.next_opportunity_jd(origin, target, phase, window[0])


def days_covered(mission: Mission) -> float:
    """How long the ephemeris lasts after the first date of departure. Refuses dates that it does not cover."""
    window = departure_window_jd(mission)
    if mission.planar or window is None:
        return math.inf
    origin, target = end_bodies(mission)
    for body, last_needed in ((origin, window[1]), (target, window[1] + max(mission.duration_bounds_days[0], 1.0))):
        first, last = body.valid_jd
        if window[0] < first or last_needed > last:
            cause = f"the flight is outside the ephemeris, which covers {iso_date(first)} to {iso_date(last)}"
            raise mission.fault("departure.date", cause, "Choose dates within it, or a kernel that covers them.")
    return target.valid_jd[1] - window[0]
