"""A full overpass on a real element file, which AIDOS_BENCHMARK_ELEMENTS names."""

import os
from collections.abc import Iterator

from benchmarks.common import Row, run_alone


def measure() -> Iterator[Row]:
    if not (elements := os.environ.get("AIDOS_BENCHMARK_ELEMENTS")):
        yield Row("An element file", "skipped: set AIDOS_BENCHMARK_ELEMENTS")
        return
    for name in ("flow", "aidos"):
        settings = f"constellation.elements={elements}", "time.frozen=false", f"scheduler.name={name}"
        summary, memory_gb = run_alone("paper-3", *settings)
        measured = f"{summary['plans']} plans, {summary['timing_s']['total']:.0f} s, {memory_gb:.2f} GB"
        yield Row(
            f"The element file at 33° over 2,693 cells with `{name}`", measured, "< 4 GB", memory_gb < 4
        )
