"""Seeded property tests."""

import contextlib
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sailctl
from sailctl.cli.main import main
from sailctl.mission.loading import examples


def at_most(low, high):
    return st.fixed_dictionaries({"max": st.floats(low, high)})


MISSIONS = st.fixed_dictionaries(
    {
        "name": st.text(max_size=20),
        "sail": st.fixed_dictionaries(
            {"characteristic_acceleration_mm_s2": st.floats(0.4, 3), "optics": st.sampled_from(["ideal", "wright"])}
        ),
        "departure": st.fixed_dictionaries({"body": st.just("earth")}, optional={"excess_speed_km_s": at_most(0, 3)}),
        "arrival": st.fixed_dictionaries(
            {"radius_au": st.floats(0.5, 0.95) | st.floats(1.05, 2)},
            optional={
                "phase_deg": st.floats(-180, 180),
                "relative_speed_km_s": at_most(0, 9),
                "distance_km": at_most(0, 1e6),
            },
        ),
        "steering": st.fixed_dictionaries(
            {"segments": st.integers(1, 30), "shape": st.sampled_from(["constant", "linear"])},
            optional={"max_cone_deg": st.floats(20, 90), "max_rate_deg_day": st.floats(0.1, 5)},
        ),
        "solver": st.just({"effort": "low"}),
    },
    optional={"duration_days": at_most(50, 1000)},
)


@settings(max_examples=25)
@given(MISSIONS)
@pytest.mark.slow
def test_any_valid_mission_is_verified_or_failed_and_survives_a_save(mission):
    result = sailctl.optimize(mission)
    result.save("result.json")
    loaded = sailctl.load_result("result.json")
    assert loaded.to_dict() == result.to_dict()
    if result.verified:
        assert sailctl.verify(loaded).faults == []
    else:
        assert result.message.startswith("No trajectory was found")
        steering = mission["steering"]
        is_tight = steering["segments"] < 6 or len(steering) > 2 or "duration_days" in mission
        assert is_tight, "with time, segments and any attitude, a sail can reach any circular orbit"


@settings(max_examples=10)
@given(
    st.floats(0.1, 1.5),
    st.floats(15, 60),
    st.sampled_from([-1, 1]),
    st.floats(100, 400),
    st.sampled_from(["ideal", "wright"]),
)
@pytest.mark.slow
def test_whatever_a_simulation_reaches_the_optimiser_reaches_no_later(acceleration, cone, side, days, optics):
    """The simulation shares no code with the search, and proves that a flight exists."""
    keys = {
        "sail": {"characteristic_acceleration_mm_s2": acceleration, "optics": optics},
        "departure": "earth",
        "steering": {"max_cone_deg": cone + 5},
    }
    law = {"law": "fixed", "pitch_deg": side * cone}
    path = sailctl.simulate(keys | {"simulation": {"duration_days": days, "steering": law}}).trajectory
    radii = np.hypot(path["x_au"], path["y_au"])
    farthest = (np.abs(radii - 1) * (radii > 0.3)).argmax()
    result = sailctl.optimize(keys | {"arrival": {"radius_au": radii[farthest], "relative_speed_km_s": {}}})
    assert result.verified and result.transfer_days <= path["time_days"][farthest] * 1.0001


def validate(name, text):
    Path(name).write_bytes(text.encode("utf-8", "replace"))
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as err:
        return main(["validate", name]), err.getvalue()


@settings(max_examples=600)
@given(
    st.sampled_from(sorted(examples())),
    st.floats(0, 1),
    st.integers(0, 12),
    st.text(":-{}[],#&*!'\"\n\t 019.eak\\\0é", max_size=4),
)
@pytest.mark.slow
def test_a_file_damaged_anywhere_is_valid_or_bad_input(name, where, length, inserted):
    text = examples()[name].read_text()
    at = int(where * len(text))
    status, err = validate(name, text[:at] + inserted + text[at + length :])
    assert status == 0 or (status == 2 and name in err)


def leaves(block, path=""):
    for key, value in block.items():
        yield from leaves(value, f"{path}{key}.") if isinstance(value, dict) and value else [path + key]


@settings(max_examples=400)
@given(
    st.sampled_from(sorted(examples())),
    st.data(),
    st.sampled_from(["nan", "1e999", "x", "[[1]]", "{x: 1}", "''", "-1e30"]),
)
@pytest.mark.slow
def test_any_mangled_value_is_bad_input(name, data, value):
    key = data.draw(st.sampled_from([key for key in leaves(sailctl.load(name).to_dict()) if not key.endswith("name")]))
    with contextlib.redirect_stderr(io.StringIO()) as err:
        assert main(["validate", name, "--set", f"{key}={value}"]) == 2
    assert key.removesuffix(".max") in err.getvalue()  # a max that is below its min is reported at the min
