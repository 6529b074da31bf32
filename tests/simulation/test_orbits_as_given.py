"""Orbits and the Sun's activity, in the forms that people have them."""

import json
import re
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from sgp4.io import compute_checksum

import sailctl
from sailctl.errors import InputError
from sailctl.mission.readers.satellites import choosing
from sailctl.mission.readers.satellites.choosing import elements_in_text
from sailctl.mission.resolved.weather import Weather

LINES = [
    "1 59588U 24077B   26078.28894809  .00020162  00000+0  16027-1 0  9993",
    "2 59588  97.2021  17.2439 0068125  54.1752 306.5717 13.90033445 95533",
]
OMM = {
    "OBJECT_NAME": "ACS3", "EPOCH": "2026-03-19T06:56:05.114976", "MEAN_MOTION": 13.90033445, "ECCENTRICITY": 0.0068125,
    "INCLINATION": 97.2021, "RA_OF_ASC_NODE": 17.2439, "ARG_OF_PERICENTER": 54.1752, "MEAN_ANOMALY": 306.5717,
    "NORAD_CAT_ID": 59588, "BSTAR": 0.016027,
}  # fmt: skip
FILES = {
    "tle": "\r\n".join(["ACS3", *LINES, ""]),
    "json": json.dumps([OMM]),
    "csv": ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())),
    "kvn": "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in OMM.items()),
    "xml": "<omm><segment>" + "".join(f"<{key}>{value}</{key}>" for key, value in OMM.items()) + "</segment></omm>",
}


def flown(orbit, days=0.1, law="furled", when="2030-01-01", body="earth", **forces):
    simulation = {"orbit": orbit, "steering": law, "duration_days": days, "forces": forces}
    sail = {"area_m2": 80, "total_mass_kg": 16}
    return sailctl.simulate({"sail": sail, "departure": {"body": body, "date": when}, "simulation": simulation})


def state_of(flight, row):
    return [flight.trajectory[key][row] for key in ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")]


@pytest.mark.parametrize("form", [*FILES, "lines", "folded"])
def test_acs3_is_within_2_km_of_sgp4_after_a_day(form):
    """SGP4's place is with its drag term zeroed, on EME2000."""
    Path("acs3").write_text(FILES.get(form, ""), newline="")
    tle = {"lines": LINES, "folded": " ".join(LINES)}.get(form, "acs3")
    flight = flown({"tle": tle}, 1, when=None, body=None, gravity=["moon"])
    Path("acs3").unlink()
    assert np.linalg.norm(np.subtract(state_of(flight, -1)[:3], [5238.628, 2277.863, -4565.649])) < 2
    assert sailctl.load(flight.to_dict()).to_dict() == flight["mission"]


def test_lightsail_2s_node_moves_as_its_later_tle_says():
    lines = [
        "1 44420U 19036AC  19311.70264562  .00005403  00000-0  12176-2 0  9991",
        "2 44420  24.0060  72.9267 0016343 241.6999 118.1833 14.53580129 17852",
    ]
    days = 365 + 8.13579535 - 311.70264562
    turn = flown({"tle": lines}, days + 1 / 14.5358, when=None).mean_orbit.node_turn_deg  # a mean is of its middle
    assert turn == approx(45.8725 - 72.9267 - 360, rel=0.005)  # J4, which is left out, is worth 0.2 %


def test_a_later_date_moves_the_craft_along_and_a_stale_tle_warns(caplog):
    assert flown({"tle": LINES}, when="2026-04-18").mean_orbit.first.node_deg == approx(16.9 + 30 * 0.777, abs=0.3)
    assert "its epoch is 30 days from the departure" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FILES["tle"].replace("97.2021", "97.2022"), "a.tle:3: fails its checksum"),
        (" ".join(LINES[0].split()) + "\n" + LINES[1], "a.tle:1: has 63 characters"),
        (LINES[0], "not its second"),
        (json.dumps([OMM, OMM | {"NORAD_CAT_ID": 1}]), "holds 2 satellites"),
        (FILES["json"].replace("ECCENTRICITY", "E"), "has no ECCENTRICITY"),
        ("nothing", "holds no TLE or OMM"),
    ],
)
def test_a_damaged_tle_is_refused(text, words):
    Path("a.tle").write_text(text, newline="")
    with pytest.raises(InputError, match=words):
        flown({"tle": "a.tle"})


