"""Files as people write them, rightly and wrongly."""

import json
from pathlib import Path

import pytest

import sailctl
from sailctl.mission.loading import examples

MISSION = """name: Märs
sail:
  characteristic_acceleration_mm_s2: 0.5
departure:
  body: earth
  date: 2020-01-01
arrival: {body: mars}
steering:
  segments: 25
"""
DAT = examples()["ss2d_mars.dat"].read_text()


def read(text, name="m.yaml", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return sailctl.load(name).to_dict()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("text", "name"), [(MISSION, "m.yaml"), (DAT, "m.dat")], ids=["yaml", "dat"])
def test_encodings_and_line_ends(text, name, encoding):
    assert read(text.replace("\n", "\r\n"), name, encoding) == read(text, name)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(("0.5", new) for new in ("5e-1", "5.0d-1", "0,5", "0,500", ".5", "'0.5'", "+0.5\t# half")),
        *(("25", new) for new in ("025", "25.0", "2.5e1")),
        *(("2020-01-01", new) for new in ("01-Jan-2020", "2020/1/1", "2458849.5", "JD 2458849.5", "January 1, 2020")),
        *(("2020-01-01", new) for new in ("1.1.2020", "2020-01-01T00:00:00", "2020-01-01 00:00 TDB", "20200101")),
        ("body: earth", "BODY: Earth"),
        ("{body: mars}", "MARS"),
        ("steering:\n  segments: 25", "steering: {<<: {segments: 25}}"),
    ],
)
def test_other_spellings_mean_the_same(old, new):
    assert read(MISSION.replace(old, new)) == read(MISSION)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n\n", "\n"),
        ("\n\n", "\n\n\n\t\n"),
        ("\n25\n", "\n\t025\t% segments\n"),
        ("1.0d-3", "0,001"),
        ("1, 1, 2020", "1\t1\t2020"),
        ("1, 1, 2020", "01-Jan-2020"),
        ("* Each", "2013\n* Each"),
        ("b1 (0 for an ideal sail)", "1st coefficient: b1 = 0"),
    ],
)
def test_dat_files_edited_by_hand(old, new):
    assert read(DAT.replace(old, new), "m.dat") == read(DAT, "m.dat")


def test_a_dat_date_is_month_first_and_may_be_absent():
    assert read(DAT.replace("1, 1, 2020", "3,4,2020"), "m.dat")["departure"]["date"] == {"guess": "2020-03-04"}
    assert "date" not in read(DAT.replace("1, 1, 2020", ""), "m.dat")["departure"]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("segments", "segmants", 9, "Did you mean segments?"),
        ("characteristic_acceleration_mm_s2", "characteristic_acceleration", 3, "characteristic_acceleration_mm_s2?"),
        ("steering:\n  ", "", 8, "Did you mean steering.segments?"),
        ("mars}", "marz}", 7, "Did you mean mars?"),
        ("2020-01-01", "03/04/2020", 6, "2020-04-03 or 2020-03-04"),
        ("2020-01-01", "2020-02-30", 6, "not on the calendar"),
        ("0.5", ".nan", 3, "not a finite number"),
        ("0.5", "1,500", 3, "thousands or decimals"),
        ("0.5", "-1", 3, "out of range"),
        ("0.5", "", 3, "has no value"),
        ("25", "2.5", 9, "whole number"),
        ("25", "5001", 9, "limits, 1 to 5000"),
        ("25", "25\n  Segments: 30", 10, "given twice, first at m.yaml:9"),
        ("25", "25\nduration_days: {min: 500, max: 400}", 10, "is above max"),
        ("25", "25\nduration_days: {max: 1e6}", 10, "out of range"),
        ("25", "25\nduration_days: {max: 400,5}", 10, "a comma ends the value"),
        ("0.5", "0.5\n  lightness_number: 0.1", 4, "given twice"),
        ("0.5", "0.5\n  optics: {b1: 0.3, b2: 1, b3: 0}", 4, "create momentum"),
        ("0.5", "0.5\n  optics: {b1: 0.1}", 4, "b2, b3 missing"),
        ("0.5", "0.5\n  total_mass_kg: 10\n  areal_density_g_m2: 50", 3, "more than the whole craft"),
        ("25", "25\nkernel: de440.bsp", 10, "would be ignored"),
        ("25", "25\nobjective: area", 10, "that is fixed"),
        ("25", "25\nlimits: {max_temperature_k: 400}", 10, "needs the film's"),
        ("25", "25\nlimits: {min_sun_distance_au: 1.2}", 10, "farther out than the departure"),
        ("mars}", "mars, phase_deg: 10}", 7, "already sets the phase"),
        ("mars}", "earth}", 7, "orbit of departure"),
        ("mars}", "mars", 7, "not valid YAML"),
        ("  segments", "\tsegments", 9, "Indent with spaces"),
        ("25", "[" * 1000, 9, "levels of nesting"),
        ("25", "&a [*a]", 9, "levels of nesting"),
        ("25", "[&a 1" + ", *a" * 101 + "]", 9, "100 aliases"),
        (
            "25",
            "[&a0 1, " + ", ".join(f"&a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(9)) + "]",
            9,
            "aliases spelled out",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_missions_name_the_file_line_and_fix(run, old, new, line, words):
    Path("m.yaml").write_text(MISSION.replace(old, new), encoding="utf-8")
    status, out, err = run("optimize m.yaml")
    assert (status, out) == (2, "")
    assert f"m.yaml:{line}:" in err and words in err
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("\n25\n", "\n\n", "6: steering.segments"),
        ("\n250\n", "\n\n", "27: duration_days.min"),
        ("\n250\n", "\n25O\n", "27: duration_days.min"),
        ("\n90\n", "\n\n", "39: steering.pitch_deg.max"),
        ("Mars\n2\n", "Mars\n3\n", "22: arrival.body"),
        ("1, 1, 2020", "2, 30, 2020", "43: departure.date"),
        ("1, 1, 2020", "1, 1, 2O20", "43: the date"),
    ],
)
def test_bad_dat_files_name_the_value(run, old, new, place):
    Path("m.dat").write_text(DAT.replace(old, new))
    status, _, err = run("validate m.dat")
    assert status == 2 and f"m.dat:{place}" in err


