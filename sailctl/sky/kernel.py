"""Bodies from SPK kernels (.bsp), read by NAIF's own toolkit, which knows every segment type and frame.

Where kernels or segments overlap, the last one wins, as everywhere in SPICE.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.physics.constants import AU_KM, DAY_S, J2000_JD, SPEED_KM_S
from sailctl.sky.bodies import AnalyticPlanet, sun_from_barycentre
from sailctl.sky.calendar import FIRST_JD, LAST_JD

Kernels = tuple[str, ...]
Spans = list[tuple[float, float]]  # of Julian dates
BARYCENTRE, SUN, EARTH, MOON = 0, 10, 399, 301
_NUMBERED_ASTEROIDS = (2_000_000, 20_000_000)  # NAIF's older and newer codes are these plus the number
_BYTES_PER_ADDRESS = 8
_FIX = "Give an SPK kernel such as de440s.bsp, and check that its download finished."

# A cluster worker has no shared disk: it is sent each kernel, and notes here where it put it.
local_copies: dict[str, str] = {}
_loaded: list[
    tuple[str, int]
] = []  # SPICE has one pool for the whole process: each file in it, and when it was written


def spice() -> Any:
    try:
        import spiceypy
    except ImportError:
        raise InputError("a .bsp file needs spiceypy", "Install it: pip install spiceypy") from None
    return spiceypy


@contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except (OSError, spice().utils.exceptions.SpiceyError) as error:
        reason = getattr(error, "short", None) or getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read as an SPK kernel ({reason})", _FIX) from None


def stamped(kernels: Kernels) -> list[tuple[str, int]]:
    """Each file as this machine has it, and when it was written."""
    files = []
    for path in kernels:
        with _reading(path):
            files.append((local := local_copies.get(path, path), Path(local).stat().st_mtime_ns))
    return files


def _load(files: list[tuple[str, int]]) -> None:
    if files != _loaded:
        while _loaded:
            spice().unload(_loaded.pop()[0])
        for file in files:
            with _reading(file[0]):
                spice().furnsh(file[0])
            _loaded.append(file)


@lru_cache(maxsize=16)
def _segments_of(path: str, written: int) -> list[tuple[int, int, float, float]]:
    """The target, the centre, and the first and last Julian date of each segment."""
    toolkit, segments = spice(), []
    with _reading(path):
        if toolkit.getfat(path) != ("DAF", "SPK"):
            raise OSError("it is some other kind of file")
        handle = toolkit.dafopr(path)
        try:
            toolkit.dafbfs(handle)
            while toolkit.daffna():
                times, (target, centre, *_, last_address) = toolkit.dafus(toolkit.dafgs(), 2, 6)
                if last_address * _BYTES_PER_ADDRESS > Path(path).stat().st_size:
                    raise OSError("it is cut short")
                segments.append((int(target), int(centre), *(float(J2000_JD + time / DAY_S) for time in times)))
        finally:
            toolkit.dafcls(handle)
    return segments  # type: ignore[return-value]


def _segments(kernels: Kernels) -> list[tuple[int, int, float, float]]:
    return [segment for file in stamped(kernels) for segment in _segments_of(*file)]


def codes_in(kernels: Kernels) -> set[int]:
    return {target for target, *_ in _segments(kernels)}


def small_body_code(kernels: Kernels, name: str, number: str) -> int | None:
    """NAIF's code for a body that the kernels hold, from its name, its number or that code itself."""
    number = name.strip("() ") if name.strip("() ").isdigit() else number
    codes = [base + int(number) for base in (*_NUMBERED_ASTEROIDS, 0)] if number.isdigit() else []
    with spice().no_found_check():
        code, known = spice().bodn2c(name.encode("ascii", "replace").decode()[:36])
    held = codes_in(kernels)
    return next((code for code in [*codes, *[code] * known] if code in held and abs(code) >= 1000), None)


def coverage(kernels: Kernels, code: int) -> Spans:
    """When the kernels give this body's place from the Sun, by any chain of centres. The spans are apart."""
    segments = _segments(kernels)

    def from_root(body: int, root: int, depth: int = 0) -> Spans:
        if body == root:
            return [(FIRST_JD, LAST_JD)]
        own = [segment for segment in segments if segment[0] == body and depth < 5]
        centres = {centre: from_root(centre, root, depth + 1) for centre in {segment[1] for segment in own}}
        return _merged([span for _, centre, *ends in own for span in _overlap([(ends[0], ends[1])], centres[centre])])

    sun = from_root(SUN, BARYCENTRE) if SUN in codes_in(kernels) else [AnalyticPlanet.valid_jd]
    return _merged(from_root(code, SUN) + _overlap(from_root(code, BARYCENTRE), sun))


def _overlap(some: Spans, others: Spans) -> Spans:
    return [(max(a, c), min(b, d)) for a, b in some for c, d in others if max(a, c) < min(b, d)]


def _merged(spans: Spans) -> Spans:
    merged: Spans = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1]:
            first, earlier_last = merged.pop()
            last = max(last, earlier_last)
        merged.append((first, last))
    return merged


class KernelBody:
    """From the Sun's centre. Of the spans that the kernels cover, it keeps to the one nearest `near_jd`."""

    def __init__(self, kernels: Kernels, code: int, name: str, near_jd: float = J2000_JD) -> None:
        if not (spans := coverage(kernels, code)):
            raise InputError(f"{', '.join(kernels)} does not hold both {name} and the Sun", _FIX)
        self.valid_jd = min(spans, key=lambda span: max(span[0] - near_jd, near_jd - span[1]))
        self._files, self._code = stamped(kernels), code
        # A small body's kernel may be centred on the barycentre and leave out the Sun. ERFA has that to a few km.
        self._centre = SUN if any(SUN in segment[:2] for segment in _segments(kernels)) else BARYCENTRE

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        _load(self._files)
        # A millisecond inside the span, which a Julian date holds only roughly.
        first, last = (
            (end - J2000_JD) * DAY_S + inward for end, inward in zip(self.valid_jd, (1e-3, -1e-3), strict=True)
        )
        seconds = min(max((jd - J2000_JD) * DAY_S + days * DAY_S, first), last)
        with _reading(self._files[-1][0]):
            state, _ = spice().spkgeo(self._code, seconds, "ECLIPJ2000", self._centre)
        state = state / np.repeat([AU_KM, SPEED_KM_S], 3)
        return state if self._centre == SUN else state - sun_from_barycentre(J2000_JD, seconds / DAY_S)
