import numpy as np
import pytest

from traffic.arrivals import draw_arrivals
from traffic.weights import demand_weights, scale_to_mean_bps


def test_zipf_weights_follow_rank_and_skip_empty_cells():
    weights = demand_weights(np.array([5.0, 0, 900, 70]), "zipf", 0.8)
    assert weights == pytest.approx([3**-0.8, 0, 1, 2**-0.8])


def test_the_long_tail_that_the_paper_describes():
    weights = demand_weights(np.arange(1127.0, 0, -1), "zipf", 0.8)
    rate_bps = scale_to_mean_bps(weights, np.ones(1127), 10e9)
    assert rate_bps[:113].sum() / 10e9 == pytest.approx(0.53, abs=0.01)
    assert rate_bps[0] == pytest.approx(633e6, rel=0.01)


def test_scaling_counts_only_the_time_in_service():
    assert scale_to_mean_bps(np.array([1.0, 1.0]), np.array([1, 0.5]), 30) == pytest.approx([20, 20])


def test_arrivals_are_poisson_in_two_classes():
    counts = draw_arrivals(np.full((1000, 20), 40.0), 0.3, seed=1, cycle=0).reshape(2, -1)
    assert counts.mean(axis=1) == pytest.approx([12, 28], rel=0.01)
    assert counts.var(axis=1) == pytest.approx([12, 28], rel=0.04)
    assert abs(np.corrcoef(counts)[0, 1]) < 0.03


def test_arrivals_depend_on_the_seed_and_the_cycle():
    def draw(seed, cycle):
        return draw_arrivals(np.full((5, 20), 40.0), 0.3, seed, cycle).tolist()

    assert draw(1, 2) == draw(1, 2)
    assert draw(1, 3) != draw(1, 2) != draw(2, 2)
