"""Compiling one library into the cache. It runs as a process of its own, so it imports nothing of sailctl's."""

import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import casadi as ca

# The compiler may not fuse or reorder arithmetic, so compiled and interpreted functions give the same bits.
FLAGS = (
    *("-O1", "-shared", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-fno-semantic-interposition"),
    "--param=lra-max-considered-reload-pseudos=10",  # saves GCC two fifths of its time here; Clang ignores it
)
COMPILER_SECONDS = 240


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def build(job: Path) -> None:
    """Compile one library.

    The job's file holds the compiler's path and then the functions. It is removed once the library is there.
    """
    compiler, *functions = json.loads(job.read_text(encoding="utf-8"))
    generator = ca.CodeGenerator("equations.c")
    for function in functions:
        generator.add(ca.Function.deserialize(function))
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "equations.c").write_text(generator.dump(), encoding="ascii")
        arguments = [compiler, *FLAGS, "equations.c", "-o", "equations.so", "-lm"]
        subprocess.run(arguments, cwd=scratch, check=True, timeout=COMPILER_SECONDS)
        library = Path(scratch, "equations.so").read_bytes()
    with tempfile.NamedTemporaryFile(dir=job.parent, suffix=".part", delete=False) as part:
        part.write(library)
    Path(part.name).replace(job.with_name(f"{job.stem}-{digest(library)}.so"))
    job.unlink(missing_ok=True)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
