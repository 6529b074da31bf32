"""Features of a flight about the Sun work together, in whatever combination is drawn."""

import random
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

import sailctl

DEPLOY_DAYS, JETTISON_AU, SEGMENTS = 12, 1.3, 14
FEATURES = {
    "deployment": {"departure.deploy_days": DEPLOY_DAYS},
    # Only a flight that goes out drops its sail.
    "jettison": {"sail.jettison_au": JETTISON_AU, "arrival": {"radius_au": 1.5, "relative_speed_km_s": {}}},
    "gravity": {"forces.gravity": "all"},
    "near Earth": {"limits.max_earth_distance_au": 2.2},
    "linear": {"steering.shape": "linear"},
    "equal": {"steering.spacing": "equal"},
    "stop": {"stops": [{"body": "2000 SG344", "stay_days": 20}]},
}
MISSION = {
    "sail": {"characteristic_acceleration_mm_s2": 0.6},
    "departure": {"body": "earth", "date": "2028-04-14"},
    "arrival": "1991 VG",
    "steering": {"segments": SEGMENTS},
    "solver": {"effort": "low"},
}


def drawn(seed):
    """Draws are kept while they bring a new pair of features together, until every pair has been flown."""
    draw, unseen = random.Random(seed), set(combinations(FEATURES, 2))
    while unseen:
        features = [feature for feature in FEATURES if draw.random() < 0.6]
        if unseen & set(combinations(features, 2)):
            unseen -= set(combinations(features, 2))
            yield features


@pytest.mark.parametrize("features", list(drawn(seed=1)), ids=", ".join)
@pytest.mark.slow
def test_a_combination_is_flown_and_shows_each_of_its_features(features):
    keys = {key: value for feature in features for key, value in FEATURES[feature].items()}
    answer = sailctl.optimize(sailctl.load(MISSION, keys))
    assert answer.verified and sailctl.verify(answer).faults == [], answer.message
    legs = answer.legs if "stop" in features else [answer]
    first, last = legs[0], legs[-1]
    assert first.sailing.time_days[0] == DEPLOY_DAYS * ("deployment" in features)
    assert (first.launch is not None) == ("gravity" in features)
    assert [leg.jettison is not None for leg in legs] == [leg is last and "jettison" in features for leg in legs]
    if last.jettison:
        assert last.jettison.distance_au == approx(JETTISON_AU, rel=1e-5)
    for leg in legs:
        assert (leg.steering.shape == "linear") == ("linear" in features)
        assert (leg.check.max_earth_distance_au is not None) >= ("near Earth" in features)
        lengths = np.diff(leg.sailing.time_days)
        assert len(lengths) == SEGMENTS and ("equal" not in features or np.ptp(lengths) < 1e-6)


def test_a_late_deployment_is_a_later_departure_for_a_craft_that_stays_with_its_origin():
    def flown(departure):
        keys = {
            "departure": {"body": "2000 SG344", "motion": "ellipse"} | departure,
            "steering.segments": 50,
            "solver": None,
        }
        return sailctl.optimize(sailctl.load(MISSION, keys))

    late, later = flown({"date": "2028-04-14", "deploy_days": 60}), flown({"date": "2028-06-13"})
    assert late.transfer_days == approx(later.transfer_days + 60, abs=0.02)