@pytest.mark.parametrize("content", [b"", b"\x00\x00\x00\x00", b"#" * 1_000_001, b"- a list"], ids=range(4))
def test_what_is_no_mission_is_refused(run, content):
    Path("m.yaml").write_bytes(content)
    status, _, err = run("validate m.yaml")
    assert status == 2 and "m.yaml" in err


def test_a_likely_slip_of_units_is_a_warning(run):
    status, _, err = run("validate earth_mars.yaml --set sail.characteristic_acceleration_mm_s2=0.001")
    assert status == 0 and "warning" in err and "0.001 m/s2 is 1 mm/s2" in err


def test_set_displaces_a_size_from_inside_a_block():
    mission = sailctl.load("earth_mars.yaml", {"sail.area_m2.max": 1e5, "sail.total_mass_kg": 900})
    assert mission.sail.is_free and mission.sail.characteristic_acceleration_mm_s2 is None


def test_set_displaces_a_size_and_is_named_in_errors(run):
    sail = run("validate earth_mars.yaml --set sail.area_m2=2e5 --set sail.total_mass_kg=2000 --json").json["sail"]
    assert sail == {"area_m2": 2e5, "total_mass_kg": 2000, "optics": "ideal"}
    assert (
        "--set sail.aera_m2=1: sail.aera_m2: unknown key. Did you mean area_m2?"
        in run("validate earth_mars --set sail.aera_m2=1").err
    )


@pytest.mark.parametrize("name", examples())
def test_convert_keeps_the_mission(run, name):
    assert run(f"convert {name} --out m.yaml").status == 0
    assert sailctl.load("m.yaml").to_dict() == sailctl.load(name).to_dict()


def test_init_never_overwrites(run):
    Path("earth_mars.yaml").write_text("mine")
    assert run("init earth_mars.yaml").status == 2
    assert Path("earth_mars.yaml").read_text() == "mine"


def test_the_json_schema_accepts_the_examples(run):
    import jsonschema
    import yaml

    validator = jsonschema.validators.validator_for(schema := run("schema").json)
    validator.check_schema(schema)
    for name, path in examples().items():
        if path.suffix == ".yaml":
            validator(schema).validate(json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str)))
            assert not validator(schema).is_valid(sailctl.load(name).to_dict() | {"sial": {}})
