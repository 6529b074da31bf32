"""A digest of sailctl's own source, so that nothing cached outlives the code that made it."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def code_digest() -> str:
    package = Path(__file__).resolve().parent.parent
    sources = sorted(package.rglob("*.py"), key=Path.as_posix)
    # A checkout on Windows may have other line ends, and is still the same code.
    text = b"".join(path.read_bytes() for path in sources).replace(b"\r\n", b"\n")
    return hashlib.sha256(text).hexdigest()[:24]
