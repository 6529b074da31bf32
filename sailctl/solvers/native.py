"""CasADi functions compiled to machine code where there is a C compiler, and cached for the user.

The compiler may not fuse or reorder arithmetic, so compiled and interpreted functions give the same bits.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import casadi as ca

from sailctl.cache import cache_folder

_FLAGS = ("-shared", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-fno-semantic-interposition")


def compiled(functions: Sequence[ca.Function], optimisation: str) -> list[ca.Function]:
    """The same functions, compiled if that can be done and as they are if not."""
    compiler = None if os.name == "nt" else next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
    folder = cache_folder("native") if compiler else None
    if compiler and folder:
        recipe = [
            ca.__version__,
            platform.machine(),
            optimisation,
            *_FLAGS,
            *(function.serialize() for function in functions),
        ]
        key = _digest("".join(recipe).encode())
        try:
            library = _intact(folder, key) or _build(functions, [compiler, optimisation], folder, key)
            return [ca.external(function.name(), str(library)) for function in functions]
        except (OSError, RuntimeError, subprocess.SubprocessError):
            pass
    return list(functions)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def _intact(folder: Path, key: str) -> Path | None:
    # A library's name ends in the digest of its content, so a damaged one is never loaded.
    return next((path for path in folder.glob(f"{key}-*.so") if path.stem.endswith(_digest(path.read_bytes()))), None)


def _build(functions: Sequence[ca.Function], command: list[str], folder: Path, key: str) -> Path:
    generator = ca.CodeGenerator("equations.c")
    for function in functions:
        generator.add(function)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        Path(scratch, "equations.c").write_text(generator.dump(), encoding="ascii")
        arguments = [*command, *_FLAGS, "equations.c", "-o", "equations.so", "-lm"]
        subprocess.run(arguments, cwd=scratch, check=True, capture_output=True, timeout=120)
        built = Path(scratch, "equations.so")
        return built.replace(folder / f"{key}-{_digest(built.read_bytes())}.so")
