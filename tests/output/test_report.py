"""The review page, and the columns and plots for other teams."""

import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.physics.constants import AU_KM

FIXTURES = Path(__file__).parents[1] / "fixtures"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += f" {data}"


@pytest.mark.slow
def test_a_report_of_an_old_file_has_the_answer_check_events_warnings_and_figures(run):
    result = sailctl.load_result(FIXTURES / "version_1_events.json")
    result.events, result.warnings, result.warning_kinds, result.sailctl_version = None, [], [], None
    result.save("result.json")
    assert run("report result.json").status == 0
    page = Page("report.html")
    for words in (f"{result.transfer_days:.4f} days", "re-flight: passed", "Eclipse", "radio", "departure.deploy_days"):
        assert words in page.text
    assert f"by sailctl {sailctl.__version__}" in page.text and "1.3 or earlier" in page.text
    assert len(page.sources) == len(result.plot_kinds)
    assert all(source.startswith("data:image/png") for source in page.sources)


def test_results_side_by_side_have_just_their_differences_marked_and_their_names_as_text(solved):
    name = "<script>alert(1)</script> {{ 7 * 7 }} & co"
    sailctl.report([solved(), solved(name=name, steering__segments=3)], "both.html")
    page = Page("both.html")
    assert name in page.text and "script" not in page.tags
    assert set(re.findall(r"(\S+) ≠ ", page.text)) == {"name", "steering.segments"}


@pytest.mark.slow
def test_margins_are_reported_only_beside_their_own_plan(run, solved):
    solved().save("result.json")
    run("margins result.json --step 300 --plots none")
    assert run("report result.json").status == 0
    assert "The worst outage begins" in Page("report.html").text
    solved(steering__segments=3).save("result.json")
    assert "another plan" in run("report result.json").err
    assert "worst outage" not in Page("report.html").text


def test_an_altered_result_gets_no_report(run, solved):
    result = solved()
    result.steering.pitch_deg[3] += 5
    result.save("result.json")
    assert "fails its check" in run("report result.json").err
    assert not Path("report.html").exists()


def test_the_acceleration_and_the_normal_account_for_the_flights_own_motion(solved):
    result = solved("real_mars.yaml")
    sailctl.export(result, csv="close.csv", step=0.1)
    table = np.genfromtxt("close.csv", delimiter=",", names=True)
    places, speeds, normals = (
        np.column_stack([table[name.format(axis)] for axis in "xyz"]) for name in ("{}_au", "v{}_km_s", "normal_{}")
    )
    gravity = -132_712_440_018 * places / (np.linalg.norm(places, axis=1)[:, None] ** 3 * AU_KM**2)
    thrust_mm_s2 = 1e6 * (np.gradient(speeds, table["time_days"] * 86400, axis=0) - gravity)
    errors = np.linalg.norm(thrust_mm_s2 - table["acceleration_mm_s2"][:, None] * normals, axis=1)
    assert np.quantile(errors, 0.95) < 1e-4  # the differences straddle each jump of the attitude
    assert table["target_distance_km"][-1] == approx(result.check.miss_km, abs=0.01)
    assert table["target_distance_km"][0] > 0.4 * AU_KM


def test_the_hottest_row_is_the_checks_and_a_stowed_sail_is_not_edge_on():
    result = sailctl.load_result(FIXTURES / "version_1_events.json")
    columns = result.trajectory
    is_stowed = columns["cone_deg"] == 90
    assert columns["time_days"][is_stowed].max() == approx(result.deploy_days, abs=0.5)
    assert (columns["sail_deployed"] == ~is_stowed).all()
    assert np.isnan(columns["normal_x"][is_stowed]).all() and not columns["acceleration_mm_s2"][is_stowed].any()
    assert np.nanmax(columns["temperature_k"]) == approx(result.check.max_temperature_k, abs=0.1)
    cone = result.plot("steering").axes[0]
    days, angles = cone.lines[0].get_xydata().T
    assert (
        np.nanmax(angles) < 61
        and days[np.isfinite(angles)][0] == approx(7)
        and cone.texts[0].get_text() == "Not deployed"
    )
    assert result.plot("earth").axes[0].get_ylabel().endswith("(km)")


def test_the_angles_to_earth_and_of_the_phase_are_those_of_the_exported_vectors():
    result = sailctl.load_result(FIXTURES / "version_1_events.json")
    sailctl.export(result, csv="near.csv", centre="earth", step=5)
    table = np.genfromtxt("near.csv", delimiter=",", names=True)[-5:]
    along = sum(table[f"normal_{axis}"] * -table[f"{axis}_au"] for axis in "xyz") / table["earth_distance_au"]
    assert table["earth_sail_angle_deg"] == approx(np.degrees(np.arccos(along)), abs=1e-5)
