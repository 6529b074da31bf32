"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import gzip
import io
import logging
import os
import re
import shutil
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import Any

from sailctl.errors import InputError

MEGABYTE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MARK = b"\x1f\x8b"
# A European accent before a letter also decodes as one kanji, but never as kana or as two in a row.
_JAPANESE = re.compile("[\u3040-\u30ff]|[\u4e00-\u9fff]{2}")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def read_text(path: str | Path, limit_mb: int) -> str:
    """Return the text of a file, or of standard input for `-`, with plain newlines and spaces."""
    limit = limit_mb * MEGABYTE
    try:
        if str(path) == "-":
            raw = sys.stdin.buffer.read(limit + 1)
        else:
            with Path(path).open("rb") as file:
                raw = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if len(raw) > limit:
        raise InputError(f"is larger than the limit of {limit_mb} MB", "Check that it is the right file.", str(path))
    try:
        text = raw.decode(_encoding(raw, str(path)))
    except UnicodeError:
        raise InputError("is not a text file", "Save it as plain UTF-8 text.", str(path)) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def read_lines(path: Path, limit_mb: int) -> Iterator[tuple[int, str]]:
    """Yield each line of a file with its number, as it is read. The file may be gzipped; the limit is on its text.

    A very long line comes in pieces, each with the same number.
    """
    size, number = 0, 1
    try:
        with path.open("rb") as file:
            zipped = file.read(2) == _GZIP_MARK
            file.seek(0)
            raw: Any = gzip.GzipFile(fileobj=file) if zipped else file
            encoding = _encoding(raw.read(MEGABYTE), str(path))
            raw.seek(0)
            text = io.TextIOWrapper(raw, encoding, errors="replace")
            while line := text.readline(MEGABYTE):
                if (size := size + len(line)) > limit_mb * MEGABYTE:
                    cause = f"is larger than the limit of {limit_mb} MB{', once unzipped' if zipped else ''}"
                    raise InputError(cause, "Check that it is the right file.", str(path))
                yield number, line if line.isascii() else line.lstrip("\ufeff").replace("\xa0", " ")
                number += line.endswith("\n")
    except UnicodeError:
        raise InputError("is not a text file", "Save it as plain UTF-8 text.", str(path)) from None
    except InputError:
        raise
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise _unreadable(path, error) from None


def read_once(read: Callable[..., Any], path: Path, *arguments: Any) -> Any:
    """Return `read(path, *arguments)`, remembered until the file changes.

    A sweep builds its mission for every point.
    """
    try:
        stamp = path.stat().st_size, path.stat().st_mtime_ns
    except (OSError, ValueError):
        stamp = None
    return _remembered(read, path, path.absolute(), stamp, *arguments)


@lru_cache(maxsize=256)
def _remembered(read: Callable[..., Any], path: Path, absolute: Path, stamp: object, *arguments: Any) -> Any:
    return read(path, *arguments)


def _encoding(raw: bytes, source: str) -> str:
    """Guess the encoding of a file that begins with these bytes."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw:
        even, odd = raw[0::2].count(0), raw[1::2].count(0)
        if max(even, odd) < len(raw) / 4 or min(even, odd) > len(raw) / 20:
            raise UnicodeError
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(raw, final=len(raw) != MEGABYTE)
        return "utf-8"
    encoding, name = "cp1252", "Windows-1252"
    with suppress(UnicodeDecodeError):
        if _JAPANESE.search(raw.decode("cp932")):
            encoding, name = "cp932", "Shift JIS"
    logging.getLogger(__name__).warning("%s is not UTF-8: read as %s", source, name)
    return encoding


def _unreadable(path: str | Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"cannot be read ({reason})", "Check the name and the folder.", str(path))


def fix_for(error: OSError) -> str:
    """Return what a user can do about a failure to write."""
    if isinstance(error, PermissionError):  # which is also how Windows refuses a file that a spreadsheet has open
        return "Close any program that has it open, or choose a place that you may write to."
    return "Free some space there." if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Choose another place."


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot be written ({error.strerror or error})", fix_for(error), str(path))


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{os.urandom(6).hex()}{path.suffix}")


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def try_writing_in(folder: Path) -> None:
    """Write a file in a folder and remove it, or raise OSError.

    On Windows, `os.access` passes a folder that denies writes, and `tempfile` then tries new names for hours.
    """
    probe = _scratch_beside(folder / "probe")
    try:
        probe.write_bytes(b"\0")
    finally:
        _remove(probe)


def folder_of(result: str) -> Path:
    """Return the folder that holds a stored result."""
    return Path(result) if Path(result).is_dir() else Path(result).parent


def prepare_folder(folder: Path) -> None:
    """Make the folder and prove that it takes a file, so that no solve is wasted."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)
    except OSError as error:
        raise _unwritable(folder, error) from None


_staged: ContextVar[dict[Path, Path] | None] = ContextVar("staged", default=None)  # each scratch file, and its target


@contextmanager
def all_or_none() -> Iterator[None]:
    """Make the files that the block writes take their places together. If one cannot, every old file stays."""
    if _staged.get() is not None:
        yield
        return
    staged: dict[Path, Path] = {}
    token = _staged.set(staged)
    try:
        yield
        _put_in_place(staged)
    finally:
        _staged.reset(token)
        for scratch in staged:
            _remove(scratch)


def _put_in_place(staged: dict[Path, Path]) -> None:
    backups: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        for scratch, path in staged.items():
            if path.exists() and len(staged) > 1:
                backups[path] = _scratch_beside(path)
                _link_or_copy(path, backups[path])
            scratch.replace(path)
            replaced.append(path)
    except (OSError, KeyboardInterrupt) as error:
        for undone in replaced:
            with suppress(OSError):
                backups[undone].replace(undone) if undone in backups else undone.unlink()
        raise _unwritable(path, error) if isinstance(error, OSError) else error from None
    finally:
        for backup in backups.values():
            _remove(backup)


def _link_or_copy(path: Path, copy: Path) -> None:
    """Keep a second name for a file. Windows would lock a link along with an open file, so there it is copied."""
    if os.name == "posix":
        with suppress(OSError):
            return os.link(path, copy)
    shutil.copyfile(path, copy)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path, which takes the place of `path` only once the block has finished."""
    if path.exists() and not path.is_file():
        raise InputError("is not a regular file", "Give the name of a file to write.", str(path))
    scratch = _scratch_beside(path)
    with all_or_none():
        staged = _staged.get()
        assert staged is not None
        staged[scratch] = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
        except BaseException as error:
            del staged[scratch]
            _remove(scratch)
            if isinstance(error, OSError):
                raise _unwritable(path, error) from None
            raise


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
    """Return `text` as one harmless path component on any system."""
    name = re.sub(r"[^\w.-]+", "_", text).strip("._-")[:60] or "mission"
    return f"_{name}" if _WINDOWS_DEVICE.fullmatch(name) else name
