"""What the searches achieve for their budget."""

from collections.abc import Iterator

import numpy as np

from benchmarks.common import Row, typical_problem
from scheduler import Problem
from scheduler.aidos.search import Aidos
from scheduler.history import Generation
from scheduler.search import Search

SEEDS = range(10)


def outcome(search: Search, problem: Problem, seed: int) -> Generation:
    search.plan(problem, np.random.default_rng(seed))
    assert search.history
    return search.history.generations[-1]


def measure() -> Iterator[Row]:
    problem = typical_problem("paper-0")
    searched, sampled = (
        np.array([outcome(Aidos(**options), problem, seed).hypervolume for seed in SEEDS])
        for options in ({}, {"particles": 1000, "iterations": 1})
    )
    wins = (searched > sampled).sum()
    yield Row(
        "Hypervolume of `aidos` against 1,000 random key matrices, `paper-0`",
        f"{searched.mean():.3f} against {sampled.mean():.3f}; higher for {wins} of {len(SEEDS)} seeds",
        "higher",
        searched.mean() > sampled.mean(),
    )
