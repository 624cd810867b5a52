import numpy as np
import pytest

from scheduler import check_plan, plan_from_priorities
from scheduler.problem import idle_plan
from tests.samples import make_problem

COVERED = np.array([[1, 1, 1, 0], [0, 1, 1, 1]])
PROBLEM = make_problem(cells=4, beams=2, slots=3, rate_bps=COVERED * 200e6, covered_share=COVERED)


def plan_with(*beams):
    plan = idle_plan(PROBLEM)
    for *place, cell in beams:
        plan[tuple(place)] = cell
    return plan


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (plan_with((2, 0, 0, 1), (2, 1, 1, 1)), r"slot 2 breaks C1.*cell 1 .*satellite 0.*satellite 1"),
        (plan_with((1, 1, 0, 0)), r"slot 1 breaks the coverage rule: beam 0 of satellite 1 \(id 101\)"),
        (np.full((3, 2, 3), -1), "breaks C2"),
        (np.full((3, 4), -1), r"shape \(3, 4\).*\(3, 2, 2\)"),
        (plan_with((1, 0, 0, 4)), "slot 1.*value 4"),
        (plan_with((1, 0, 0, -2)), "slot 1.*value -2"),
        (np.full((3, 2, 2), 2**32 + 1), "value 4294967297"),
        (np.zeros((3, 2, 2)), "float64"),
        ([[1], [1, 2]], "not a regular array"),
        (None, "NoneType"),
    ],
)
def test_an_illegal_plan_is_named_with_its_slot_and_rule(plan, message):
    with pytest.raises(ValueError, match=message):
        check_plan(plan, PROBLEM)


def test_priorities_go_to_the_covering_satellite_with_most_free_beams():
    assert plan_from_priorities(PROBLEM, [1, 4, 3, -np.inf])[0].tolist() == [[1, 0], [2, -1]]


@pytest.mark.parametrize("priorities", [[1, 2, 3], [1, 2, 3, np.nan]])
def test_bad_priorities_are_refused(priorities):
    with pytest.raises(ValueError, match="priorities"):
        plan_from_priorities(PROBLEM, priorities)
