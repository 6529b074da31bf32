"""The warnings that a verified answer earns for what its model leaves out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sailctl.mission.resolved.gates import equivalent_excess
from sailctl.mission.runs.cautions import small_body_warnings
from sailctl.notices import Caution, Notice
from sailctl.physics.constants import SPEED_KM_S
from sailctl.result import Result, Tour

_GRAVITY_MATTERS = 0.1  # as a share of the speed that the sail gives


def warn_of_the_model(result: Result) -> None:
    if result.verified and result.departure.jd_tdb and result.arrival.jd_tdb:
        result.warn(small_body_warnings(result.mission, [[result.departure.jd_tdb], [result.arrival.jd_tdb]]))
        result.warn(_gravity_warnings([result]))


def warn_of_the_legs(tour: Tour) -> None:
    """Give a tour its warnings, each once: of each search, of each body, and of the planets' gravity."""
    legs_of_warning = defaultdict(list)
    for number, leg in enumerate(tour.legs, 1):
        for warning in leg.warnings_by_kind:
            legs_of_warning[warning].append(str(number))
    for (kind, words), numbers in legs_of_warning.items():
        legs = f"Legs {', '.join(numbers)}" if len(numbers) > 1 else f"Leg {numbers[0]}"
        tour.pass_on([(kind, f"{legs}: {words}")])
    if not tour.verified:
        return
    departures = [leg.departure.jd_tdb or 0.0 for leg in tour.legs]
    arrivals = [leg.arrival.jd_tdb or 0.0 for leg in tour.legs]
    stays = zip(arrivals, departures[1:], strict=False)
    tour.warn(small_body_warnings(tour.mission, [departures[:1], *stays, arrivals[-1:]]))
    tour.warn(_gravity_warnings(tour.legs))


def _gravity_warnings(legs: Sequence[Result]) -> Iterator[Notice]:
    """Yield a warning for the planet whose gravity matters most to a leg, among those that are left out."""
    left_out = [
        (worth_km_s, leg.check.sail_speed_km_s or 1e-9, planet)
        for leg in legs
        for planet, worth_km_s in _planets_left_out(leg)
    ]
    worth_km_s, sail_km_s, planet = max(left_out, key=lambda each: each[0] / each[1], default=(0.0, 1.0, ""))
    if worth_km_s > _GRAVITY_MATTERS * sail_km_s:
        yield Caution.GRAVITY_LEFT_OUT(planet=planet, worth_km_s=worth_km_s, sail_km_s=sail_km_s)


def _planets_left_out(leg: Result) -> Iterator[tuple[str, float]]:
    """Yield each planet at an end whose gravity is left out, with the speed that its equivalent excess would add."""
    mission, check = leg.mission, leg.check
    departure, arrival = mission.departure, mission.arrival
    for end, speed_km_s in ((departure, check.launch_speed_km_s or 0.0), (arrival, check.relative_speed_km_s)):
        is_met = end is departure or arrival.match == "body"
        if end.planet and is_met and end.planet not in mission.third_bodies and not mission.planar:
            equivalent_km_s = equivalent_excess(end.planet, (speed_km_s / SPEED_KM_S) ** 2) * SPEED_KM_S
            yield end.label, equivalent_km_s - speed_km_s
