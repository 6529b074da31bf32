"""The user's private cache of compiled equations and finished points. Nothing in it outlives the code that made it."""

import hashlib
import os
from functools import cache
from pathlib import Path

from sailctl.system.files import try_writing_in


def cache_folder(name: str) -> Path | None:
    """Return a writable folder that only this user can reach, or None where there is none."""
    from platformdirs import user_cache_path

    try:
        root = Path(os.environ.get("SAILCTL_CACHE") or user_cache_path("sailctl", appauthor=False))
        folder = root / name
        for path in (root, folder):
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not _is_ours(path):
                return None
        try_writing_in(folder)
    except (OSError, RuntimeError):
        return None
    return folder


def _is_ours(path: Path) -> bool:
    # Code is loaded from here, so a folder that others may write to is never used.
    if not hasattr(os, "getuid"):
        return True
    status = path.stat()
    return status.st_uid == os.getuid() and not status.st_mode & 0o022


@cache
def code_digest() -> str:
    """Return a digest of the package's source. Every run needs it, so it avoids the slower calls of pathlib."""
    folders = os.walk(Path(__file__).resolve().parent.parent)
    paths = (f"{folder}/{name}" for folder, _, names in folders for name in names if name.endswith(".py"))
    sources = []
    for path in sorted(path.replace(os.sep, "/") for path in paths):
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123
            sources.append(file.read())
    # A checkout on Windows may have other line ends, and is still the same code.
    text = b"".join(sources).replace(b"\r\n", b"\n")
    return hashlib.sha256(text).hexdigest()[:24]
