"""Small bodies by name, from each kind of file. The figures are JPL's, the Minor Planet Center's and NEODyS's."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from orbit_files import (
    ANOMALY,
    COMETS,
    FORMATS,
    ICARUS,
    KEYS,
    MPC_ICARUS,
    NODE,
    OEF,
    PERI,
    TILT,
    A,
    E,
    figures,
    from_file,
    mission,
    vector_table,
)
from pytest import approx

import sailctl
from sailctl.mission.readers.orbits import catalogue
from sailctl.mission.resolved.places import real_body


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


@pytest.mark.parametrize(
    ("packed", "label"), [("K00SY4G", "2000 SG344"), ("A1955", "(101955) Bennu"), ("~0001", "(620001)")]
)
def test_a_body_may_be_named_as_the_mpc_packs_it(packed, label):
    Path("bodies").write_text(f"{packed:7}{MPC_ICARUS[7:166]}{label:28}{MPC_ICARUS[194:]}")
    assert figures(mission(packed, catalogue="bodies").arrival) == approx(ICARUS, abs=1e-5)
