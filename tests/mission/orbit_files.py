"""One orbit in each kind of file. The figures are JPL's, the Minor Planet Center's and NEODyS's."""

import json
from pathlib import Path

import numpy as np

import sailctl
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
