"""One set of mean elements, as a file gives it."""

from collections.abc import Callable
from typing import NamedTuple

from sailctl.errors import InputError
from sailctl.sky.satellites import MeanElements

FIX = "Give a TLE or an OMM, as CelesTrak or Space-Track gives it."
_SGP4_TYPES = ("", "0", "1", "2", "3", "SGP", "SGP4", "SDP4")


class ElementSet(NamedTuple):
    name: str
    number: str  # in the satellite catalogue
    designator: str  # the international one, as 24077B
    place: str
    # It raises `InputError` if the set will not do. Of a file of thousands, only the chosen sets are held to that.
    checked_elements: Callable[[], MeanElements]


def refuse_other_theories(ephemeris_type: str, where: str) -> None:
    """Refuse an element set that is not for SGP4. `where` says how the set gives its ephemeris type."""
    code = ephemeris_type.strip().upper().removesuffix(".0")  # a spreadsheet may add the point
    if code not in _SGP4_TYPES:
        theory = "SGP4-XP" if code == "4" else "another theory"
        cause = f"holds elements for {theory} ({where} is {ephemeris_type}), which SGP4 would misread"
        raise InputError(cause, "Give a set for SGP4, or a state in its place.")
