"""The greedy baseline, in both readings of the paper's "highest backlog each time slot"."""

from typing import ClassVar

import numpy as np

from scheduler.assign import fill_slot, reach_of
from scheduler.builtin import BuiltIn
from scheduler.problem import IDLE, Problem, idle_plan


class Greedy(BuiltIn):
    """Lights the longest queues, draining them as each slot is planned.

    Start from q = backlog / cycles. In each slot, add a slot's expected arrivals, light the cells with the
    largest q, and subtract what each beam carries.
    """

    drains: ClassVar[bool] = True

    def plan(self, problem: Problem, rng: np.random.Generator) -> np.ndarray:
        plan, reach, packets = idle_plan(problem), reach_of(problem), problem.packets_per_visit
        queue = problem.backlog_packets / problem.cycles
        for lit in plan:
            queue += problem.arrival_pps * problem.slot_s
            fill_slot(np.argsort(-queue, kind="stable"), reach, lit)
            if self.drains:
                satellites, beams = np.nonzero(lit != IDLE)
                cells = lit[satellites, beams]
                queue[cells] = np.maximum(queue[cells] - packets[satellites, cells], 0)
        return plan


class GreedyStatic(Greedy):
    """Lights the longest queues without draining them, so the same busy cells win every slot."""

    drains: ClassVar[bool] = False
