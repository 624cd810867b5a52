"""The per-cell quantities that capacity maps show, and how to read each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sim.report.maps.scales import Scale, linear_scale, log_scale, positive, share_scale


@dataclass(frozen=True)
class Layer:
    name: str
    title: str
    caption: str
    column: str
    without_value: str
    """What a gray cell means."""
    all_without_value: str
    zero_is_no_value: bool = False

    def values(self, cells: pd.DataFrame) -> np.ndarray:
        values = cells[self.column].to_numpy(float)
        return positive(values) if self.zero_is_no_value else values


POPULATION = Layer(
    "population",
    "Population",
    "The people living in each cell, on a log scale. Gray cells have none in the population data.",
    "population",
    "No people",
    "The population data has nobody in these cells.",
    zero_is_no_value=True,
)
DEMAND = Layer(
    "demand",
    "Offered demand",
    "The traffic that each cell offered, as a mean while it was in service. The log scale is the same as "
    "that of the capacity given.",
    "offered_mbps",
    "No demand",
    "No cell offered any traffic.",
    zero_is_no_value=True,
)
CAPACITY = Layer(
    "capacity",
    "Capacity given",
    "What the beams pointed at each cell could carry, as a mean while it was in service. A cell that is "
    "paler here than on the map of demand got less than it asked for. Some schedulers, Aidos among them, "
    "also light cells that have no demand.",
    "capacity_mbps",
    "No capacity given",
    "No cell was given any capacity.",
    zero_is_no_value=True,
)
SERVED = Layer(
    "served",
    "Served fraction",
    "The share of each cell's offered packets that were delivered. Darker cells were served worse.",
    "served_fraction",
    "No demand",
    "No cell offered any traffic.",
)
DROPS = Layer(
    "drops",
    "Real-time drops",
    "The share of each cell's real-time packets that missed their deadline, among those that were delivered "
    "or expired. Darker cells lost more.",
    "rt_drop_fraction",
    "No real-time packet delivered or expired",
    "No real-time packet was delivered or expired.",
)
SINR = Layer(
    "sinr",
    "Signal to interference and noise",
    "Each cell's mean SINR over the slots in which it was lit. Darker cells had the poorer link.",
    "sinr_db",
    "Never lit",
    "No cell was lit, so none has an SINR.",
)


def scale_of(layer: Layer, cells: pd.DataFrame) -> Scale:
    if layer is POPULATION:
        return log_scale("People per cell", "YlOrBr", layer.values(cells))
    if layer in (DEMAND, CAPACITY):
        both_mbps = np.concatenate([DEMAND.values(cells), CAPACITY.values(cells)])
        return log_scale(f"{layer.title} (Mbit/s per cell)", "magma_r", both_mbps)
    if layer is SERVED:
        return share_scale("Share of offered packets delivered", "viridis")
    if layer is DROPS:
        return share_scale("Share of real-time packets dropped", "RdPu")
    return linear_scale("Mean SINR while lit (dB)", "plasma", layer.values(cells))
