import numpy as np
import pytest
from hypothesis import given

from scheduler.pareto import Archive, crowding, hypervolume, weighted
from tests.samples import seeds


@given(seeds)
def test_crowding_matches_numpy(seed):
    losses = np.random.default_rng(seed).random((12, 3))
    expected = np.zeros(12)
    for values in losses.T:
        order = np.argsort(values)
        expected[order] += [np.inf, *(values[order[2:]] - values[order[:-2]]) / np.ptp(values), np.inf]
    np.testing.assert_allclose(crowding(losses), expected)


@given(seeds)
def test_the_archive_stays_bounded_and_undominated_and_keeps_its_pick(seed):
    batches, archive = np.random.default_rng(seed).random((6, 20, 3)), Archive(4)
    for losses in batches:
        archive.add(losses, plans=losses)
    kept = archive.losses
    assert len(kept) <= 4
    assert (kept[:, None] <= kept).all(axis=2).sum() == len(kept)
    assert weighted(kept[archive.pick]) == weighted(batches).min()
    np.testing.assert_array_equal([member.plan for member in archive.members], kept)


def test_hypervolume_is_measured_from_the_worst_corner():
    assert hypervolume(np.array([[0.5, 0.5, 0], [0, 0.75, 0]])) == pytest.approx(0.25 + 0.125)
