"""TARK: traffic-aware random keys. A key matrix has shape (slots, cells), and a small key wins."""

from dataclasses import dataclass, replace

import numpy as np

from scheduler.assign import freest_satellite, reach_of
from scheduler.compiled import kernel
from scheduler.objectives import Load
from scheduler.problem import IDLE, Problem

_DARK_KEY = 0.8
_EPSILON = 1e-6


@dataclass(frozen=True)
class Decoder:
    """Algorithm 1: score = key − β_RK · back − γ_RK · gap_norm, and cells take beams in order of score."""

    backlog_term: np.ndarray
    """β_RK · back, per cell."""
    gap_weight: float
    first_gap: np.ndarray
    reach: np.ndarray

    @classmethod
    def of(cls, problem: Problem, beta_rk: float, gamma_rk: float) -> "Decoder":
        # The plan loops, so a wait of more than a cycle is no more urgent, and would flatten gap_norm.
        first_gap = np.minimum(problem.slots_since_lit, problem.slots).astype(np.int32)
        backlog_term = (beta_rk * backlog_weights(problem)).astype(np.float32)
        return cls(backlog_term, gamma_rk, first_gap, reach_of(problem))

    def literal(self) -> "Decoder":
        """The decoder without its traffic terms, which is the one that undoes `encode`."""
        return replace(self, backlog_term=np.zeros_like(self.backlog_term), gap_weight=0.0)

    def decode(self, keys: np.ndarray, plan: np.ndarray) -> None:
        """Fill `plan` from float32 keys in [0, 1]."""
        _decode(keys, self.backlog_term, self.gap_weight, self.first_gap, self.reach, plan)


def backlog_weights(problem: Problem) -> np.ndarray:
    """`back`: the square root of the share of one beam that a cell's demand would fill."""
    beam_packets = problem.slots * np.maximum(problem.packets_per_visit.max(axis=0, initial=0), 1)
    return np.sqrt(np.minimum(1, Load.of(problem).demand_per_cycle(problem.slots) / beam_packets))


def encode(plan: np.ndarray, cells: int, rng: np.random.Generator) -> np.ndarray:
    """Algorithm 2: lit cells get small keys by rank, and the others random keys in [0.8, 1).

    Ranks run across the satellites before the beams, as the decoder deals them, so each cell also
    returns to its own satellite.
    """
    keys = _DARK_KEY + (1 - _DARK_KEY) * rng.random((len(plan), cells), np.float32)
    for row, lit in zip(keys, plan, strict=True):
        order = lit.T[lit.T != IDLE]
        row[order] = np.arange(1, len(order) + 1) * min(1 / cells, _DARK_KEY / (len(order) + 1))
    return keys


@kernel
def _decode(
    keys: np.ndarray,
    backlog_term: np.ndarray,
    gap_weight: float,
    first_gap: np.ndarray,
    reach: np.ndarray,
    plan: np.ndarray,
) -> None:
    """Only the head of the order is needed, so cells are chained into buckets and sorted on demand."""
    slots, satellites, beams = plan.shape
    cells = len(first_gap)
    buckets = 2 * cells
    lowest = np.float32(-backlog_term.max() - gap_weight)
    per_score = np.float32(buckets / (1 - lowest))
    gap = first_gap.copy()
    score, bucket = np.empty(cells, np.float32), np.empty(cells, np.uint32)
    head, after = np.empty(buckets, np.int32), np.empty(cells, np.int32)
    order, used = np.empty(cells, np.int32), np.empty(satellites, np.int32)
    plan[:] = IDLE

    for slot in range(slots):
        least, most = gap[0], gap[0]
        for cell in range(cells):
            least, most = min(least, gap[cell]), max(most, gap[cell])
        per_gap = np.float32(gap_weight / (most - least + _EPSILON))
        row = keys[slot]
        for cell in range(cells):
            value = row[cell] - backlog_term[cell] - per_gap * np.float32(np.int32(gap[cell] - least))
            score[cell] = value
            bucket[cell] = max(
                np.int32(0), min(np.int32((value - lowest) * per_score), np.int32(buckets - 1))
            )
            gap[cell] += 1
        head[:] = -1
        for cell in range(cells - 1, -1, -1):
            after[cell] = head[bucket[cell]]
            head[bucket[cell]] = cell

        used[:] = 0
        free = satellites * beams
        for index in range(buckets):
            cell, size = head[index], 0
            while cell >= 0:
                place = size
                while place > 0 and score[order[place - 1]] > score[cell]:
                    order[place] = order[place - 1]
                    place -= 1
                order[place] = cell
                size += 1
                cell = after[cell]
            for place in range(size):
                cell = order[place]
                satellite = freest_satellite(reach, cell, used, beams)
                if satellite >= 0:
                    plan[slot, satellite, used[satellite]] = cell
                    used[satellite] += 1
                    gap[cell] = 0
                    free -= 1
            if free == 0:
                break
