"""One plan as a picture."""

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sim.report.style import COLORS, Picture, brief, say_why_empty
from sim.results.kinds import settings_of
from sim.results.result import Result

_BUSIEST = 120


def slots_by_cell(result: Result) -> Picture:
    figure = Figure((9, 5.2), layout="constrained")
    title = f"{brief(result.summary['name'])}: a plan of {brief(result.summary['scheduler'])}"
    caption = "The run's middle plan. A mark is a lit cell; cells are in order of their demand over the run."
    if result.plans.empty:
        say_why_empty(figure.subplots(), "No beam was lit: there was no satellite, covered cell or demand.")
        figure.suptitle(title)
        return Picture("plan", "A plan", caption, figure)

    time = settings_of(result)["time"]
    starts = result.plans["start_slot"].unique()
    plan = result.plans[result.plans["start_slot"] == starts[len(starts) // 2]]
    start_s = starts[len(starts) // 2] * time["slot_ms"] / 1000
    frames = result.frames[result.frames["time_s"] <= start_s + 1e-6]
    steady = frames[(frames["time_s"] == frames["time_s"].max()) & (frames["covered_share"] == 1)]
    present = {*steady["h3"], *plan["h3"]}
    worth_showing = (result.cells["offered_packets"] > 0) | result.cells["h3"].isin(plan["h3"])
    ranked = result.cells[result.cells["h3"].isin(present) & worth_showing].sort_values(
        "offered_mbps", ascending=False
    )
    satellites, which = np.unique(plan["satellite"], return_inverse=True)
    colors = COLORS[: len(satellites)] if len(satellites) <= len(COLORS) else COLORS[:1] * len(satellites)
    image = np.ones((time["slots_per_cycle"], len(ranked), 3))
    image[plan["slot"], pd.Index(ranked["h3"]).get_indexer(plan["h3"])] = np.array([*map(to_rgb, colors)])[
        which
    ]

    widths = dict.fromkeys([min(_BUSIEST, len(ranked)), len(ranked)])
    for axes, width in zip(figure.subplots(len(widths), squeeze=False)[:, 0], widths, strict=True):
        extent = (0.5, width + 0.5, len(image) - 0.5, -0.5)
        axes.imshow(
            image[:, :width],
            aspect="auto",
            extent=extent,
            interpolation="nearest" if width < 1200 else "auto",
        )
        axes.set_title(
            f"All {width:,} cells that are lit, or covered and asking"
            if width == len(ranked)
            else f"The {width} busiest cells",
            loc="left",
        )
        axes.set_ylabel("Slot")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel("Cell, by rank of demand")
    if len(satellites) <= len(COLORS):
        names = result.satellites.drop_duplicates("satellite").set_index("satellite")["name"]
        labels = [brief(names.get(satellite, str(satellite)), 30) for satellite in satellites]
        figure.legend([Patch(color=color) for color in colors], labels, loc="outside lower center", ncols=3)
    figure.suptitle(f"{title}, from {start_s:g} s")
    return Picture("plan", "A plan", caption, figure)
