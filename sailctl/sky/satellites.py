"""Earth's satellites, from the mean elements of a TLE or an OMM, by way of the sgp4 package."""

import math
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from sailctl.errors import InputError
from sailctl.physics.constants import DAY_S
from sailctl.sky.calendar import from_julian, iso_date, iso_day, tdb_minus_utc_s, to_julian

if TYPE_CHECKING:
    import numpy as np

MeanElements = list[str] | dict[str, str]  # a TLE's two lines, or an OMM's fields
_NEEDED = ("MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
OMM_KEYS = ("EPOCH", *_NEEDED, "BSTAR")
_SGP4_ZERO_JD = 2_433_281.5  # sgp4 counts its epochs from here
_DAY_MINUTES = 1440.0
_WATCH_GROWTH = 1.01  # between the times at which a fall is looked for: SGP4 reports one for far longer than that


class Satellite:
    def __init__(self, elements: MeanElements) -> None:
        from sgp4 import api, earth_gravity, io

        try:
            if isinstance(elements, list):
                first, second = elements
                io.twoline2rv(first, second, earth_gravity.wgs72)  # the quick reader takes any text without complaint
                self._model = api.Satrec.twoline2rv(first, second)
            else:
                self._model = api.Satrec()
                self._start_from(elements)
            utc = from_julian(self._model.jdsatepoch) + timedelta(days=self._model.jdsatepochF)
        except KeyError as error:
            raise InputError(f"has no {error.args[0]}", "Give the whole OMM.") from None
        except (ValueError, ArithmeticError, TypeError):
            raise InputError("has a field that is out of place or is no number", "Copy it again.") from None
        self.epoch = utc + timedelta(seconds=tdb_minus_utc_s(utc))
        self.epoch_jd = to_julian(self.epoch)

    def _start_from(self, fields: dict[str, str]) -> None:
        from sgp4.api import WGS72

        turns_a_day, e, *angles = (float(fields[key]) for key in _NEEDED)
        if not math.isfinite(turns_a_day + e + sum(angles)):
            raise ValueError
        inclination, node, periapsis, anomaly = map(math.radians, angles)
        epoch = to_julian(datetime.fromisoformat(fields["EPOCH"].removesuffix("Z"))) - _SGP4_ZERO_JD
        drag = float(fields.get("BSTAR", 0))
        motion = turns_a_day * math.tau / _DAY_MINUTES
        self._model.sgp4init(WGS72, "i", 0, epoch, drag, 0.0, 0.0, e, periapsis, inclination, anomaly, motion, node)

    def refuse_if_it_came_down(self, jd: float) -> None:
        """Refuse a satellite that has decayed by this date.

        SGP4 reports that only for a while, and afterwards gives an orbit that grows without end.
        """
        last = abs(jd - self.epoch_jd) * _DAY_MINUTES
        sense = math.copysign(1, jd - self.epoch_jd)
        minutes = min(1.0, last)
        while not self._model.sgp4_tsince(sense * minutes)[0]:
            if minutes == last:
                return
            minutes = min(_WATCH_GROWTH * minutes, last)
        when = iso_day(self.epoch_jd + sense * minutes / _DAY_MINUTES)
        wanted = iso_date(jd)
        cause = f"gives no orbit on {wanted}"
        if sense > 0 and last > 1:
            cause = f"is of a satellite that came down on about {when}, by SGP4, and the departure is {wanted}"
        raise InputError(cause, f"Leave out the date, to start at its epoch, {iso_date(self.epoch_jd)}.")

    def state(self, jd: float) -> "np.ndarray":
        """Return the state in km and km/s, on EME2000."""
        import erfa
        import numpy as np
        from sgp4.api import SGP4_ERRORS

        fault, position, velocity = self._model.sgp4_tsince((jd - self.epoch_jd) * DAY_S / 60)
        if fault or not np.isfinite([position, velocity]).all():
            cause = f"gives no orbit on {iso_date(jd)} ({SGP4_ERRORS.get(fault, 'it is no ellipse')})"
            raise InputError(cause, f"Leave out the date, to start at its epoch, {iso_date(self.epoch_jd)}.")
        # SGP4's axes, TEME, have the true equator of the date and its mean equinox.
        to_teme = erfa.rz(erfa.eqeq94(jd, 0.0), erfa.pnm80(jd, 0.0))
        return (np.array([position, velocity]) @ to_teme).ravel()
