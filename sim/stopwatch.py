"""Wall time by stage."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager


class Stopwatch:
    def __init__(self) -> None:
        self.stages_s: defaultdict[str, float] = defaultdict(float)
        self._started_s = time.perf_counter()

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        started_s = time.perf_counter()
        try:
            yield
        finally:
            self.stages_s[stage] += time.perf_counter() - started_s

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started_s
