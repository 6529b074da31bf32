"""In each command, every key of the schema is read by the code that does the work, or refused, or warned of."""

import json
import re
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.mission.blocks.fields import Block, key_paths
from sailctl.mission.document import Document
from sailctl.mission.loading import build
from sailctl.mission.runs.capabilities import Run, refuse_features, unused_keys
from sailctl.mission.runs.refusals import refuse_unusable
from sailctl.mission.schema import Mission

DE421 = str(files("skyfield_data") / "data" / "de421.bsp")
# A value other than the default, by the end of the key. A new key fails the first test until it is added here.
VALUES = {
    "conjunction_deg": 3,
    "name": "A name", "model": "ephemeris", "kernel": DE421, "catalogue": "rocks.csv", "objective": "time",
    "characteristic_acceleration_mm_s2": 0.9, "face_on_acceleration_mm_s2": 0.9, "lightness_number": 0.15,
    "area_m2": 9000, "total_mass_kg": 80, "areal_density_g_m2": 2, "optics": "wright",
    "body": "venus", "radius_au": 1.3, "elements_file": "rocks.csv", "motion": "ellipse", "spk_id": 2000433,
    "elements": {"a_au": 1.1, "e": 0.05, "i_deg": 1, "node_deg": 0, "periapsis_deg": 0, "perihelion_jd": 2462500},
    "state": {"position_au": [1.1, 0, 0], "velocity_km_s": [0, 28, 0]},
    "departure.date": "2030-02-01", "date": {"max": "2035-01-01"}, "excess_speed_km_s": {"max": 1},
    "c3_km2_s2": {"max": 1}, "relative_speed_km_s": {"max": 1}, "distance_km": {"max": 1e5}, "phase_deg": 30,
    "match": "orbit", "stay_days": {"min": 20}, "simulation.duration_days": 2, "duration_days": {"max": 2000},
    "duration_years": {"max": 6}, "time_weight": 2, "area_weight": 1, "sail_weight": 1,
    "segments": 9, "spacing": "adaptive", "shape": "linear", "simulation.steering.pitch_deg": 30,
    "pitch_deg": {"min": -80}, "max_cone_deg": 80, "max_rate_deg_day": 20, "min_sun_distance_au": 0.2,
    "max_temperature_k": 600, "jettison_au": 5, "method": "penalty", "seed": 1, "effort": "high", "max_iterations": 200,
    "time_limit_s": 500,
    "miss_weight": 20, "speed_weight": 20, "growth": 3, "rounds": 20, "start": "swarm", "particles": 50, "steps": 50,
    "inertia": 0.4, "cognitive": 1, "social": 1, "max_speed": 2, "costate_bound": 4, "first_penalty": 2,
    "last_penalty": 50, "law": "lower", "cone_deg": 30, "clock_deg": 30, "file": "steering.csv",
    "flip_distance_km": 1e5,
    "table": {"shape": "constant", "time_days": [0, 1], "pitch_deg": [3]}, "altitude_km": 3000, "speed_km_s": 12,
    "direction_deg": 5, "position_deg": 5, "e": 0.1, "i_deg": 5, "node_deg": 5, "periapsis_deg": 5,
    "true_anomaly_deg": 5, "gravity": ["jupiter"], "sun_disc": True, "planet_light": True, "albedo": 0.5,
    "mute_at_arrival": True, "shadow": True, "oblateness": True, "drag": True, "f107": 100, "ap": 5,
    "drag_coefficient": 2, "body_m2_per_kg": 0.1, "stop_within_km": 1e5, "visit": "flyby", "sunward_km": 2e6,
    "ahead_km": 2e5, "north_km": 2e5,
    "point": "L5", "mean": True, "outage_days": 7, "sail_percent": 3, "launch_m_s": 5,
    "duty_cycle": 0.9, "loss": 0.1, "half_dose_years": 1, "dose_years": 1,
    "min_sun_earth_probe_deg": 5, "right_ascension_deg": {"min": 10, "max": 350},
    "arrival.stay_days": 20, "pointing_bias_deg": 1, "pointing_error_deg": 1, "navigation_km": 9, "navigation_m_s": 1,
    "escape": True, "assists.max": 1, "assists.planets": ["venus"],
    "order": "any", "mass_change_kg": 5, "declination_deg": {"min": -60}, "deploy_days": 5, "max_earth_distance_au": 3,
    "a_km": 9000, "apoapsis_altitude_km": 40_000, "local_time_h": 6, "position_km": [9000, 0, 0], "tle": "one.tle",
    "satellite": "B", "velocity_km_s": [0, 7, 0], "space_weather": "weather.csv",
    "min_altitude_km": 500, "time_days": [0, 1], "weights": [[1, 0, 0, 0, 0]] * 2,
    "planets": {"earth": {"position_au": [1, 0, 0], "velocity_km_s": [0, 29.8, 0]}},
}  # fmt: skip
WHOLE = re.compile(
    r"\.(optics|elements|state|table|planets|space_weather)\..*"
)  # each of these is one value, tested elsewhere
PATHS = list(dict.fromkeys(WHOLE.sub(r".\1", key) for key in key_paths(Mission)))
KEYS = [key for key in PATHS if not any(other.startswith(f"{key}.") for other in PATHS)]
OMM = "OBJECT_NAME,NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,"
OMM += "RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR\n"
SATELLITE_A, SATELLITE_B = (
    "A,1,2030-01-01T00:00:00,1.003,0,0.1,0,0,0,0\n",
    "B,2,2030-01-01T00:00:00,0.99,0,0.1,0,0,0,0\n",
)
FILES = {
    "rocks.csv": "name,epoch,a,e,i,om,w,ma\nRock,2462500.5,1.020001,0.0200001,0.500001,10.00001,20.00001,70.00001\n",
    "steering.csv": "time_days,pitch_deg\n0,30\n1,30\n",
    "one.tle": OMM + SATELLITE_A,
    "two.tle": OMM + SATELLITE_A + SATELLITE_B,
    "weather.csv": "DATE,AP_AVG,F10.7_OBS,F10.7_OBS_CENTER81\n2029-12-30,7,120,120\n2031-01-01,7,120,120\n",
}
# What must stand beside a key that names a file, and the runs that must then take it.
BESIDE = {"file": {"law": "table"}, "space_weather": {"drag": True}, "satellite": {"tle": "two.tle"}}
TAKEN_BY = {
    "kernel": {"optimize", "targets", "porkchop", "orbits", "planet"},
    "arrival.elements_file": {"optimize", "porkchop", "sun"},
    "simulation.steering.file": {"sun", "planet"},
    "simulation.orbit.tle": {"planet"},
    "simulation.orbit.satellite": {"planet"},
    "departure.orbit.tle": {"orbits"},
    "simulation.forces.space_weather": {"planet"},
    "forces.space_weather": {"orbits"},
}
PLAIN = {
    "sail": {"characteristic_acceleration_mm_s2": 1},
    "departure": {"body": "earth", "date": "2030-01-01"},
    "solver": {"effort": "low"},
}
TO_MARS = PLAIN | {"arrival": "mars", "steering": {"segments": 6}}
FLIGHT = {"duration_days": 0.2, "steering": "raise"}
ORBITS = {
    "departure": PLAIN["departure"] | {"orbit": {"altitude_km": 35_786}},
    "arrival": {"orbit": {"altitude_km": 37_000}},
}
RUNS = {
    "optimize": ("optimize", TO_MARS | {"model": "ephemeris"}, Run.TRANSFER),
    "penalty": ("optimize", TO_MARS | {"solver": {"method": "penalty", "effort": "low"}}, Run.TRANSFER),
    "indirect": ("optimize", PLAIN | {"arrival": "mars", "solver": {"method": "indirect"}}, Run.TRANSFER),
    "tour": ("optimize", TO_MARS | {"stops": ["venus"]}, Run.TOUR),
    "targets": (
        "targets --top 1 --jobs 1 --fresh",
        PLAIN | {"model": "ephemeris", "catalogue": "rocks.csv", "steering": {"segments": 6}},
        Run.TARGETS,
    ),
    "porkchop": (
        "dates --window 2030-01-01..2030-01-01 --durations 800 --jobs 1 --fresh",
        PLAIN | {"model": "ephemeris", "arrival": "mars"},
        Run.PORKCHOP,
    ),
    "orbits": ("optimize", PLAIN | ORBITS, Run.ORBIT_TRANSFER),
    "sun": ("simulate", PLAIN | {"arrival": "mars", "simulation": FLIGHT}, Run.SIMULATION),
    "planet": (
        "simulate",
        PLAIN | {"simulation": FLIGHT | {"orbit": {"altitude_km": 2000}}},
        Run.ORBIT_SIMULATION,
    ),
}
# Reading a key to check it, to store it or to show it is not using it.
NO_USE = re.compile(r"pydantic|mission.(rules|runs|validation|loading)|sailctl.(check|output).")


