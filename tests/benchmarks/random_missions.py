"""Seeded random missions for the search-quality benchmark. A number always gives the same mission."""

import math
import random
from datetime import date, timedelta

FIRST_DATE, FIRST_JD = date(2029, 1, 1), 2462137.5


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


def _from_earth(draw, acceleration, a, e, i, segments, lead_deg=None):
    """To an asteroid on one date. With `lead_deg`, its mean longitude is then that far ahead of Earth's."""
    days = draw.randrange(5000)
    node, periapsis, anomaly = (round(draw.uniform(0, 360), 3) for _ in range(3))
    if lead_deg is not None:
        earth_deg = 100.46 + 0.9856091 * (FIRST_JD + days - 2451545.0)
        anomaly = round((earth_deg + lead_deg - node - periapsis) % 360, 3)
    elements = {"a_au": round(a, 5), "e": round(e, 5), "i_deg": round(i, 3), "epoch_jd": FIRST_JD + days}
    return {
        "model": "ephemeris",
        "sail": {"characteristic_acceleration_mm_s2": round(acceleration, 3)},
        "departure": {"body": "earth", "date": str(FIRST_DATE + timedelta(days=days))},
        "arrival": {"elements": elements | {"node_deg": node, "periapsis_deg": periapsis, "mean_anomaly_deg": anomaly}},
        "steering": {"segments": segments},
    }


def _to_a_neighbour(draw):
    """A real film of 0.1 to 0.5 mm/s², to an asteroid on an Earth-like orbit that is near at launch."""
    orbit = draw.uniform(0.92, 1.1), draw.uniform(0.02, 0.1), draw.uniform(0.1, 2.5)
    mission = _from_earth(draw, draw.uniform(0.1, 0.5), *orbit, segments=30, lead_deg=draw.uniform(-20, 20))
    mission["sail"]["optics"] = "wright"
    return mission


def cone_limited(number):
    """To a neighbour of Earth, with a sail that can lean only 40° to 60° from the Sun."""
    draw = random.Random(number)
    mission = _to_a_neighbour(draw)
    mission["steering"]["max_cone_deg"] = draw.choice([40, 45, 50, 55, 60])
    return mission


def launched(number):
    """0.1 to 0.25 mm/s², with a launch of up to 1 to 3 km/s, to an asteroid with e of 0.2 to 0.4."""
    draw = random.Random(number)
    orbit = draw.uniform(0.8, 1.3), draw.uniform(0.2, 0.4), draw.uniform(0.5, 5)
    mission = _from_earth(draw, draw.uniform(0.1, 0.25), *orbit, segments=60)
    mission["departure"]["excess_speed_km_s"] = {"max": round(draw.uniform(1, 3), 1)}
    return mission


def eccentric_flyby(number):
    """0.2 to 1.2 mm/s², past a body with e of 0.5 to 0.9, a perihelion of 0.2 to 1.4 au and a tilt of up to 30°."""
    draw = random.Random(number)
    e, perihelion = draw.uniform(0.5, 0.9), draw.uniform(0.2, 1.4)
    a = min(perihelion / (1 - e), 3.5)
    mission = _from_earth(draw, _spread(draw, 0.2, 1.2), a, e, draw.uniform(1, 30), segments=40)
    mission["arrival"]["relative_speed_km_s"] = {}
    return mission


def slew_limited(number):
    """To a neighbour of Earth, with a sail that slews at 0.5° to 5° a day."""
    draw = random.Random(number)
    mission = _to_a_neighbour(draw)
    mission["steering"]["max_rate_deg_day"] = _spread(draw, 0.5, 5)
    return mission


def linearly_steered(number):
    """To a neighbour of Earth, with linear steering. Half of them have a cone limit."""
    draw = random.Random(number)
    mission = _to_a_neighbour(draw)
    mission["steering"] |= {"shape": "linear", "max_cone_deg": draw.choice([50, 60, 90, 90])}
    return mission


# Each kind of mission, and the numbers that the benchmark draws for it.
KINDS = {
    "transfer": (transfer, range(200)),
    "outward": (outward, range(1000, 1020)),
    "cone": (cone_limited, range(2000, 2100)),
    "launch": (launched, range(3000, 3100)),
    "flyby": (eccentric_flyby, range(4000, 4040)),
    "slew": (slew_limited, range(5000, 5030)),
    "linear": (linearly_steered, range(6000, 6030)),
}


def mission(number):
    return next(make(number) for make, numbers in KINDS.values() if number in numbers)
