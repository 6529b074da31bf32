"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sailctl.errors import InputError

MEGABYTE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def read_text(path: str | Path, limit_mb: int) -> str:
    """The text of a file, or of standard input for `-`, with plain newlines and spaces."""
    limit = limit_mb * MEGABYTE
    try:
        if str(path) == "-":
            raw = sys.stdin.buffer.read(limit + 1)
        else:
            with Path(path).open("rb") as file:
                raw = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason})", "Check the name and the folder.", str(path)) from None
    if len(raw) > limit:
        raise InputError(f"is larger than the limit of {limit_mb} MB", "Check that it is the right file.", str(path))
    try:
        text = _decode(raw, str(path))
    except UnicodeError:
        raise InputError("is not a text file", "Save it as plain UTF-8 text.", str(path)) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _decode(raw: bytes, source: str) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if b"\0" in raw:
        even, odd = raw[0::2].count(0), raw[1::2].count(0)
        if max(even, odd) < len(raw) / 4 or min(even, odd) > len(raw) / 20:
            raise UnicodeError
        return raw.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        text = raw.decode("cp1252")
    logging.getLogger(__name__).warning("%s is not UTF-8: read as Windows-1252", source)
    return text


def _unwritable(path: Path, error: OSError) -> InputError:
    fix = "Choose another place, or free some space there."
    return InputError(f"cannot be written ({error.strerror or error})", fix, str(path))


def prepare_folder(folder: Path) -> None:
    """Make the folder and prove that it takes a file, so that no solve is wasted."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\0")
    except OSError as error:
        raise _unwritable(folder, error) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only once the block has finished."""
    if path.exists() and not path.is_file():
        raise InputError("is not a regular file", "Give the name of a file to write.", str(path))
    scratch = path.with_name(f".{os.urandom(6).hex()}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def refuse_to_replace(source: Path, *outputs: Path | None) -> None:
    """Refuse outputs that would overwrite the input, or each other."""
    taken = {source.resolve(), source.resolve() / "result.json"}
    for output in filter(None, outputs):
        if output.resolve() in taken:
            raise InputError("would overwrite another file of this command", "Choose another name.", str(output))
        taken.add(output.resolve())


def safe_name(text: str) -> str:
    """`text` as one harmless path component on any system."""
    name = re.sub(r"[^\w.-]+", "_", text).strip("._-")[:60] or "mission"
    return f"_{name}" if _WINDOWS_DEVICE.fullmatch(name) else name
