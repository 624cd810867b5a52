"""Phrases that several maps use."""

from typing import Any

import pandas as pd

from sim.report.maps.scales import plain
from sim.report.style import brief


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def scenario_note(settings: dict[str, Any], *details: str) -> str:
    time = settings["time"]
    span = f"{plain(time['duration_s'])} s{' with frozen geometry' if time['frozen'] else ''}"
    return f"Scenario {', '.join([brief(str(settings['name'])), *details, span])}."


def why_uncovered(elevation_deg: float, satellites: pd.DataFrame, cells: pd.DataFrame) -> str:
    """Empty if any cell is ever covered."""
    if satellites.empty:
        return f"No satellite rose to {elevation_deg:g}° for the observer, so no cell was covered."
    return "" if cells["covered_share"].any() else "The visible satellites covered no cell."
