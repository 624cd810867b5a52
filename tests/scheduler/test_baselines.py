import numpy as np

from scheduler.greedy import Greedy, GreedyStatic
from scheduler.random_order import RandomOrder
from scheduler.round_robin import RoundRobin
from tests.samples import make_problem

RNG = np.random.default_rng(0)
QUEUED = make_problem(
    cells=3, satellites=1, beams=1, slots=4, backlog_packets=[9000, 6000, 0], arrival_pps=[0, 0, 4000]
)


def test_greedy_spreads_the_backlog_over_the_cycles_and_drains_it():
    # q: (900, 600, 120), (400, 600, 240), (400, 100, 360), (0, 100, 480)
    assert Greedy().plan(QUEUED, RNG).ravel().tolist() == [0, 1, 0, 2]


def test_static_greedy_does_not_drain():
    assert GreedyStatic().plan(QUEUED, RNG).ravel().tolist() == [0, 0, 0, 0]


def test_round_robin_carries_its_position_to_the_next_plan():
    problem, scheduler = make_problem(cells=5, satellites=1, beams=1, slots=3), RoundRobin()
    assert [scheduler.plan(problem, RNG).ravel().tolist() for _ in range(2)] == [[0, 1, 2], [3, 4, 0]]


def test_round_robin_starves_no_cell_under_partial_coverage():
    covered = np.array([[1] * 8 + [0], [0] * 8 + [1]])
    problem = make_problem(cells=9, beams=1, slots=8, rate_bps=covered * 200e6, covered_share=covered)
    assert set(RoundRobin().plan(problem, RNG).ravel()) == set(range(9))


def test_random_draws_each_slot_afresh():
    plan = RandomOrder().plan(make_problem(cells=200), RNG)
    assert len({frozenset(slot.ravel()) for slot in plan}) == len(plan)
