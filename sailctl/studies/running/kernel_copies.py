"""A Dask worker's own copies of the client's kernels, so that no worker needs a shared disk."""

import hashlib
from functools import lru_cache
from pathlib import Path

import distributed

from sailctl.sky.kernel import local_copies
from sailctl.system.files import replacing
from sailctl.system.threads import one_thread_at_a_time


@one_thread_at_a_time()
def keep_local_copies(kernels: dict[str, bytes]) -> None:
    """Write each kernel into this worker's folder, and have it read from there in place of the client's path."""
    for path, content in kernels.items():
        copy = Path(distributed.get_worker().local_directory, _name_for(content))
        if not copy.exists():
            with replacing(copy) as scratch:
                scratch.write_bytes(content)
        local_copies[path] = str(copy)


@lru_cache(maxsize=16)
def _name_for(kernel: bytes) -> str:
    return f"{hashlib.sha256(kernel).hexdigest()}.bsp"