def test_each_way_to_write_an_orbit_gives_the_same_state():
    angles = {"i_deg": 50, "node_deg": 30, "periapsis_deg": 10, "true_anomaly_deg": 70}
    state = state_of(flown({"a_km": 10_000, "e": 0.2} | angles), 0)
    for orbit in (
        {"altitude_km": 1621.863, "e": 0.2} | angles,
        {"altitude_km": 1621.863, "apoapsis_altitude_km": 5621.863} | angles,
        {"a_km": 10_000, "apoapsis_altitude_km": 5621.863} | angles,
        {"position_km": state[:3], "velocity_km_s": state[3:]},
    ):
        assert state_of(flown(orbit), 0) == approx(state)


def test_a_sun_synchronous_orbit_keeps_its_local_time():
    flight = flown({"altitude_km": 800, "i_deg": "sun-synchronous", "local_time_h": "18:00"}, 20, when="2030-03-20")
    first, last = flight.mean_orbit.first, flight.mean_orbit.last
    assert first.i_deg == approx(98.6, abs=0.02) and [first.local_time_h, last.local_time_h] == approx(
        [18, 18], abs=0.01
    )
    assert first.sun_angle_deg == approx(81.3, abs=0.4)  # dusk, at an equinox: 90° less the tilt past the pole
    assert flight.mean_orbit.node_turn_deg == approx(20 * 0.9856, rel=0.01)


def test_an_orbit_of_the_moon_feels_earth_and_its_shadow():
    polar = {"altitude_km": 5000, "i_deg": 80, "e": 0.2, "periapsis_deg": 45}
    means = flown(polar, 27.3, body="moon").mean_orbit
    # Lidov's rate under a distant body: de/dt = (15/8)·(n_E²/n)·e·√(1 − e²)·sin²i·sin 2ω.
    motion = (4902.8 / (6737.4 / 0.8) ** 3) ** 0.5
    rate = 15 / 8 * (398_600 / 384_400**3) / motion * 0.98 * np.sin(np.radians(80)) ** 2
    assert np.log(means.last.e / means.first.e) == approx(rate * 27.3 * 86_400, rel=0.15)
    total_eclipse = flown(polar, 0.02, when="2029-06-26 02:00", body="moon")
    assert (
        total_eclipse.shadow_fraction > 0.9 > flown(polar, 0.02, when="2029-06-25 20:00", body="moon").shadow_fraction
    )


def weather_file(days, flux):
    rows = [f"{date(2029, 12, 30) + timedelta(day)},7,{flux},{flux},OBS" for day in range(days)]
    header = "DATE,AP_AVG,F10.7_OBS,F10.7_OBS_CENTER81,F10.7_DATA_TYPE"
    Path("sw.csv").write_text("\n".join([header, *rows]))
    return "sw.csv"


def test_a_file_of_steady_weather_is_that_constant_weather():
    low = {"altitude_km": 400, "i_deg": 50}
    steady = flown(low, 1, drag=True, f107=90, ap=7)
    from_file = flown(low, 1, drag=True, space_weather=weather_file(5, 90))
    Path("sw.csv").unlink()
    assert from_file.orbit == steady.orbit == sailctl.simulate(from_file).orbit


def test_a_flight_may_not_outrun_its_weather_but_may_end_first():
    air = {"drag": True, "space_weather": weather_file(4, 200)}
    with pytest.raises(InputError, match="space_weather: ends on 2030-01-02, and the craft is still in orbit"):
        flown({"altitude_km": 600}, 100, **air)
    with pytest.raises(InputError, match="does not hold the departure"):
        flown({"altitude_km": 600}, when="2029-01-01", **air)
    fallen = flown({"altitude_km": 300}, 100, "tumbling", **air)
    assert fallen.status == "reentered" and not fallen.warnings


def test_a_radio_burst_is_not_taken_for_the_days_flux():
    """That of 2011-03-07 was recorded as 938.6."""
    steady = flown({"altitude_km": 500}, drag=True, space_weather=weather_file(5, 115))
    Path("sw.csv").write_text(Path("sw.csv").read_text().replace("2029-12-31,7,115", "2029-12-31,7,938.6"))
    assert flown({"altitude_km": 500}, drag=True, space_weather="sw.csv").orbit == steady.orbit


