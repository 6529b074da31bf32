"""Tables with a row for each body: CSV from SBDB, the MPC or a spreadsheet, and the GTOC competitions' own."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, dropwhile, islice, pairwise

from sailctl.errors import InputError
from sailctl.mission.readers.orbits.record import Lines, OrbitRecord, key_of, lacks

BARE_ROW = re.compile(r"(?m)\A\s*(?:-?\d[\d.]*(?:[Ee][-+]?\d+)?[ \t,;]+){6,}-?\d")
GTOC11_HEADER = "ID  Epoch (MJD)  a  e  i  LAN  argperi  M  mass"
_MOST_LINES_IN_A_CELL = 5
_NEEDED = {"e", "i_deg", "node_deg", "periapsis_deg"}
_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}(\.\d{3})+(,\d+)?\s*")
# Headings that are parted by spaces may have spaces of their own, so they are found by their words, the longest first.
_SPACED_HEADINGS = {
    "periapsis_deg": r"arg\S*(?:\s+of)?\s*peri\S*|\bargp\S*|\bw\b|\bomega\b",
    "node_deg": r"\bLAN\b|\bRAAN\b|(?:long\S*\s+)?(?:asc\S*\s+)?\bnode\b",
    "mean_anomaly_deg": r"mean\s*anom\S*|\bM0?\b",
    "epoch_jd": r"\bepoch\b",
    "a_au": r"semi-?major\s*axis|\ba\b",
    "e": r"\becc\S*|\be\b",
    "i_deg": r"\bincl?\S*|\bi\b",
    "name": r"\b(?:name|id|asteroid)\b",
}


def csv_columns(line: str) -> tuple[str, list[str | None]] | None:
    """Return the delimiter and each column's key, if the line is the header of a table of elements."""
    for delimiter in ",;\t|":
        keys = [key_of(title) for title in _cells(line, delimiter)]
        if set(keys) >= _NEEDED:
            return delimiter, keys
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _with_decimal_points(cells: list[str]) -> list[str]:
    """Rewrite numbers with a decimal point. Where commas are seen to be decimal marks, points part the thousands."""
    if any(re.fullmatch(r"\s*-?\d*,\d+\s*", cell) for cell in cells):
        cells = [cell.replace(".", "") if _THOUSANDS.fullmatch(cell) else cell for cell in cells]
    return [re.sub(r"(?<![^\d\s-]),(?=\d)", ".", cell) for cell in cells]


def has_csv_header(opening: str) -> bool:
    return any(map(csv_columns, opening.split("\n")))


def _under_the_header(lines: Lines, source: str) -> Lines:
    """Yield a table's lines, without the lines of units or dashes that may come before the first row."""

    def is_no_row(numbered: tuple[int, str]) -> bool:
        _refuse_radians(*numbered, source)
        return not re.search(r"\d", numbered[1])

    return dropwhile(is_no_row, lines)


def _whole_rows(lines: Lines) -> Lines:
    """Join the lines of each row.

    A cell in quotes may hold a line break, and the rest of its row must not pass for a row.
    """
    lines = iter(lines)
    for number, line in lines:
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t|])\s*"[^"]*$', line):
            for _, more in islice(lines, _MOST_LINES_IN_A_CELL):
                line = f"{line.rstrip()} {more}"
                if '"' in more:
                    break
        yield number, line


def _refuse_radians(number: int, line: str, source: str) -> None:
    if re.search(r"(?i)[(\[_]rad(?:ians?)?\b", line):
        raise InputError("the angles are in radians", "Give them in degrees.", f"{source}:{number}")


def read_csv(lines: Lines, source: str, hint: str, motion: str = "perturbed") -> Iterator[OrbitRecord]:
    """Yield each row's record. With a `hint`, only the rows that hold it are parsed."""
    lines = iter(lines)
    delimiter, keys = next(filter(None, (csv_columns(line) for _, line in lines)))
    for number, line in _whole_rows(_under_the_header(lines, source)):
        if lacks(line, hint) or line.startswith("#"):
            continue
        cells = _cells(line, delimiter)
        if delimiter != ",":  # there a comma can only be a decimal mark
            cells = _with_decimal_points(cells)
        if any(cell.strip() for cell in cells):
            fields = [] if any(cells[len(keys) :]) else zip(keys, cells, strict=False)
            yield OrbitRecord.of_fields(fields, f"{source}:{number}", motion)


def _spaced_columns(line: str) -> list[str] | None:
    """Return the keys in order, if the line is the header of a table whose columns are parted by spaces or tabs."""
    headings = re.sub(r"[(\[].*?[)\]]", " ", line)
    places = {}
    for key, pattern in _SPACED_HEADINGS.items():
        if found := re.search(pattern, headings, re.IGNORECASE):
            places[key] = found.start()
            headings = headings[: found.start()] + " " * len(found[0]) + headings[found.end() :]
    return sorted(places, key=places.__getitem__) if set(_SPACED_HEADINGS) - set(places) <= {"name"} else None


def has_spaced_header(opening: str) -> bool:
    return any(map(_spaced_columns, opening.split("\n")))


def is_gtoc(opening: str) -> bool:
    """Tell whether a file is a GTOC table.

    GTOC's tables give each unit in brackets, the epoch's as (MJD): under the header, or in one with no commas.
    """
    for header, below in pairwise([*filter(str.strip, opening.upper().split("\n")), ""]):
        in_mjd = "(MJD)" in below or ("(MJD)" in header and not re.search("[,;]", header))
        if in_mjd and _spaced_columns(header):
            return True
    return False


def read_gtoc(lines: Lines, source: str, hint: str) -> Iterator[OrbitRecord]:
    """Yield the records of a GTOC table. A competition's bodies move on fixed ellipses by definition."""
    lines = iter(lines)
    header = next(numbered for numbered in lines if _spaced_columns(numbered[1]))
    first_row = list(islice(_under_the_header(lines, source), 1))
    # Tabs may part the cells, or may only line them up.
    delimiter, keys = csv_columns(header[1]) or ("", [])
    in_cells = delimiter and all(len(_cells(line, delimiter)) == len(keys) for _, line in first_row)
    return (read_csv if in_cells else read_spaced)(chain([header], first_row, lines), source, hint, motion="ellipse")


def read_spaced(lines: Lines, source: str, hint: str, motion: str = "perturbed") -> Iterator[OrbitRecord]:
    lines = iter(lines)
    header = next(numbered for numbered in lines if _spaced_columns(numbered[1]))
    _refuse_radians(*header, source)
    keys = _spaced_columns(header[1]) or []
    for number, line in _under_the_header(lines, source):
        cells = [cell.strip("'\"") for cell in re.findall(r"'[^']*'|\"[^\"]*\"|\S+", line)]
        if not re.search(r"\d", line) or line.lstrip().startswith("#") or lacks(line, hint):
            continue
        columns = keys if "name" in keys or len(cells) == len(keys) else ["name", *keys]
        if "name" in columns and columns[-1] == "name":
            cells[len(columns) - 1 :] = [" ".join(cells[len(columns) - 1 :])]
        elif len(cells) > len(columns) and re.fullmatch(r"[A-Za-z].*", cells[1]):  # 2004 MN4, with no quotes
            cells[:2] = [" ".join(cells[:2])]
        yield OrbitRecord.of_fields(zip(columns, cells, strict=False), f"{source}:{number}", motion)
