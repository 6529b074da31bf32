"""The user's own orbit is the one flown, and is read as its format means it."""

import json
from pathlib import Path

import pytest
from orbit_files import ANOMALY, FORMATS, ICARUS, NODE, PERI, TILT, A, E, figures, from_file, mission, vector_table
from pytest import approx

import sailctl

COMET_67P = {"q_au": 1.21061381, "e": 0.64971373, "i_deg": 3.87175, "node_deg": 36.33519, "periapsis_deg": 22.1309}
ROW_67P = "2459505.5,2459520.56166,1.21061381,0.64971373,3.87175,36.33519,22.13090"
COMET_FORMATS = {
    "JPL's table of comets": "Num  Name  Epoch  q  e  i  w  Node  Tp  Ref\n----- ---\n 67P/Churyumov-Gerasimenko  59505"
    "  1.21061381 0.64971373   3.87175  22.13090  36.33519 20211102.06166 JPL K212/9\n",
    "a CSV table": f"pdes,name,epoch,tp,q,e,i,om,w\n67P,Churyumov-Gerasimenko,{ROW_67P}\n",
    "a CSV table ": f"Object,Epoch,TP,q,e,i,Node,w,Q\n67P,{ROW_67P},5.7\n",
    "JSON from the MPC": json.dumps(
        [
            {
                "mpc_orb": [
                    {
                        "COM": {
                            "coefficient_names": ["peri_time", "q", "e", "i", "node", "argperi"],
                            "coefficient_values": ROW_67P.split(",")[1:],
                        },
                        "designation_data": {"permid": "67P"},
                        "epoch_data": {"epoch": 59505},
                    }
                ]
            },
            200,
        ]
    ),
}


@pytest.mark.parametrize("kind", COMET_FORMATS)
@pytest.mark.parametrize("name", ["67P", "churyumov-gerasimenko", "67P/Churyumov-Gerasimenko"])
def test_the_users_row_of_a_comet_wins_under_any_name_and_validate_names_its_format(run, kind, name):
    Path("comets").write_text(COMET_FORMATS[kind])
    elements = mission(name, catalogue="comets").arrival.elements
    assert {key: getattr(elements, key) for key in COMET_67P} == COMET_67P
    assert elements.perihelion_jd == approx(2459520.56166, abs=1e-6)
    _, out, err = run(f"validate real_mars.yaml --set arrival={name} --set catalogue=comets")
    assert f"read as {kind.strip()}" in out and "built-in" not in err


@pytest.mark.parametrize("label", ["1566", "1949MA", "Icarus"])
@pytest.mark.parametrize("name", ["icarus", 1566, "1949 MA"])
def test_the_users_row_of_an_asteroid_wins_however_each_is_labelled(label, name):
    Path("own.oef").write_text(FORMATS["oef"].replace("Icarus", label))
    assert figures(mission(name, catalogue="own.oef").arrival) == approx(ICARUS)


def test_a_row_that_only_shares_a_number_is_passed_over_with_a_warning(run):
    Path("rows.txt").write_text(FORMATS["gtoc"].replace("Icarus", "4"))
    status, out, err = run("validate real_mars.yaml --set arrival=vesta --set catalogue=rows.txt")
    assert status == 0 and "Vesta is from the built-in list" in out
    assert "4 Vesta was not found in the catalogue" in err


ATLAS = (
    "Target body name: ATLAS (C/2025 N1)\nCenter body name: Sun (10)\n$$SOE\n2460900.500000000 = A.D. 2025-Aug-13\n"
    " EC= 6.139587836 QR= 1.356419039 IN= 175.1131015 OM= 322.1568699 W = 128.0099421 Tp= 7.7481E+01\n$$EOE\n"
)


@pytest.mark.parametrize("name", ["C/2025 N1", "atlas"])
def test_horizons_names_a_comet_first_and_may_count_its_perihelion_from_the_epoch(name):
    Path("atlas.txt").write_text(ATLAS)
    flyby = mission({"body": name, "relative_speed_km_s": {}}, catalogue="atlas.txt")
    assert flyby.arrival.elements.perihelion_jd == approx(2460977.981, abs=1e-6)


