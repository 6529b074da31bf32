"""Seeded missions that begin near a body. A number always gives the same mission."""

import math
import random
from datetime import date, timedelta

import numpy as np

import sailctl
from sailctl.check.refly import fly_table, refly
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.physics.constants import SPEED_KM_S, TIME_DAYS

EARTH_MU_KM3_S2 = 398_600.44
FIRST_JD = 2462137.5  # 2029-01-01


def _neighbour(draw, jd, lead_deg):
    """An asteroid on an Earth-like orbit, whose mean longitude is this far ahead of Earth's on this date."""
    node, periapsis = draw.uniform(0, 360), draw.uniform(0, 360)
    anomaly = (100.46 + 0.9856091 * (jd - 2451545.0) + lead_deg - node - periapsis) % 360
    shape = {"a_au": draw.uniform(0.96, 1.06), "e": draw.uniform(0.01, 0.07), "i_deg": draw.uniform(0.05, 1)}
    angles = {"node_deg": node, "periapsis_deg": periapsis, "mean_anomaly_deg": anomaly}
    return {"elements": {key: round(value, 5) for key, value in (shape | angles).items()} | {"epoch_jd": jd}}


def after_an_outage(number):
    """An optimum to Mars, Venus or an asteroid, cut by an outage of 1 to 7 days in its last 50."""
    draw = random.Random(number)
    jd = FIRST_JD + draw.randrange(2500)
    target = draw.choice(["mars", "mars", "venus", None, None])
    mission = {
        "sail": {"characteristic_acceleration_mm_s2": round(draw.uniform(*(0.5, 1) if target else (0.1, 0.3)), 2)},
        "departure": {"body": "earth", "date": jd},
        "arrival": {"body": target} if target else _neighbour(draw, jd, draw.uniform(-10, 10)),
        "steering": {"segments": 24},
    }
    plan, outage_days = sailctl.optimize(sailctl.load(mission)), draw.uniform(1, 7)
    began = plan.transfer_days - draw.uniform(outage_days, 50)
    state = refly(plan).track.exact_states(np.array([began / TIME_DAYS]))[0]
    edge_on = SteeringTable(shape="constant", time_days=[0, outage_days], cone_deg=[90], clock_deg=[0])
    state = fly_table(state, edge_on, 0.0, plan.mission.sail.model).track.states[-1]
    vectors = {"position_au": state[:3].round(11).tolist(), "velocity_km_s": (state[3:] * SPEED_KM_S).round(9).tolist()}
    return mission | {"departure": {"date": round(jd + began + outage_days, 7), "state": vectors}}


def past_the_moon(number):
    """Under the planets, on every third day of a month, to an asteroid that is near Earth. Each ten share a target."""
    draw = random.Random(number // 10)
    jd = FIRST_JD + draw.randrange(2500)
    arrival, first = _neighbour(draw, jd + 100, draw.uniform(-3, 3)), date(2029, 1, 1) + timedelta(days=jd - FIRST_JD)
    if number // 10 % 2:  # 2000 SG344 passes within 0.02 au in May 2028
        arrival, first = {"body": "2000 SG344"}, date(2028, 2, 1) + timedelta(days=draw.randrange(90))
    return {
        "forces": {"gravity": "all"},
        "sail": {"characteristic_acceleration_mm_s2": round(draw.uniform(0.15, 0.3), 2)},
        "departure": {"body": "earth", "date": str(first + timedelta(days=3 * (number % 10)))},
        "arrival": arrival,
        "steering": {"segments": 15},
    }


def from_a_bound_orbit(number):
    """From 300,000 km from Earth, at 55 to 110 % of the circular speed, to Mars, Venus or an asteroid."""
    draw = random.Random(number)
    jd = FIRST_JD + draw.randrange(2500)
    target = draw.choice(["mars", "venus", None])
    longitude, tilt, climb = draw.uniform(0, math.tau), draw.uniform(-0.4, 0.4), draw.uniform(-0.5, 0.5)
    outward = np.array([math.cos(longitude), math.sin(longitude), 0])
    across = np.array([-outward[1] * math.cos(tilt), outward[0] * math.cos(tilt), math.sin(tilt)])
    speed = draw.uniform(0.55, 1.1) * math.sqrt(EARTH_MU_KM3_S2 / 3e5)
    velocity = speed * (math.cos(climb) * across + math.sin(climb) * outward)
    state = {
        "centre": "earth",
        "position_km": (3e5 * outward).round().tolist(),
        "velocity_km_s": velocity.round(5).tolist(),
    }
    return {
        "forces": {"gravity": "all"},
        "sail": {"characteristic_acceleration_mm_s2": round(draw.uniform(*(0.3, 0.8) if target else (0.15, 0.4)), 2)},
        "departure": {"date": jd, "state": state},
        "arrival": {"body": target} if target else _neighbour(draw, jd + 100, draw.uniform(-10, 10)),
        "steering": {"segments": 40},
    }


KINDS = {
    "outage": (after_an_outage, range(7000, 7060)),
    "moon": (past_the_moon, range(8000, 8060)),
    "bound": (from_a_bound_orbit, range(9000, 9060)),
}
