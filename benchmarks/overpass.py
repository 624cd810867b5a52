"""The time and memory of full overpasses."""

from collections.abc import Iterator

from benchmarks.common import Row, run_alone


def measure() -> Iterator[Row]:
    for elevation_deg in (50, 42, 38, 33):
        summary, memory_gb = run_alone("beijing", f"observer.min_elevation_deg={elevation_deg}")
        measured = f"{summary['timing_s']['total']:.0f} s, {memory_gb:.2f} GB"
        yield Row(f"`beijing` at {elevation_deg}° with `aidos`", measured, "< 2 GB", memory_gb < 2)
