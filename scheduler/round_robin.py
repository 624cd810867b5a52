"""The round-robin baseline."""

import numpy as np

from scheduler.assign import choices_of, fill_slot
from scheduler.builtin import BuiltIn
from scheduler.problem import Problem, idle_plan


class RoundRobin(BuiltIn):
    """Lights cells in turn, whatever their demand.

    Lit cells go to the back of the line. A cell that no free beam reaches keeps its place, so partial
    coverage starves no one. The line carries over from plan to plan, and new cells join at its front.
    """

    _line: tuple[int, ...] = ()

    def plan(self, problem: Problem, rng: np.random.Generator) -> np.ndarray:
        plan, choices = idle_plan(problem), choices_of(problem)
        place = {cell: index for index, cell in enumerate(self._line)}
        line = np.argsort([place.get(cell, -1) for cell in problem.cells.tolist()], kind="stable")
        for lit in plan:
            fill_slot(line, choices, lit)
            served = np.isin(line, lit)
            line = np.concatenate([line[~served], line[served]])
        self._line = tuple(problem.cells[line].tolist())
        return plan
