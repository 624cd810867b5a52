import h3.api.basic_int as h3
import numpy as np
import pyarrow as pa

from sim.inputs.h3_ids import are_cells, parse_ids


def some_cells():
    places = np.random.default_rng(0).uniform([-90, -180], [90, 180], (12, 2))
    return [
        cell
        for resolution in range(16)
        for cell in [
            *h3.get_pentagons(resolution),
            *(h3.latlng_to_cell(*place, resolution) for place in places),
        ]
    ]


def test_validity_agrees_with_h3_on_cells_and_their_corruptions():
    cells = some_cells()
    ids = cells + [cell ^ 1 << bit for cell in cells for bit in range(64)] + [0, 2**64 - 1]
    assert are_cells(np.array(ids, np.uint64)).tolist() == [h3.is_valid_cell(cell) for cell in ids]


def test_every_spelling_parses_to_the_same_id():
    cells = some_cells()
    forms = ["{:x}", "{:X}", "{:d}", "0x{:x}", "{:016x}"]
    mixed = [forms[index % 5].format(cell) for index, cell in enumerate(cells)]
    for text in [mixed, *([form.format(cell) for cell in cells] for form in forms)]:
        assert parse_ids(pa.array(["skipped", *text])[1:]).tolist() == cells


def test_other_text_parses_to_zero():
    text = ["", "8531aa43ffffffg", "8531aa43fffffé", "5.99E+17", "9" * 30, "-99999999999999999"]
    assert parse_ids(pa.array(text)).tolist() == [0] * len(text)
