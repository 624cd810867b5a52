"""Time and memory at ten times the cells, satellites or duration."""

from collections.abc import Iterator

from benchmarks.common import Row, run_alone, within

SHORT = "time.duration_s=30"
TEN_TIMES_THE_SATELLITES = "constellation.walker=[{planes: 240, per_plane: 66}]"


def cost(name: str, *settings: str) -> tuple[float, float]:
    """Seconds and peak GB with Aidos. Setup is left out, since its fixed cost would flatter the ratios."""
    summary, memory_gb = run_alone(name, *settings)
    return summary["timing_s"]["total"] - summary["timing_s"]["setup"], memory_gb


def measure() -> Iterator[Row]:
    frozen_s, _ = cost("paper-0", SHORT)
    yield within(
        "10× the cells, 30 s of `paper-0`", cost("paper-0", SHORT, "area.cells=11270")[0], frozen_s, 12
    )
    crowded_s, _ = cost("paper-0", SHORT, TEN_TIMES_THE_SATELLITES)
    yield within("10× the satellites, 30 s of `paper-0`", crowded_s, frozen_s, 12)
    moving_s, moving_gb = cost("beijing")
    crowded_s, _ = cost("beijing", TEN_TIMES_THE_SATELLITES)
    yield within("10× the satellites, `beijing`", crowded_s, moving_s, 12)
    long_s, long_gb = cost("beijing", "time.duration_s=3000")
    yield within("10× the duration, `beijing`", long_s, moving_s, 12)
    yield within("Its peak memory", long_gb, moving_gb, 1.5, "GB")
