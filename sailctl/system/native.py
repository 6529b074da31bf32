"""CasADi functions compiled to machine code where there is a C compiler, and cached for the user.

The compiler may not fuse or reorder arithmetic, so compiled and interpreted functions give the same bits.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import casadi as ca

from sailctl.errors import InputError
from sailctl.system.cache import cache_folder
from sailctl.system.code_version import code_digest
from sailctl.system.files import write_text

_FLAGS = ("-O1", "-shared", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-fno-semantic-interposition")
_COMPILER_SECONDS = 120


def compiled(label: str, derive: Callable[[], Sequence[ca.Function]]) -> list[ca.Function]:
    """The functions that `derive` gives, compiled if that can be done and as they are if not.

    `label` must tell them from all others. With a warm cache `derive` is not called, which spares the differentiation.
    """
    compiler = None if os.name == "nt" else next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
    folder = cache_folder("native") if compiler else None
    if not (compiler and folder):
        return list(derive())
    toolchain = [ca.__version__, platform.machine(), *_FLAGS]
    index = folder / f"{_digest(repr([toolchain, code_digest(), label]).encode())}.index"
    with suppress(OSError, RuntimeError, ValueError):
        key, *names = index.read_text(encoding="ascii").split()
        if names and (library := _intact(folder, key)):
            return [ca.external(name, str(library)) for name in names]
    functions = list(derive())
    names = [function.name() for function in functions]
    key = _digest(repr([toolchain, *(function.serialize() for function in functions)]).encode())
    with suppress(OSError, RuntimeError, subprocess.SubprocessError, InputError):
        library = _intact(folder, key) or _build(functions, compiler, folder, key)
        functions = [ca.external(name, str(library)) for name in names]
        write_text(index, " ".join([key, *names]))
    return functions


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def _intact(folder: Path, key: str) -> Path | None:
    # A library's name ends in the digest of its content, so a damaged one is never loaded.
    return next((path for path in folder.glob(f"{key}-*.so") if path.stem.endswith(_digest(path.read_bytes()))), None)


def _build(functions: Sequence[ca.Function], compiler: str, folder: Path, key: str) -> Path:
    generator = ca.CodeGenerator("equations.c")
    for function in functions:
        generator.add(function)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        Path(scratch, "equations.c").write_text(generator.dump(), encoding="ascii")
        arguments = [compiler, *_FLAGS, "equations.c", "-o", "equations.so", "-lm"]
        subprocess.run(arguments, cwd=scratch, check=True, capture_output=True, timeout=_COMPILER_SECONDS)
        built = Path(scratch, "equations.so")
        return built.replace(folder / f"{key}-{_digest(built.read_bytes())}.so")
