import pytest

import sailctl
from sailctl.mission.loading import examples

# These are slow, and are held to their figures in solvers/.
TESTED_ELSEWHERE = {
    "interstellar_probe.yaml",
    "mars_round_trip.yaml",
    "mars_with_margin.yaml",
    "solar_polar.yaml",
    "solar_cruiser.yaml",
    "halley.yaml",
    "head_on_impact.yaml",
}
# How each simulation ends, and on about which day. Their figures are held to outside references in simulation/.
ENDINGS = {
    "acs3.yaml": ("completed", 30),
    "acs3_tle.yaml": ("completed", 30),
    "deorbit_sail.yaml": ("reentered", 57.8),
    "geostationary_escape.yaml": ("escaped", 65.8),
    "team_892.yaml": ("completed", 97.29),
    "team_892_reaches_mars.yaml": ("arrived", 97.26),
}


@pytest.mark.parametrize("name", sorted(examples().keys() - TESTED_ELSEWHERE))
@pytest.mark.slow
def test_a_shipped_example_ends_as_it_is_meant_to(run, solved, name):
    mission = sailctl.load(name)
    if mission.simulation:
        flown = sailctl.simulate(name)
        status, days = ENDINGS[name]
        assert (flown.status, flown.flight_days) == (status, pytest.approx(days, rel=0.01))
    elif not mission.arrival.placed:
        assert run(f"targets {name} --top 1 --jobs 1 --json").json["rows"][0]["status"] == "optimal"
    else:
        assert solved(name).status == ("feasible" if mission.spirals_out else "optimal")
