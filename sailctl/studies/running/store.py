"""Finished rows on disk: the points that let a study resume, and the rows of one that is too long for memory.

Each point is named by a digest of all that went into it, so none can go stale.
"""

import hashlib
import json
import os
import shutil
import tempfile
import time
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sailctl.result import Row
from sailctl.system.cache import cache_folder, code_digest
from sailctl.system.files import write_text

KEPT_DAYS = 30

_MOST_BYTES_IN_MEMORY = 4_000_000


def digest(*inputs: Any) -> str:
    return hashlib.sha256(json.dumps([code_digest(), *inputs], sort_keys=True, default=str).encode()).hexdigest()[:32]


class Store:
    def __init__(self, folder: Path, lasting: bool = True) -> None:
        self.folder, self.lasting = folder, lasting

    def get(self, key: str) -> Row | None:
        """Return a stored point, or None if it is missing or damaged."""
        try:
            checksum, _, text = (self.folder / f"{key}.point").read_text(encoding="utf-8").partition("\n")
        except (OSError, ValueError):
            return None
        return json.loads(text) if checksum == digest(text) else None

    def put(self, key: str, row: Row) -> None:
        text = json.dumps(row)
        write_text(self.folder / f"{key}.point", f"{digest(text)}\n{text}")


@contextmanager
def open_store(name: str, fallback: Path | None) -> Iterator[Store]:
    """Open a study's store in the user's cache; or failing that under `fallback`, or in a temporary folder."""
    if root := cache_folder("points") or (fallback and fallback / ".points"):
        for old in root.glob("*"):
            with suppress(OSError):
                if old.name != name and time.time() - old.stat().st_mtime > KEPT_DAYS * 86_400:
                    shutil.rmtree(old)
        with suppress(OSError):
            os.utime(root / name)
        yield Store(root / name)
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield Store(Path(folder), lasting=False)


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
        """Pickle the rows as a list. An open file cannot be sent to another process, but its rows can."""
        return list, (list(self),)
