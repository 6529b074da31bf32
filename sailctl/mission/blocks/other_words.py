"""The words that people write for a key in place of its own name. They are suggested, and never accepted."""

import re
from collections.abc import Iterable

from sailctl.errors import likely_spelling

_UNIT = re.compile(r"_(?:deg|degrees|rad|au|km|m|kg|m2|days?|years?|jd|mjd|k|km_s|kms|m_s|mm_s2|m_s2|km2_s2|g_m2)$")
_WORDS_FOR = {
    "departure": "origin from start launch",
    "arrival": "target destination to",
    "body": "planet asteroid comet target object",
    "date": "launch_date departure_date arrival_date epoch",
    "duration_days": "tof time_of_flight flight_time transfer_time",
    "catalogue": "catalog",
    "kernel": "kernels bsp spk",
    "characteristic_acceleration_mm_s2": "ac a_c a0 acceleration accel",
    "lightness_number": "beta",
    "area_m2": "sail_area",
    "total_mass_kg": "mass spacecraft_mass",
    "areal_density_g_m2": "density",
    "excess_speed_km_s": "vinf v_inf v_infinity",
    "relative_speed_km_s": "vinf v_inf v_infinity flyby_speed arrival_speed",
    "a_au": "sma semi_major_axis semimajor_axis",
    "q_au": "perihelion_distance",
    "e": "ecc eccentricity",
    "i_deg": "inc incl inclination",
    "node_deg": "raan lan om ascending_node",
    "periapsis_deg": "w argp aop argument_of_periapsis argument_of_perigee argument_of_perihelion arg_periapsis",
    "mean_anomaly_deg": "m ma m0",
    "true_anomaly_deg": "nu ta",
    "perihelion_jd": "tp",
    "altitude_km": "height alt",
    "segments": "partitions nodes",
    "stay_days": "dwell",
}


def likely_key(written: str, keys: Iterable[str]) -> str | None:
    keys = list(keys)
    word = _UNIT.sub("", written)
    for key in keys:
        if written == key or word in _WORDS_FOR.get(key, "").split():
            return key
    return likely_spelling(written, keys) or likely_spelling(word, keys)
