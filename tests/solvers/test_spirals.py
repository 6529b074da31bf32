"""From an orbit of a planet to a place about the Sun."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.errors import InputError

TO_MARS = {
    "sail": {"characteristic_acceleration_mm_s2": 0.5},
    "departure": {"body": "earth", "date": "2028-06-01", "orbit": {"altitude_km": 35_786}},
    "arrival": "mars",
    "steering": {"segments": 40},
}
STORED = Path(__file__).parent.parent / "fixtures" / "version_1_spiral.json"


@pytest.mark.slow
def test_choosing_the_hand_over_beats_joining_the_parts_at_escape():
    """The raise law to escape, and then the best cruise, take 677.5 days."""
    found = sailctl.optimize(TO_MARS)
    assert found.verified and found.total_days < 677.5
    assert found.total_days == approx(found.escape.transfer_days + found.transfer_days)
    assert "moon" in found.escape.mission.forces.gravity and "moon" in found.mission.third_bodies


def test_a_stored_spiral_opens_whole_and_repeats_its_whole_mission():
    stored = sailctl.load_result(STORED)
    assert stored.to_dict() == json.loads(STORED.read_text())
    assert not sailctl.verify(stored).faults
    assert sailctl.load(STORED).to_dict() == sailctl.load(stored).to_dict() == sailctl.load(TO_MARS).to_dict()


@pytest.mark.parametrize(
    ("path", "change", "kind"),
    [
        ("escape.steering.weights", lambda rows: [[1, 0, 0, 0, 0]] * len(rows), "misses_orbit"),
        ("escape.arrival.velocity_km_s", lambda speeds: np.add(speeds, 0.001).tolist(), "jump_at_hand_over"),
        ("escape.revolutions", lambda count: count - 0.03, "misses_hand_over"),
        ("total_days", lambda days: days - 1, "misreported"),
        ("whole_mission.duration_days", lambda _: {"max": 600}, "duration"),
        ("whole_mission.sail.characteristic_acceleration_mm_s2", lambda size: size / 2, "part_differs"),
    ],
)
def test_the_check_finds_tampering(path, change, kind):
    data = json.loads(STORED.read_text())
    *parents, last = path.split(".")
    block = data
    for key in parents:
        block = block[key]
    block[last] = change(block[last])
    Path("result.json").write_text(json.dumps(data))
    assert kind in sailctl.verify("result.json").fault_kinds


def test_the_files_run_through_both_parts(run):
    stored = sailctl.load_result(STORED)
    assert run(f"export {STORED} --oem a.oem --csv a.csv").status == 0
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert float(rows[0]["earth_distance_au"]) * 149_597_870.7 == approx(42_164, abs=1)
    assert float(rows[-1]["time_days"]) == approx(stored.total_days)
    spiral, cruise = (
        [line.split()[1:] for line in segment.splitlines() if line[:2] == "20"]
        for segment in Path("a.oem").read_text().split("META_START")[1:]
    )
    jump = np.array(spiral[-1], float) - np.array(cruise[0], float)
    assert np.linalg.norm(jump[:3]) < 1 and np.linalg.norm(jump[3:]) < 1e-5
    assert "Spiral" in [text.get_text() for text in stored.plot("steering").axes[0].texts]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"departure.date": {"min": "2028-06-01", "max": "2028-07-01"}}, "one date"),
        ({"steering.spacing": "equal"}, "equal segments"),
        ({"stops": ["venus"]}, "stops"),
        ({"model": "planar"}, "real places"),
        ({"arrival": "moon"}, "Moon cannot be reached"),
        ({"arrival": "earth"}, "aim only at another orbit"),
        ({"limits.min_altitude_km": 40_000}, "above the periapsis"),
    ],
)
def test_what_a_spiral_cannot_do_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        sailctl.optimize(sailctl.load(TO_MARS, keys))
