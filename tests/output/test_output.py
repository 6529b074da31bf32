import csv
import html
import io
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import sailctl
from sailctl.mission.loading import examples
from sailctl.system.files import safe_name

HOSTILE = "=[bold]$\\frac{$ </script><b> ../x"
PLOTS = {"approach", "transfer", "steering", "radius", "polar_angle", "radial_speed", "transverse_speed"}


def test_the_main_job_writes_its_files_and_tables(run):
    status, out, err = run("optimize earth_mars.yaml")
    assert status == 0 and "shipped example" in err and "\x1b" not in out + err
    assert all(text in out for text in ("407.8414 days", "2020-07-10", "Miss", "Hohmann"))
    names = {path.name for path in Path("results/earth_mars").iterdir()}
    assert names == {"result.json", "trajectory.csv", "steering.csv"} | {f"{name}.png" for name in PLOTS}
    track = np.genfromtxt("results/earth_mars/trajectory.csv", delimiter=",", names=True)
    assert (track["time_days"][-1], track["radius_au"][-1]) == approx((407.8414, 1.52368), abs=1e-4)
    assert track["transverse_speed_km_s"][0] == approx(29.7847, abs=1e-4)


def test_json_writes_no_files_and_reads_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(examples()["ss2d_mars.dat"].read_bytes())))
    assert run("optimize - --json").json["transfer_days"] == approx(407.8414, abs=0.001)
    assert not list(Path().iterdir())


def test_plot_redraws_in_every_format_without_solving(run, solved, monkeypatch):
    solved(name=HOSTILE).save("result.json")
    monkeypatch.setattr("casadi.nlpsol", lambda *_: pytest.fail("solved again"))
    assert run("plot result.json --plots png,eps,pdf,svg").status == 0
    for suffix, mark in (("png", b"\x89PNG"), ("eps", b"%!PS"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        assert all(Path(f"{name}.{suffix}").read_bytes().startswith(mark) for name in PLOTS)


@pytest.mark.parametrize(
    ("name", "more"),
    [("real_mars", {"side", "elements", "perspective", "earth"}), ("mars_indirect", {"swarm", "costates"})],
)
def test_other_results_have_their_own_plots(run, solved, name, more):
    solved(name).save("result.json")
    run("plot result.json")
    assert {path.stem for path in Path().glob("*.png")} == PLOTS | more


def test_a_name_stays_text(run):
    Path("=1+1.yaml").write_text(examples()["earth_mars.yaml"].read_text() + f"name: '{HOSTILE}'")
    assert HOSTILE in run("optimize =1+1.yaml --plots none").out
    assert [path.name for path in Path("results").iterdir()] == ["1_1"]
    run("plot results/1_1 --animate flight.html")
    page = Path("flight.html").read_text()
    assert html.escape(HOSTILE) in page and page.count("</script>") == 1 and "http" not in page
    run("optimize =1+1.yaml missing.yaml --plots none")
    with Path("results/summary.csv").open() as file:
        assert next(csv.DictReader(file))["file"] == "'=1+1.yaml"


@pytest.mark.parametrize(
    ("text", "name"), [("../../etc", "etc"), ("..", "mission"), ("CON", "_CON"), ("a/b\\c", "a_b_c")]
)
def test_folder_names_stay_inside(text, name):
    assert safe_name(text) == name


def test_a_gif_moves(run, solved):
    solved().save("result.json")
    assert run("plot result.json --animate flight.gif").status == 0
    with Image.open("flight.gif") as gif:
        assert gif.n_frames == 100


def test_python_writes_the_animation_that_the_command_does(run, solved):
    (result := solved()).save("result.json")
    run("plot result.json --animate command.html")
    assert sailctl.animate(result, "new/python.html").read_text() == Path("command.html").read_text()
    with pytest.raises(sailctl.InputError, match="no kind of animation"):
        sailctl.animate(result, "flight.avi")


def test_an_mp4_is_written_with_ffmpeg_and_refused_by_name_without(run, solved, monkeypatch):
    solved().save("result.json")
    if shutil.which("ffmpeg"):
        assert run("plot result.json --animate flight.mp4").status == 0
        subprocess.run(
            ["ffmpeg", "-v", "error", "-i", "flight.mp4", "-f", "null", "-"], check=True, stdin=subprocess.DEVNULL
        )
    monkeypatch.setenv("PATH", "")
    status, _, err = run("plot result.json --animate other.mp4")
    assert status == 2 and "needs ffmpeg" in err


def test_several_missions_carry_on_past_bad_ones(run):
    Path("bad.yaml").write_text("sail: {}")
    Path("old").mkdir()
    Path("old/earth_mars.yaml").write_text(examples()["earth_venus.yaml"].read_text())
    outcome = run("optimize bad.yaml earth_mars.yaml old/earth_mars.yaml --json --out all --plots none")
    assert outcome.status == 2
    assert [row["status"] for row in outcome.json["rows"]] == ["invalid", "optimal", "optimal"]
    assert sailctl.load_result("all/earth_mars_2").mission.arrival.body == "venus"


def test_a_failure_does_not_replace_a_result(run):
    Path("result.json").write_text("earlier")
    assert run("optimize earth_mars.yaml --set steering.segments=1 --out .").status == 3
    assert Path("result.json").read_text() == "earlier"
    assert sailctl.load_result("failed.json").status == "failed"


def test_export_never_overwrites_its_result(run, solved):
    solved().save("result.json")
    before = Path("result.json").read_bytes()
    refused = run("export result.json --csv result.json")
    assert refused.status == 2 and "would overwrite" in refused.err
    assert Path("result.json").read_bytes() == before


def test_version_and_completion(run, spawn):
    assert sailctl.__version__ in run("--version").out
    assert "_SAILCTL_COMPLETE" in run("completion zsh").out
    typed = {"_SAILCTL_COMPLETE": "bash_complete", "COMP_WORDS": "sailctl opt", "COMP_CWORD": "1"}
    assert "optimize" in spawn("", typed).communicate()[0]


@pytest.mark.parametrize(("plane", "words"), [("ecliptic", "ecliptic"), ("sun_equator", "equator")])
def test_an_inclination_is_plotted_on_the_plane_that_the_target_was_given_on(plane, words):
    elements = {"a_au": 0.9, "e": 0, "i_deg": 5, "node_deg": 60, "periapsis_deg": 0, "plane": plane}
    arrival = {"elements": elements, "match": "orbit"}
    result = sailctl.optimize(sailctl.load("real_mars", {"arrival": arrival, "departure.date": "2030-01-01"}))
    axes = result.plot("elements").axes[-1]
    assert words in axes.get_ylabel()
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(5, abs=1e-3)
