"""The greedy baseline, in both readings of the paper's "highest backlog each time slot"."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from scheduler.assign import choices_of, fill_slot, reach_of
from scheduler.builtin import BuiltIn
from scheduler.problem import IDLE, Problem, idle_plan
from scheduler.separation import fill_slot_apart, spots


class Greedy(BuiltIn):
    """Lights the longest queues, draining them as each slot is planned.

    Start from q = backlog / cycles. In each slot, add a slot's expected arrivals, light the cells with the
    largest q, and subtract what each beam carries.
    """

    drains: ClassVar[bool] = True

    min_separation_km: float = Field(default=0, ge=0)
    """The least distance between the centers of cells that one satellite lights at once."""

    def plan(self, problem: Problem, rng: np.random.Generator) -> np.ndarray:
        plan, reach, packets = idle_plan(problem), reach_of(problem), problem.packets_per_visit
        choices = choices_of(problem)
        queue = problem.backlog_packets / problem.cycles
        centers = spots(problem, self.min_separation_km) if self.min_separation_km else None
        for lit in plan:
            queue += problem.arrival_pps * problem.slot_s
            order = np.argsort(-queue, kind="stable")
            if centers is None:
                fill_slot(order, choices, lit)
            else:
                fill_slot_apart(order, reach, centers, lit)
            if self.drains:
                satellites, beams = np.nonzero(lit != IDLE)
                cells = lit[satellites, beams]
                queue[cells] = np.maximum(queue[cells] - packets[satellites, cells], 0)
        return plan


class GreedyStatic(Greedy):
    """Lights the longest queues without draining them, so the same busy cells win every slot."""

    drains: ClassVar[bool] = False
