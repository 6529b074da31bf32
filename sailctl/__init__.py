"""Solar-sail trajectory design.

>>> import sailctl
>>> result = sailctl.optimize(sailctl.load("earth_mars.yaml"))
>>> round(result.transfer_days, 2)
407.84
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.1.0"
__all__ = ["InputError", "load", "load_result", "optimize", "simulate", "sweep", "verify"]

if TYPE_CHECKING:
    from sailctl.check.verdict import verify
    from sailctl.errors import InputError
    from sailctl.mission.loading import load
    from sailctl.result import load_result
    from sailctl.simulation.flying import simulate
    from sailctl.solvers.driver import optimize
    from sailctl.studies.in_python import sweep
else:
    # The same names, found on first use, so that `sailctl --help` does not pay for NumPy and CasADi.
    _HOMES = {
        "InputError": "errors",
        "load": "mission.loading",
        "load_result": "result",
        "optimize": "solvers.driver",
        "simulate": "simulation.flying",
        "sweep": "studies.in_python",
        "verify": "check.verdict",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sailctl' has no attribute {name!r}")
        return getattr(import_module(f"sailctl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
