"""Small bodies by name, from each kind of file. The figures are JPL's, the Minor Planet Center's and NEODyS's."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.mission.places import real_body
from sailctl.mission.readers.orbits import catalogue
from sailctl.physics.constants import AU_KM
from sailctl.physics.frames import TO_ECLIPTIC

KEYS = ("a_au", "e", "i_deg", "node_deg", "periapsis_deg", "mean_anomaly_deg", "epoch_jd")
ICARUS = (1.078078246, 0.826890171, 22.80104694, 87.95270541, 31.43790555, 168.6493296, 2460200.5)
A, E, TILT, NODE, PERI, ANOMALY, EPOCH = ICARUS
OEF = "format = 'OEF2.0'\nrectype = '{}' ! record type\nrefsys = {}\nEND_OF_HEADER\n"
MPC_ICARUS = (
    "01566   16.53  0.15 K239D 168.64933   31.43791   87.95271   22.80105  0.8268902  0.88054806   1.0780782  0"
).ljust(166) + "  (1566) Icarus             20250818"
COMETS = (
    "0001P         1986 01 20.4321  0.604387  0.966180  111.2268   58.2875  162.3035  20200707   4.0  6.0  1P/Halley\n"
    "    CK22E030  2023 01 12.7852  1.112244  1.000302  145.8149  302.5550  109.1695  20221021   7.5  4.0"
    "  C/2022 E3 (ZTF)\n"
    "    CK22P010  2022 11 28.5000  1.595000  0.913000  249.9000  205.1000  154.6000  20221021   7.5  4.0"
    "  C/2022 P1 (ZTF)\n"
)
NEOWS = (
    "semi_major_axis", "eccentricity", "inclination", "ascending_node_longitude", "perihelion_argument",
    "mean_anomaly", "epoch_osculation",
)  # fmt: skip
FORMATS = {
    "sbdb csv": f'"om","full_name","ma","e","a","epoch_mjd","w","i"\n{NODE},"  1566 Icarus (1949 MA)",{ANOMALY},{E},'
    f"{A},60200,{PERI},{TILT}\n",
    "spreadsheet": "My targets;;\n\nNumber;Name;Epoch;a;e;i;Node;Peri;M\n"
    + f"-1566;Icarus;{EPOCH};{A};{E};{TILT};{NODE};{PERI};{ANOMALY}\n;;;;\n".replace(".", ","),
    "thousands": "name;epoch_mjd;a;e;i;om;w;ma\nIcarus;60.200;"
    + f"{A};{E};{TILT};{NODE};{PERI};{ANOMALY}\n".replace(".", ","),
    "exponents": "name;epoch_mjd;a;e;i;om;w;ma\nIcarus;60200;"
    + ";".join(f"{value:.15E}" for value in (A, E, TILT, NODE, PERI, ANOMALY)).replace(".", ","),
    "sbdb query": json.dumps(
        {"fields": ["pdes", "name", "a", "e", "i", "om", "w", "ma", "epoch"], "data": [["1566", "Icarus", *ICARUS]]}
    ),
    "mpc json": json.dumps(
        [dict(zip(("a", "e", "i", "Node", "Peri", "M", "Epoch", "Name"), (*ICARUS, "Icarus"), strict=True))], indent=1
    ),
    "mpcorb": f"MINOR PLANET CENTER ORBIT DATABASE\n\nSome prose.\n{'-' * 160}\n{MPC_ICARUS}\n",
    "oef": OEF.format("ML", "ECLM J2000") + f"Icarus\n KEP {A} {E} {TILT} {NODE} {PERI} {ANOMALY}\n MJD 60200.0 TDT\n",
    "oef list": OEF.format("1L", "ECLM J2000") + f"'Icarus' 60200.0 {A} {E} {TILT} {NODE} {PERI} {ANOMALY} 16.5 0.15\n",
    "whole words": "Object,Epoch Osculation,Semi Major Axis (AU),Eccentricity,Inclination [deg],Asc Node Longitude,"
    f"Perihelion Arg,Mean Anomaly\nIcarus,{EPOCH},{A},{E},{TILT},{NODE},{PERI},{ANOMALY}\n",
    "spaced": f"Name Epoch a e i Node w M\nIcarus {EPOCH} {A} {E} {TILT} {NODE} {PERI} {ANOMALY}\n",
    "jpl": f" Num   Name   Epoch  a  e  i  w  Node  M  H  G  Ref\n------ ---- -----\n  1566 Icarus   60200 {A:.7f} "
    f"{E:.8f} {TILT:.5f} {PERI:.5f} {NODE:.5f} {ANOMALY:.7f} 16.53 0.15 JPL 190\n",
    "astorb": f"  1566 Icarus             L.H. Wasserman  16.53  0.15 0.77 0 27000 1500 20230913 {ANOMALY:.6f}"
    f" {PERI:10.6f} {NODE:10.6f}{TILT:10.6f} {E:.8f} {A:12.8f} 20230801 2.3E-02\n",
    "xephem": f"# a list\n1566 Icarus,e,{TILT},{NODE},{PERI},{A},0.8805,{E},{ANOMALY},09/13.0/2023,2000,H16.53,0.15\n",
    "neows": json.dumps({"name": "1566 Icarus (1949 MA)", "orbital_data": dict(zip(NEOWS, ICARUS, strict=True))}),
    "gtoc with tabs": "Epoch\ta\te\ti\tw\tNode\tM\tName\n(MJD)\t(AU)\t\t(deg)\t(deg)\t(deg)\t(deg)\n-----\t---\n"
    f"60200\t{A}\t{E}\t{TILT}\t{PERI}\t{NODE}\t{ANOMALY}\t1566 Icarus\n",
    "gtoc": "Epoch (MJD) a (AU) e i (deg) w (deg) Node (deg) M (deg) Name\n"
    f"60200 {A} {E} {TILT} {PERI} {NODE} {ANOMALY} Icarus\n",
}


def mission(arrival, date="2030-01-01", **keys):
    sail = {"characteristic_acceleration_mm_s2": 1}
    return sailctl.load({"sail": sail, "departure": {"body": "earth", "date": date}, "arrival": arrival} | keys)


def figures(end):
    return [getattr(end.elements, key) for key in KEYS]


def from_file(text, **keys):
    Path("body.txt").write_text(text)
    return mission({"elements_file": "body.txt"}, **keys)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("zipped", [False, True])
def test_every_format_gives_the_same_elements_as_a_file_or_a_catalogue(kind, zipped):
    Path("bodies").write_bytes((gzip.compress if zipped else bytes)(FORMATS[kind].encode()))
    for loaded in (mission({"elements_file": "bodies"}), mission("ICARUS", catalogue="bodies")):
        assert figures(loaded.arrival) == approx(ICARUS, abs=1e-5)
        assert (loaded.model, loaded.arrival.motion) == ("ephemeris", "ellipse" if "gtoc" in kind else "perturbed")


def test_equinoctial_elements():
    values = "1.58814975592 -0.0377614932874 0.428349632625 0.018136658554 0.0217426319558 14.9386830433"
    found = from_file(OEF.format("ML", "ECLM J2000") + f"2018VP1\n EQU {values}\n MJD 58430.3 TDT\n")
    assert figures(found.arrival)[:6] == approx(
        [1.5881498, 0.4300109, 3.24367, 39.83324, 315.12883, 19.97661], abs=1e-5
    )


def vector_table(units, frame, commas, centre="Sun (10)"):
    position, velocity = np.array(
        [[-155034381.5682, -52034759.43015, -21839419.02289], [9.212404395, -21.822150925, -10.066875238]]
    )
    state = np.array([position, velocity]) @ (TO_ECLIPTIC.T if "Ecl" in frame else np.eye(3))
    state = state / (AU_KM if "AU" in units else 1) * [[1], [86400 if "-D" in units else 1]]
    pairs = list(zip(("X", "Y", "Z", "VX", "VY", "VZ"), state.ravel(), strict=True))
    row = " = A.D. 2029-Jul-01\n" + " ".join(f"{label}={value:.15E}" for label, value in pairs)
    if commas:
        row = ", A.D. 2029-Jul-01, " + ", ".join(f"{value:.15E}" for _, value in pairs)
    header = f"Center body name: {centre}\nOutput units : {units}\nReference frame : {frame}\n"
    stale = " EPOCH= 2455839.5\n EC= .17625920 QR= .77444270 TP= 2455843.07205\n"
    stale += " OM= 31.875513 W= 342.622467 IN= 1.2918115\n"
    return f"{header}{stale} JDTDB, Calendar Date (TDB), X, Y, Z, VX, VY, VZ,\n$$SOE\n2462318.500000000{row}\n$$EOE\n"


@pytest.mark.parametrize("units", ["KM-S", "AU-D", "KM-D"])
@pytest.mark.parametrize("frame", ["ICRF", "Ecliptic of J2000.0"])
@pytest.mark.parametrize("commas", [False, True])
def test_a_vector_table_is_read_from_its_row_and_not_its_older_header(units, frame, commas):
    expected = [0.9374108, 0.1773029, 1.25487, 30.53820, 344.88820, 186.43497, 2462318.5]
    assert figures(from_file(vector_table(units, frame, commas)).arrival) == approx(expected, abs=1e-5)


def test_a_tables_units_do_not_apply_to_the_header():
    header_only = vector_table("KM-S", "ICRF", False, "Earth (399)").partition(" JDTDB")[0]
    assert from_file(header_only).arrival.elements.q_au == 0.7744427


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (vector_table("KM-S", "ICRF", False, "Solar System Barycenter (0)"), "centre is Solar System Barycenter"),
        (vector_table("KM-S", "FK4/B1950.0", True), "frame is FK4/B1950"),
        (OEF.format("ML", "EQUM J2000"), "frame is EQUM J2000"),
        ("a,e,i,om,w,ma,epoch\n", "a header, but no orbital elements"),
    ],
    ids=range(4),
)
def test_a_wrong_centre_or_frame_is_refused_by_name(text, words):
    with pytest.raises(sailctl.InputError, match=words):
        from_file(text)


@pytest.mark.parametrize(("date", "epoch"), [("2027-01-01", 2462141.5), ("2030-01-01", 2462641.5)])
def test_the_record_nearest_the_flight_is_used(date, epoch):
    rows = "".join(f"{jd}, {E}, {TILT}, {NODE}, {PERI}, {ANOMALY}, {A},\n" for jd in (2462141.5, 2462281.5, 2462641.5))
    table = f"JDTDB, EC, IN, OM, W, MA, A,\n$$SOE\n{rows}$$EOE"
    assert from_file(table, date=date).arrival.elements.epoch_jd == epoch


@pytest.mark.parametrize("name", ["bennu", "BENNU", 101955, "(101955) Bennu", "1999rq36", " 1999  RQ 36"])
def test_a_built_in_body_in_any_spelling(name):
    assert mission(name).arrival.provenance == "101955 Bennu (1999 RQ36): epoch 2025-11-21, perturbed by the planets"


def test_every_built_in_body_is_a_valid_end():
    records = list(catalogue.records_in(catalogue.BUILT_IN))
    assert len(records) >= 40
    assert [mission(record.label).arrival.label for record in records] == [record.label for record in records]


@pytest.mark.parametrize("name", ["1P", "halley", "1p/Halley"])
def test_a_comet_by_its_number_or_name(name):
    Path("comets.txt").write_text(COMETS)
    assert mission(name, catalogue="comets.txt").arrival.elements.q_au == 0.604387


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("benu", "Did you mean Bennu"),
        ("marz", "Did you mean mars"),
        ("xyzzy", "Give a planet"),
        ("ZTF", "fits 2 bodies"),
    ],
)
def test_a_name_that_picks_no_one_body(name, words):
    Path("comets.txt").write_text(COMETS)
    with pytest.raises(sailctl.InputError, match=words):
        mission(name, catalogue="comets.txt")


def test_bad_rows_are_skipped_and_counted(caplog, monkeypatch):
    monkeypatch.setattr(catalogue.logging.getLogger("sailctl"), "propagate", True)
    Path("list.csv").write_text(FORMATS["sbdb csv"] + "x,Broken,,,,,,\n1,Short\n")
    assert len(list(catalogue.usable(catalogue.records_in(Path("list.csv")), Path("list.csv")))) == 1
    assert "skipped 2 bad rows. The first: list.csv:3" in caplog.text


def test_the_size_limit_counts_after_unzipping(monkeypatch):
    monkeypatch.setattr(catalogue, "MAX_CATALOGUE_MB", 1)
    Path("big.gz").write_bytes(gzip.compress(f"{MPC_ICARUS}\n".encode() * 6000))
    with pytest.raises(sailctl.InputError, match="limit of 1 MB, once unzipped"):
        mission("eros", catalogue="big.gz")


def test_an_open_orbit_can_be_flown_past_but_not_met():
    Path("comets.txt").write_text(COMETS)
    with pytest.raises(sailctl.InputError, match="orbit is open"):
        mission("C/2022 E3", catalogue="comets.txt")
    flyby = mission({"body": "2022 e3", "relative_speed_km_s": {}}, "2022-06-01", catalogue="comets.txt")
    assert np.linalg.norm(real_body(flyby, flyby.arrival).state(2459957.2852)[:3]) == approx(1.112244, abs=1e-5)
    assert sailctl.optimize(flyby).status == "optimal"


@pytest.mark.parametrize(
    "date", ["MJD 61000", "A.D. 2025-Nov-21 00:00:00.0000 TDB", "2025-Nov-21.00 (TDB)", "2461000.5 = A.D. 2025-Nov-21"]
)
def test_dates_as_horizons_and_gtoc_write_them(date):
    typed = dict(zip(KEYS[:6], ICARUS, strict=False)) | {"epoch_mjd": 61000}
    stored = mission({"elements": typed}, date).to_dict()
    assert (stored["departure"]["date"], stored["arrival"]["elements"]["epoch_jd"]) == ("2025-11-21", 2461000.5)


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
