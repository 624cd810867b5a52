"""Traffic and satellites over time, and the spread of demand."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sim.report.style import COLORS, Picture, brief, line_style, plain_log_ticks, say_why_empty
from sim.results.kinds import StoredSurvey, settings_of
from sim.results.result import Result

NO_DEMAND = "No packet was offered in this run."


def cycle_edges_s(result: Result) -> np.ndarray:
    return np.append(0, result.timeline["slots"].cumsum()) * settings_of(result)["time"]["slot_ms"] / 1000


def gbit(result: Result, column: str) -> np.ndarray:
    return result.timeline[column].to_numpy() * 8 * settings_of(result)["traffic"]["packet_bytes"] / 1e9


def mark_handovers(axes: Axes, result: Result) -> None:
    times_s = result.timeline["time_s"][result.timeline["handover"]]
    if len(times_s):
        axes.vlines(
            times_s, 0, 1, "#cccccc", lw=0.7, zorder=0, transform=axes.get_xaxis_transform(), label="Handover"
        )


def over_time(result: Result) -> Picture:
    figure = Figure((9, 6), layout="constrained")
    rates, backlog, satellites = figure.subplots(3, sharex=True, height_ratios=[3, 2, 1.3])
    edges_s = cycle_edges_s(result)
    rates.stairs(result.timeline["capacity_gbps"], edges_s, baseline=None, color=COLORS[7], label="Capacity")
    for column, color in (("offered", COLORS[1]), ("delivered", COLORS[0])):
        gbps = gbit(result, f"{column}_packets") / np.diff(edges_s)
        rates.stairs(gbps, edges_s, baseline=None, color=color, lw=1.3, label=column.capitalize())
    backlog.plot(edges_s, np.append(0, gbit(result, "backlog_packets")), color=COLORS[0], lw=1.3)
    satellites.stairs(result.timeline["satellites"], edges_s, baseline=None, color=COLORS[6])
    satellites.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    satellites.set(
        xlabel="Time (s)", xlim=edges_s[[0, -1]], ylim=(0, result.timeline["satellites"].max() + 1)
    )
    for axes, label in ((rates, "Rate (Gbit/s)"), (backlog, "Backlog (Gbit)"), (satellites, "Satellites")):
        axes.set_ylabel(label)
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        mark_handovers(axes, result)
    rates.legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    if not result.packets["offered"]:
        say_why_empty(backlog, NO_DEMAND)
    if not result.timeline["satellites"].any():
        say_why_empty(satellites, "No satellite was visible.")
        if not result.packets["offered"]:
            say_why_empty(rates, "With no satellite, there was no capacity and no traffic.")
    figure.align_ylabels()
    figure.suptitle(f"{brief(result.summary['name'])}: {brief(result.summary['scheduler'])} over time")
    caption = (
        "Each cycle's rates, backlog and visible satellites. A handover is any change in the visible set."
    )
    return Picture("timeline", "Over time", caption, figure)


def demand_histogram(result: Result) -> Picture:
    figure = Figure((7, 3.6), layout="constrained")
    axes = figure.subplots()
    mbps = result.cells["offered_mbps"].to_numpy()
    caption = "Cells by their mean demand while in service. No cell can get more than one beam."
    if len(asking := mbps[mbps > 0]):
        beam_mbps = settings_of(result)["payload"]["beam_mbps"]
        edges_mbps = np.geomspace(asking.min() / 1.5, 1.5 * max(asking.max(), beam_mbps), 50)
        axes.hist(asking, edges_mbps.tolist(), color=COLORS[0], log=True)
        label = f"One beam, {beam_mbps:g} Mbit/s; cells above it: {(asking > beam_mbps).sum():,}"
        axes.axvline(beam_mbps, color=COLORS[1], ls="--", label=label)
        axes.set(xscale="log", xlabel="Offered demand (Mbit/s)", ylabel="Cells", ylim=(0.7, None))
        plain_log_ticks(axes.xaxis, axes.yaxis)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
        top_share = np.sort(asking)[::-1][: -(-len(mbps) // 10)].sum() / asking.sum()
        caption += (
            f" The busiest tenth ask for {top_share:.0%}; {len(mbps) - len(asking):,} with none are left out."
        )
    else:
        say_why_empty(axes, NO_DEMAND)
    figure.suptitle(f"{brief(result.summary['name'])}: demand per cell")
    return Picture("demand-histogram", "Demand per cell", caption, figure)


def coverage_over_time(survey: StoredSurvey) -> Picture:
    figure = Figure((9, 5), layout="constrained")
    satellites, cells = figure.subplots(2, sharex=True)
    thresholds = survey.counts.groupby("min_elevation_deg", sort=False)
    for index, (elevation_deg, counts) in enumerate(thresholds):
        style = line_style(index) | {"drawstyle": "steps-post", "marker": "o" if len(counts) == 1 else ""}
        satellites.plot(counts["time_s"], counts["satellites"], label=f"≥ {elevation_deg:g}°", **style)
        cells.plot(counts["time_s"], counts["cells"], **style)
    satellites.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    satellites.set(ylabel="Visible satellites", ylim=(0, survey.counts["satellites"].max() + 1))
    cells.set(ylabel="Covered cells", xlabel="Time (s)", ylim=(0, None), xmargin=0)
    if not survey.counts["satellites"].any():
        say_why_empty(cells, "No satellite was visible.")
    figure.legend(loc="outside right center", title="Elevation", ncols=-(-len(thresholds) // 20))
    figure.align_ylabels()
    figure.suptitle(f"{brief(survey.summary['name'])}: coverage over time")
    return Picture("timeline", "Over time", "Satellites and cells at each threshold, cycle by cycle.", figure)
