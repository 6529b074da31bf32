"""The lifetimes of three flown sails, by each attitude. Run: python tests/benchmarks/flown_sails.py SW-All.csv"""

import logging
import sys

import sailctl

LIGHTSAIL_2 = [
    "1 44420U 19036AC  22307.00389028  .00763888  00000+0  31649-1 0  9990",
    "2 44420  23.9915 286.2392 0018114 183.2143 176.8248 15.20182087177908",
]
# Each sail's area and mass, its first date and orbit, and the days that it lasted. NanoSail-D2's node is not known.
SAILS = {
    "LightSail 2": (32, 4.93, None, {"tle": LIGHTSAIL_2}, 14),
    "InflateSail": (10, 3.2, "2017-06-23", {"altitude_km": 505, "i_deg": 97.44, "local_time_h": 9.5}, 72),
    "NanoSail-D2": (10, 4, "2011-01-20", {"altitude_km": 650, "i_deg": 72}, 240),
}


def lifetime(name, law, weather):
    area, mass, date, orbit, _ = SAILS[name]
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
    for name, (*_, flown) in SAILS.items():
        steered = ["on_off"] if name == "LightSail 2" else []
        ours = [f"{law} {lifetime(name, law, sys.argv[1]):.1f}" for law in ("face_flow", "tumbling", *steered)]
        print(f"{name}: flown {flown};", *ours, f"tumbling at the default flux {lifetime(name, 'tumbling', None):.1f}")
