"""What the maps of one frame share, worked out once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import h3
import numpy as np
import shapely
from matplotlib.path import Path

from sim.report.backdrop import View
from sim.report.maps.graticule import graticule

_MOST_CITIES = 22


class Scene:
    def __init__(self, view: View, settings: dict[str, Any], h3_ids: Sequence[str]) -> None:
        self.view, self.settings = view, settings
        self.cell_edge_km = cell_edge_km(settings)
        self.observer_km = np.array(view.project(*observer_deg(settings)))
        self.parallels, self.meridians = graticule(view)
        self.cities = view.cities(_MOST_CITIES)

        # Cut off beyond the frame, or the cut would be drawn as a coast.
        west, south, east, north = view.bounds_km
        spare_km = 0.01 * (east - west)
        wider = replace(
            view, bounds_km=(west - spare_km, south - spare_km, east + spare_km, north + spare_km)
        )
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(wider.land())))
        self.land = Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))

        corners_km = view.hexagons(h3_ids)
        self.shown = _any_corner_in(view, corners_km)
        """Which of the cells are in the frame. `hexagons` has only those."""
        self.hexagons = [
            Path(np.concatenate([corners_km[cell], corners_km[cell][:1]]), closed=True)
            for cell in np.flatnonzero(self.shown)
        ]


def observer_deg(settings: dict[str, Any]) -> tuple[float, float]:
    return settings["observer"]["lat_deg"], settings["observer"]["lon_deg"]


def cell_edge_km(settings: dict[str, Any]) -> float:
    return h3.average_hexagon_edge_length(settings["coverage"]["h3_resolution"], "km")


def _any_corner_in(view: View, corners_km: list[np.ndarray]) -> np.ndarray:
    if not corners_km:
        return np.zeros(0, bool)
    firsts = np.cumsum([0, *map(len, corners_km[:-1])])
    return np.logical_or.reduceat(view.holds(*np.concatenate(corners_km).T), firsts)
