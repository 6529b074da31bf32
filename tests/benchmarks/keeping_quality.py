"""How many craft does station keeping lose? Run it as a script; it takes about a minute.

A sail of 0.12 mm/s² keeps a halo 300,000 km high for five years, with each set of errors in turn.
"""

from manual import publish

import sailctl

MISSION = {
    "forces": {"gravity": "all"},
    "sail": {"characteristic_acceleration_mm_s2": 0.12},
    "departure": {"body": "earth", "date": "2030-03-01", "c3_km2_s2": {"min": -1, "max": 0}},
    "arrival": {"body": "earth", "halo": {"north_km": 300_000}, "stay_days": 1820},
    "steering": {"segments": 20},
}
CASES = {
    "The default errors": {},
    "Strength known to 1 %": {"overrides": {"margins.sail_percent": 1}},
    "Strength known to 3 %": {"overrides": {"margins.sail_percent": 3}},
    "Eight weeks facing the Sun": {"outage": 56},
    "Sixteen weeks facing the Sun": {"outage": 112},
    "One week with no thrust": {"outage": 7, "safe_mode": "off"},
}

if __name__ == "__main__":
    flight = sailctl.optimize(MISSION)
    for name, options in CASES.items():
        kept = sailctl.stationkeeping(flight, samples=200, fresh=True, **options)
        offsets = "; ".join(f"{round(kept.offset_km[share], -3):,.0f}" for share in ("50", "90"))
        publish("keeping", name, f"{100 * kept.lost:.1f} %", offsets, f"{kept.cone_deg['50']:.1f}°")