def test_a_forecast_and_a_gap_are_told():
    path = Path(weather_file(9, 120))
    rows = path.read_text().split("\n")
    path.write_text("\n".join([*rows[:4], *rows[6:8], *(row.replace("OBS", "PRD") for row in rows[8:])]))
    assert flown({"altitude_km": 600}, 0.5, drag=True, space_weather="sw.csv").warnings == []
    flight = flown({"altitude_km": 600}, 6, drag=True, space_weather="sw.csv")
    assert flight.warning_kinds == ["weather_forecast", "weather_gap"]
    jd = flight.departure.jd_tdb
    forecast, gap = Weather(flight.mission.simulation.forces, jd).warnings(jd, jd + 6, "key")
    assert forecast.figures == {"days": approx(1), "key": "key", "date": "2030-01-06"}
    assert gap.figures == {"days": 2, "key": "key", "first": "2030-01-02", "last": "2030-01-03"}
    assert sailctl.simulate(flight).warnings == flight.warnings


@pytest.mark.parametrize("style", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%d-%b-%y", "%m/%d/%Y 0:00"])
def test_a_spreadsheets_dates_are_read_in_the_order_that_the_column_shows(style):
    def table_of(name):
        keys = {"simulation.forces": {"drag": True, "space_weather": name}, "departure.date": "2030-01-02"}
        return sailctl.load("acs3.yaml", keys).simulation.forces.space_weather

    text = Path(weather_file(20, 120)).read_text()
    saved = re.sub(r"\d{4}-\d\d-\d\d", lambda day: date.fromisoformat(day[0]).strftime(style), text).split("\n")
    Path("saved.csv").write_text("\n".join(saved))
    assert table_of("saved.csv") == table_of("sw.csv")
    Path("short.csv").write_text("\n".join([saved[0], *saved[3:9]]))
    if "%m" in style:
        with pytest.raises(InputError, match=r"short.csv:3: .* could be day first or month first"):
            table_of("short.csv")


def test_the_nodes_local_time_is_counted_through_whole_days(run):
    """J2 turns this node by -5.9° a day, and the Sun moves on by 1°."""
    keys = "--set simulation.orbit={altitude_km:\\ 800,i_deg:\\ 27} --set simulation.steering=furled"
    out = run(f"simulate acs3.yaml {keys} --set simulation.duration_days=30 --plots none").out
    node, hours = (float(re.search(rf"{label}.*", out)[0].split()[-2]) for label in (r"Node \(deg", "local time"))
    assert hours == approx((node - 30 * 0.9856) / 15, abs=0.02) and hours < -12


def edited(line, old, new):
    changed = line.replace(old, new)[:68]
    return changed + str(compute_checksum(changed))


def numbered(number, name=""):
    return "".join(f"{line}\n" for line in [name, *(edited(line, "59588", f"{number:05}") for line in LINES)])


def elements_from(text, **keys):
    Path("sets").write_text(text)
    return sailctl.load("acs3_tle.yaml", {"simulation.orbit": {"tle": "sets"} | keys}).simulation.orbit.tle


WHOLE_KVN = FILES["kvn"].replace("BSTAR", "ELEMENT_SET_NO = 999\nBSTAR") + "MEAN_MOTION_DOT = 0\nMEAN_MOTION_DDOT = 0\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            f"{edited(LINES[0], ' 0  999', ' 4  999')}\n{LINES[1]}",
            r"sets:1: holds elements for SGP4-XP \(column 63 is 4",
        ),
        (FILES["kvn"] + "EPHEMERIS_TYPE = 4\n", "SGP4-XP"),
        (f"{LINES[0]}\n{LINES[1].replace('13.900', '13.00')}", "sets:2: has lost a digit"),
        (FILES["kvn"] + "TIME_SYSTEM = TAI\n", "TIME_SYSTEM = TAI"),
        (FILES["kvn"] + "REF_FRAME = EME2000\n", "REF_FRAME = EME2000"),
        (FILES["kvn"] + "CENTER_NAME = MOON\n", "CENTER_NAME = MOON"),
        (FILES["kvn"].replace("2026-03-19", "2026-366"), "EPOCH = '2026-366"),
        (FILES["kvn"].replace("97.2021", "97,2"), "INCLINATION = '97,2'"),
        (numbered(99999, "A") + numbered(99999, "B"), r"holds 2 satellites: A \(99999\), B"),
    ],
)
def test_elements_that_sgp4_would_misread_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        elements_from(text)