@pytest.mark.parametrize("commas", [False, True])
def test_vectors_in_ut_are_moved_to_tdb(commas):
    table = vector_table("KM-S", "ICRF", commas).replace("JDTDB", "JDUT")
    assert (from_file(table).arrival.elements.epoch_jd - 2462318.5) * 86400 == approx(69.184, abs=0.01)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("C/2020 F3,h,07/03.6813/2020,128.9373,61.0112,37.2744,1.000191,0.294707,2000,g 7,4", 1.000191),
        ("C/2020 F3,p,07/03.6813/2020,128.9373,37.2744,0.294707,61.0112,2000,7,4", 1),
    ],
)
def test_xephems_open_orbits(row, expected):
    Path("open.edb").write_text(row)
    found = mission({"elements_file": "open.edb", "relative_speed_km_s": {}}).arrival.elements
    figures = (found.e, found.q_au, found.node_deg, found.periapsis_deg, found.perihelion_jd)
    assert figures == approx((expected, 0.294707, 61.0112, 37.2744, 2459034.1813), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("full_name,e,q,i,om,w,tp\nC/2019 Q4,3.3562,2.007,44.05,308.15,209.12,2458826.05\n", "too few digits"),
        (FORMATS["whole words"].replace("[deg]", "(rad)"), "radians|holds no orbital elements"),
        (FORMATS["spaced"].replace(" i ", " i (rad) "), "radians"),
    ],
    ids=range(3),
)
def test_rounded_rows_and_radians_are_refused(text, words):
    with pytest.raises(sailctl.InputError, match=words):
        from_file(text)


def test_a_table_with_no_header_is_shown_one_that_works():
    row = f"7\t60200\t{A}\t{E}\t{TILT}\t{NODE}\t{PERI}\t{ANOMALY}\t1.2E+14\n"
    with pytest.raises(sailctl.InputError, match="has no header") as refusal:
        from_file(row)
    end = from_file(refusal.value.fix.rpartition(": ")[2] + "\n" + row).arrival
    assert figures(end) == approx(ICARUS) and end.motion == "ellipse"


@pytest.mark.parametrize(
    "text", [f"Object,Epoch,TP,Q,e,i,Node,w,q\n67P,{ROW_67P},5.7", f'name,epoch,tp,q,e,i,om,w\n"67P\nhere",{ROW_67P}']
)
def test_a_header_in_the_other_case_and_a_name_on_two_lines(text):
    assert from_file(text).arrival.elements.q_au == COMET_67P["q_au"]


def test_a_size_that_only_ends_in_zeros_is_not_rounded():
    row = "name,epoch,a,e,i,om,w,ma\n2015 UH52,2461000.5,0.8529,0.385325,4.73535,26.35777,225.81819,27.76979"
    assert from_file(row).arrival.elements.a_au == 0.8529


@pytest.mark.parametrize("label", ["pdes,name\n103P,Hartley 2", 'full_name\n"103P, Hartley 2"'])
def test_a_comets_number_finds_it_whatever_its_numeral(label):
    header, name = label.split("\n")
    row = "2459607.5,1.064095,0.693597,13.61055,219.7422,181.3017,2460230.142"
    Path("comets.csv").write_text(f"{header},epoch,q,e,i,om,w,tp\n{name},{row}\n")
    mission = sailctl.load("real_mars.yaml", {"catalogue": "comets.csv", "arrival": "103P/Hartley"})
    assert mission.arrival.elements.q_au == 1.064095


def test_a_fault_of_a_built_in_body_is_at_the_users_line():
    Path("a.yaml").write_text("model: planar\nsail: {lightness_number: 0.1}\ndeparture: earth\narrival: bennu\n")
    with pytest.raises(sailctl.InputError, match=r"^a.yaml:4: arrival"):
        sailctl.load("a.yaml")


def test_a_list_with_no_elements_is_called_so():
    Path("list.json").write_text('{"count": 1, "data": [{"des": "2000 SG344", "h": "24.7"}]}')
    for keys in ({"catalogue": "list.json", "arrival": "bennu"}, {"arrival.elements_file": "list.json"}):
        with pytest.raises(sailctl.InputError, match=r"list.json:1: has no orbital elements"):
            sailctl.load("real_mars.yaml", keys)
