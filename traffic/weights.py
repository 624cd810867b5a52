"""How demand is shared among cells."""

from typing import Literal

import numpy as np


def demand_weights(
    people: np.ndarray, weighting: Literal["zipf", "population", "uniform"], zipf_exponent: float
) -> np.ndarray:
    """Relative demand per cell. Cells with equal populations are ranked in the order given."""
    if weighting == "uniform":
        return np.ones(len(people))
    if weighting == "population":
        return people.astype(float)
    rank = np.empty(len(people))
    rank[np.argsort(-people, kind="stable")] = np.arange(1, len(people) + 1)
    return np.where(people > 0, rank**-zipf_exponent, 0.0)


def scale_to_mean_bps(weights: np.ndarray, service_share: np.ndarray, mean_bps: float) -> np.ndarray:
    """Rates per cell that offer `mean_bps` over a run, when each cell asks for only its share of the time."""
    mean_weight = weights @ service_share
    return weights * (mean_bps / mean_weight) if mean_weight > 0 else np.zeros(len(weights))
