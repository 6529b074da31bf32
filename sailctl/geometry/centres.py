"""The bodies from which a flight's states can be given."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sailctl.errors import InputError, suggest
from sailctl.geometry.view import View
from sailctl.mission.blocks.ends import End
from sailctl.mission.resolved.places import planets_over
from sailctl.mission.schema import Mission
from sailctl.physics.constants import AU_KM, SPEED_KM_S, TIME_S
from sailctl.simulation.scene import Mover
from sailctl.sky import kernel
from sailctl.sky.perturbers import NAMES, PlanetTable
from sailctl.sky.planets import PLANETS

TO_KM = np.repeat([AU_KM, SPEED_KM_S], 3)  # from a canonical state
_SLOPE = 600 / TIME_S  # half of the span of a central difference
# A planet stands with its moons here, except for Earth, so its code is that of its system's barycentre.
_CODES = {name: planet.number for name, planet in PLANETS.items()} | {"earth": kernel.EARTH, "moon": kernel.MOON}


class Origin(NamedTuple):
    """A body at the origin of some states."""

    name: str
    naif_code: int | None
    # From seconds since the departure to km and km/s from the Sun, on the ecliptic.
    states: Callable[[np.ndarray], np.ndarray]


SUN = Origin("sun", kernel.SUN, lambda seconds: np.zeros((len(seconds), 6)))


def following(body: Mover, times: np.ndarray) -> np.ndarray:
    """Return a body's states. Their velocity is the positions' slope, since an analytic ephemeris's is some m/s off."""
    before, now, after = (
        np.array([body(time)[:3] for time in (times + shift).tolist()]) for shift in (-_SLOPE, 0, _SLOPE)
    )
    return np.hstack([now, (after - before) / (2 * _SLOPE)])


def origin_named(name: str, mission: Mission, jd: float | None, days: float, view: View | None = None) -> Origin:
    """Find the Sun, a planet, the Moon, or by its name any body that the `view` of a flight about the Sun visits."""
    wanted = name.strip().lower()
    if wanted == SUN.name:
        return SUN
    if mission.planar or not jd:
        fix = "Solve the mission with model: ephemeris and a departure.date."
        raise InputError("needs real dates and the planets' real places", fix, f"--centre {name}")
    if wanted in NAMES:
        table = PlanetTable(planets_over(mission, jd, jd + days), jd, [wanted])
        return Origin(wanted, _CODES[wanted], lambda seconds: table.states(seconds / TIME_S)[:, 0] * TO_KM)
    visited: list[tuple[End, Mover]] = [(stay.stop, stay.body) for stay in view.stays] if view else []
    visited += [(mission.arrival, view.scene.target)] if view and view.meets_a_body else []
    known = {end.short_label.lower(): (end, body) for end, body in visited if end.elements or end.spk_id}
    if view and view.meets_a_body:
        known["target"] = visited[-1]
    if wanted not in known:
        raise InputError("is no body of this flight", suggest(wanted, ["sun", *NAMES, *known]), f"--centre {name}")
    end, body = known[wanted]
    if end.planet:
        return origin_named(end.planet, mission, jd, days)
    return Origin(end.short_label, end.spk_id, lambda seconds: following(body, seconds / TIME_S) * TO_KM)
