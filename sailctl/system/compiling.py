"""Compiling one library into the cache. It runs as a process of its own, so it imports nothing of sailctl's."""

import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import casadi as ca

# The compiler may not fuse or reorder arithmetic, so compiled and interpreted functions give the same bits.
FLAGS = ("-O1", "-shared", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-fno-semantic-interposition")
# These passes take GCC a quarter of its time, and gain nothing on straight-line code. Not every compiler knows them.
_SKIPPED_PASSES = ("-fno-dse", "-fno-ipa-modref", "-fno-tree-pta")
# A Hessian has thousands of live values, and allocating registers among them all takes the compiler most of a minute.
# So they are kept in an array, and a memory barrier after so many lines lets it forget them. The code is quicker too.
_LINES_BETWEEN_BARRIERS = 100
_BARRIER = '  __asm__ volatile("" ::: "memory");'
COMPILER_SECONDS = 240


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def _source_of(functions: list[str]) -> str:
    """Generate the C code of these serialised functions."""
    generator = ca.CodeGenerator("equations.c", {"avoid_stack": True})
    for function in functions:
        generator.add(ca.Function.deserialize(function))
    lines = generator.dump().split("\n")
    assignments = [number for number, line in enumerate(lines) if line.startswith("  w[") and line.endswith(";")]
    for number in assignments[::_LINES_BETWEEN_BARRIERS]:
        lines[number] += _BARRIER
    return "\n".join(lines)


def _knows(compiler: str, flags: tuple[str, ...]) -> bool:
    trial = [compiler, *flags, "-fsyntax-only", "-x", "c", "-"]
    return subprocess.run(trial, input=b"", capture_output=True, timeout=COMPILER_SECONDS).returncode == 0


def build(job: Path) -> None:
    """Compile one library.

    The job's file holds the compiler's path and then the functions. It is removed once the library is there.
    """
    compiler, *functions = json.loads(job.read_text(encoding="utf-8"))
    flags = [*FLAGS, *(_SKIPPED_PASSES if _knows(compiler, _SKIPPED_PASSES) else ())]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "equations.c").write_text(_source_of(functions), encoding="ascii")
        arguments = [compiler, *flags, "equations.c", "-o", "equations.so", "-lm"]
        subprocess.run(arguments, cwd=scratch, check=True, timeout=COMPILER_SECONDS)
        library = Path(scratch, "equations.so").read_bytes()
    with tempfile.NamedTemporaryFile(dir=job.parent, suffix=".part", delete=False) as part:
        part.write(library)
    Path(part.name).replace(job.with_name(f"{job.stem}-{digest(library)}.so"))
    job.unlink(missing_ok=True)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
