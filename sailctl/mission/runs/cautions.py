"""Warnings about what a mission allows, but its author may not have meant."""

import math
from collections.abc import Iterator, Sequence

from sailctl.errors import InputError
from sailctl.mission.blocks.ends import End
from sailctl.mission.rules.about_a_planet import named_orbits
from sailctl.mission.schema import Mission
from sailctl.notices import Caution, Notice, Remark
from sailctl.physics.constants import ACCELERATION_MM_S2, AU_KM, YEAR_DAYS
from sailctl.sky.calendar import iso_day
from sailctl.sky.planets import PLANETS
from sailctl.sky.satellites import Satellite

_WELL_BOUND = 0.98  # of the escape speed
_STALE_TLE_DAYS = 7.0  # SGP4 is tens of km off by then in a low orbit, and far more for a sail
_STALE_YEARS = 5
_MOST_PASSES = 3  # that are named

_MOST_CODES = 12  # that are listed


def likely_slips(mission: Mission) -> Iterator[Notice]:
    """Yield a warning for each value that is allowed, but looks like another unit or another question."""
    place = mission.document.place_of
    yield from _slips_in_orbits(mission)
    yield from _slips_in_the_sail(mission)
    longest = mission.duration_days.max
    if longest and longest < 20:
        yield Remark.SHORT_DURATION(place("duration_days"), days=longest)
    launch = mission.simulation and mission.simulation.launch
    planet = PLANETS.get(mission.departure.body or "")
    if launch and planet and launch.speed_km_s != "escape":
        escape_km_s = math.sqrt(2 * planet.mu_km3_s2 / (planet.radius_km + launch.altitude_km))
        if launch.speed_km_s < _WELL_BOUND * escape_km_s:
            yield Remark.BOUND_LAUNCH(place("simulation.launch.speed_km_s"))
    if mission.steering.max_cone_deg < 1.6:
        yield Remark.NARROW_CONE(place("steering.max_cone_deg"), degrees=mission.steering.max_cone_deg)
    excess = mission.departure.excess_speed_km_s.max
    if excess and excess > 20:
        yield Remark.FAST_LAUNCH(place("departure.excess_speed_km_s"), km_s=excess)


def _slips_in_orbits(mission: Mission) -> Iterator[Notice]:
    place = mission.document.place_of
    for key, orbit in named_orbits(mission):
        age_days = abs(Satellite(orbit.tle).epoch_jd - mission.first_jd) if orbit.tle else 0.0
        if age_days > _STALE_TLE_DAYS:
            yield Remark.OLD_TLE(place(f"{key}.tle"), days=age_days)
        if key == "arrival.orbit" and not orbit.by_elements:
            yield Remark.TARGET_ORBIT_IS_HELD(place(key))


def _slips_in_the_sail(mission: Mission) -> Iterator[Notice]:
    sail = mission.sail
    size = mission.document.place_of(f"sail.{sail.size_key}")
    largest_mm_s2 = sail.lightness_bounds[1] * ACCELERATION_MM_S2
    if largest_mm_s2 < 0.01:
        yield Remark.WEAK_SAIL(size, mm_s2=largest_mm_s2)
    if largest_mm_s2 > 10 and not sail.is_free:
        yield Remark.STRONG_SAIL(size, mm_s2=largest_mm_s2)
    shortest, longest = mission.duration_bounds_days
    if sail.is_free and shortest == longest and not mission.objective.weighs_the_sail:
        yield Remark.ANY_SAIL_WILL_DO(size)
    if sail.areal_density_g_m2 and sail.areal_density_g_m2 < 0.1:
        yield Remark.LIGHT_FILM(mission.document.place_of("sail.areal_density_g_m2"), g_m2=sail.areal_density_g_m2)


