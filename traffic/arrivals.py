"""Poisson packet arrivals."""

import numpy as np

REALTIME, BEST_EFFORT = 0, 1
_STREAM = 0


def draw_arrivals(expected: np.ndarray, realtime_share: float, seed: int, cycle: int) -> np.ndarray:
    """One cycle's packet counts with shape (class, cells, slots), from means with shape (cells, slots).

    Each cycle has its own random stream, so nothing else that happens in a run can shift its packets.
    """
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM, cycle)))
    return rng.poisson(np.multiply.outer([realtime_share, 1 - realtime_share], expected))
