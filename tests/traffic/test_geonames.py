import h3.api.basic_int as h3
import numpy as np
import pytest

from traffic.geonames import estimate_people
from traffic.towns import Towns

PLACES = {
    "Beijing": (39.91, 116.40),
    "antimeridian": (-16.8, 179.99),
    "north pole": (90, 0),
    "south pole": (-89.9, 45),
    "pentagon": h3.cell_to_latlng(h3.get_pentagons(0)[0]),
}


def town(lat_deg, lon_deg):
    return Towns(np.array([lat_deg]), np.array([lon_deg]), np.array([1e6]), ["Town"])


def around(place, resolution):
    tiles = h3.grid_disk(h3.latlng_to_cell(*place, 3), 2)
    return np.sort(np.array(h3.uncompact_cells(tiles, resolution), np.uint64))


@pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)
@pytest.mark.parametrize("resolution", range(3, 8))
def test_a_town_keeps_its_total_whatever_the_area(place, resolution):
    cells = around(place, resolution)
    people = estimate_people(town(*place), cells, resolution)
    assert people.sum() == pytest.approx(1e6)
    busiest = [people.argmax()]
    assert estimate_people(town(*place), cells[busiest], resolution) == pytest.approx(people[busiest])


@pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)
@pytest.mark.parametrize("resolution", [5, 6])
def test_shares_follow_the_kernel(place, resolution):
    cells = around(place, resolution)
    distance_km = np.array([h3.great_circle_distance(place, h3.cell_to_latlng(c)) for c in cells.tolist()])
    weight = (1 + (distance_km / 8) ** 2) ** -2 * (distance_km <= 100)
    people = estimate_people(town(*place), cells, resolution)
    np.testing.assert_allclose(people, 1e6 * weight / weight.sum(), rtol=1e-4)


def test_far_cells_are_empty():
    assert not estimate_people(town(0, 0), around(PLACES["Beijing"], 5), 5).any()
