"""A wrong answer must never pass, and stored answers must always open."""

import json
from pathlib import Path

import pytest
from pytest import approx

import sailctl

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize(
    ("path", "change", "fault"),
    [
        ("steering/pitch_deg/3", 0.01, "misses_target"),
        ("transfer_days", -1, "misreported"),
        ("transfer_angle_deg", 1, "misreported"),
        ("phase_deg", 1, "misses_target"),
        ("departure/velocity_km_s/1", 0.001, "launch_speed"),
        ("departure/position_au/0", 1e-5, "misses_origin"),
        ("departure/jd_tdb", 10, "phase_on_date"),
        ("arrival/position_au/0", 1e-4, "arrival_misreported"),
        ("sail/characteristic_acceleration_mm_s2", 0.1, "sail_size"),
        ("mission/steering/max_cone_deg", -30, "cone"),
        ("mission/steering/segments", 1, "segments"),
        ("departure/velocity_km_s/1", -29.7, "ends_early"),
    ],
)
def test_a_tampered_result_fails_and_is_not_exported(run, solved, path, change, fault):
    block = document = solved().to_dict()
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("/"))
    for part in parents:
        block = block[part]
    block[last] += change
    Path("result.json").write_text(json.dumps(document))
    verified = run("verify result.json --json")
    check = verified.json["check"]
    assert verified.status == 3 and fault in check["fault_kinds"]
    assert len(check["faults"]) == len(check["fault_kinds"]) and all(words in verified.err for words in check["faults"])
    assert run("export result.json --csv flight.csv").status == 3
    assert not Path("flight.csv").exists()


def test_a_version_1_result_opens_whole_and_verifies():
    path = FIXTURES / "version_1_result.json"
    result, stored = sailctl.load_result(path), json.loads(path.read_text())

    def holds(now, then):
        return all(holds(now[key], then[key]) for key in then) if isinstance(then, dict) else now == then

    assert holds(result.to_dict(), stored)
    assert sailctl.verify(result).faults == []
    assert sailctl.optimize(result.mission).sail.area_m2 == approx(176_616, abs=1)


def test_a_version_1_mission_opens():
    mission = sailctl.load(FIXTURES / "version_1_mission.yaml")
    assert (mission.steering.segments, mission.arrival.relative_speed_km_s.max) == (15, 9)
    assert mission.solver.indirect.particles == 200


@pytest.mark.parametrize(
    ("text", "cause"),
    [("{", "not valid JSON"), ("[]", "not a sailctl result"), ('{"format": "sailctl-result", "version": 2}', "Upgrade"),
     ('{"format": "sailctl-result", "version": 1}', "missing"), ("[" * 100_000, "nested")],
    ids=range(5),
)  # fmt: skip
def test_what_is_no_result_is_bad_input(run, text, cause):
    Path("result.json").write_text(text)
    status, _, err = run("verify result.json")
    assert status == 2 and "result.json" in err and cause in err


def test_a_result_repeats_its_own_run(run, solved):
    solved().save("result.json")
    assert run("optimize result.json --json").json == solved().to_dict()
