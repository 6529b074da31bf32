"""Writes a benchmark's figures into the manual, so that none is copied by hand.

A page marks each table with `<!-- benchmark: NAME -->` on the line above it. A row is known by its first cell, and its
last is the version that was measured. Nothing is written unless the benchmark was run with `--write`.
"""

import sys
from pathlib import Path

import sailctl

DOCS = Path(__file__).resolve().parents[2] / "docs"
IS_WRITING = "--write" in sys.argv
if IS_WRITING:
    sys.argv.remove("--write")  # so that every benchmark takes it, whatever its own arguments


def publish(table, label, *cells):
    """Print one row of a table, and with `--write` put it in the manual."""
    row = "| " + " | ".join(map(str, [label, *cells, sailctl.__version__])) + " |"
    print(row, flush=True)
    if not IS_WRITING:
        return
    mark = f"<!-- benchmark: {table} -->"
    (page,) = (page for page in DOCS.glob("*.md") if mark in page.read_text(encoding="utf-8"))
    lines = page.read_text(encoding="utf-8").split("\n")
    place = lines.index(mark) + 1
    while lines[place].startswith("|") and not lines[place].startswith(f"| {label} |"):
        place += 1
    lines[place : place + lines[place].startswith("|")] = [row]
    page.write_text("\n".join(lines), encoding="utf-8")
