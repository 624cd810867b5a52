"""The random baseline."""

import numpy as np

from scheduler.assign import plan_from_priorities
from scheduler.builtin import BuiltIn
from scheduler.problem import Problem


class RandomOrder(BuiltIn):
    """Lights cells at random, drawn afresh for each slot of the plan."""

    def plan(self, problem: Problem, rng: np.random.Generator) -> np.ndarray:
        return plan_from_priorities(problem, rng.random((problem.slots, len(problem.cells))))
