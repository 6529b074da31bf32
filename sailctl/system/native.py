"""CasADi functions compiled to machine code where there is a C compiler, and cached for the user.

The compiler may not fuse or reorder arithmetic, so compiled and interpreted functions give the same bits.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import casadi as ca

from sailctl.errors import InputError
from sailctl.system.cache import cache_folder
from sailctl.system.code_version import code_digest
from sailctl.system.files import write_text

_FLAGS = (
    *("-O1", "-shared", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-fno-semantic-interposition"),
    "--param=lra-max-considered-reload-pseudos=10",  # saves GCC two fifths of its time here; Clang ignores it
)
_COMPILER_SECONDS = 120


def compiled(label: str, derive: Callable[[], Sequence[ca.Function]]) -> list[ca.Function]:
    """The functions that `derive` gives, compiled if that can be done and as they are if not.

    `label` must tell them from all others. With a warm cache `derive` is not called, which spares the differentiation.
    """
    compiler = _compiler()
    folder = cache_folder("native") if compiler else None
    if not (compiler and folder):
        return list(derive())
    toolchain = [ca.__version__, platform.system(), platform.machine(), platform.libc_ver(), *_FLAGS]
    index = folder / f"{_digest(repr([toolchain, code_digest(), label]).encode())}.index"
    with suppress(OSError, RuntimeError, ValueError):
        key, *names = index.read_text(encoding="ascii").split()
        if loaded := _loaded(folder, key, names):
            return loaded
    functions = list(derive())
    names = [function.name() for function in functions]
    key = _digest(repr([toolchain, *(function.serialize() for function in functions)]).encode())
    with suppress(OSError, RuntimeError, subprocess.SubprocessError, InputError):
        functions = _loaded(folder, key, names) or _built(functions, compiler, folder, key) or functions
        write_text(index, " ".join([key, *names]))
    return functions


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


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
    """From the library with this key. One that is damaged, or will not load, is removed so that it is built again."""
    for library in folder.glob(f"{key}-*.so"):
        # A library's name ends in the digest of its content.
        if library.stem.endswith(_digest(library.read_bytes())):
            with suppress(RuntimeError):
                return [ca.external(name, str(library)) for name in names]
        library.unlink(missing_ok=True)
    return []


def _built(functions: Sequence[ca.Function], compiler: str, folder: Path, key: str) -> list[ca.Function]:
    generator = ca.CodeGenerator("equations.c")
    for function in functions:
        generator.add(function)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        Path(scratch, "equations.c").write_text(generator.dump(), encoding="ascii")
        arguments = [compiler, *_FLAGS, "equations.c", "-o", "equations.so", "-lm"]
        subprocess.run(arguments, cwd=scratch, check=True, capture_output=True, timeout=_COMPILER_SECONDS)
        built = Path(scratch, "equations.so")
        built.replace(folder / f"{key}-{_digest(built.read_bytes())}.so")
    return _loaded(folder, key, [function.name() for function in functions])
