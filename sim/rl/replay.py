"""The replay buffer."""

import numpy as np

from sim.rl.qmix import Batch

_MOST_STEPS = 5000
_MOST_BYTES = 300 << 20


class Replay:
    """The latest steps, as many as fit in memory. Each is a `Batch` without its first axis."""

    def __init__(self) -> None:
        self._columns: list[np.ndarray] = []
        self._added = 0

    def __len__(self) -> int:
        return min(self._added, len(self._columns[0])) if self._columns else 0

    def add(self, step: Batch) -> None:
        if not self._columns:
            size = max(64, min(_MOST_STEPS, _MOST_BYTES // sum(part.nbytes for part in step)))
            self._columns = [np.zeros((size, *part.shape), part.dtype) for part in step]
        for column, part in zip(self._columns, step, strict=True):
            column[self._added % len(column)] = part
        self._added += 1

    def sample(self, size: int, rng: np.random.Generator) -> Batch:
        rows = rng.integers(len(self), size=size)
        return Batch(*(column[rows] for column in self._columns))

    def arrays(self) -> dict[str, np.ndarray]:
        columns = {
            f"replay/{name}": column for name, column in zip(Batch._fields, self._columns, strict=True)
        }
        return columns | {"replay/added": np.array(self._added)}

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        self._columns = [arrays[f"replay/{name}"] for name in Batch._fields]
        self._added = int(arrays["replay/added"])
