"""Drawing the default run's report."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import sim
from benchmarks.common import Row, scenario, within
from benchmarks.yardsticks import fastest_s, swarm_s


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        sim.run(scenario("beijing")).save(folder)
        command = [sys.executable, "-m", "sim.cli", "report", folder]
        ours_s = fastest_s(lambda: subprocess.run(command, check=True, capture_output=True))
        size_mb = Path(folder, "report.html").stat().st_size / 1e6
    yield within("`aidos report` for `beijing`, against `swarm_s`", ours_s, swarm_s(1127), 10)
    yield Row("Its `report.html`", f"{size_mb:.1f} MB", "< 10 MB", size_mb < 10)
