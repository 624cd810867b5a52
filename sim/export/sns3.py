"""Plans as the beam-switching time plans of ns-3's SNS3 module."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from sim.errors import InputError
from sim.results.kinds import Stored, settings_of
from sim.results.result import Result
from sim.results.stored import write_csv

_SUPERFRAME_MS = 10  # the paper puts three superframes in a 30 ms slot

_log = logging.getLogger(__name__)


def export_sns3(results: Stored, folder: Path, superframes_per_slot: int | None = None) -> None:
    """A file per satellite and plan. Each line is a duration in superframes, and then the lit cells' ids."""
    if not isinstance(results, Result):
        raise InputError("Only a run has plans. In a comparison, name one of the folders under runs/.")
    time = settings_of(results)["time"]
    per_slot = superframes_per_slot or max(1, round(time["slot_ms"] / _SUPERFRAME_MS))
    cells = results.cells[["h3", "lat_deg", "lon_deg"]].copy()
    cells.insert(0, "id", np.arange(1, len(cells) + 1))
    plans = results.plans.assign(id=pd.Index(cells["h3"]).get_indexer(results.plans["h3"]) + 1)

    folder = folder / "sns3"
    folder.mkdir()
    files, dark_slots = [], 0
    for (start_slot, satellite), lit in plans.groupby(["start_slot", "satellite"]):
        slots, firsts = np.unique(lit["slot"], return_index=True)
        # The format has no dark slot, so the line before one lasts through it, or else the first line does.
        lengths = np.diff([0, *slots[1:], time["slots_per_cycle"]])
        lines = (
            ",".join(map(str, [length * per_slot, *ids.tolist()])) + "\n"
            for length, ids in zip(lengths, np.split(lit["id"].to_numpy(), firsts[1:]), strict=True)
        )
        name = f"slot-{int(start_slot):08d}-satellite-{int(satellite)}.txt"
        (folder / name).write_text("".join(lines), encoding="ascii", newline="\n")
        files.append((name, start_slot * time["slot_ms"] / 1000, satellite))
        dark_slots += time["slots_per_cycle"] - len(slots)
    write_csv(folder / "cell_ids.csv", cells)
    write_csv(folder / "files.csv", pd.DataFrame(files, columns=["file", "start_s", "satellite"]))
    if dark_slots:
        _log.warning(
            "SNS3 has no dark slot, so a neighboring line lasts through each of %d such slots.", dark_slots
        )
