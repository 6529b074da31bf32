"""Files and pipes that refuse a write, in the ways that they do on Windows."""

import errno
import os
from pathlib import Path

from sailctl.system.pipes import Pipe

DENIED = PermissionError(errno.EACCES, "Access is denied")


def test_a_folder_that_denies_writes_is_tried_once(run, monkeypatch):
    tries = []

    def denied(path, content):
        tries.append(path)
        raise DENIED

    monkeypatch.setattr(Path, "write_bytes", denied)
    outcome = run("optimize earth_mars.yaml --out .")
    assert (outcome.status, len(tries)) == (2, 1) and "Access is denied" in outcome.err


def test_a_file_that_is_open_elsewhere_leaves_the_old_answer_whole_and_the_new_one_kept(run, monkeypatch):
    run("optimize earth_mars.yaml --out . --plots none")
    before = {path.name: path.read_bytes() for path in Path().iterdir()}
    replace = Path.replace

    def unless_it_is_open(path, target):
        if Path(target).name == "steering.csv":
            raise DENIED
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", unless_it_is_open)
    outcome = run("optimize earth_venus.yaml --out . --plots none")
    after = {path.name: path.read_bytes() for path in Path().iterdir()}
    assert b"Venus" in after.pop("unsaved.json") and after == before
    assert outcome.status == 2 and "Transfer time" in outcome.out
    assert "Close any program" in outcome.err and "space" not in outcome.err


def test_a_closed_pipe_that_raises_einval_is_outlasted(monkeypatch):
    def closed(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with Path("output").open("w") as stream, monkeypatch.context() as patch:
        pipe = Pipe(stream)
        patch.setattr(os, "write", closed)
        assert (pipe.write(b"a table"), pipe.abandoned) == (7, True)
