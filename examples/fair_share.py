"""Try it with: aidos compare paper-0 --schedulers examples/fair_share.py:FairShare,greedy"""

import numpy as np

from scheduler import Evaluator, Problem, plan_from_priorities


class FairShare:
    """Gives each cell a rhythm of visits that quickens with its demand, and keeps the best of a few."""

    def __init__(self, tries: int = 10) -> None:
        self.tries = tries

    def plan(self, problem: Problem, rng: np.random.Generator) -> np.ndarray:
        demand = (
            problem.arrival_pps * problem.slot_s * problem.slots + problem.backlog_packets / problem.cycles
        )
        slots, plans = np.arange(problem.slots)[:, None], []
        for power in rng.uniform(0.5, 1, self.tries):
            rate = demand**power / max((demand**power).sum(), 1) * problem.beams * len(problem.satellites)
            phase = (rng.random(len(rate)) + slots * rate) % 1
            plans.append(plan_from_priorities(problem, rate / (phase + 1e-9)))
        losses = Evaluator(problem).losses(np.array(plans))
        return plans[losses[:, 0].argmin()]
