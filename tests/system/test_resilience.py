"""Real processes: interrupted, killed, crowded, and run on poor machines."""

import contextlib
import errno
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from importlib.resources import files
from pathlib import Path

import distributed
import psutil
import pytest

import sailctl

SWEEP = "sweep --partitions 5..20 --json"
MARS = "optimize earth_mars.yaml --json"
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and permissions")


def wait_until(happened):
    for _ in range(6000):
        if happened():
            return
        time.sleep(0.02)
    pytest.fail("waited in vain")


def points():
    return list(Path("cache").rglob("[!.]*.point"))


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]


@pytest.fixture
def undisturbed(run, share_libraries):
    share_libraries(Path("cache"))
    return run(f"{SWEEP} --jobs 2").out


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, getattr(signal, "SIGKILL", 9)])
@pytest.mark.slow
def test_a_stopped_sweep_carries_on_and_loses_nothing(spawn, undisturbed, number):
    process = spawn(f"{SWEEP} --jobs 2", {"SAILCTL_CACHE": "cache"})
    wait_until(lambda: len(points()) >= 3)
    workers = workers_of(process)
    process.send_signal(number)
    _, err = process.communicate()
    assert process.returncode == (130 if number == signal.SIGINT else -number) and "Traceback" not in err
    wait_until(lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers))
    finished = len(points())
    out, err = spawn(f"{SWEEP} --jobs 2", {"SAILCTL_CACHE": "cache"}).communicate()
    assert int(re.search(r"(\d+) of \d+ solves were already", err)[1]) == finished
    assert out == undisturbed


@pytest.mark.slow
def test_a_dead_worker_is_replaced(spawn, undisturbed):
    process = spawn(f"{SWEEP} --jobs 2", {"SAILCTL_CACHE": "cache"})
    wait_until(lambda: len(points()) >= 2)
    workers_of(process)[0].kill()
    assert process.communicate()[0] == undisturbed


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in a folder of their own."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    dask, shared = [sys.executable, "-m", "dask"], ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", "--host", "127.0.0.1", *shared]
    folder = tmp_path_factory.mktemp("cluster")
    commands = ([*dask, "scheduler", "--host", address, *shared], worker, worker)
    processes = [subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for command in commands]
    try:
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_with_a_worker_killed(spawn, undisturbed, cluster):
    address, workers = cluster
    process = spawn(f"{SWEEP} --scheduler {address}", {"SAILCTL_CACHE": "cache"})
    wait_until(lambda: len(points()) >= 2 or process.poll() is not None)
    workers[0].kill()
    assert process.poll() is None
    assert process.communicate()[0] == undisturbed


def test_cluster_workers_are_sent_the_kernel(spawn, cluster):
    kernel = files("skyfield_data") / "data" / "de421.bsp"
    line = f"sweep real_mars.yaml --set 'kernel={kernel}' --partitions 20 --effort low --json --scheduler {cluster[0]}"
    assert json.loads(spawn(line).communicate()[0])["rows"][0]["status"] == "optimal"
    with distributed.Client(cluster[0]) as client:
        opened = client.run(lambda: [file.path for file in psutil.Process().open_files() if file.path.endswith(".bsp")])
    paths = [path for worker in opened.values() for path in worker]
    assert paths and str(kernel) not in paths


@posix_only
@pytest.mark.parametrize("method", ["shooting", "penalty", "indirect"])
def test_ctrl_c_in_mid_solve_leaves_earlier_results_whole(spawn, method):
    Path("result.json").write_text("earlier")
    weak = "--set sail.characteristic_acceleration_mm_s2=0.01"
    process = spawn(f"optimize earth_mars.yaml {weak} --effort max --method {method} --out .")
    wait_until(lambda: psutil.Process(process.pid).cpu_times().user > 2)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    assert (process.returncode, err.splitlines()[-1]) == (130, "interrupted") and "Traceback" not in err
    assert bool(out) == Path("interrupted.json").exists()  # it may have found a flight by then
    assert Path("result.json").read_text() == "earlier"


@pytest.mark.parametrize("method", ["shooting", "penalty", "indirect"])
def test_a_ctrl_c_that_a_library_swallows_still_stops_the_search(method):
    reports = []

    def swallow(*report):
        reports.append(report)
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        sailctl.optimize("earth_mars.yaml", method, progress=swallow)
    assert len(reports) == 1


def test_ctrl_c_inside_generated_code_gives_the_same_status():
    Path("pressing.py").write_text(
        "from sailctl.cli import main\n"
        "main.cli.invoke = lambda _: exec('import signal; signal.raise_signal(signal.SIGINT)')\n"
        "main.run()\n"
    )
    finished = subprocess.run([sys.executable, "-m", "pressing", "schema"], capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (130, "interrupted\n")


@posix_only
def test_a_closed_pipe_ends_quietly(spawn):
    process = spawn("schema")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 141)


def test_a_reader_that_leaves_early_costs_no_plot(spawn):
    process = spawn("sweep --partitions 5,6 --jobs 1 --out .")
    process.stdout.close()
    assert process.wait() == 141 and Path("sweep_trajectories.png").exists()


def test_a_full_disk_leaves_earlier_results_whole(run, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("result.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    status, _, err = run(f"{MARS} --out .")
    assert status == 2 and "result.json: cannot be written (No space left on device)" in err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("result.json", "earlier")]


def test_an_unwritable_folder_is_found_before_the_solve(run, monkeypatch):
    monkeypatch.setattr("sailctl.solvers.driver.optimize", lambda *_: pytest.fail("solved first"))
    Path("file").touch()
    status, _, err = run(f"{MARS} --out file/inside")
    assert status == 2 and "cannot be written" in err


@posix_only
@pytest.mark.parametrize("method", ["shooting", "penalty", "indirect"])
@pytest.mark.slow
def test_the_answer_does_not_depend_on_the_cache_the_compiler_or_the_caller(spawn, solved, method):
    line, cache = f"{MARS} --method {method}", {"SAILCTL_CACHE": "cache"}
    crowd = [spawn(f"{line} --out shared --plots none", cache) for _ in range(3)]
    (answer,) = {process.communicate()[0] for process in crowd}
    assert Path("shared/result.json").read_text() == answer
    assert json.loads(answer)["steering"] == solved(solver__method=method).to_dict()["steering"]
    assert Path("cache").stat().st_mode & 0o777 == 0o700
    wait_until(lambda: not list(Path("cache").rglob("*.job")))  # the compiler may outlive the runs
    libraries = list(Path("cache").rglob("*.so"))
    assert libraries
    for library in libraries:
        library.write_bytes(library.read_bytes()[:5000])
    Path("file").touch()
    for settings in (cache, {"PATH": ""}, {"SAILCTL_CACHE": "file/cache"}):
        assert spawn(line, settings).communicate()[0] == answer


def test_an_ascii_locale_and_a_narrow_terminal_lose_no_digit(spawn):
    settings = {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "COLUMNS": "20", "DISPLAY": ""}
    process = spawn("dates --guess 2020-01-01 --set name=Märs", settings)
    out, _ = process.communicate()
    assert process.returncode == 0 and out.isascii()
    assert all(figure in out for figure in ("407.8414", "779.9486", "2020-07-10", "248.92"))


def test_help_and_validate_import_no_numerics():
    commands = "main(['--help']); main(['validate', 'earth_mars'])"
    script = f"import sys; from sailctl.cli.main import main; {commands}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "pydantic" in loaded and not {"numpy", "casadi", "scipy", "matplotlib", "rich"} & set(loaded)
