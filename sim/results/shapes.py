"""H3 cells as polygons in longitude and latitude."""

import h3.api.basic_int as h3
import numpy as np
import shapely

from orbits.region import on_the_globe


def hex_ids(cells: np.ndarray) -> list[str]:
    return [f"{cell:x}" for cell in cells.tolist()]


def cell_shapes(cells: np.ndarray) -> np.ndarray:
    """Valid polygons: a cell on the antimeridian is cut in two, and one on a pole reaches it."""
    rings = [h3.cell_to_boundary(cell) for cell in cells.tolist()]
    if not rings:
        return np.empty(0, object)
    corners = np.array([corner for ring in rings for corner in ring])[:, ::-1]
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    shapes = shapely.polygons(shapely.linearrings(corners, indices=owners))
    west, _, east, _ = shapely.bounds(shapes).T
    for index in np.flatnonzero(east - west > 180):
        shapes[index] = on_the_globe(shapes[index])
    return shapes
