"""The orbits that an arrival allows, when some of its elements are ranges or are left out."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sailctl.errors import KeyFault
from sailctl.mission.blocks.fields import Range, refuse_a_guess

Bounds = tuple[float, float]
# What an element that is left out may be. An orbit that is to be matched is closed.
WIDEST = {"a_au": (0.005, 1000.0), "q_au": (0.005, 1000.0), "e": (0.0, 0.99), "i_deg": (0.0, 180.0)}


class OrbitRanges(NamedTuple):
    """The least and the greatest of each element. Those of the eccentricity allow for both sizes."""

    a_au: Bounds
    q_au: Bounds
    e: Bounds
    i_deg: Bounds

    @classmethod
    def of(cls, written: Mapping[str, Range]) -> "OrbitRanges":
        for key, choice in written.items():
            low, high = WIDEST[key]
            refuse_a_guess(key, choice)
            if not low <= min(choice.between(low, high)) <= max(choice.between(low, high)) <= high:
                raise KeyFault(key, "is out of range", f"In an orbit with ranges, keep it from {low:g} to {high:g}.")
        a, q, e, i = (written.get(key, Range()).between(*WIDEST[key]) for key in cls._fields)
        e = max(e[0], 1 - q[1] / a[0]), min(e[1], 1 - q[0] / a[1])
        if e[0] > e[1] and not math.isclose(*e):
            raise KeyFault("", "no orbit has such an a_au, q_au and e, since q = a(1 - e)", "Widen one of them.")
        return cls(a, q, (e[0], max(e)), i)

    @property
    def limits_the_axis(self) -> bool:
        return WIDEST["a_au"] != self.a_au

    def nearest_shape(self, perihelion_au: float, e: float) -> tuple[float, float]:
        """Return the allowed perihelion and eccentricity that are nearest to these, the eccentricity first."""
        e = min(max(e, self.e[0]), self.e[1])
        least, most = max(self.q_au[0], self.a_au[0] * (1 - e)), min(self.q_au[1], self.a_au[1] * (1 - e))
        return min(max(perihelion_au, least), most), e
