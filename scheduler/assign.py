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
    """Shape (satellites, cells): whether the satellite can serve the cell."""
    return problem.rate_bps > 0


@kernel
def fill_slot(order: np.ndarray, reach: np.ndarray, lit: np.ndarray) -> None:
    """Fill one slot, shape (satellites, beams), with cells taken from `order`."""
    lit[:] = IDLE
    deal(order, reach, lit, np.zeros(len(lit), np.int32))


@shared_kernel
def deal(order: np.ndarray, reach: np.ndarray, lit: np.ndarray, used: np.ndarray) -> int:
    """Go on filling a slot in which each satellite has `used` beams. Returns how many are left free."""
    satellites, beams = lit.shape
    free = satellites * beams - used.sum()
    # `turn` is the first of the freest satellites, which have `level` beams in use. It mostly gets the cell.
    turn = level = 0
    for cell in order:
        if free == 0:
            break
        while used[np.uint64(turn)] > level:
            turn += 1
            if turn == satellites:
                turn, level = 0, level + 1
        best, fewest = turn, level
        if not reach[np.uint64(turn), cell]:
            fewest = beams
            for satellite in range(satellites):
                count = used[satellite] if reach[satellite, cell] else beams
                if count < fewest:
                    best, fewest = satellite, count
        if fewest < beams:
            lit[np.uint64(best), np.uint64(fewest)] = cell
            used[np.uint64(best)] = fewest + 1
            free -= 1
    return free


@shared_kernel
def mark_visits(plan: np.ndarray, lit: np.ndarray) -> None:
    """Set `lit[cell, slot]` wherever the plan lights a cell."""
    for (slot, _, _), cell in np.ndenumerate(plan):
        if cell != IDLE:
            lit[cell, slot] = True
