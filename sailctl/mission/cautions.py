"""Warnings about how surely a mission's small bodies are where their elements put them."""

from collections.abc import Iterator

from sailctl.mission.blocks.ends import End
from sailctl.mission.schema import Mission
from sailctl.physics.constants import AU_KM, YEAR_DAYS
from sailctl.sky.calendar import iso_date

_STALE_YEARS = 5
_MOST_PASSES = 3  # that are named


def small_body_warnings(mission: Mission, departure_jd: float, arrival_jd: float) -> Iterator[str]:
    for key, end, jd in (("departure", mission.departure, departure_jd), ("arrival", mission.arrival, arrival_jd)):
        if not (end.elements and (epoch_jd := end.elements.osculating_jd)):
            continue
        if key == "arrival" and mission.arrives_anywhere and end.motion == "ellipse":
            continue  # an orbit, and no body
        typed = mission.document.get(f"{key}.elements") and not mission.document.get(f"{key}.motion")
        if typed and (years := abs(jd - epoch_jd) / YEAR_DAYS) > _STALE_YEARS:
            yield (
                f"The {key}'s elements are flown as a fixed ellipse {years:.1f} years from their epoch. A real body "
                f"drifts millions of km in that time: for one, add {key}.motion: perturbed."
            )
        yield from _close_passes(mission, end, *sorted((epoch_jd, jd)))


def _close_passes(mission: Mission, end: End, first_jd: float, last_jd: float) -> Iterator[str]:
    from sailctl.mission.places import real_body
    from sailctl.sky.close_passes import close_passes

    outcome = "so its place afterwards is less sure" if end.motion == "perturbed" else "which its fixed ellipse ignores"
    nearest = sorted(close_passes(real_body(mission, end), first_jd, last_jd), key=lambda close: close.distance_au)
    for planet, jd, distance_au in sorted(nearest[:_MOST_PASSES], key=lambda close: close.jd):
        when, distance_km = (iso_date(jd) or "")[:10], float(f"{distance_au * AU_KM:.3g}")
        yield f"{end.label} passes {distance_km:,.0f} km from {planet.title()} on {when}, {outcome}."
