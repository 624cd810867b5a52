"""The maps of `aidos coverage`, with a panel per elevation threshold."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from sim.report.maps.framing import sky_view
from sim.report.maps.scales import NO_VALUE, positive, time_covered_scale
from sim.report.maps.scene import Scene
from sim.report.maps.sheet import Sheet
from sim.report.maps.sky import at_start, draw_satellites, draw_tracks
from sim.report.maps.wording import counted, scenario_note, why_uncovered
from sim.report.style import COLORS, Picture
from sim.results.kinds import StoredSurvey, settings_of

_COVERED = to_rgba(COLORS[5])


@dataclass(frozen=True, eq=False)
class _Threshold:
    elevation_deg: float
    satellites: pd.DataFrame
    cells: pd.DataFrame
    rows: np.ndarray
    """Where its cells are among the scene's, which are those of all thresholds."""

    def heading(self, satellites: int, cells: int) -> tuple[str, str]:
        counts = f"{counted(satellites, 'satellite')}, {counted(cells, 'cell')} covered"
        return f"Elevation {self.elevation_deg:g}° or more", counts


def survey_maps(survey: StoredSurvey) -> Iterator[Picture]:
    settings, cells, satellites = settings_of(survey), survey.cells, survey.satellites
    places = cells.drop_duplicates("h3")
    scene = Scene(sky_view(settings, places, satellites), settings, places["h3"].tolist())
    thresholds = []
    for elevation_deg in survey.summary["elevations_deg"]:
        own = cells[cells["min_elevation_deg"] == elevation_deg]
        visible = satellites[satellites["min_elevation_deg"] == elevation_deg]
        thresholds.append(
            _Threshold(elevation_deg, visible, own, pd.Index(places["h3"]).get_indexer(own["h3"]))
        )
    yield _start_map(scene, thresholds)
    yield _time_map(scene, thresholds)


def _start_map(scene: Scene, thresholds: list[_Threshold]) -> Picture:
    headings = [
        each.heading(len(at_start(each.satellites)), each.cells["covered_at_start"].sum())
        for each in thresholds
    ]
    sheet = Sheet(scene, "Coverage at the start", [scenario_note(scene.settings)], headings=headings)
    for panel, each in zip(sheet.panels, thresholds, strict=True):
        covered = each.cells["covered_at_start"].to_numpy(bool)
        if at_start(each.satellites).empty:
            panel.explain(f"No satellite is as high as {each.elevation_deg:g}° at the start.")
        elif not covered.any():
            panel.explain("The visible satellites cover no cell at the start.")
        colors = np.zeros((len(scene.shown), 4))
        colors[each.rows[covered]] = _COVERED
        if covered.any():
            panel.legend["Covered cell"] = Patch(facecolor=_COVERED)
        if scene.settings["area"] and not covered.all():
            colors[each.rows[~covered]] = NO_VALUE
            panel.legend["In the area, not covered"] = Patch(facecolor=NO_VALUE)
        panel.fill(colors)
        draw_satellites(panel, each.satellites)
    return sheet.picture(
        "map-coverage-start",
        "Each panel has the satellites that the observer sees at or above one elevation at the start, with "
        "their footprints and the cells that they cover. A lower threshold admits more satellites.",
    )


def _time_map(scene: Scene, thresholds: list[_Threshold]) -> Picture:
    headings = [
        each.heading(
            each.satellites["satellite"].nunique(), int(np.count_nonzero(each.cells["covered_share"]))
        )
        for each in thresholds
    ]
    scale = time_covered_scale()
    notes = [scenario_note(scene.settings), "The counts are of all satellites and cells in that time."]
    sheet = Sheet(scene, "Coverage over time", notes, scale, headings)
    for panel, each in zip(sheet.panels, thresholds, strict=True):
        if reason := why_uncovered(each.elevation_deg, each.satellites, each.cells):
            panel.explain(reason)
        shares = positive(each.cells["covered_share"])
        colors = np.zeros((len(scene.shown), 4))
        colors[each.rows] = scale.colors(shares)
        if np.isnan(shares).any():
            panel.legend["Never covered"] = Patch(facecolor=NO_VALUE)
        panel.fill(colors)
        draw_tracks(panel, each.satellites)
    return sheet.picture(
        "map-coverage-time",
        "The darker a cell, the more of the time it is covered, on one scale for all thresholds. Arrows "
        "follow moving satellites while the observer sees them at or above the threshold.",
    )
