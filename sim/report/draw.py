"""Everything that is drawn for a folder of results."""

import itertools
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from sim.report.charts import charts_of
from sim.report.maps import maps_of
from sim.report.page import write_page
from sim.report.study import study_pictures, write_study_page
from sim.report.style import save, styled
from sim.results.folder import additions_to
from sim.results.kinds import StoredStudy, open_results
from sim.results.stored import read_json


def draw_report(folder: Path, extra_formats: Sequence[str] = ()) -> None:
    """Add `maps/` and `report.html`. If anything fails, the folder stays as it was."""
    summary = read_json(folder / "summary.json")
    if summary.get("kind") == "study":
        study = StoredStudy(summary)
        pictures, write = study_pictures(study), partial(write_study_page, study)
    else:
        results = open_results(folder)
        pictures, write = itertools.chain(maps_of(results), charts_of(results)), partial(write_page, results)
    with additions_to(folder) as stage, styled():
        write([save(picture, stage / "maps", extra_formats) for picture in pictures], stage / "report.html")
