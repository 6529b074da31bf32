"""Warnings and faults have kinds, which are stored beside their words."""

import sailctl
from sailctl.notices import Caution, Fault, Remark

OLD_ORBIT = {"a_au": 1.02, "e": 0.02, "i_deg": 0.5, "node_deg": 10, "periapsis_deg": 20}
OLD_ORBIT |= {"mean_anomaly_deg": 70, "epoch_jd": 2451545}


def test_no_two_kinds_share_their_words():
    """Python would make the second a mere alias of the first."""
    assert all(len(kinds) == len(kinds.__members__) for kinds in (Caution, Fault, Remark))


def test_a_doubt_about_the_optimum_comes_before_what_the_model_lacks(solved):
    result = solved()
    result.warn([Caution.OLD_ELLIPSE(body="{0}", years=9, key="arrival")])
    result.warn([Caution.GRAVITY_LEFT_OUT(planet="Earth", worth_km_s=1, sail_km_s=2)] * 2)
    result.warn([Caution.BETTER_FLIGHT_MAY_EXIST(gain=0.4, days=200, revolutions=1, leaving="")])
    result.save("result.json")
    stored = sailctl.load_result("result.json")
    assert stored.warning_kinds == ["better_flight_may_exist", "gravity_left_out", "old_ellipse"]
    assert stored.warnings == result.warnings and all(type(words) is str for words in stored.warnings)


def test_a_file_with_no_kinds_opens_with_one_for_each_warning(solved):
    stored = solved().to_dict() | {"warnings": ["One.", "Two."]}
    del stored["warning_kinds"], stored["check"]["fault_kinds"]
    opened = sailctl.result.stored_from(stored, "old")
    assert opened.warnings_by_kind == [("unknown", "One."), ("unknown", "Two.")] and opened.check.fault_kinds == []


def test_a_tour_says_each_thing_once():
    mission = {
        "sail": {"characteristic_acceleration_mm_s2": 0.5},
        "departure": {"body": "earth", "date": "2030-01-01"},
        "stops": [{"elements": OLD_ORBIT}],
        "arrival": "earth",
        "solver": {"effort": "low"},
    }
    kinds = sailctl.optimize(mission).warning_kinds
    assert kinds.count("gravity_left_out") == kinds.count("old_ellipse") == 1


def test_a_sweep_prints_each_kind_once(run):
    swept = run("sweep acs3.yaml --set simulation.duration_days=0.1 --vary sail.area_m2=70,80,90 --jobs 1 --json")
    assert all(row["warning_kinds"] == ["drag_left_out"] for row in swept.json["rows"])
    assert swept.err.count("warning: ") == 1
