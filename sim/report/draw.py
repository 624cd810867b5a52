"""Everything that is drawn for a folder of results."""

import itertools
from collections.abc import Sequence
from pathlib import Path

from sim.report.charts import charts_of
from sim.report.maps import maps_of
from sim.report.page import write_page
from sim.report.style import save, styled
from sim.results.folder import additions_to
from sim.results.kinds import open_results


def draw_report(folder: Path, extra_formats: Sequence[str] = ()) -> None:
    """Add `maps/` and `report.html`. If anything fails, the folder stays as it was."""
    results = open_results(folder)
    with additions_to(folder) as stage, styled():
        pictures = itertools.chain(maps_of(results), charts_of(results))
        saved = [save(picture, stage / "maps", extra_formats) for picture in pictures]
        write_page(results, saved, stage / "report.html")
