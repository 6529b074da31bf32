"""How near the best are tours with flybys and gravity assists? Run it as a script; it takes several minutes.

Each seeded mission is solved at the default effort. The best known answer is the least of that one, of a higher
effort's, and of the legs solved one after another by the search for single flights. Those judges share much with the
method, so chains of up to four assists are also judged by the spacecraft that flew them.
"""

import argparse
import math
import random
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta

import numpy as np
from flown_routes import ROUTES
from trials import shortfall, sum_up

import sailctl
from sailctl.mission.resolved.places import real_body
from sailctl.physics.constants import SPEED_KM_S
from sailctl.sky.planets import PLANETS

MISSIONS = 40


def asteroid(draw):
    angles = {key: draw.uniform(0, 360) for key in ("node_deg", "periapsis_deg", "mean_anomaly_deg")}
    shape = {"a_au": draw.uniform(0.85, 1.3), "e": draw.uniform(0.02, 0.25), "i_deg": draw.uniform(0, 6)}
    return {"elements": shape | angles | {"epoch_jd": 2462502.5}}


def assist(planet):
    return {"body": planet, "visit": "gravity_assist"}


def mission_of(seed):
    draw = random.Random(seed)
    anyhow = {"relative_speed_km_s": {}}
    routes = [
        ([assist("venus")], {"body": "mercury"}),
        ([asteroid(draw) | {"visit": "flyby"}], asteroid(draw) | anyhow),
        ([assist("venus")], asteroid(draw) | anyhow),
        ([asteroid(draw) | {"visit": "flyby"}], asteroid(draw)),
        ([assist("mars")], {"body": "earth"} | anyhow),
    ]
    stops, arrival = routes[seed % len(routes)]
    first = date(2030, 1, 1) + timedelta(draw.randrange(2000))
    window = {"min": str(first), "max": str(first + timedelta(draw.choice([0, 60, 365])))}
    return {
        "sail": {"characteristic_acceleration_mm_s2": round(draw.uniform(0.15, 0.45), 3)},
        "departure": {"body": "earth", "date": window, "excess_speed_km_s": {"max": draw.choice([0, 1.5, 3])}},
        "stops": stops,
        "arrival": arrival,
        "steering": {"max_cone_deg": draw.choice([90, 90, 70])},
    }


def leg_after_leg(mission):
    """The quickest flight to the pass, and then the quickest from there. An assist turns towards a free launch."""
    (stop,), loaded = mission["stops"], sailctl.load(mission)
    place = {key: value for key, value in stop.items() if key != "visit"}
    single = mission | {"stops": None, "model": "ephemeris"}
    first = sailctl.optimize(single | {"arrival": place | {"relative_speed_km_s": {}}})
    if not first.verified:
        return math.inf
    end, velocity = first.arrival, np.array(first.arrival.velocity_km_s)
    if stop["visit"] == "gravity_assist":
        own = real_body(loaded, loaded.stops[0]).state(end.jd_tdb)[3:] * SPEED_KM_S
        into, speed, planet = velocity - own, math.dist(velocity, own), PLANETS[stop["body"]]
        free = sailctl.optimize(single | {"departure": place | {"date": end.jd_tdb, "excess_speed_km_s": speed}})
        wished = free.departure.velocity_km_s - own
        most = 2 * math.asin(1 / (1 + (planet.radius_km + 300) * speed**2 / planet.mu_km3_s2))
        turn = min(math.acos(np.clip(wished @ into / speed / math.hypot(*wished), -1, 1)), most)
        across = np.cross(np.cross(into, wished), into)
        velocity = own + math.cos(turn) * into + math.sin(turn) * speed * across / math.hypot(*across)
    state = {"position_au": end.position_au, "velocity_km_s": velocity.tolist()}
    second = sailctl.optimize(single | {"departure": {"state": state, "date": end.jd_tdb}})
    return first.transfer_days + second.objective


def judged(label, mission, judge, others_days):
    began = time.process_time()
    tour = sailctl.optimize(mission)
    seconds = time.process_time() - began
    higher = sailctl.optimize(mission | {"solver": {"effort": "high"}}).objective
    behind = tour.objective / min(tour.objective, higher, others_days) - 1 if tour.verified else math.inf
    figures = f"{tour.objective:7.1f} days; high {higher:7.1f}; {judge} {others_days:7.1f}; behind by {behind:.1%}"
    print(f"{label} {seconds:5.1f} s {tour.status:8} {figures}", flush=True)
    return behind, seconds


def judged_seed(seed):
    mission = mission_of(seed)
    return judged(f"{seed:3}", mission, "leg after leg", leg_after_leg(mission))


def judged_route(route, acceleration):
    return judged(f"{route.name:20} {acceleration:5}", route.mission(acceleration), "flown", route.days)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=range(MISSIONS))
    parser.add_argument("--only", choices=("seeded", "flown"))
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    flown = [(route, sail) for route in ROUTES for sail in route.sails if arguments.only != "seeded"]
    with ProcessPoolExecutor(arguments.jobs) as workers:
        trials = [workers.submit(judged_route, *each) for each in flown]
        trials += [workers.submit(judged_seed, seed) for seed in arguments.seeds if arguments.only != "flown"]
        behind, seconds = np.transpose([trial.result() for trial in trials])
    routes = len(flown)
    for label, rows in (("Routes that spacecraft flew", slice(routes)), ("Tours with one pass", slice(routes, None))):
        if len(late := behind[rows]):
            others = [shortfall(1 + share, 1, is_flagged=False) for share in late[late >= 0.02]]
            sum_up(label, "within 2 %", (late < 0.02).sum(), seconds[rows], others)
