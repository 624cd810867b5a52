"""The coverage map and the capacity maps of one run."""

from collections.abc import Iterator

import numpy as np

from sim.report.maps.framing import demand_view, sky_view
from sim.report.maps.layers import CAPACITY, DEMAND, DROPS, POPULATION, SERVED, SINR, Layer, scale_of
from sim.report.maps.scales import positive, time_covered_scale
from sim.report.maps.scene import Scene
from sim.report.maps.sheet import Sheet
from sim.report.maps.sky import at_start, draw_satellites, draw_tracks
from sim.report.maps.wording import counted, scenario_note, why_uncovered
from sim.report.style import Picture, brief
from sim.results.kinds import settings_of
from sim.results.result import Result


def run_maps(result: Result) -> Iterator[Picture]:
    settings, cells = settings_of(result), result.cells
    h3_ids = cells["h3"].tolist()
    scene = Scene(sky_view(settings, cells, result.satellites), settings, h3_ids)
    uncovered = why_uncovered(settings["observer"]["min_elevation_deg"], result.satellites, cells)
    yield _coverage_map(result, scene, uncovered)
    if cells.empty:
        return  # the capacity maps would all repeat that one
    view, close_up = demand_view(settings, cells)
    if view != scene.view:
        scene = Scene(view, settings, h3_ids)
    layers = [POPULATION, DEMAND, CAPACITY, SERVED, DROPS]
    for layer in layers + [SINR] * (settings["radio"]["model"] == "link-budget"):
        yield _capacity_map(
            result, scene, layer, close_up, "" if layer in (POPULATION, DEMAND) else uncovered
        )


def _coverage_map(result: Result, scene: Scene, uncovered: str) -> Picture:
    elevation_deg, cells = scene.settings["observer"]["min_elevation_deg"], result.cells
    first_cycle = result.timeline.iloc[0]
    notes = [
        scenario_note(scene.settings, f"elevation {elevation_deg:g}° or more"),
        f"At the start: {counted(len(at_start(result.satellites)), 'satellite')} and "
        f"{counted(int(first_cycle['cells']), 'cell')} in service.",
        f"In all: {counted(result.satellites['satellite'].nunique(), 'satellite')} and "
        f"{counted((cells['covered_share'] > 0).sum(), 'cell')} covered.",
    ]
    scale = time_covered_scale()
    sheet = Sheet(scene, "Coverage", notes, None if uncovered else scale)
    (panel,) = sheet.panels
    if uncovered:
        panel.explain(uncovered)
    panel.shade(positive(cells["covered_share"]), scale, "Never covered")
    draw_satellites(panel, result.satellites)
    draw_tracks(panel, result.satellites)
    caption = (
        "The darker a cell, the more of the run it was covered. Diamonds and circles are the satellites and "
        "their footprints at the start; arrows follow those that move while the observer sees them."
    )
    if uncovered:
        caption = uncovered + (" With no cell in service, there are no capacity maps." if cells.empty else "")
    return sheet.picture("map-coverage", caption)


def _capacity_map(result: Result, scene: Scene, layer: Layer, close_up: str, uncovered: str) -> Picture:
    values, scale = layer.values(result.cells), scale_of(layer, result.cells)
    blank = not np.isfinite(values).any()
    details = (
        []
        if layer is POPULATION
        else [f"scheduler {brief(result.summary['scheduler'])}", f"seed {result.summary['seed']}"]
    )
    notes = [scenario_note(scene.settings, *details), close_up]
    sheet = Sheet(scene, layer.title, notes, None if blank else scale)
    (panel,) = sheet.panels
    if uncovered or blank:
        panel.explain(uncovered or layer.all_without_value)
    panel.shade(values, scale, layer.without_value)
    return sheet.picture(f"map-{layer.name}", layer.caption, result.summary["population_credit"])
