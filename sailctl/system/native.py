"""CasADi functions compiled to machine code where there is a C compiler, and cached for the user.

A first run does not wait for the compiler. It interprets the same functions, which gives the same bits, while another
process compiles them. That process may outlive the run by some seconds.
"""

import json
import os
import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import casadi as ca

from sailctl.errors import InputError
from sailctl.system import compiling
from sailctl.system.cache import cache_folder, code_digest
from sailctl.system.compiling import digest
from sailctl.system.files import write_text

Derive = Callable[[], Sequence[ca.Function]]
_LOOK_EVERY_S = 0.1  # for a library that is being compiled


class _Library:
    """A library of functions. `functions` are interpreted until `look` finds them compiled."""

    def __init__(self, label: str, derive: Derive) -> None:
        self._job: Path | None = None  # while it is being compiled
        self._process: subprocess.Popen | None = None
        self._looked = 0.0
        compiler = _compiler()
        folder = cache_folder("native") if compiler else None
        if not (compiler and folder):
            self.functions = list(derive())
            return
        toolchain = [ca.__version__, platform.system(), platform.machine(), platform.libc_ver(), *compiling.FLAGS]
        index = folder / f"{digest(repr([toolchain, code_digest(), label]).encode())}.index"
        with suppress(OSError, RuntimeError, ValueError):
            key, *names = index.read_text(encoding="ascii").split()
            if loaded := _loaded(folder, key, names):
                self.functions = loaded
                return
        self.functions = list(derive())
        names = [each.name() for each in self.functions]
        texts = [each.serialize() for each in self.functions]
        key = digest(repr([toolchain, *texts]).encode())
        with suppress(OSError, RuntimeError, subprocess.SubprocessError, InputError):
            write_text(index, " ".join([key, *names]))
            if loaded := _loaded(folder, key, names):
                self.functions = loaded
            else:
                self._job = folder / f"{key}.job"
                self._process = _started(self._job, [compiler, *texts])

    def look(self) -> None:
        if not self._job or time.monotonic() < self._looked + _LOOK_EVERY_S:
            return
        self._looked = time.monotonic()
        has_ended = self._process is not None and self._process.poll() is not None
        if has_ended or not self._job.exists():
            with suppress(OSError):
                names = [function.name() for function in self.functions]
                self.functions = _loaded(self._job.parent, self._job.stem, names) or self.functions
            self._job = None


_libraries: dict[str, _Library] = {}


def compiled(label: str, derive: Derive) -> list[ca.Function]:
    """Return the functions that `derive` gives, compiled if they are ready. Ask again each time that they are needed.

    `label` must tell them from all others. With a warm cache `derive` is not called, which spares the differentiation.
    """
    if label not in _libraries:
        _libraries[label] = _Library(label, derive)
    _libraries[label].look()
    return _libraries[label].functions


def _compiler() -> str | None:
    found = None if os.name == "nt" else next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
    if found and sys.platform == "darwin" and found.startswith("/usr/bin/") and not _has_developer_tools():
        return None  # it is a stub, which would open a dialog that offers to install them
    return found


@cache
def _has_developer_tools() -> bool:
    try:
        asked = subprocess.run(["xcode-select", "--print-path"], capture_output=True, text=True, check=True)
    except (OSError, subprocess.SubprocessError):
        return False
    return Path(asked.stdout.strip()).is_dir()


def _loaded(folder: Path, key: str, names: list[str]) -> list[ca.Function]:
    """Load the functions from the library with this key.

    One that is damaged, or will not load, is removed so that it is built again.
    """
    for library in folder.glob(f"{key}-*.so"):
        # A library's name ends in the digest of its content.
        if library.stem.endswith(digest(library.read_bytes())):
            with suppress(RuntimeError):
                return [ca.external(name, str(library)) for name in names]
        library.unlink(missing_ok=True)
    return []


def _started(job: Path, content: list[str]) -> subprocess.Popen | None:
    """Start the compiler, unless another process has.

    The job's file is the lock too: if another process has made it lately, that one is compiling, or could not.
    """
    with suppress(FileNotFoundError):
        if time.time() > job.stat().st_mtime + compiling.COMPILER_SECONDS:
            job.unlink()
    try:
        with job.open("x", encoding="utf-8") as file:
            json.dump(content, file)
    except FileExistsError:
        return None
    nowhere = subprocess.DEVNULL
    command = [sys.executable, "-P", compiling.__file__, str(job.absolute())]
    return subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, cwd="/", start_new_session=True)
