"""The `flow` scheduler."""

import numpy as np
from pydantic import Field

from scheduler.builtin import BuiltIn
from scheduler.flow.counts import count_visits
from scheduler.flow.polish import even_out
from scheduler.flow.spacing import space_visits
from scheduler.flow.value import concave_gains, visit_values
from scheduler.objectives import Load
from scheduler.problem import Problem, idle_plan


class Flow(BuiltIn):
    """Maximizes Σ value(cell, visits) over the beam-slots of the covering satellites, then spaces the visits.

    A cell's value is the fall in the evaluator's weighted losses, and is close to concave in its visits.
    That makes the counts a min-cost flow, which OR-Tools solves.
    """

    throughput_weight: float = Field(1.0, ge=0, le=1e6)
    """The weight of the served share of demand."""
    delay_weight: float = Field(1.0, ge=0, le=1e6)
    """The weight of the penalized real-time delay, as a share of the penalty."""
    fairness_weight: float = Field(0.02, ge=0, le=1e6)
    """The weight of the mean served share of the cells."""

    def plan(self, problem: Problem, rng: np.random.Generator) -> np.ndarray:
        plan, load = idle_plan(problem), Load.of(problem)
        carried = load.packets_per_visit * load.covered_share
        demand = load.demand_per_cycle(problem.slots)
        if not (carried * demand).any():
            return plan
        best = carried.argmax(axis=0), np.arange(len(problem.cells))
        weights = np.array([self.throughput_weight, self.delay_weight, self.fairness_weight])
        values = visit_values(
            load, load.packets_per_visit[best], load.covered_share[best], problem.slots, weights
        )
        quality = carried / np.where(carried[best] > 0, carried[best], 1)
        counts = count_visits(np.maximum(concave_gains(values), 0), quality, demand > 0, problem.beams)
        space_visits(counts, np.lexsort((-demand, -counts.visits))[: np.count_nonzero(counts.visits)], plan)
        even_out(plan, load.arrivals, load.deadline_slots)
        return plan
