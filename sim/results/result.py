"""The result of one run, in memory and on disk."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from sim.results.folder import staged_folder
from sim.results.stored import read_json, reading, write_json, write_table

_TABLES = ("timeline", "frames", "plans", "satellites", "history", "fronts")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """Get one from `sim.run` or `sim.load_result`. Each table is the stored file of the same name."""

    summary: dict[str, Any]
    scenario_yaml: str
    cells: gpd.GeoDataFrame
    timeline: pd.DataFrame
    frames: pd.DataFrame
    plans: pd.DataFrame
    satellites: pd.DataFrame
    history: pd.DataFrame
    fronts: pd.DataFrame

    @property
    def metrics(self) -> dict[str, float | None]:
        return self.summary["metrics"]

    @property
    def packets(self) -> dict[str, int]:
        return self.summary["packets"]

    @property
    def timing_s(self) -> dict[str, float | None]:
        return self.summary["timing_s"]

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Store the result, whole or not at all. Existing results are replaced only with `force`."""
        with staged_folder(Path(folder), force) as stage:
            write_result(self, stage)

    def __repr__(self) -> str:
        shown = ", ".join(f"{key}={self.summary[key]!r}" for key in ("name", "scheduler", "seed"))
        return f"Result({shown}, served_fraction={self.metrics['served_fraction']})"


def write_result(result: Result, folder: Path) -> None:
    (folder / "scenario.yaml").write_text(result.scenario_yaml, encoding="utf-8")
    result.cells.to_parquet(folder / "cells.parquet", compression="zstd")
    for name in _TABLES:
        write_table(folder / f"{name}.parquet", getattr(result, name))
    write_json(folder / "summary.json", result.summary)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open the results that a run stored. Its input files and scheduler need not be at hand."""
    folder = Path(folder)
    summary = read_json(folder / "summary.json")
    with reading(folder / "scenario.yaml") as path:
        scenario_yaml = path.read_text(encoding="utf-8")
    with reading(folder / "cells.parquet") as path:
        tables = {"cells": gpd.read_parquet(path)}
    for name in _TABLES:
        with reading(folder / f"{name}.parquet") as path:
            tables[name] = pd.read_parquet(
                path, read_dictionary=["h3"] if name in ("frames", "plans") else None
            )
    return Result(summary=summary, scenario_yaml=scenario_yaml, **tables)
