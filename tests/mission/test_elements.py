"""Elements as people paste them. The numbers are JPL Horizons' and the Minor Planet Center's, for Ceres and Halley."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.mission.resolved.places import real_body
from sailctl.physics.constants import AU_KM
from sailctl.physics.frames import TO_ECLIPTIC

HEADER = """Target body name: 1 Ceres (A801 AA)               {source: JPL#48}
Center body name: Sun (10)                        {source: DE441}
Output units    : AU-D, deg, Julian Day Number (Tp)
Reference frame : Ecliptic of J2000.0
"""
PERIHELION_FORM = """  EPOCH=  2458849.5 ! 2020-Jan-01.00 (TDB)         Residual RMS= .24563
   EC= .07687465013145245  QR= 2.556401146697176   TP= 2458240.1791309435
   OM= 80.3011901917491    W=  73.80896808746482   IN= 10.59127767086216
"""
EQUATORIAL_AT_THAT_EPOCH = [1.007608869613381, -2.390064275223502, -1.332124522752402]
LABELLED = """$$SOE
2459346.500000000 = A.D. 2021-May-12 00:00:00.0000 TDB
 EC= 7.835625869929473E-02 QR= 2.548987913935589E+00 IN= 1.058813053097302E+01
 OM= 8.026809558859739E+01 W = 7.373854686023802E+01 Tp=  2459921.283101395
 N = 2.142875931065045E-01 MA= 2.368311126437671E+02 TA= 2.297163483409848E+02
 A = 2.765697633163799E+00 AD= 2.982407352392010E+00 PR= 1.679985270174154E+03
$$EOE
"""
COMMAS = """JDTDB, Calendar Date (TDB), EC, IN, OM, W, MA, A,
$$SOE
2459346.500000000, A.D. 2021-May-12 00:00:00.0000, 7.835625869929473E-02, 1.058813053097302E+01, \
8.026809558859739E+01, 7.373854686023802E+01, 2.368311126437671E+02, 2.765697633163799E+00,
$$EOE
"""
IN_KM = HEADER.replace("AU-D", "KM-S") + LABELLED.replace("2.765697633163799E+00", f"{2.765697633163799 * AU_KM:.15E}")
MPC = (
    "00001    3.4   0.15 K205V 162.68631   73.73161   80.28698   10.58862  0.0775571  0.21406009   2.7676569"
    "  0 MPO492748"
)
HALLEY = (
    "0001P         1986 02  9.6671  0.587104  0.967658  111.3324   58.4204  162.2627  20240101  4.0  6.0  1P/Halley"
)


def sbdb(digits):
    values = {"e": 0.07835625869929, "q": 2.548987913935589, "Q": 2.98240735239201, "i": 10.58813053097302}
    values |= {"om": 80.26809558859739, "w": 73.73854686023802}
    elements = [{"name": name, "value": f"{value:.{digits}g}"} for name, value in values.items()]
    return json.dumps(
        {"orbit": {"epoch": "2459346.5", "elements": [*elements, {"name": "tp", "value": "2459921.283101395"}]}}
    )


def load(text, encoding="utf-8"):
    Path("target.txt").write_text(text, encoding=encoding)
    return sailctl.load("real_mars.yaml", {"arrival.elements_file": "target.txt", "arrival.motion": "ellipse"})


def position(text, jd, **options):
    mission = load(text, **options)
    return real_body(mission, mission.arrival).state(jd)[:3]


def test_horizons_own_position_follows_from_its_elements():
    assert position(PERIHELION_FORM, 2458849.5) == approx(TO_ECLIPTIC @ EQUATORIAL_AT_THAT_EPOCH, abs=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + PERIHELION_FORM + COMMAS,
        IN_KM,
        LABELLED,
        LABELLED[6:],
        LABELLED.lower(),
        json.dumps({"result": HEADER + LABELLED}),
        sbdb(16),
    ],
    ids=["commas", "km", "no header", "one record", "lower case", "api", "sbdb"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_layout_gives_the_same_place(text, encoding):
    expected = position(HEADER + PERIHELION_FORM + LABELLED, 2459400)
    assert position(text, 2459400, encoding=encoding) == approx(expected, abs=1e-8)


def test_mpc_records():
    elements = load(MPC).arrival.elements
    assert (elements.epoch_jd, elements.periapsis_deg, elements.node_deg) == (2459000.5, 73.73161, 80.28698)
    assert np.linalg.norm(position(MPC, 2459000.5) - position(PERIHELION_FORM, 2459000.5)) < 1e-3
    assert np.linalg.norm(position(HALLEY, 2446471.1671)) == approx(0.587104, abs=1e-9)


def test_a_mission_carries_its_elements_and_needs_the_file_no_more():
    stored = load(HEADER + LABELLED).to_dict()
    Path("target.txt").unlink()
    assert sailctl.load(stored).arrival.label == "1 Ceres (A801 AA)"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER.replace("Sun (10)", "Solar System Barycenter (0)") + LABELLED, "target.txt:2: the elements' centre"),
        (HEADER.replace("Ecliptic of J2000.0", "ICRF") + LABELLED, "frame is ICRF"),
        (IN_KM.removeprefix(HEADER.replace("AU-D", "KM-S")), "units look like km"),
        (sbdb(3), "too few digits"),
        (LABELLED.replace("7.835625869929473E-02", "1.201133796102373E+00"), "orbit is open"),
        ("Reference frame : FK4/B1950.0\nCoordinate systm: Ecliptic and Mean Equinox\n" + LABELLED, "FK4/B1950"),
        (f"{MPC}\n{MPC}", "holds 2 bodies"),
        (HEADER + "$$SOE\n2459346.5 = A.D.\n X = 1.0 Y = 2.0\n$$EOE", "no orbital elements"),
        ("Ceres", "no orbital elements"),
    ],
    ids=range(9),
)
def test_unusable_elements_say_why(text, cause):
    with pytest.raises(sailctl.InputError, match=cause):
        load(text)
