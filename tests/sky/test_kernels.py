"""SPK kernels, on small ones that SPICE writes for the purpose."""

import os
import shutil
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
import spiceypy
from oem import OrbitEphemerisMessage
from pytest import approx

import sailctl
from sailctl.check.refly import fly_mission
from sailctl.mission.blocks.steering_table import SteeringTable
from sailctl.mission.resolved.places import planets_of, real_body
from sailctl.physics.constants import AU_KM, SPEED_KM_S
from sailctl.result import Event
from sailctl.sky.bodies import AnalyticPlanet
from sailctl.sky.kernel import KernelBody, local_copies
from sailctl.sky.perturbers import NAMES

DE421 = str(files("skyfield_data") / "data" / "de421.bsp")
JD = 2462502.5  # 2030-01-01
STATE = np.array([1.5e8, 4e7, 2e7, -8.0, 27.0, 1.0])
ON_THE_ECLIPTIC = STATE / np.repeat([AU_KM, SPEED_KM_S], 3)


def seconds(jd):
    return (jd - 2451545) * 86400


def write(name, *segments, code=2000433, kind=9):
    """Each segment is a frame, a first and a last Julian date, and a state that holds throughout."""
    handle = spiceypy.spkopn(name, "test", 0)
    for frame, first, last, state in segments:
        span = seconds(first), seconds(last)
        if kind == 3:
            series = np.outer(state, [1, 0]).ravel()
            spiceypy.spkw03(handle, code, 10, frame, *span, "test", span[1] - span[0], 1, 1, series, span[0])
        else:
            spiceypy.spkw09(handle, code, 10, frame, *span, "test", 1, 2, [state, state], span)
    spiceypy.spkcls(handle)
    return str(Path(name).absolute())


def mission(kernel, date="2030-01-01", arrival="eros"):
    return sailctl.load("real_mars.yaml", {"kernel": kernel, "departure.date": date, "arrival": arrival})


def state_from(kernel, jd=JD, **keys):
    loaded = mission(kernel, **keys)
    return real_body(loaded, loaded.arrival).state(jd)


@pytest.mark.parametrize("kind", [3, 9])
def test_an_ecliptic_kernel_is_not_turned_again(kind):
    assert state_from(write("a.bsp", ("ECLIPJ2000", JD - 9, JD + 900, STATE), kind=kind)) == approx(ON_THE_ECLIPTIC)


def test_the_last_of_two_segments_or_kernels_wins():
    wrong, right = (("ECLIPJ2000", JD - 9, JD + 900, state) for state in (2 * STATE, STATE))
    assert state_from(write("both.bsp", wrong, right)) == approx(ON_THE_ECLIPTIC)
    assert state_from([DE421, write("a.bsp", wrong), write("b.bsp", right)]) == approx(ON_THE_ECLIPTIC)


def test_a_date_in_a_gap_is_refused_and_one_after_it_is_not(run):
    kernel = write("gap.bsp", ("J2000", JD - 900, JD - 100, STATE), ("ECLIPJ2000", JD + 100, JD + 900, STATE))
    status, _, err = run(
        f"validate real_mars.yaml --set arrival=433 --set departure.date=2030-01-01 --set 'kernel={kernel}'"
    )
    assert status == 2 and "outside the ephemeris, which covers" in err
    assert state_from(kernel, JD + 400, date="2031-01-01") == approx(ON_THE_ECLIPTIC)


def test_a_span_beyond_the_calendar_as_de441s_is():
    assert KernelBody((write("long.bsp", ("J2000", -3.1e6, 8e6, STATE)),), 2000433, "Eros").valid_jd[0] > 1721425
    assert sailctl.optimize(mission(DE421, "1899-12-01", "mars")).verified


def test_a_small_bodys_kernel_leaves_the_planets_to_erfa():
    loaded = mission(write("a.bsp", ("J2000", JD - 9, JD + 900, STATE)))
    assert (loaded.arrival.spk_id, loaded.arrival.label) == (2000433, "433 Eros (A898 PA)")
    assert real_body(loaded, loaded.departure) == AnalyticPlanet("earth")


def test_a_kernels_planets_perturb_a_body_as_erfas_do():
    by_kernel, by_erfa = (state_from(kernel, arrival="bennu") for kernel in (DE421, None))
    assert 0 < np.linalg.norm(by_kernel[:3] - by_erfa[:3]) * AU_KM < 1000


def test_an_exported_kernel_reads_back(run, solved):
    (result := solved("real_mars.yaml")).save("result.json")
    assert run("export result.json --spk sail.bsp").status == 0
    sail, flown = KernelBody((str(Path("sail.bsp").absolute()),), -999, "the sail"), result.trajectory
    read = np.array([sail.state(jd)[:3] for jd in flown["jd_tdb"]])
    assert np.abs(read - np.column_stack([flown[key] for key in ("x_au", "y_au", "z_au")])).max() * AU_KM < 1


def test_an_oem_from_before_utc_is_in_tdb(run, solved):
    solved(departure__date={"guess": "1950-01-01"}).save("result.json")
    assert run("export result.json --oem early.oem").status == 0
    (segment,) = OrbitEphemerisMessage.open("early.oem").segments
    assert segment.metadata["TIME_SYSTEM"] == "TDB"
    assert next(iter(segment.states)).epoch.jd == approx(sailctl.load_result("result.json").departure.jd_tdb, abs=1e-7)


SPAN = ("ECLIPJ2000", JD - 9, JD + 900)


@pytest.mark.parametrize(("name", "code"), [("67P", 1000012), ("wirtanen", 1000109), ("2000 SG344", 3054374)])
def test_a_comet_or_an_unnumbered_asteroid_is_taken_from_its_kernel(name, code):
    assert state_from(write("a.bsp", (*SPAN, STATE), code=code), arrival=name) == approx(ON_THE_ECLIPTIC)


