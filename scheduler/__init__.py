"""Arrays in, plan out. These names are for the authors of schedulers; the submodules are internal."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scheduler.assign import plan_from_priorities
    from scheduler.objectives import Evaluator
    from scheduler.problem import Problem
    from scheduler.rules import check_plan

__all__ = ["Evaluator", "Problem", "check_plan", "plan_from_priorities"]
_MODULES = {
    "Evaluator": "objectives",
    "Problem": "problem",
    "check_plan": "rules",
    "plan_from_priorities": "assign",
}


def __getattr__(name: str) -> Any:
    # On demand, so that listing the schedulers does not load numba.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
