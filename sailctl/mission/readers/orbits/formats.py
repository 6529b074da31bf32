"""Which format a file of orbits is in. Each is known by a mark of its own, and the plainest tables are tried last."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from sailctl.errors import InputError
from sailctl.mission.readers.orbits import horizons, jpl_tables, mpc, observatories, oef, tables
from sailctl.mission.readers.orbits.json_files import read_json
from sailctl.mission.readers.orbits.record import Lines, OrbitRecord


class Format(NamedTuple):
    name: str
    is_in: Callable[[str], object]  # the opening lines of a file
    read: Callable[[Lines, str, str], Iterator[OrbitRecord]]  # from the lines, the file's name and a hint


def _is_json(opening: str) -> bool:
    return opening.lstrip().startswith(("{", "["))


FORMATS = (
    Format("JSON", _is_json, lambda lines, source, _: read_json(lines, source)),
    Format("OrbFit's OEF", oef.MARKS.search, lambda lines, source, _: oef.read_oef(lines, source)),
    Format(
        horizons.NAME,
        horizons.MARKS.search,
        lambda lines, source, _: horizons.read_horizons("".join(line for _, line in lines), source),
    ),
    Format("JPL's table of asteroids", jpl_tables.ASTEROID_HEADER.search, jpl_tables.read_asteroids),
    Format("JPL's table of comets", jpl_tables.COMET_HEADER.search, jpl_tables.read_comets),
    Format("a GTOC table", tables.is_gtoc, tables.read_gtoc),
    Format("a CSV table", tables.has_csv_header, tables.read_csv),
    Format("Lowell's astorb", observatories.ASTORB.search, observatories.read_astorb),
    Format("XEphem's edb", observatories.XEPHEM.search, observatories.read_xephem),
    Format("the MPC's one-line records", mpc.has_records, mpc.read_mpc),
    Format("a table parted by spaces", tables.has_spaced_header, tables.read_spaced),
)


def format_of(opening: str, source: str) -> Format:
    for candidate in FORMATS:
        if candidate.is_in(opening):
            return candidate
    if tables.BARE_ROW.search(opening):
        fix = f"Add a first line that names them. For GTOC11's columns it is: {tables.GTOC11_HEADER}"
        raise InputError("has no header, so nothing says which column is which element", fix, f"{source}:1")
    fix = (
        "Give output from JPL (Horizons, SBDB, NeoWs or an ELEMENTS file), the Minor Planet Center, ESA's NEOCC, "
        "NEODyS, Lowell's astorb or XEphem, or a table with a header."
    )
    raise InputError("holds no orbital elements that can be read", fix, f"{source}:1")
