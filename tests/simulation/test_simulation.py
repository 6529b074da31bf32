import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sailctl
from sailctl.mission.resolved.route import Route
from sailctl.physics.classical import logarithmic_spiral
from sailctl.physics.constants import AU_KM, SPEED_KM_S
from sailctl.physics.orbits import a_e_and_inclination
from sailctl.result import Event
from sailctl.simulation.flying import fly, replay
from sailctl.simulation.forces import ForceModel
from sailctl.simulation.scene import Scene

EARTH = np.array([1.0, 0, 0, 0, 1, 0])


def mission(simulation, **blocks):
    ends = {"departure": {"radius_au": 1}, "arrival": {"radius_au": 2}}
    return sailctl.load(
        {"sail": {"lightness_number": 0.1}, "simulation": {"duration_days": 300} | simulation} | ends | blocks
    )


def test_a_fixed_pitch_stays_on_its_spiral():
    spiral = logarithmic_spiral(1, 2, 0.1, math.radians(35))
    velocity = spiral.speed * SPEED_KM_S * np.array([math.sin(spiral.angle), math.cos(spiral.angle), 0])
    ends = [{"state": {"position_au": [r, 0, 0], "velocity_km_s": velocity.tolist()}} for r in (1, 2)]
    law = {"duration_days": 900, "steering": {"law": "fixed", "pitch_deg": 35}}
    track = fly(mission(law, model="ephemeris", departure=ends[0], arrival=ends[1]))[1].track
    assert track.radii == approx(np.exp(track.swept_angles * math.tan(spiral.angle)), rel=1e-9)


def test_energy_holds_with_the_sail_furled():
    launch = {"radius_au": 1, "excess_speed_km_s": 5}
    track = fly(mission({"duration_days": 3000, "steering": "furled"}, departure=launch))[1].track
    energies = (track.states[:, 3:] ** 2).sum(axis=1) / 2 - 1 / track.radii
    assert energies == approx((1 + 5 / SPEED_KM_S) ** 2 / 2 - 1, abs=1e-10)


def encounter(periapsis_km, gravity=("earth",), **simulation):
    """A craft 400 000 km out that falls past Earth at 12 km/s."""
    mu, distance = 398_600.44, 4e5
    speed = math.sqrt(12**2 + 2 * mu / distance)
    across = periapsis_km * math.sqrt(12**2 + 2 * mu / periapsis_km) / distance
    relative = np.array([0, distance / AU_KM, 0, across / SPEED_KM_S, -math.sqrt(speed**2 - across**2) / SPEED_KM_S, 0])
    block = {"duration_days": 0.76, "steering": "furled", "forces": {"gravity": list(gravity)}} | simulation
    flown, propagation = replay(mission(block, arrival={"body": "earth"}), Event.of(EARTH + relative, None), 0)
    return flown, relative, propagation.state - propagation.scene.target(propagation.time)


def test_a_flyby_turns_by_the_patched_conic_angle():
    flown, before, after = encounter(6700)
    turn = math.acos(before[3:] @ after[3:] / np.linalg.norm(before[3:]) / np.linalg.norm(after[3:]))
    assert math.degrees(turn) == approx(34.00, abs=0.02)
    assert flown.closest_approach.distance_km == approx(6700, abs=2)
    assert flown.closest_approach.relative_speed_km_s == approx(16.217, abs=0.002)


@pytest.mark.parametrize(
    ("keys", "status", "km"),
    [
        ({}, "impact", 6378.137),
        ({"gravity": []}, "impact", 6378.137),
        ({"stop_within_km": 2e4, "gravity": []}, "arrived", 2e4),
    ],
)
def test_a_flight_stops_at_a_sphere_even_if_one_step_would_clear_it(keys, status, km):
    flown, _, _ = encounter(3000, **keys)
    assert (flown.status, flown.closest_approach.distance_km) == (status, approx(km, abs=0.01))


@pytest.mark.parametrize("optics", ["ideal", "wright"])
@pytest.mark.parametrize(("law", "sense"), [("raise", 1), ("lower", -1)])
def test_the_best_law_changes_the_orbit_faster_than_any_fixed_pitch(optics, law, sense):
    def size(steering):
        flown = sailctl.simulate(
            mission({"duration_days": 20, "steering": steering}, sail={"lightness_number": 0.1, "optics": optics})
        )
        return sense * a_e_and_inclination(flown.final.state)[0]

    assert size(law) > max(size({"law": "fixed", "pitch_deg": sense * pitch}) for pitch in range(25, 46, 5))


@pytest.mark.slow
def test_inclination_is_cranked_at_the_known_rate_and_lowered_again():
    sail = {"lightness_number": 0.01}
    state = {"position_au": [1, 0, 0], "velocity_km_s": [0, SPEED_KM_S * math.cos(0.2), SPEED_KM_S * math.sin(0.2)]}
    ends = {"model": "ephemeris", "departure": {"state": state}, "arrival": {"state": state}}
    raised = sailctl.simulate(mission({"duration_days": 365.25, "steering": "raise_inclination"}, sail=sail, **ends))
    assert a_e_and_inclination(raised.final.state)[2] - 0.2 == approx(4 * 0.01 * 0.3849, rel=0.03)
    lowered = sailctl.simulate(mission({"duration_days": 900, "steering": "lower_inclination"}, **ends))
    # Below an inclination equal to its sideways thrust, the law drags the node round with it and gains little more.
    assert lowered.status == "completed" and a_e_and_inclination(lowered.final.state)[2] < 0.1 * 0.3849