def small_body_warnings(mission: Mission, jds: Sequence[Sequence[float]]) -> Iterator[Notice]:
    """Yield the warnings that a body may not be where its elements put it.

    `jds` has the dates that matter at each place.
    """
    for (key, end), dates in zip(mission.named_places, jds, strict=True):
        epoch_jd = end.elements and end.elements.osculating_jd
        is_only_an_orbit = key == "arrival" and mission.arrives_anywhere and end.motion == "ellipse"
        if not epoch_jd or is_only_an_orbit:
            continue
        first_jd, last_jd = min(epoch_jd, *dates), max(epoch_jd, *dates)
        years = max(epoch_jd - first_jd, last_jd - epoch_jd) / YEAR_DAYS
        is_typed = mission.document.get(f"{key}.elements") and not mission.document.get(f"{key}.motion")
        if is_typed and years > _STALE_YEARS:
            yield Caution.OLD_ELLIPSE(body=end.label, years=years, key=key)
        yield from _close_passes(mission, end, first_jd, last_jd)


def _close_passes(mission: Mission, end: End, first_jd: float, last_jd: float) -> Iterator[Notice]:
    from sailctl.mission.resolved.places import real_body
    from sailctl.sky.close_passes import close_passes

    outcome = "so its place afterwards is less sure" if end.motion == "perturbed" else "which its fixed ellipse ignores"
    nearest = sorted(close_passes(real_body(mission, end), first_jd, last_jd), key=lambda close: close.distance_au)
    for planet, jd, distance_au in sorted(nearest[:_MOST_PASSES], key=lambda close: close.jd):
        distance_km = float(f"{distance_au * AU_KM:.3g}")
        yield Caution.CLOSE_PASS(
            body=end.label, distance_km=distance_km, planet=planet.title(), date=iso_day(jd), outcome=outcome
        )


def refuse_unused_kernels(mission: Mission) -> None:
    codes = _small_bodies_in_kernels(mission)
    if codes and not any(place.spk_id for place in mission.places):
        listed = ", ".join(map(str, codes[:_MOST_CODES]))
        if len(codes) > _MOST_CODES:
            listed += f" and {len(codes) - _MOST_CODES} more"
        fix = f"Name the body by its code, as arrival: {{spk_id: {codes[0]}}}, or remove that kernel."
        raise mission.fault("kernel", f"holds small bodies ({listed}), and the mission uses none of them", fix)


def passed_over(mission: Mission) -> Iterator[Notice]:
    """Yield a warning for each body whose orbit is a built-in one, although the user gave orbits of their own."""
    for lookup in (lookup for lookup in mission.lookups if lookup.place is None):
        given = {"the catalogue": mission.document.get("catalogue"), "the kernel": _small_bodies_in_kernels(mission)}
        if searched := " or ".join(name for name, present in given.items() if present):
            place = mission.document.place_of(lookup.key)
            yield Caution.BUILT_IN_ORBIT(place, body=lookup.label, searched=searched)
    if lacking := _planets_not_in_kernels(mission):
        names = ", ".join("the Moon" if name == "moon" else name.title() for name in lacking)
        yield Caution.BUILT_IN_EPHEMERIS(mission.document.place_of("kernel"), bodies=names)


def _planets_not_in_kernels(mission: Mission) -> list[str]:
    """List the planets that the flight needs and the kernels lack.

    A kernel of small bodies alone is not meant to have any.
    """
    if not mission.kernels:
        return []
    from sailctl.mission.resolved.places import has_planet_kernels, planets_of

    if not has_planet_kernels(mission):
        return []
    lacking = planets_of(mission).from_erfa
    if any(place.motion == "perturbed" for place in mission.places):
        return lacking
    needed = {*mission.third_bodies, *(place.body for place in mission.places)}
    needed |= set(mission.simulation.forces.gravity) if mission.simulation else set()
    needed |= {"earth"} if mission.limits.max_earth_distance_au or "moon" in needed else set()
    return [name for name in lacking if name in needed]


def _small_bodies_in_kernels(mission: Mission) -> list[int]:
    if not mission.kernels:
        return []
    from sailctl.sky.kernel import small_bodies_in  # brings NumPy, which `validate` otherwise does without

    try:
        return small_bodies_in(mission.kernels)
    except InputError as error:
        raise error.at(mission.document.place_of("kernel")) from None
