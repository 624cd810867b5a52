"""What compiling adds to the first run."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.common import Row, run_alone
from benchmarks.yardsticks import fastest_s


def measure() -> Iterator[Row]:
    for name in ("aidos", "flow", "aidos-plus"):
        settings = "time.duration_s=0.6", f"scheduler.name={name}"
        with tempfile.TemporaryDirectory() as folder:
            first_s, later_s = (
                run_alone("paper-0", *settings, environment={"NUMBA_CACHE_DIR": folder})[0]["timing_s"][
                    "setup"
                ]
                for _ in range(2)
            )
        yield Row(f"Setup with `{name}`", f"{first_s:.0f} s when compiling, {later_s:.1f} s afterwards")
    command = [sys.executable, "-m", "sim.cli", "--help"]
    yield Row("`aidos --help`", f"{fastest_s(lambda: subprocess.run(command, capture_output=True)):.2f} s")
