"""The lifetimes of three flown sails, by each attitude. Run: python tests/benchmarks/flown_sails.py SW-All.csv"""

import logging
import sys

from manual import publish

import sailctl

LIGHTSAIL_2 = [
    "1 44420U 19036AC  22307.00389028  .00763888  00000+0  31649-1 0  9990",
    "2 44420  23.9915 286.2392 0018114 183.2143 176.8248 15.20182087177908",
]
# Each sail's area and mass, and its first date and orbit. NanoSail-D2's node is not known.
SAILS = {
    "LightSail 2": (32, 4.93, None, {"tle": LIGHTSAIL_2}),
    "InflateSail": (10, 3.2, "2017-06-23", {"altitude_km": 505, "i_deg": 97.44, "local_time_h": 9.5}),
    "NanoSail-D2": (10, 4, "2011-01-20", {"altitude_km": 650, "i_deg": 72}),
}


def lifetime(name, law, weather):
    area, mass, date, orbit = SAILS[name]
    flight = {
        "orbit": orbit,
        "steering": law,
        "duration_days": 1000,
        "forces": {"drag": True, "space_weather": weather},
    }
    keys = {"sail": {"area_m2": area, "total_mass_kg": mass}, "departure": {"body": "earth", "date": date}}
    return sailctl.simulate(keys | {"simulation": flight}).flight_days


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    weather = sys.argv[1]
    for name in SAILS:
        days = (
            lifetime(name, "tumbling", weather),
            lifetime(name, "face_flow", weather),
            lifetime(name, "tumbling", None),
        )
        steered = f"{lifetime(name, 'on_off', weather):.1f}" if name == "LightSail 2" else ""
        publish("lifetimes", name, *(f"{each:.1f}" for each in days), steered)