def test_a_planet_lights_only_the_sails_face_and_only_over_its_day_side():
    def sail_thrust(offset_km, normal, planet_light):
        flown = mission({"steering": "raise", "forces": {"planet_light": planet_light}}, arrival={"body": "mars"})
        forces = ForceModel(flown, flown.simulation, Scene(Route(flown), None, 0, flown.simulation))
        return forces.acceleration(0, np.array([1.52368 + offset_km / AU_KM, 0, 0]), np.array([normal, 0, 0]), ())[0]

    def reflected(offset_km, normal):
        return sail_thrust(offset_km, normal, True) - sail_thrust(offset_km, normal, False)

    disc = 2 / 3 * 4 * (1 - 0.75**1.5)
    assert reflected(-2 * 3396.2, -1) == approx(-0.1 / 1.52368**2 * 0.25 / 4 / 4 * disc, rel=1e-6)
    assert reflected(-2 * 3396.2, 1) == reflected(2 * 3396.2, 1) == 0


@pytest.mark.parametrize("shape", ["constant", "linear"])
def test_a_results_own_files_fly_as_it_planned(run, shape):
    planned = run(f"optimize earth_mars.yaml --set steering.shape={shape} --json --out . --plots none").json
    for name in ("steering.csv", "result.json"):
        flown = sailctl.simulate(
            mission(
                {"duration_days": None, "steering": {"law": "table", "file": name}}, sail=planned["mission"]["sail"]
            )
        )
        assert math.dist(flown.final.position_au, planned["arrival"]["position_au"]) * AU_KM < 1


def table_from(text, encoding="utf-8"):
    Path("t.csv").write_bytes(text.encode(encoding))
    return mission({"steering": {"law": "table", "file": "t.csv"}}).simulation.steering.table


@pytest.mark.parametrize(
    "text",
    [
        "My steering\r\n\r\nTime (days);Pitch (°)\r\n0;35,125\r\n1,0E2;40\r\n;\r\n",
        'PITCH_DEG\tnote\tTIME_DAYS\n35.125\t"a, b"\t0\n040\t\t1d2',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_steering_files_as_spreadsheets_save_them(text, encoding):
    assert table_from(text, encoding) == table_from("time_days,pitch_deg\n0,35.125\n100,40\n")


@pytest.mark.parametrize("row", ["50,nan", "50,35,5", "-1,35", "50", "50,120", "#N/A,35"])
def test_a_bad_steering_row_is_named(row):
    with pytest.raises(sailctl.InputError, match=r"t\.csv:3"):
        table_from(f"time_days,pitch_deg\n0,35\n{row}\n")


def test_team_892_is_far_from_mars_on_its_day():
    assert sailctl.simulate("team_892.yaml").final_distance_km == approx(9e7, abs=0.5e7)


def test_enough_launch_excess_reaches_mars_below_9_km_s():
    flown = sailctl.simulate("team_892_reaches_mars.yaml")
    assert flown.status == "arrived" and flown.closest_approach.relative_speed_km_s < 9


def test_a_result_drifts_only_under_the_fuller_forces(run, solved):
    solved("cargo_least_area.yaml").save("result.json")
    assert run("simulate result.json --json").json["drift"]["distance_km"] > 1e5
    bare = run("simulate result.json --json --set 'simulation.forces={mute_at_arrival: true}'").json
    assert bare["drift"]["distance_km"] < 1


@pytest.mark.slow
def test_a_sweep_maps_closest_approach(run):
    grid = "--vary sail.area_m2=2e5,257142 --vary simulation.steering.flip_distance_km=1e4,1e5"
    rows = run(f"sweep team_892_reaches_mars.yaml {grid} --jobs 1 --json --out map").json["rows"]
    assert [row["status"] for row in rows] == ["completed", "completed", "arrived", "arrived"]
    assert Path("map/sweep_map.png").exists()


# The real Earth's velocity is 0.0008 rad from square to the Sun line that day, which is worth 5.6 km of eccentricity.
@pytest.mark.parametrize(("model", "km"), [("planar", 0.01), ("ephemeris", 5.6)])
def test_a_parking_orbit_on_a_real_date_stays_round_in_few_steps(model, km):
    circular = {"altitude_km": 500, "speed_km_s": math.sqrt(398_600.44 / 6878.137)}
    block = {"duration_days": 0.2, "steering": "furled", "launch": circular, "forces": {"gravity": ["earth"]}}
    ends = {"departure": {"body": "earth", "date": "2030-01-01"}, "arrival": {"body": "earth"}}
    flown, propagation = fly(mission(block, model=model, **ends))
    assert flown.final_distance_km == approx(6878.137, abs=km)
    assert len(propagation.track.times) < 5000


@pytest.mark.parametrize(
    ("example", "keys"),
    [
        pytest.param("interstellar_probe.yaml", {"arrival__radius_au": 50}, marks=pytest.mark.slow),
        pytest.param(
            "interstellar_probe.yaml", {"arrival__radius_au": 50, "steering__shape": "linear"}, marks=pytest.mark.slow
        ),
        ("earth_mars.yaml", {"departure__deploy_days": 30, "arrival__radius_au": 1.3}),
    ],
)
def test_a_sail_that_is_not_out_gives_no_thrust_under_a_cone_limit(run, solved, example, keys):
    solved(example, steering__max_cone_deg=70, **keys).save("result.json")
    flown = run("simulate result.json --json --set simulation.forces={}").json
    assert flown["drift"]["distance_km"] < 100 and flown["warnings"] == []
