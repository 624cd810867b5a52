"""H3 cells as polygons in longitude and latitude."""

import math

import h3.api.basic_int as h3
import numpy as np
import shapely
import shapely.affinity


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
        shapes[index] = _cut_at_antimeridian(shapely.get_coordinates(shapes[index]))
    return shapes


def _cut_at_antimeridian(ring: np.ndarray) -> shapely.Geometry:
    lon_deg, lat_deg = np.unwrap(ring[:, 0], period=360), ring[:, 1]
    corners = list(zip(lon_deg, lat_deg, strict=True))
    if abs(lon_deg[-1] - lon_deg[0]) > 180:  # the ring goes around a pole
        pole_deg = math.copysign(90, lat_deg[0])
        corners += [(lon_deg[-1], pole_deg), (lon_deg[0], pole_deg)]
    shape, world = shapely.make_valid(shapely.Polygon(corners)), shapely.box(-180, -90, 180, 90)
    pieces = (shapely.affinity.translate(shape, shift_deg) & world for shift_deg in (-360, 0, 360))
    return shapely.union_all([piece for piece in pieces if piece.area > 0])
