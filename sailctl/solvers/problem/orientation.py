"""A target orbit whose node or periapsis the solver may choose."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from sailctl.mission.resolved.places import plane_of
from sailctl.mission.schema import Mission
from sailctl.physics import orbits

LISTED_ANGLES = 8  # round each free angle, for the scan; a solver does the rest


class FreeOrbit(NamedTuple):
    """Its `angles` are the node and the argument of periapsis, in radians."""

    perihelion: float
    e: float
    inclination: float
    plane: tuple[float, float]
    given: tuple[float, float]  # the angles, with zero for a free one
    is_free: tuple[bool, bool]

    @classmethod
    def of(cls, mission: Mission) -> "FreeOrbit | None":
        elements = mission.arrival.elements
        if not (elements and any(elements.free_angles)):
            return None
        given = math.radians(elements.node_deg or 0), math.radians(elements.periapsis_deg or 0)
        tilt = math.radians(elements.i_deg)
        return cls(elements.perihelion_au, elements.e, tilt, plane_of(elements), given, elements.free_angles)

    def ellipse(self, angles: Sequence[Any]) -> list[Any]:
        return orbits.on_a_tilted_plane(self.perihelion, self.e, self.inclination, angles[0], angles[1], self.plane)[0]

    def spread(self, count: int) -> list[tuple[float, ...]]:
        """Angles with so many even steps round each free one. The first node leans the orbit as its plane leans."""
        firsts = (self.plane[1], 0.0)
        return list(
            product(
                *(
                    [first + math.tau * step / count for step in range(count)] if is_free else [given]
                    for first, given, is_free in zip(firsts, self.given, self.is_free, strict=True)
                )
            )
        )

    def nearest_angles(self, ellipse: Sequence[float]) -> tuple[float, ...]:
        """About those that give this ellipse."""
        return min(self.spread(2 * LISTED_ANGLES), key=lambda angles: math.dist(self.ellipse(angles)[1:], ellipse[1:]))

    def chosen_in(self, mission: Mission, angles: Sequence[float]) -> Mission:
        """The mission as it was solved, with these angles in place of those that it left free."""
        names = ("node_deg", "periapsis_deg")
        chosen = {
            name: math.degrees(angle) % 360
            for name, angle, free in zip(names, angles, self.is_free, strict=True)
            if free
        }
        elements = mission.arrival.elements and mission.arrival.elements.model_copy(update=chosen)
        return mission.model_copy(update={"arrival": mission.arrival.model_copy(update={"elements": elements})})
