"""Routes of gravity assists that spacecraft have flown, as missions for a sail. A sail can be no slower than a coast.

The dates are those on which each craft was launched, and passed its planets. Each launch may be a little faster than
the craft's was, and each pass as low as 200 km. Juno and Cassini each made a large manoeuvre on the way, so they are a
fair judge only of a sail that could give as much.
"""

from datetime import date
from typing import NamedTuple

ALMOST_NOTHING, SMALL, MANOEUVRING = 0.005, 0.06, 0.15  # mm/s²


class FlownRoute(NamedTuple):
    name: str
    launch_km_s: float
    timeline: str  # the launch's date, and then each planet with its date
    sails: tuple[float, ...] = (ALMOST_NOTHING, SMALL)

    @property
    def days(self):
        launch, *_, arrival = self.timeline.split()
        return (date.fromisoformat(arrival) - date.fromisoformat(launch)).days

    def mission(self, acceleration):
        launch, *rest = self.timeline.split()
        *assists, target = rest[::2]
        return {
            "sail": {"characteristic_acceleration_mm_s2": acceleration},
            "departure": {"body": "earth", "date": launch, "excess_speed_km_s": {"max": self.launch_km_s}},
            "stops": [{"body": each, "visit": "gravity_assist", "altitude_km": {"min": 200}} for each in assists],
            "arrival": {"body": target, "relative_speed_km_s": {}},
        }


_VOYAGER = "1977-08-20 jupiter 1979-07-09 saturn 1981-08-25 uranus 1986-01-24"
_CASSINI = "1997-10-15 venus 1998-04-26 venus 1999-06-24 earth 1999-08-18 jupiter 2000-12-30"
CLIPPER = FlownRoute("Europa Clipper", 6.5, "2024-10-14 mars 2025-03-01 earth 2026-12-03 jupiter 2030-04-11")
GALILEO = FlownRoute("Galileo", 4.1, "1989-10-18 venus 1990-02-10 earth 1990-12-08 earth 1992-12-08 jupiter 1995-12-07")
JUNO = FlownRoute("Juno", 5.6, "2011-08-05 earth 2013-10-09 jupiter 2016-07-05", (MANOEUVRING,))
ROUTES = (
    CLIPPER,
    GALILEO,
    JUNO,
    FlownRoute("Voyager 2 to Uranus", 10.3, _VOYAGER),
    FlownRoute("Voyager 2", 10.3, f"{_VOYAGER} neptune 1989-08-25"),
    FlownRoute("Mariner 10", 4.4, "1973-11-03 venus 1974-02-05 mercury 1974-03-29 mercury 1974-09-21"),
    FlownRoute("Solar Orbiter", 5.6, "2020-02-10 venus 2020-12-27 venus 2021-08-09 earth 2021-11-27 venus 2022-09-04"),
    FlownRoute("Cassini to Jupiter", 4.1, _CASSINI, (MANOEUVRING,)),
    FlownRoute("Cassini", 4.1, f"{_CASSINI} saturn 2004-07-01", (MANOEUVRING,)),
)
