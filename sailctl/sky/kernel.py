"""Bodies from SPK kernels (.bsp), read by NAIF's own toolkit, which knows every segment type and frame.

Where kernels or segments overlap, the last one wins, as everywhere in SPICE.
"""

from pathlib import Path

import numpy as np

from sailctl.errors import InputError
from sailctl.physics.constants import AU_KM, DAY_S, J2000_JD, SPEED_KM_S
from sailctl.sky.bodies import AnalyticPlanet, sun_from_barycentre
from sailctl.sky.calendar import FIRST_JD, LAST_JD
from sailctl.sky.spk_files import FIX, Segment, opened, reading

Kernels = tuple[str, ...]
Spans = list[tuple[float, float]]  # of Julian dates
BARYCENTRE, SUN, EARTH, MOON = 0, 10, 399, 301
_LEAST_SMALL_BODY = 1_000_000  # NAIF's codes for comets begin here, and those for asteroids are higher
_LONGEST_CHAIN = 5  # of centres, from a body to the Sun or the barycentre

# A cluster worker has no shared disk: it is sent each kernel, and notes here where it put it.
local_copies: dict[str, str] = {}


def stamped(kernels: Kernels) -> list[tuple[str, int]]:
    """List each file as this machine has it, and when it was written."""
    files = []
    for path in kernels:
        with reading(path):
            local = local_copies.get(path, path)
            files.append((local, Path(local).stat().st_mtime_ns))
    return files


def segments_in(kernels: Kernels) -> list[Segment]:
    return [segment for file in stamped(kernels) for segment in opened(*file).segments]


def codes_in(kernels: Kernels) -> set[int]:
    return {segment.target for segment in segments_in(kernels)}


def small_bodies_in(kernels: Kernels) -> list[int]:
    return sorted(code for code in codes_in(kernels) if code >= _LEAST_SMALL_BODY)


def labels_in(kernels: Kernels) -> dict[int, str]:
    return {code: label for file in stamped(kernels) for code, label in opened(*file).labels().items()}


def coverage(kernels: Kernels, code: int) -> Spans:
    """Return the separate spans in which the kernels place this body from the Sun, by any chain of centres."""
    segments = segments_in(kernels)

    def from_root(body: int, root: int, depth: int = 0) -> Spans:
        if body == root:
            return [(FIRST_JD, LAST_JD)]
        own = [segment for segment in segments if segment.target == body and depth < _LONGEST_CHAIN]
        centres = {centre: from_root(centre, root, depth + 1) for centre in {segment.centre for segment in own}}
        return _merged([span for each in own for span in _overlap([each.span_jd], centres[each.centre])])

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
    """A body from the kernels, measured from the Sun's centre.

    Of the spans that they cover, it keeps to the one nearest `near_jd`.
    """

    def __init__(self, kernels: Kernels, code: int, name: str, near_jd: float = J2000_JD) -> None:
        if not (spans := coverage(kernels, code)):
            raise InputError(f"{', '.join(kernels)} does not hold both {name} and the Sun", FIX)
        self.valid_jd = min(spans, key=lambda span: max(span[0] - near_jd, near_jd - span[1]))
        self._code = code
        self._segments = dict[int, list[Segment]]()
        for segment in reversed(segments_in(kernels)):
            self._segments.setdefault(segment.target, []).append(segment)

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        # A millisecond inside the span, which a Julian date holds only roughly.
        first, last = (
            (end - J2000_JD) * DAY_S + inward for end, inward in zip(self.valid_jd, (1e-3, -1e-3), strict=True)
        )
        seconds = min(max((jd - J2000_JD) * DAY_S + days * DAY_S, first), last)
        state = np.zeros(6)
        centre = self._code
        for _ in range(_LONGEST_CHAIN):
            if centre not in (SUN, BARYCENTRE):
                step, centre = self._from_its_centre(centre, seconds)
                state += step
        if centre == SUN:
            return state
        if SUN in self._segments:
            return state - self._from_its_centre(SUN, seconds)[0]
        # A small body's kernel may be centred on the barycentre and leave out the Sun. ERFA has that to a few km.
        return state - sun_from_barycentre(J2000_JD, seconds / DAY_S)

    def _from_its_centre(self, code: int, seconds: float) -> tuple[np.ndarray, int]:
        for segment in self._segments.get(code, []):
            if segment.first_s <= seconds <= segment.last_s:
                return segment.state(seconds) / np.repeat([AU_KM, SPEED_KM_S], 3), segment.centre
        raise InputError(f"the kernels lack the body {code}, from which they measure another", FIX)
