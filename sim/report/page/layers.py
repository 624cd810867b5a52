"""The stored columns that the map offers, and their color scales."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np


@dataclass(frozen=True)
class Layer:
    column: str
    title: str
    unit: str
    scale: Literal["share", "linear", "log"]
    undefined: str = "not defined"
    """Why a cell in service may have no value."""
    is_count: bool = False


_NEVER_LIT, _NO_REALTIME = "never lit", "no real-time packet delivered or expired"

REPLAY_LAYERS = (
    Layer("capacity_mbps", "Capacity given", "Mbit/s", "log"),
    Layer("offered_mbps", "Offered demand", "Mbit/s", "log"),
    Layer("delivered_mbps", "Delivered", "Mbit/s", "log"),
    Layer("backlog_packets", "Backlog at the end", "packets", "log", is_count=True),
    Layer("rt_drop_fraction", "Real-time drops", "%", "share", _NO_REALTIME),
    Layer("covered_share", "Time covered", "%", "share"),
)
WHOLE_LAYERS = (
    Layer("served_fraction", "Served", "%", "share", "no packets offered"),
    Layer("population", "Population", "people", "log", is_count=True),
    Layer("offered_mbps", "Offered demand", "Mbit/s", "log"),
    Layer("capacity_mbps", "Capacity given", "Mbit/s", "log"),
    Layer("rt_drop_fraction", "Real-time drops", "%", "share", _NO_REALTIME),
    Layer("rt_delay_ms", "Real-time delay", "ms", "linear", "no real-time packet delivered"),
    Layer("max_revisit_s", "Longest wait for a beam", "s", "linear"),
    Layer("covered_share", "Time covered", "%", "share"),
)
RADIO_LAYERS = (
    Layer("sinr_db", "SINR while lit", "dB", "linear", _NEVER_LIT),
    Layer("cnr_db", "Carrier to noise while lit", "dB", "linear", _NEVER_LIT),
    Layer("rate_mbps", "Beam rate while lit", "Mbit/s", "linear", _NEVER_LIT),
    Layer("outage_fraction", "Outage while lit", "%", "share", _NEVER_LIT),
)

_MOST_DECADES = 5


def color_range(layer: Layer, values: np.ndarray) -> dict[str, Any]:
    """One range for all scenes and times, so that a color always means the same."""
    if layer.scale == "share":
        return {"low": 0, "high": 100, "log": False, "clipped": False}
    values = values[np.isfinite(values)]
    positive = values[values > 0]
    if layer.scale == "log" and len(positive):
        high = positive.max()
        low = max(np.quantile(positive, 0.01), high / 10**_MOST_DECADES)
        if high > 10 * low:
            return {
                "low": float(low),
                "high": float(high),
                "log": True,
                "clipped": bool(positive.min() < low),
            }
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    if layer.scale == "log":
        low = 0
    return {"low": float(low), "high": float(high if high > low else low + 1), "log": False, "clipped": False}
