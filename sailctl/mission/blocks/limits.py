"""The `limits` block, and the margin of each limit on the craft's path.

The solvers, the mesh refinement and the advice all work from these margins. The check does not: it measures each limit
for itself.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from sailctl.mission.blocks.fields import Block, Number, within
from sailctl.mission.blocks.sail import Sail


@dataclass(frozen=True)
class PathLimit:
    """A limit on where the sail is and how it faces, which must hold all along the flight.

    `margin(value, sail, radius, cos_cone)` is positive inside the limit, and about 1 well inside it. The radius is in
    au. It must be plain arithmetic, since it is given symbols.
    """

    margin: Callable[[float, Sail, Any, Any], Any]
    is_floor: bool  # whether a smaller value is a looser limit


def _distance_margin(least_au: float, sail: Sail, radius: Any, cos_cone: Any) -> Any:
    return radius / least_au - 1


def _heat_margin(hottest_k: float, sail: Sail, radius: Any, cos_cone: Any) -> Any:
    return 1 - cos_cone / radius**2 / greatest_exposure(hottest_k, sail)


def greatest_exposure(hottest_k: float, sail: Sail) -> float:
    """The cos(cone)/r² at which the film reaches this temperature. A film that absorbs nothing is never warm."""
    face_on_k = sail.optics.film.temperature_k(1.0) if sail.optics.film else 0.0
    return (hottest_k / max(face_on_k, 1.0)) ** 4


class Limits(Block):
    min_sun_distance_au: Annotated[Number, within(0, 1000)] = 0.1
    max_temperature_k: Annotated[Number, within(1, 10_000)] | None = None
    max_earth_distance_au: Annotated[Number, within(1e-4, 1000)] | None = None
    min_altitude_km: Annotated[Number, within(0, 1e8)] | None = None  # about a planet


PATH_LIMITS = {
    "min_sun_distance_au": PathLimit(_distance_margin, is_floor=True),
    "max_temperature_k": PathLimit(_heat_margin, is_floor=False),
}
