"""LR: local refinement of a plan by greedy injection and Seq-2Opt."""

import numpy as np

from scheduler.objectives import THROUGHPUT, Evaluator


def inject(
    plan: np.ndarray, hotspots: np.ndarray, reach: np.ndarray, columns: int, rng: np.random.Generator
) -> None:
    """Overwrite random beam columns, each with mutually distinct cells of `hotspots`, busiest first.

    A cell must be covered by the column's satellite and dark in that slot (C1). Where none is left, the
    beam stays as it was.
    """
    slots, satellites, beams = plan.shape
    for column in rng.choice(satellites * beams, min(columns, satellites * beams), replace=False):
        satellite, beam = divmod(int(column), beams)
        unused = reach[:, satellite].copy()
        for slot in range(slots):
            # The spare last entry takes the idle beams' index of -1.
            allowed = np.append(unused, False)
            allowed[plan[slot]] = False
            choices = hotspots[allowed[hotspots]]
            if len(choices):
                plan[slot, satellite, beam] = choices[0]
                unused[choices[0]] = False


def swap_slots(plan: np.ndarray, window_slots: int, evaluator: Evaluator, rng: np.random.Generator) -> int:
    """Swap two nearby slots if that raises throughput. Returns the number of evaluations made."""
    if len(plan) < 2:
        return 0
    distance = rng.integers(1, min(window_slots, len(plan) - 1) + 1)
    first = rng.integers(len(plan) - distance)
    both = np.stack([plan, plan])
    both[1, [first, first + distance]] = plan[[first + distance, first]]
    before, after = evaluator.losses(both)[:, THROUGHPUT]
    if after < before:
        plan[:] = both[1]
    return len(both)
