"""Seeded property tests."""

import contextlib
import io
from pathlib import Path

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
def test_any_mangled_value_is_bad_input(name, data, value):
    key = data.draw(st.sampled_from([key for key in leaves(sailctl.load(name).to_dict()) if not key.endswith("name")]))
    with contextlib.redirect_stderr(io.StringIO()) as err:
        assert main(["validate", name, "--set", f"{key}={value}"]) == 2
    assert key in err.getvalue()
