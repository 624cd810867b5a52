"""A sweep's speed on two workers, and its coordinator's memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import POPULATION, Row, faster, within

# The command, and then its own peak memory without its workers'. Linux only.
_WITH_PEAK = """
import atexit, re
from sim.cli import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
main()
"""


def sweep(scenario: str, changes: dict[str, object], seeds: int, jobs: int) -> tuple[float, float]:
    """Seconds for the whole command, and the coordinator's peak GB."""
    study = {"scenario": scenario, "set": {"traffic.population": POPULATION, **changes}, "seeds": seeds}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(json.dumps(study))
        command = [
            sys.executable,
            "-c",
            _WITH_PEAK,
            "sweep",
            f"{folder}/study.yaml",
            "--out",
            f"{folder}/out",
        ]
        single_threaded = os.environ | {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        started_s = time.perf_counter()
        done = subprocess.run(
            [*command, "--no-report", f"--jobs={jobs}"], check=True, capture_output=True, env=single_threaded
        )
        return time.perf_counter() - started_s, int(done.stdout.split()[-1]) * 1024 / 1e9


def measure() -> Iterator[Row]:
    one_s, two_s = (sweep("paper-0", {}, 8, jobs)[0] for jobs in (1, 2))
    yield faster("Eight single-threaded `paper-0` runs, two workers against one", two_s, one_s, 1.7)
    tiny = {"time.duration_s": 0.6, "scheduler.name": "greedy"}
    few_gb, many_gb = (sweep("small-76", tiny, seeds, 2)[1] for seeds in (100, 1000))
    yield within("The coordinator's memory, 1,000 runs against 100", many_gb, few_gb, 1.1, "GB")
