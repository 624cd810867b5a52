"""Schedulers by name. A module is imported only when its scheduler is asked for."""

import pkgutil
import re

_BUILT_IN = {
    "aidos": "scheduler.aidos.search:Aidos",
    "greedy": "scheduler.greedy:Greedy",
    "greedy-static": "scheduler.greedy:GreedyStatic",
    "round-robin": "scheduler.round_robin:RoundRobin",
    "random": "scheduler.random_order:RandomOrder",
}


def names() -> list[str]:
    return list(_BUILT_IN)


def find_name(text: str) -> str | None:
    """The registered name that `text` means, whatever its letter case and separators."""
    return next((name for name in names() if _letters(name) == _letters(text)), None)


def load(name: str) -> type:
    return pkgutil.resolve_name(_BUILT_IN[name])


def _letters(text: str) -> str:
    return re.sub(r"[-_\s]", "", text).casefold()
