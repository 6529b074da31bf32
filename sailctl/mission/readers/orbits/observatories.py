"""Lowell Observatory's astorb.dat, and the edb files of XEphem that many telescope programs read."""

import re
from collections.abc import Iterator

from sailctl.mission.readers.orbits.record import Lines, OrbitRecord, lacks

# The epoch, four angles, e, a, and the date of the computation. A large angle touches the figure before it.
ASTORB = re.compile(r"\s(\d{8})" + r"\s*(\d+\.\d{6})" * 4 + r"\s*(\d\.\d{8})\s*(\d+\.\d{8})\s+\d{8}(?!\d)")
_ASTORB_KEYS = ("epoch_jd", "mean_anomaly_deg", "periapsis_deg", "node_deg", "i_deg", "e", "a_au")
# The body's name is followed by a gap, or by the initial of whoever computed the orbit. H and G come next.
_ASTORB_NAME = re.compile(r"(?i)\s*(\d*\s*\S.*?)(?:\s{2,}|\s[A-Z]\.).*?\s(-?\d+\.?\d*)\s+-?\d\.\d\d\s")

XEPHEM = re.compile(r"(?m)^[^#,\n]+,[ehp],.*,\s*\d\d?/\s*[\d.]+/\s*\d{4}|^[^#,\n]+,[hp],\s*\d\d?/\s*[\d.]+/\s*\d{4}")
_XEPHEM_KEYS = {  # for an ellipse, a hyperbola and a parabola
    "e": ("i_deg", "node_deg", "periapsis_deg", "a_au", None, "e", "mean_anomaly_deg", "epoch_jd", "equinox", "h"),
    "h": ("perihelion_jd", "i_deg", "node_deg", "periapsis_deg", "e", "q_au", "equinox"),
    "p": ("perihelion_jd", "i_deg", "periapsis_deg", "q_au", "node_deg", "equinox"),
}


def read_astorb(lines: Lines, source: str, hint: str) -> Iterator[OrbitRecord]:
    for number, line in lines:
        if not line.strip() or lacks(line, hint):
            continue
        fields: list[tuple[str, str]] = []
        orbit = ASTORB.search(line)
        named = _ASTORB_NAME.match(line)
        if orbit and named:
            fields = [("full_name", named[1]), ("h", named[2]), *zip(_ASTORB_KEYS, orbit.groups(), strict=True)]
        yield OrbitRecord.of_fields(fields, f"{source}:{number}")


def read_xephem(lines: Lines, source: str, hint: str) -> Iterator[OrbitRecord]:
    for number, line in lines:
        if not line.strip() or line.lstrip().startswith("#") or lacks(line, hint):
            continue
        # After a bar come other names, or the dates between which the elements hold.
        name, kind, *cells = (cell.partition("|")[0].strip() for cell in f"{line},".split(","))
        fields = {"full_name": name} | dict(zip(_XEPHEM_KEYS.get(kind, ()), map(_year_first, cells), strict=False))
        fields["h"] = fields.get("h", "").removeprefix("H")  # a comet's figure begins with g, and is no H
        if kind == "p":
            fields["e"] = "1.000000"
        yield OrbitRecord.of_fields(fields.items(), f"{source}:{number}")


def _year_first(cell: str) -> str:
    """Rewrite a date with its year first. XEphem writes a date as month/day/year, and the day may have a fraction."""
    return re.sub(r"^(\d\d?)/\s*([\d.]+)/\s*(\d{4})$", r"\3-\1-\2", cell)
