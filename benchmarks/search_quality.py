"""What the searches achieve for their budget."""

from collections.abc import Iterator

import numpy as np

from benchmarks.common import Row, typical_problem
from scheduler import Problem, registry
from scheduler.aidos.search import Aidos
from scheduler.history import Generation
from scheduler.search import Search

SEEDS = range(10)
BUDGETS = {
    "at the start": {"iterations": 1},
    "after 1,000 evaluations": {},
    "after 0.3 s": {"iterations": 1_000_000, "time_budget_s": 0.3},
}
VARIANTS = {
    "`aidos`, demand-aware start": {},
    "`aidos`, random start (TARK off)": {"tark": False},
    **{
        f"`{name}`, {start_text} start, {moves_text} moves": {"start": start, "moves": moves}
        for name in ("moga", "annealing")
        for moves, moves_text in (("demand", "demand-aware"), ("blind", "blind"))
        for start, start_text in (("demand", "demand-aware"), ("random", "random"))
    },
}


def outcome(search: Search, problem: Problem, seed: int) -> Generation:
    search.plan(problem, np.random.default_rng(seed))
    assert search.history
    return search.history.generations[-1]


def measure() -> Iterator[Row]:
    problem = typical_problem("paper-0")
    yield _against_sampling(problem)
    for name, options in VARIANTS.items():
        kind = registry.load(name.split("`")[1])
        kind(**options).warm_up(problem)
        parts = []
        for budget, limits in BUDGETS.items():
            ends = [outcome(kind(**options, **limits), problem, seed) for seed in SEEDS]
            served = 1 - np.mean([end.throughput_loss for end in ends])
            parts.append(f"{served:.3f} / {np.mean([end.hypervolume for end in ends]):.3f} {budget}")
        yield Row(f"Served / hypervolume, {name}", "; ".join(parts))


def _against_sampling(problem: Problem) -> Row:
    searched, sampled = (
        np.array([outcome(Aidos(**options), problem, seed).hypervolume for seed in SEEDS])
        for options in ({}, {"particles": 1000, "iterations": 1})
    )
    wins = (searched > sampled).sum()
    return Row(
        "Hypervolume of `aidos` against 1,000 random key matrices, `paper-0`",
        f"{searched.mean():.3f} against {sampled.mean():.3f}; higher for {wins} of {len(SEEDS)} seeds",
        "higher",
        searched.mean() > sampled.mean(),
    )
