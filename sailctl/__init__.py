"""Solar-sail trajectory design.

>>> import sailctl
>>> result = sailctl.optimize(sailctl.load("earth_mars.yaml"))
>>> round(result.transfer_days, 2)
407.84
"""

from importlib import import_module
from typing import Any

__version__ = "1.1.0"

# Resolved on first use, so that `sailctl --help` does not pay for NumPy and CasADi.
_HOMES = {
    "load": "sailctl.mission.loading",
    "load_result": "sailctl.result",
    "optimize": "sailctl.solvers.driver",
    "simulate": "sailctl.simulation.flying",
    "verify": "sailctl.check.verdict",
    "InputError": "sailctl.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sailctl' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
