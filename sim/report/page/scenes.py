"""What the map can show: the one run, each scheduler of a comparison, or each threshold of a survey."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sim.results.kinds import Stored, StoredComparison, StoredSurvey
from sim.results.result import Result

_MOST_FRAMES = 50


@dataclass(frozen=True, eq=False)
class Scene:
    label: str
    cells: pd.DataFrame
    frames: pd.DataFrame
    satellites: pd.DataFrame
    cycle_times_s: np.ndarray
    whole_note: str = ""
    replay_note: str = ""

    def frame_starts(self) -> np.ndarray:
        """Each stretch's first cycle. Those with no cell in service have no rows, so they are inferred."""
        cycles = len(self.cycle_times_s)
        stored = np.searchsorted(self.cycle_times_s, self.frames["time_s"].unique() - 1e-9)
        step = np.gcd.reduce(stored) if len(stored) > 2 else -(-cycles // _MOST_FRAMES)
        return np.arange(0, cycles, step)


def scenes_of(results: Stored) -> list[Scene]:
    if isinstance(results, StoredSurvey):
        return [_threshold(results, elevation_deg) for elevation_deg in results.summary["elevations_deg"]]
    if isinstance(results, StoredComparison):
        return [
            _run(name, run, results.cells[name], "mean over seeds", f"seed {run.summary['seed']}")
            for name, run in results.first_runs.items()
        ]
    return [_run(results.summary["scheduler"], results, results.cells)]


def _run(label: str, run: Result, cells: pd.DataFrame, *notes: str) -> Scene:
    return Scene(label, cells, run.frames, run.satellites, run.timeline["time_s"].to_numpy(), *notes)


def _threshold(survey: StoredSurvey, elevation_deg: float) -> Scene:
    cells, frames, satellites, counts = (
        table[np.isclose(table["min_elevation_deg"], elevation_deg, rtol=1e-12)]
        for table in (survey.cells, survey.frames, survey.satellites, survey.counts)
    )
    return Scene(f"≥ {elevation_deg:g}°", cells, frames, satellites, counts["time_s"].to_numpy())
