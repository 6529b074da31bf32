"""Planets from a JPL SPK file (.bsp), read with jplephem."""

import struct
from functools import lru_cache
from typing import Any

import numpy as np

from sailctl.errors import InputError
from sailctl.physics.constants import AU_KM, TIME_DAYS
from sailctl.physics.frames import TO_ECLIPTIC
from sailctl.sky.planets import PLANETS

_BARYCENTRE, _SUN = 0, 10

# A cluster worker has no shared disk: it is sent the kernel, and notes here where it put it.
local_copies: dict[str, str] = {}


@lru_cache(maxsize=4)
def _segments(path: str) -> list[Any]:
    try:
        from jplephem.spk import SPK
    except ImportError:
        raise InputError("reading a .bsp file needs jplephem", "Install it: pip install jplephem") from None
    return SPK.open(path).segments


class KernelPlanet:
    """The barycentre of a planet's system, from the Sun's centre."""

    def __init__(self, name: str, path: str) -> None:
        fix = "Give a JPL planetary ephemeris such as de440s.bsp."
        try:
            segments = _segments(local_copies.get(path, path))
            self._chains = [
                [segment for segment in segments if (segment.center, segment.target) == (_BARYCENTRE, code)]
                for code in (PLANETS[name].number, _SUN)
            ]
            if not all(self._chains):
                raise InputError(f"{path} does not hold both {name} and the Sun", fix)
            self.valid_jd = (
                max(min(segment.start_jd for segment in chain) for chain in self._chains),
                min(max(segment.end_jd for segment in chain) for chain in self._chains),
            )
            self.state(self.valid_jd[1])  # a download cut short fails here, not in mid-solve
        except InputError:
            raise
        except (OSError, ValueError, TypeError, struct.error) as error:
            raise InputError(f"{path} cannot be read as an SPK kernel ({error})", fix) from None

    def state(self, jd: float, days: float = 0.0) -> np.ndarray:
        days = min(max(days, self.valid_jd[0] - jd), self.valid_jd[1] - jd)
        now = jd + days
        planet, sun = (
            np.array(
                min(chain, key=lambda s: max(s.start_jd - now, now - s.end_jd)).compute_and_differentiate(jd, days)
            )
            for chain in self._chains
        )
        position, velocity = (planet - sun) / AU_KM
        return np.concatenate([TO_ECLIPTIC @ position, TO_ECLIPTIC @ velocity * TIME_DAYS])