@pytest.mark.parametrize("form", ["tle", "json", "xml", "kvn", "csv"])
def test_a_file_that_is_cut_anywhere_is_refused_or_still_whole(form):
    csv = FILES["csv"].replace("\n", ",MEAN_MOTION_DOT\n") + ",0\n"
    text = (FILES | {"kvn": WHOLE_KVN, "csv": csv})[form].replace("\r", "")
    whole, refused = elements_from(text), 0
    for length in range(len(text)):
        try:
            assert elements_in_text(text[:length], "cut", None, None) == whole
        except InputError:
            refused += 1
    assert refused > 0.8 * len(text)


@pytest.mark.parametrize(
    "text",
    [
        FILES["kvn"].replace("2026-03-19", "2026-078"),
        FILES["kvn"].replace("T06:56:05.114976", "T08:56:05.114976+02:00"),
        FILES["kvn"].replace(" = ", "\t=\t"),
        FILES["kvn"] + "EPHEMERIS_TYPE = 0.0\n",
        FILES["kvn"].replace("97.2021", "97.2021 [deg] "),
        FILES["kvn"] + f"USER_DEFINED_TLE_LINE1 = {LINES[0]}\nUSER_DEFINED_TLE_LINE2 = {LINES[1]}\n",
        json.dumps([OMM | {"TLE_LINE1": LINES[0], "TLE_LINE2": LINES[1]}], indent=1),
    ],
)
def test_an_omm_is_read_however_it_is_written(text):
    assert elements_from(text) == elements_from(FILES["kvn"])


@pytest.mark.parametrize("spaces", [" ", " +"])
def test_tabs_in_a_tle_stand_for_its_spaces(spaces):
    assert elements_from("\n".join(re.sub(spaces, "\t", line) for line in LINES)) == LINES


def test_a_name_or_a_number_picks_one_satellite():
    text = numbered(5, "VANGUARD 1") + numbered(99999, "A") + numbered(99999, "0 Our sail")
    assert (
        elements_from(text, satellite=5) == elements_from(text, satellite="vanguard-1") == numbered(5).split("\n")[1:3]
    )
    assert elements_from(text, satellite="our sail")[0].startswith("1 99999")
    for wanted, words in ((99999, "holds 2 satellites called '99999'"), ("vangard 1", "Did you mean VANGUARD 1")):
        with pytest.raises(InputError, match=words):
            elements_from(text, satellite=wanted)
    with pytest.raises(InputError, match="satellite: would be ignored"):
        flown({"altitude_km": 600, "satellite": 5})


def test_a_sweep_reads_its_file_of_satellites_once(monkeypatch):
    Path("many.tle").write_text("".join(numbered(number, f"SAT {number}") for number in range(1, 50)))
    readings, read = [], choosing.read_text
    monkeypatch.setattr(choosing, "read_text", lambda *arguments: readings.append(arguments) or read(*arguments))
    keys = {"simulation.orbit": {"tle": "many.tle", "satellite": 1}, "simulation.duration_days": 0.1}
    points = sailctl.sweep(sailctl.load("acs3_tle.yaml", keys), {"simulation.orbit.satellite": [3, 7, "sat 9"]})
    assert [point.mission.simulation.orbit.tle[0][2:7] for point in points] == ["00003", "00007", "00009"]
    assert len(readings) == 1


@pytest.mark.parametrize("days", [1, 3, 30, 3000])
def test_a_satellite_that_has_come_down_is_refused_on_every_later_date(days):
    """Long after the fall, SGP4 stops reporting it."""
    falling = OMM | {"MEAN_MOTION": 16.0, "ECCENTRICITY": 0.001, "BSTAR": 0.1}
    with pytest.raises(InputError, match="came down on about 2026-03-19"):
        flown({"tle": falling}, when=date(2026, 3, 20) + timedelta(days))