def test_a_kernel_from_horizons_names_its_own_body():
    kernel = write("a.bsp", (*SPAN, STATE), code=54999999)
    handle = spiceypy.dafopw(kernel)
    spiceypy.dafac(handle, ["Target body     : (2031 AB12)    {source: Horizons}", "Target SPK ID   :  54999999"])
    spiceypy.dafcls(handle)
    assert mission(kernel, arrival="2031 ab12").arrival.spk_id == 54999999


@pytest.mark.parametrize("codes", [(2000433, 20000433), (20000433, 2000433)])
def test_of_a_bodys_two_codes_the_last_kernels_wins(codes):
    kernels = [write("a.bsp", (*SPAN, 2 * STATE), code=codes[0]), write("b.bsp", (*SPAN, STATE), code=codes[1])]
    assert state_from(kernels) == approx(ON_THE_ECLIPTIC)


def test_a_kernel_whose_bodies_are_all_unused_is_refused_with_its_codes():
    with pytest.raises(sailctl.InputError, match=r"holds small bodies \(3999999\)"):
        mission(write("a.bsp", (*SPAN, STATE), code=3999999))


def test_a_stop_that_the_kernel_lacks_is_warned_of(run):
    write("a.bsp", (*SPAN, STATE))
    settings = "--set kernel=a.bsp --set arrival=eros --set stops=[bennu] --set departure.date=2030-01-01"
    status, _, err = run(f"validate real_mars.yaml {settings}")
    assert status == 0 and "Bennu (1999 RQ36) was not found in the kernel" in err


def test_the_callers_own_use_of_spice_changes_nothing():
    body = KernelBody((write("ours.bsp", (*SPAN, STATE)),), 2000433, "Eros")
    body.state(JD)
    try:
        spiceypy.furnsh([str(Path("ours.bsp").absolute()), write("theirs.bsp", (*SPAN, 2 * STATE))])
        assert body.state(JD) == approx(ON_THE_ECLIPTIC)
        assert spiceypy.spkgeo(2000433, seconds(JD), "ECLIPJ2000", 10)[0] == approx(2 * STATE)
    finally:
        spiceypy.kclear()
    assert body.state(JD) == approx(ON_THE_ECLIPTIC)
    assert spiceypy.ktotal("ALL") == 0


@pytest.mark.parametrize("code", [4, 301, 399])
def test_a_chain_of_centres_agrees_with_spice(code):
    with spiceypy.KernelPool([DE421]):
        expected = spiceypy.spkgeo(code, seconds(JD), "ECLIPJ2000", 10)[0] / np.repeat([AU_KM, SPEED_KM_S], 3)
    assert KernelBody((DE421,), code, "it").state(JD) == approx(expected, abs=1e-14)


@pytest.mark.skipif(os.name != "posix", reason="Windows limits a path to 260 characters")
def test_a_kernel_is_written_to_a_long_path_and_read_from_it(run, solved):
    (result := solved("real_mars.yaml")).save("result.json")
    path = Path("d" * 150, "e" * 150, "sail.bsp").absolute()
    assert run(f"export result.json --spk {path}").status == 0
    assert {file.name for file in Path().rglob("*") if file.is_file()} == {"result.json", "sail.bsp"}
    state = KernelBody((str(path),), -999, "the sail").state(result.arrival.jd_tdb)
    assert state == approx(result.arrival.state, abs=1e-6)


def part_of_de421(codes):
    """The same states for two years, for these bodies alone."""
    handle, times = spiceypy.spkopn("part.bsp", "test", 0), seconds(JD + np.arange(-30.0, 700.0))
    spiceypy.furnsh(DE421)
    for code in codes:
        states = [spiceypy.spkgeo(code, time, "J2000", 10)[0] for time in times]
        spiceypy.spkw13(handle, code, 10, "J2000", times[0], times[-1], "test", 7, len(times), states, times)
    spiceypy.unload(DE421)
    spiceypy.spkcls(handle)
    return str(Path("part.bsp").absolute())


@pytest.mark.parametrize(
    ("codes", "lacking"), [((4, 399, 301), ""), ((4, 3), ", the Moon"), ((499, 399), ", the Moon"), ((4, 301), "Earth")]
)
def test_a_kernel_that_lacks_a_body_gives_the_rest(codes, lacking, caplog):
    def planets(kernel):
        keys = {"kernel": kernel, "departure.date": "2030-01-01", "forces.gravity": "all"}
        return planets_of(sailctl.load("real_mars.yaml", keys)).positions(JD, np.array([100.3]))[0]

    off_km = np.linalg.norm(planets(part_of_de421(codes)) - planets(DE421), axis=1) * AU_KM
    assert off_km[NAMES.index("mars")] < 0.001 and off_km[[NAMES.index("earth"), NAMES.index("moon")]].max() < 40
    (warning,) = (line for line in caplog.messages if "built-in" in line)
    assert "Jupiter" in warning and "Mars" not in warning and lacking in warning


def test_a_worker_checks_a_flight_with_its_own_copy_of_a_kernel(monkeypatch):
    shutil.copy(DE421, clients := Path("client.bsp").resolve())
    mission = sailctl.load("real_mars", {"kernel": str(clients), "forces.gravity": "all"})
    departure = Event.of(np.array([1.2, 0, 0, 0, 0.9, 0]), mission.first_jd)
    on_the_client = fly_mission(mission, departure, SteeringTable.coast(5), 0.0)
    monkeypatch.setitem(local_copies, str(clients), DE421)
    clients.unlink()
    on_the_worker = fly_mission(mission, departure, SteeringTable.coast(5), 0.0)
    assert (on_the_worker.track.states == on_the_client.track.states).all()
