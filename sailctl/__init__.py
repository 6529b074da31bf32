"""Solar-sail trajectory design.

>>> import sailctl
>>> result = sailctl.optimize(sailctl.load("earth_mars.yaml"))
>>> round(result.transfer_days, 2)
407.84
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sailctl.system import viewer
from sailctl.version import __version__ as __version__

__all__ = [
    "InputError", "animate", "baseline", "dates", "export", "load", "load_result", "margins", "optimize",
    "report", "simulate", "stationkeeping", "sweep", "targets", "tours", "verify",
]  # fmt: skip

viewer.load = lambda: import_module("sailctl.output.notebook")

if TYPE_CHECKING:
    from sailctl.api.baselines import baseline
    from sailctl.api.catalogues import targets, tours
    from sailctl.api.dates import dates
    from sailctl.api.margins import margins, stationkeeping
    from sailctl.api.reports import report
    from sailctl.api.stored import animate, export, verify
    from sailctl.api.sweeps import sweep
    from sailctl.errors import InputError
    from sailctl.mission.loading import load
    from sailctl.result.loading import load_result
    from sailctl.simulation.flying import simulate
    from sailctl.solvers.driver import optimize
else:
    # The same names, found on first use, so that `sailctl --help` does not pay for NumPy and CasADi.
    _HOMES = {
        "InputError": "errors",
        "animate": "api.stored",
        "baseline": "api.baselines",
        "dates": "api.dates",
        "export": "api.stored",
        "load": "mission.loading",
        "load_result": "result.loading",
        "margins": "api.margins",
        "optimize": "solvers.driver",
        "report": "api.reports",
        "simulate": "simulation.flying",
        "stationkeeping": "api.margins",
        "sweep": "api.sweeps",
        "targets": "api.catalogues",
        "tours": "api.catalogues",
        "verify": "api.stored",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sailctl' has no attribute {name!r}")
        return getattr(import_module(f"sailctl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
