"""Each cell's expected packets in each slot."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Demand:
    base_per_slot: np.ndarray

    def by_cycle(self, slots: int, slots_per_cycle: int) -> Iterator[np.ndarray]:
        """Expected packets for each cycle in turn, with shape (cells, slots in the cycle)."""
        for first in range(0, slots, slots_per_cycle):
            shape = (len(self.base_per_slot), min(slots_per_cycle, slots - first))
            yield np.broadcast_to(self.base_per_slot[:, None], shape)
