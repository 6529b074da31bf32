import pytest

import sailctl
from sailctl.mission.loading import examples

# These are slow, and are held to their figures in solvers/.
TESTED_ELSEWHERE = {"interstellar_probe.yaml", "mars_round_trip.yaml", "solar_polar.yaml"}


@pytest.mark.parametrize("name", sorted(examples().keys() - TESTED_ELSEWHERE))
@pytest.mark.slow
def test_a_shipped_example_works(run, solved, name):
    if (mission := sailctl.load(name)).simulation:
        assert sailctl.simulate(name).status in ("completed", "arrived", "escaped", "reentered")
    elif not mission.arrival.placed:
        assert run(f"targets {name} --top 1 --jobs 1 --json").json["rows"][0]["status"] == "optimal"
    else:
        assert solved(name).status == "optimal"
