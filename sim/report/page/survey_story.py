"""A coverage survey in plain words."""

from typing import Any

import pandas as pd

from sim.report.page import story
from sim.report.page.story import Story, Tile, number, percent, span
from sim.results.kinds import StoredSurvey

_HEADER = (
    "Threshold",
    "Satellites, mean",
    "Satellites, range",
    "Cycles with none",
    "Cells at start",
    "Cells, mean",
    "Capacity, Gbit/s",
)
_MOST_TILES = 6


def survey_story(survey: StoredSurvey, settings: dict[str, Any]) -> Story:
    groups = dict(list(survey.counts.groupby("min_elevation_deg", sort=False)))
    in_view = survey.counts["satellites"].any()
    ends_deg = dict.fromkeys([max(groups), min(groups)])
    lead = " ".join(_sentence(elevation_deg, groups[elevation_deg]) for elevation_deg in ends_deg)
    tiles = [
        Tile(
            f"{counts['cells'].mean():,.0f} cells",
            f"Above {elevation_deg:g}°",
            f"covered by {number(counts['satellites'].mean())} satellites, on average",
        )
        for elevation_deg, counts in groups.items()
    ]
    rows = [
        [
            f"≥ {elevation_deg:g}°",
            f"{counts['satellites'].mean():.2f}",
            span(counts["satellites"]),
            percent((counts["satellites"] == 0).mean()),
            f"{counts['cells'].iloc[0]:,}",
            f"{counts['cells'].mean():,.0f}",
            f"{counts['capacity_gbps'].mean():,.1f}",
        ]
        for elevation_deg, counts in groups.items()
    ]
    return Story(
        title=f"{survey.summary['name']}: coverage",
        lead=lead if in_view else "No cell was covered at any threshold, because no satellite was in view.",
        alerts=[] if in_view else [story.NO_SATELLITE],
        tiles=tiles if in_view and len(tiles) <= _MOST_TILES else [],
        paragraphs=[
            story.setting(settings),
            "A satellite counts while it is at least the threshold above the observer’s horizon, and covers "
            "the cells in its footprint. Capacity is nominal: the mean number of satellites × beams × the "
            "beam rate. No traffic was simulated, and no population was used.",
        ],
        tables=[("Coverage at each threshold", _HEADER, rows)],
    )


def _sentence(elevation_deg: float, counts: pd.DataFrame) -> str:
    if not counts["satellites"].any():
        return f"No satellite rose above {elevation_deg:g}°."
    return (
        f"Above {elevation_deg:g}°, an average of {number(counts['satellites'].mean())} satellites covered "
        f"{counts['cells'].mean():,.0f} cells."
    )
