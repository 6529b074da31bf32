"""Other systems, other workers, and the settings that a notebook or a script leaves about."""

import os
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import ANY

import casadi as ca
import distributed
import pytest

from sailctl.cli.main import with_wildcards_expanded
from sailctl.errors import InputError
from sailctl.studies.running import cluster, store, workers
from sailctl.studies.running.tasks import Task
from sailctl.system import native

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a C compiler or a POSIX shell")
TASKS = [(name, Task({"name": name}, [])) for name in ("first", "killer", "last")]


class Fatal(dict):
    """A mission that ends any process which receives it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.fixture
def scheduler():
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, silence_logs=60, **options) as local:
        yield local


def test_a_point_that_kills_its_worker_is_a_failed_row():
    pool = workers.Workers(2)
    rows = dict(pool.run([TASKS[0], ("killer", Task(Fatal(), [])), TASKS[2]]))
    pool.close()
    assert [("kills the worker" in rows[name]["message"]) for name, _ in TASKS] == [False, True, False]


def test_a_point_that_kills_a_clusters_workers_is_a_failed_row(scheduler, monkeypatch):
    def killed(task):
        raise distributed.KilledWorker("task", SimpleNamespace(address="a worker"), 3)

    monkeypatch.setattr("sailctl.studies.running.tasks.perform", killed)  # the worker is a thread of this process
    assert dict(cluster.Cluster(scheduler.scheduler_address, []).run(TASKS[:1]))["first"]["worker_died"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda patch: patch.setattr("sailctl.__version__", "0.9"), "a worker has sailctl 0.9"),
        (lambda patch: patch.setattr("sailctl.system.cache.code_digest", lambda: ""), "has other code"),
        (lambda patch: patch.setitem(sys.modules, "sailctl", None), "a worker has no sailctl"),
    ],
    ids=["version", "code", "missing"],
)
def test_a_worker_that_differs_is_caught_however_late_it_joins(scheduler, monkeypatch, change, words):
    connected = cluster.Cluster(scheduler.scheduler_address, [])
    with monkeypatch.context() as patch, pytest.raises(InputError, match=words):
        change(patch)
        list(connected.run(TASKS))
    connected.close()


def test_a_lost_scheduler_is_one_message(scheduler, spawn):
    scheduler.scale(0)
    process = spawn(f"sweep --partitions 5..9 --json --fresh --scheduler {scheduler.scheduler_address}")
    assert any("waiting for a worker" in line for line in process.stderr)
    threading.Timer(0.5, scheduler.close).start()
    assert (process.stderr.read().splitlines(), process.wait()) == ([ANY], 2)


def test_changed_code_reuses_no_point(monkeypatch):
    before = store.digest("a point")
    monkeypatch.setattr(store, "code_digest", lambda: "other")
    assert store.digest("a point") != before


@posix_only
def test_a_notebooks_backend_and_a_closed_output_do_no_harm():
    line = f"'{sys.executable}' -m sailctl optimize earth_mars.yaml --out . >&-"
    settings = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    finished = subprocess.run(line, shell=True, env=settings, capture_output=True, text=True)
    assert finished.returncode == 0 and Path("transfer.png").exists(), finished.stderr


def test_windows_gets_few_enough_workers_and_its_wildcards_expanded(monkeypatch):
    for name in ("b.yaml", "a.yaml"):
        Path(name).touch()
    assert with_wildcards_expanded(["validate", "*.yaml", "name=what?"]) == [
        "validate",
        "a.yaml",
        "b.yaml",
        "name=what?",
    ]
    monkeypatch.setattr(sys, "platform", "win32")
    assert workers.Workers(128).jobs == 61


def doubling():
    x = ca.SX.sym("x")
    return [ca.Function("doubling", [x], [2 * x])]


@posix_only
def test_a_macs_stub_of_a_compiler_is_never_run(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(native.shutil, "which", lambda name: f"/usr/bin/{name}")
    no_tools = SimpleNamespace(stdout="/no/developer/tools")
    monkeypatch.setattr(native.subprocess, "run", lambda *_, **__: no_tools)
    monkeypatch.setattr(native.subprocess, "Popen", lambda *_, **__: pytest.fail("ran the stub"))
    assert native.compiled("stub", doubling)[0](4) == 8


def in_a_new_run():
    """The function that a run is given at once. It then waits for the compiler, if one was started."""
    library = native._Library("doubling", doubling)
    if library._process:
        library._process.wait()
    return library.functions[0]


@posix_only
def test_a_library_that_will_not_load_is_rebuilt_and_another_libc_gets_its_own(monkeypatch):
    monkeypatch.setenv("SAILCTL_CACHE", "cache")
    in_a_new_run()
    (library,) = Path("cache").rglob("*.so")
    foreign = library.with_name(f"{library.stem.partition('-')[0]}-{native.digest(b'for another system')}.so")
    library.unlink()
    foreign.write_bytes(b"for another system")
    assert in_a_new_run()(4) == 8 and not foreign.exists()
    assert in_a_new_run().class_name() == "External"
    monkeypatch.setattr(native.platform, "libc_ver", lambda: ("musl", "1.2"))
    in_a_new_run()
    assert len(list(Path("cache").rglob("*.so"))) == 2


def test_a_cluster_on_another_python_is_refused_by_name_and_left_as_it_was(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "platform", SimpleNamespace(python_version=lambda: "3.99.0"))
    plugins = dict(scheduler.scheduler.worker_plugins)
    with pytest.raises(InputError, match=r"has Python 3\.\d+, and this sailctl runs on 3\.99"):
        cluster.Cluster(scheduler.scheduler_address, [])
    assert scheduler.scheduler.worker_plugins == plugins and not scheduler.scheduler.tasks
