"""What every registered scheduler must do."""

import numpy as np
import pytest
from hypothesis import given, settings

from scheduler import check_plan, registry
from scheduler.search import Search
from tests.samples import make_problem, problems, seeds

SEARCHES = [name for name in registry.names() if issubclass(registry.load(name), Search)]


@pytest.fixture(scope="module", params=registry.names())
def make(request, needed_options):
    options = {"iterations": 12} if request.param in SEARCHES else needed_options[request.param]
    return lambda: registry.load(request.param)(**options)


@settings(max_examples=15)
@given(problems, problems, seeds)
def test_plans_are_legal_as_the_problem_changes(make, first, second, seed):
    scheduler, rng = make(), np.random.default_rng(seed)
    for problem in (first, second):
        plan = check_plan(scheduler.plan(problem, rng), problem)
        assert (plan >= 0).any() == problem.rate_bps.any()


def test_a_seed_gives_the_same_plans(make):
    def plans():
        scheduler, rng = make(), np.random.default_rng(5)
        return [scheduler.plan(make_problem(seed, coverage=0.7), rng).tolist() for seed in (1, 2)]

    assert plans() == plans()


@pytest.mark.parametrize(
    "fields",
    [
        {"satellites": 0},
        {"cells": 0},
        {"coverage": 0},
        {"load": 0},
        {"realtime_share": 0},
        {"realtime_share": 1},
        {"rate_bps": np.full((2, 30), 1.0)},
    ],
    ids=["no satellites", "no cells", "no coverage", "no demand", "no real-time", "all real-time", "no rate"],
)
def test_degenerate_problems(make, fields):
    problem = make_problem(**fields)
    assert check_plan(make().plan(problem, np.random.default_rng(0)), problem).shape == problem.plan_shape


def test_with_fewer_cells_than_beams_every_cell_is_always_lit(make):
    problem = make_problem(cells=4)
    plan = check_plan(make().plan(problem, np.random.default_rng(0)), problem)
    assert all(set(slot.ravel()) == {-1, 0, 1, 2, 3} for slot in plan)
