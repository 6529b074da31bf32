"""A study's finished rows, kept in a temporary file once they are too many for memory."""

import json
import tempfile
import weakref
from collections.abc import Iterable, Sequence
from typing import Any

from sailctl.result import Row

_MOST_BYTES_IN_MEMORY = 4_000_000


class Spool(Sequence[Row]):
    def __init__(self, rows: Iterable[Row]) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)  # noqa: SIM115 (it lasts as long as this does)
        weakref.finalize(self, self._file.close)
        self._starts: list[int] = []
        for row in rows:
            self._starts.append(self._file.tell())
            self._file.write(json.dumps(row).encode() + b"\n")

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        self._file.seek(self._starts[index])
        return json.loads(self._file.readline())

    def __reduce__(self) -> tuple[type, tuple[list[Row]]]:
        """An open file cannot be sent to another process, but its rows can."""
        return list, (list(self),)