def value_for(key):
    return next(VALUES[end] for end in (key, key.rpartition(".")[2]) if end in VALUES)


def test_every_key_has_a_value_to_try():
    assert [key for key in KEYS if not {key, key.rpartition(".")[2]} & set(VALUES)] == []


@pytest.fixture
def read(monkeypatch):
    """The keys that working code has read, each as its block's class and its name."""
    seen = set()

    def spy(block, name):
        if name in type(block).__pydantic_fields__ and (type(block), name) not in seen:
            frame = sys._getframe(1)
            while frame and not (NO_USE.search(file := frame.f_code.co_filename) or file.endswith("route.py")):
                frame = frame.f_back
            if frame is None or file.endswith("route.py"):  # what it resolves is handed on to the solver
                seen.add((type(block), name))
        return object.__getattribute__(block, name)

    monkeypatch.setattr(Block, "__getattribute__", spy)
    return seen


def figures_of(outcome):
    """All that a run gives but its mission, which would differ by the key alone."""
    assert outcome.status == 0, outcome.err
    return [row | {"mission": None} for row in outcome.json.get("rows", [outcome.json])]


def block_of(mission, key):
    block = mission
    for part in key.split(".")[:-1]:
        block = block[0] if part == "1" else getattr(block, part)
    return block


@pytest.mark.parametrize("kind", [pytest.param(kind, marks=[pytest.mark.slow] * (kind == "optimize")) for kind in RUNS])
def test_no_key_is_ignored_in_silence(run, read, kind):
    command, keys, its_run = RUNS[kind]
    for name, text in FILES.items():
        Path(name).write_text(text)

    def outcome(document):
        Path("a.yaml").write_text(json.dumps(document.data))
        return run(f"{command} a.yaml --json")

    plain = Document(keys)
    plain_figures = figures_of(outcome(plain))
    ignored = []
    for key in KEYS:
        if (key.startswith("stops") and kind != "tour") or key in ("name", "solver.method"):
            continue  # the name is only shown, and each method is a run of its own
        value, key = value_for(key), key.replace("stops", "stops.1")
        parent, _, name = key.rpartition(".")
        document = plain.with_value(key, value, "here")
        if name == "file":
            document = document.with_value(parent, {name: value}, "here")
        for other, its_value in BESIDE.get(name, {}).items():
            document = document.with_value(f"{parent}.{other}", its_value, "here")
        try:
            mission = build(document)
            refuse_features(mission, its_run) if kind == "targets" else refuse_unusable(mission)
        except sailctl.InputError as error:
            assert kind not in TAKEN_BY.get(key, ()), error
            continue
        if kind in TAKEN_BY.get(key, ()):
            assert figures_of(outcome(document)) != plain_figures, key
        if key != "catalogue" and mission.to_dict() == build(plain).to_dict():
            continue
        if key in ("margins.sail_percent", "margins.launch_m_s"):
            continue  # the result carries them to `margins`
        if (kind, key) == ("porkchop", "solver.shooting.max_iterations"):
            continue  # it is used for cells that the scan leaves unresolved, and this one is not
        warned = [warning.figures["key"] for warning in unused_keys(mission, its_run)]
        block = block_of(mission, key)
        rewritten = vars(block)[name] is None  # loading turned it into another key, which has its own turn
        if any(map(key.startswith, warned)) or rewritten or (type(block), name) in read:
            continue
        if outcome(document).status != 2 and (type(block), name) not in read:
            ignored.append(key)
    assert ignored == []


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ("simulate planet.yaml --set limits.min_altitude_km=5", "limits.min_altitude_km"),
        ("sweep planet.yaml --vary limits.min_altitude_km=5 --jobs 1", "limits.min_altitude_km"),
        ("optimize earth_mars.yaml --set solver.penalty.rounds=3", "solver.penalty"),
        ("dates earth_mars.yaml --set departure.date.max=2040-01-01", "departure.date.max"),
        ("dates real_mars.yaml --window 2030-01-01..2030-01-01 --durations 500 --jobs 1", "steering.segments"),
    ],
)
def test_the_commands_give_those_warnings(run, line, key):
    Path("planet.yaml").write_text(json.dumps(RUNS["planet"][1]))
    status, _, err = run(f"{line} --json")
    assert status == 0 and re.search(f"warning: .*{key}: ", err)


@pytest.mark.parametrize("law", ["raise", "on_off", {"law": "fixed", "pitch_deg": -60}])
def test_a_simulation_about_the_sun_keeps_to_the_cone_limit(law):
    flight = {"simulation": {"duration_days": 400, "steering": law}, "steering": {"max_cone_deg": 20}}
    pitches = sailctl.simulate(PLAIN | flight | {"solver": None}).trajectory["pitch_deg"]
    assert np.abs(pitches).max() == approx(20)
