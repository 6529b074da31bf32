"""Finding a small body among a mission's kernels, which know their bodies only by NAIF's codes."""

from collections.abc import Iterator, Sequence

from sailctl.mission.readers.orbits.names import is_called, is_same_body, parts_of
from sailctl.mission.readers.orbits.record import OrbitRecord
from sailctl.sky.kernel import Kernels, labels_in, segments_in
from sailctl.sky.spk_files import spice

_NUMBERED_ASTEROIDS = (2_000_000, 20_000_000)  # NAIF's older and newer codes are these plus the number
_LEAST_OWN_CODE = 1000  # a smaller number is an asteroid's, since as a code it would be a planet's or a moon's
_LONGEST_NAIF_NAME = 36


def code_of(kernels: Kernels, name: str, records: Sequence[OrbitRecord]) -> int | None:
    """Find a body's NAIF code in the kernels.

    `records` are what the catalogues know of this name. If the kernels hold it under two codes, the last wins.
    """
    codes = {code for code in _possible_codes(kernels, name, records) if abs(code) >= _LEAST_OWN_CODE}
    return next((segment.target for segment in reversed(segments_in(kernels)) if segment.target in codes), None)


def _possible_codes(kernels: Kernels, name: str, records: Sequence[OrbitRecord]) -> Iterator[int]:
    labels = [name, *(record.label for record in records)]
    if name.strip().isdecimal():
        yield int(name)
    for number, _, _ in map(parts_of, labels):
        if number.isdecimal():
            yield from (base + int(number) for base in _NUMBERED_ASTEROIDS)
    # The code of a comet or of an unnumbered asteroid follows from nothing, so some list must give it.
    for record in records:
        if code := record.number_at("spk_id"):
            yield int(code)
    for code, label in labels_in(kernels).items():
        if is_called(label, name) or any(is_same_body(label, record.label) for record in records):
            yield code
    with spice().no_found_check():
        code, known = spice().bodn2c(name.encode("ascii", "replace").decode()[:_LONGEST_NAIF_NAME])
    if known:
        yield code
