"""How long one plan takes."""

from collections.abc import Iterator

import numpy as np

from benchmarks.common import Row, faster, typical_problem
from benchmarks.yardsticks import fastest_s, swarm_s
from scheduler import Problem, registry


def plan_s(name: str, problem: Problem) -> float:
    kind = registry.load(name)
    kind().warm_up(problem)
    return fastest_s(lambda: kind().plan(problem, np.random.default_rng(0)), tries=5)


def measure() -> Iterator[Row]:
    for name in ("paper-0", "paper-3"):
        problem = typical_problem(name)
        yardstick_s = swarm_s(len(problem.cells))
        yield faster(f"`aidos` plan, 50 generations, `{name}`", plan_s("aidos", problem), yardstick_s, 8)
        yield faster(f"`flow` plan, `{name}`", plan_s("flow", problem), yardstick_s, 30)
    problem = typical_problem("beijing-interference")
    ours_s, yardstick_s = plan_s("aidos-plus", problem), swarm_s(len(problem.cells))
    yield faster("`aidos-plus` plan, `beijing-interference`", ours_s, yardstick_s, 2)
