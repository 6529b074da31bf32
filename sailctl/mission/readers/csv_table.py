"""A CSV file with a header, as a spreadsheet may have saved it."""

import csv
from collections.abc import Iterator

from sailctl.errors import InputError


class CsvTable:
    """The header is the first line that holds `landmark`, and its commonest separator is the file's."""

    def __init__(self, text: str, source: str, landmark: str, fix: str) -> None:
        lines = text.split("\n")
        self._start = next((at for at, line in enumerate(lines) if landmark in line.upper()), 0)
        self._reader = csv.reader(lines[self._start :], delimiter=max(",;\t", key=lines[self._start].count))
        self._source = source
        self._fix = fix
        self.titles = [title.strip().upper() for title in next(self._lines(), [])]
        while self.titles and not self.titles[-1]:
            self.titles.pop()

    @property
    def place(self) -> str:
        """The file and the number of the line that was read last."""
        return f"{self._source}:{self._start + self._reader.line_num}"

    def rows(self) -> Iterator[list[str]]:
        """Yield the rows that are not blank."""
        return (cells for cells in self._lines() if "".join(cells).strip())

    def _lines(self) -> Iterator[list[str]]:
        try:
            yield from self._reader
        except csv.Error as error:
            raise InputError(f"is not CSV ({error})", self._fix, self.place) from None
