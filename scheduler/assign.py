"""From an order of cells to beams: each cell goes to the covering satellite with the most free beams."""

import numpy as np
from numpy.typing import ArrayLike

from scheduler.compiled import kernel, shared_kernel
from scheduler.problem import IDLE, Problem, idle_plan


def plan_from_priorities(problem: Problem, priorities: ArrayLike) -> np.ndarray:
    """A legal plan that lights the cells with the highest priorities first.

    `priorities` has shape (slots, cells), or (cells,) for the same in every slot. Ties go to the lower
    index. A cell whose priority is minus infinity stays dark.
    """
    values = np.asarray(priorities, float)
    shape = (problem.slots, len(problem.cells))
    if values.shape not in (shape, shape[1:]):
        raise ValueError(f"priorities have shape {values.shape}; pass (slots, cells) = {shape}, or (cells,)")
    if np.isnan(values).any():
        raise ValueError("priorities hold NaN; use -inf for a cell that should stay dark")
    plan, reach = idle_plan(problem), reach_of(problem)
    for lit, row in zip(plan, np.broadcast_to(values, shape), strict=True):
        fill_slot(np.argsort(-row, kind="stable")[: np.count_nonzero(row > -np.inf)], reach, lit)
    return plan


def reach_of(problem: Problem) -> np.ndarray:
    """Shape (cells, satellites): whether the satellite can serve the cell."""
    return np.ascontiguousarray((problem.rate_bps > 0).T)


@kernel
def fill_slot(order: np.ndarray, reach: np.ndarray, lit: np.ndarray) -> None:
    """Fill one slot, shape (satellites, beams), with cells taken from `order`."""
    lit[:] = IDLE
    used = np.zeros(len(lit), np.int32)
    free = lit.size
    for cell in order:
        if free == 0:
            break
        satellite = freest_satellite(reach, cell, used, lit.shape[1])
        if satellite >= 0:
            lit[satellite, used[satellite]] = cell
            used[satellite] += 1
            free -= 1


@shared_kernel
def freest_satellite(reach: np.ndarray, cell: int, used: np.ndarray, beams: int) -> int:
    """The first of the covering satellites with the fewest beams in use, or -1 if all are full."""
    best, fewest = -1, beams
    for satellite in range(len(used)):
        count = used[satellite] if reach[cell, satellite] else beams
        if count < fewest:
            best, fewest = satellite, count
    return best
