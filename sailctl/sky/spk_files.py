"""One SPK file, read through NAIF's toolkit by its own handle.

SPICE's pool of loaded kernels belongs to the whole process, so a caller's script may fill it or clear it at any time.
Nothing here reads that pool or adds to it.
"""

import atexit
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sailctl.errors import InputError
from sailctl.physics.constants import DAY_S, J2000_JD

FIX = "Give an SPK kernel such as de440s.bsp, and check that its download finished."
_BYTES_PER_ADDRESS = 8
_LONGEST_PATH = 200  # bytes: SPICE cuts off a name of 256 or more, and may crash on it
_ECLIPTIC_OF_J2000 = 17  # NAIF's code for that frame
_COMMENT_LINES, _COMMENT_WIDTH = 400, 1000  # Horizons names its target well within these
_TARGET_NAME = re.compile(r"(?m)^\s*Target body\s*:\s*([^{\n]*)")
_TARGET_CODE = re.compile(r"(?m)^\s*Target SPK ID\s*:\s*(\d+)")


def spice() -> Any:
    try:
        import spiceypy
    except ImportError:
        raise InputError("a .bsp file needs spiceypy", "Install it: pip install spiceypy") from None
    return spiceypy


@contextmanager
def reading(path: str) -> Iterator[None]:
    try:
        yield
    except (OSError, spice().utils.exceptions.SpiceyError) as error:
        reason = getattr(error, "short", None) or getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read as an SPK kernel ({reason})", FIX) from None


class Segment(NamedTuple):
    target: int
    centre: int
    first_s: float  # TDB seconds from J2000
    last_s: float
    descriptor: np.ndarray
    file: "SpkFile"

    @property
    def span_jd(self) -> tuple[float, float]:
        return J2000_JD + self.first_s / DAY_S, J2000_JD + self.last_s / DAY_S

    def state(self, seconds: float) -> np.ndarray:
        """Return the state from its centre, on the ecliptic of J2000, in km and km/s."""
        with reading(self.file.path):
            frame, state, _ = spice().spkpvn(self.file.handle, self.descriptor, seconds)
            return (state.reshape(2, 3) @ _to_ecliptic(frame).T).ravel()


@cache
def _to_ecliptic(frame: int) -> np.ndarray:
    return spice().irfrot(frame, _ECLIPTIC_OF_J2000)


class SpkFile:
    def __init__(self, path: str, written: int) -> None:
        self.path = path
        self.written = written
        name = _short_name(path)
        if spice().getfat(name) != ("DAF", "SPK"):
            raise OSError("it is some other kind of file")
        self.handle = spice().dafopr(name)
        try:
            self.segments = list(self._segments())
        except Exception:
            self.close()
            raise

    def _segments(self) -> Iterator[Segment]:
        toolkit = spice()
        size = Path(self.path).stat().st_size
        toolkit.dafbfs(self.handle)
        while toolkit.daffna():
            descriptor = toolkit.dafgs()
            (first_s, last_s), (target, centre, *_, last_address) = toolkit.dafus(descriptor, 2, 6)
            if last_address * _BYTES_PER_ADDRESS > size:
                raise OSError("it is cut short")
            yield Segment(int(target), int(centre), float(first_s), float(last_s), np.array(descriptor[:5]), self)

    def labels(self) -> dict[int, str]:
        """Return the body that Horizons says it made this file for, by its code."""
        with reading(self.path):
            _, lines, done = spice().dafec(self.handle, _COMMENT_LINES, _COMMENT_WIDTH)
            comments = "\n".join(lines)
            while not done:  # the toolkit's next reading would begin where this one ends
                _, _, done = spice().dafec(self.handle, _COMMENT_LINES, _COMMENT_WIDTH)
        codes, names = _TARGET_CODE.findall(comments), _TARGET_NAME.findall(comments)
        return {int(code): name.strip() for code, name in zip(codes, names, strict=False)}

    def close(self) -> None:
        spice().dafcls(self.handle)


_open_files: dict[str, SpkFile] = {}


def opened(path: str, written: int) -> SpkFile:
    """Open an SPK file, once. It stays open until a newer file takes its name."""
    with reading(path):
        if path in _open_files and _open_files[path].written != written:
            _open_files.pop(path).close()
        if path not in _open_files:
            _open_files[path] = SpkFile(path, written)
    return _open_files[path]


def _short_name(path: str) -> str:
    """Return the path itself, or else a link or a copy that lasts as long as this process."""
    if len(os.fsencode(path)) <= _LONGEST_PATH:
        return path
    folder = tempfile.mkdtemp(prefix="sailctl")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    short = Path(folder, "kernel.bsp")
    try:
        short.symlink_to(Path(path).absolute())
    except OSError:  # Windows lets few users make links
        shutil.copyfile(path, short)
    return str(short)
