"""Seeded random missions for the search-quality benchmark. A number always gives the same mission."""

import math
import random
from datetime import date, timedelta


def _spread(draw, low, high):
    """Evenly in the logarithm."""
    return round(math.exp(draw.uniform(math.log(low), math.log(high))), 3)


def _planar_ends(draw):
    radius = _spread(draw, 0.4, 5)
    arrival = {"radius_au": radius}
    if draw.random() < 0.6:
        arrival["phase_deg"] = draw.randrange(-180, 180)
    return {"departure": {"body": "earth"}, "arrival": arrival}, radius


def _real_ends(draw):
    first = date(2030, 1, 1) + timedelta(days=draw.randrange(2000))
    window = {"min": str(first), "max": str(first + timedelta(days=draw.choice([0, 365, 730])))}
    ends = {"model": "ephemeris", "departure": {"body": "earth", "date": window}}
    if draw.random() < 0.2:
        planet, perihelion = draw.choice([("mercury", 0.307), ("venus", 0.718), ("mars", 1.38)])
        return ends | {"arrival": {"body": planet}}, perihelion
    a, e = _spread(draw, 0.7, 2.5), round(draw.uniform(0, 0.7), 3)
    elements = {"a_au": a, "e": e, "i_deg": round(30 * draw.random() ** 2, 2), "epoch_jd": 2461000.5}
    elements |= {key: draw.randrange(360) for key in ("node_deg", "periapsis_deg", "mean_anomaly_deg")}
    match = "orbit" if draw.random() < 0.15 else "body"
    return ends | {"arrival": {"elements": elements, "match": match}}, a * (1 - e)


def transfer(number):
    """0.05 to 3 mm/s²; a third planar; e to 0.7 and i to 30°; three in ten are flybys, and four in ten have a limit."""
    draw = random.Random(number)
    acceleration = _spread(draw, 0.05, 3)
    sail = {"characteristic_acceleration_mm_s2": acceleration, "optics": draw.choice(["ideal", "wright"])}
    mission, perihelion = (_planar_ends if number % 3 == 0 else _real_ends)(draw)
    steering = {"segments": min(max(round(20 / acceleration), 40), 200)}
    if draw.random() < 0.3 and mission["arrival"].get("match") != "orbit":
        mission["arrival"]["relative_speed_km_s"] = draw.choice([{}, {}, {"max": 3}, {"max": 8}])
    if draw.random() < 0.25:
        mission["departure"]["excess_speed_km_s"] = {"max": _spread(draw, 0.3, 3)}
    limit = draw.random()
    if limit < 0.2:
        steering["max_cone_deg"] = draw.choice([50, 60, 70])
    elif limit < 0.4:
        mission["limits"] = {"min_sun_distance_au": round(draw.uniform(0.5, 0.95) * min(perihelion, 0.98), 3)}
    return mission | {"sail": sail, "steering": steering}


def outward(number):
    """0.3 to 3 mm/s², to between 5 and 200 au at any speed, in either model, held by a distance or a temperature."""
    draw = random.Random(number)
    sail = {"characteristic_acceleration_mm_s2": _spread(draw, 0.3, 3), "optics": draw.choice(["ideal", "wright"])}
    mission = {
        "sail": sail,
        "departure": {"body": "earth"},
        "arrival": {"radius_au": _spread(draw, 5, 200), "relative_speed_km_s": {}},
        "limits": {"min_sun_distance_au": _spread(draw, 0.1, 0.5)},
    }
    if draw.random() < 0.4:
        mission["model"], mission["departure"]["date"] = "ephemeris", f"{draw.randrange(2030, 2036)}-03-01"
    if draw.random() < 0.3:
        mission["departure"]["excess_speed_km_s"] = {"max": _spread(draw, 0.5, 5)}
    if sail["optics"] == "wright" and draw.random() < 0.6:
        mission["limits"] = {"max_temperature_k": draw.randrange(400, 650)}
    return mission
