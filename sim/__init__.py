"""Beam hopping in satellite mega-constellations. These names are public; the submodules are internal."""

import importlib
from typing import TYPE_CHECKING, Any

from sim.errors import InputError, SchedulerError

if TYPE_CHECKING:
    from sim.results.result import Result, load_result
    from sim.runner import run
    from sim.scenario import Scenario, load_scenario

__all__ = ["InputError", "Result", "Scenario", "SchedulerError", "load_result", "load_scenario", "run"]
_MODULES = {
    "Result": "results.result",
    "Scenario": "scenario",
    "load_result": "results.result",
    "load_scenario": "scenario",
    "run": "runner",
}


def __getattr__(name: str) -> Any:
    # On demand, so that `aidos --help` loads nothing heavy.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
