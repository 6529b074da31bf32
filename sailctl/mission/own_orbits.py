"""Making sure that a user's own catalogue or kernel is not passed over in silence."""

from collections.abc import Iterator

from sailctl.errors import InputError
from sailctl.mission.schema import Mission

_MOST_CODES = 12  # that are listed


def refuse_unused_kernels(mission: Mission) -> None:
    codes = _small_bodies_in_kernels(mission)
    if codes and not any(place.spk_id for place in mission.places):
        listed = ", ".join(map(str, codes[:_MOST_CODES]))
        if len(codes) > _MOST_CODES:
            listed += f" and {len(codes) - _MOST_CODES} more"
        fix = f"Name the body by its code, as arrival: {{spk_id: {codes[0]}}}, or remove that kernel."
        raise mission.fault("kernel", f"holds small bodies ({listed}), and the mission uses none of them", fix)


def passed_over(mission: Mission) -> Iterator[str]:
    """A warning for each body whose orbit is a built-in one, although the user gave orbits of their own."""
    for lookup in (lookup for lookup in mission.lookups if lookup.place is None):
        given = {"the catalogue": mission.document.get("catalogue"), "the kernel": _small_bodies_in_kernels(mission)}
        if searched := " or ".join(name for name, present in given.items() if present):
            place = mission.document.place_of(lookup.key)
            yield f"{place}: {lookup.label} was not found in {searched}, so its built-in orbit is used."
    if lacking := _planets_not_in_kernels(mission):
        names = ", ".join("the Moon" if name == "moon" else name.title() for name in lacking)
        yield f"{mission.document.place_of('kernel')}: the built-in ephemeris is used for what this lacks: {names}."


def _planets_not_in_kernels(mission: Mission) -> list[str]:
    """Of those that the flight feels or is measured from. A kernel of small bodies alone is not meant to have any."""
    if not mission.kernels:
        return []
    from sailctl.mission.places import has_planet_kernels, planets_of

    if not has_planet_kernels(mission):
        return []
    lacking = planets_of(mission).from_erfa
    if any(place.motion == "perturbed" for place in mission.places):
        return lacking
    needed = {*mission.pulling, *(place.body for place in mission.places)}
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
