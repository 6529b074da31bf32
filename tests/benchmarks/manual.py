"""Writes a benchmark's figures into the manual, so that none is copied by hand.

A page marks each table with `<!-- benchmark: NAME -->` on the line above it. A row is known by its first cell, and its
last is the version that was measured. Cells that a benchmark does not give, such as a source, stay as the page has
them. Nothing is written unless the benchmark was run with `--write`.
"""

import sys
from pathlib import Path

import sailctl

DOCS = Path(__file__).resolve().parents[2] / "docs"
IS_WRITING = "--write" in sys.argv
if IS_WRITING:
    sys.argv.remove("--write")  # so that every benchmark takes it, whatever its own arguments


def _row_of(cells):
    return f"| {' | '.join(cells)} |"


def publish(table, label, *cells):
    """Print one row of a table, and with `--write` put it in the manual."""
    cells = [*map(str, cells), sailctl.__version__]
    print(_row_of([label, *cells]), flush=True)
    if not IS_WRITING:
        return
    mark = f"<!-- benchmark: {table} -->"
    (page,) = (page for page in DOCS.glob("*.md") if mark in page.read_text(encoding="utf-8"))
    lines = page.read_text(encoding="utf-8").split("\n")
    place = lines.index(mark) + 1
    while lines[place].startswith("|") and not lines[place].startswith(f"| {label} |"):
        place += 1
    is_there = lines[place].startswith("|")
    kept = [cell.strip() for cell in lines[place].split("|")[2 : -1 - len(cells)]] if is_there else []
    lines[place : place + is_there] = [_row_of([label, *kept, *cells])]
    page.write_text("\n".join(lines), encoding="utf-8")
