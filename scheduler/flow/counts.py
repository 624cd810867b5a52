"""How many visits each cell gets, and from which satellites."""

from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

_COST_UNITS = 10**7  # for the largest gain; the solver takes whole numbers
_UNREACHED = -1


class Counts(NamedTuple):
    """Cells that look alike to every satellite form a group, which shares its satellites' visits."""

    visits: np.ndarray  # per cell
    group: np.ndarray  # per cell
    quota: np.ndarray  # (groups, satellites)


def count_visits(gains: np.ndarray, quality: np.ndarray, wanted: np.ndarray, beams: int) -> Counts:
    """Solve the flow: source → satellite → group of cells → sink, with one unit a visit.

    `gains` (cells, slots) falls along each row. `quality` (satellites, cells) is what a satellite can
    carry, as a share of the cell's best. Cells that are `wanted` take up beams that would otherwise idle.
    """
    (cells, slots), satellites = gains.shape, len(quality)
    prices = np.rint(gains * (_COST_UNITS / (gains.max() or 1))).astype(np.int64) + wanted[:, None]
    detours = np.rint((1 - quality) * _mean_price(prices, slots * satellites * beams)).astype(np.int64)
    pair_costs, group = _alike(np.where(quality > 0, detours, _UNREACHED).T)
    pair_group, pair_satellite = np.nonzero(pair_costs != _UNREACHED)

    # Visits of equal price share an arc.
    starts = np.flatnonzero(np.diff(prices, axis=1, prepend=-1))
    lengths = np.diff(starts, append=prices.size)
    starts, lengths = (array[prices.flat[starts] > 0] for array in (starts, lengths))
    owners = starts // slots

    sink, each = satellites + len(pair_costs), slots * beams
    solver = SimpleMinCostFlow()

    def connect(*columns: np.ndarray | int) -> np.ndarray:
        return solver.add_arcs_with_capacity_and_unit_cost(*map(np.array, np.broadcast_arrays(*columns)))

    pair_arcs = connect(pair_satellite, satellites + pair_group, each, pair_costs[pair_group, pair_satellite])
    visit_arcs = connect(satellites + group[owners], sink, lengths, -prices.flat[starts])
    connect(np.arange(satellites), sink, each, 0)  # idle beams
    solver.set_nodes_supplies(
        np.array([*range(satellites), sink]), np.array([each] * satellites + [-each * satellites])
    )
    if (status := solver.solve()) != solver.OPTIMAL:
        raise RuntimeError(f"the min-cost flow solver ended with {status}")

    quota = np.zeros(pair_costs.shape, np.int64)
    quota[pair_group, pair_satellite] = solver.flows(pair_arcs)
    return Counts(np.bincount(owners, solver.flows(visit_arcs), cells).astype(np.int64), group, quota)


def _mean_price(prices: np.ndarray, beam_slots: int) -> np.ndarray:
    """Each cell's price per visit, over about the visits that it will get. A poorer satellite loses part."""
    outbid = max(0, prices.size - beam_slots)
    taken = prices >= np.partition(prices.ravel(), outbid)[outbid]
    taken[:, 0] = True
    return (prices * taken).sum(axis=1) / taken.sum(axis=1)


def _alike(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows, and which of them each row is."""
    order = np.lexsort(rows.T)
    is_new = np.concatenate([[True], (rows[order[1:]] != rows[order[:-1]]).any(axis=1)])
    group = np.empty(len(rows), np.int64)
    group[order] = is_new.cumsum() - 1
    return rows[order[is_new]], group
