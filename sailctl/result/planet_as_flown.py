"""The equator and the J2 with which a stored flight about a planet was flown, and must be flown again."""

from typing import NamedTuple

from sailctl.physics.constants import J2000_JD
from sailctl.result.orbit_transfer import OrbitTransfer
from sailctl.result.simulation import SimulationResult
from sailctl.sky.centres import CENTRES, Centre

# What a file with no `j2` was flown with, where that is not today's value.
_J2_UNTIL_VERSION_1_3 = {"mars": 1960.45e-6, "jupiter": 14_736e-6, "saturn": 16_298e-6, "moon": 202.7e-6}


class PlanetAsFlown(NamedTuple):
    centre: Centre
    equator_jd: float


def planet_as_flown(stored: OrbitTransfer | SimulationResult) -> PlanetAsFlown:
    """Read them from a record. One with no date for its equator was flown on that of 2000."""
    name = str(stored.mission.departure.body)
    j2 = stored.j2 or _J2_UNTIL_VERSION_1_3.get(name, CENTRES[name].j2)
    return PlanetAsFlown(CENTRES[name]._replace(j2=j2), stored.equator_jd or J2000_JD)
