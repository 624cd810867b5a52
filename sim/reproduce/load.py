"""Throughput and delay against load, and in the four scenarios of Table III."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from sim.report.study import draw_curves
from sim.report.style import Picture, legend_below
from sim.reproduce.claims import Claim, by_seed, gain, judge
from sim.reproduce.lab import SEARCHES, Findings, Lab, plain, served_and_delay, summary_table
from sim.reproduce.learning import train_policies

PAPER_SCENARIOS = ("paper-0", "paper-1", "paper-2", "paper-3")
_PENALIZED = "rt_penalized_delay_ms"
_FAIR_RIVAL = "With Aidos's start and demand-aware moves, the rival is as good or better."
_BLIND_RIVAL = "Even a blind search from random plans serves too much for that margin."
_DRAINING = "A greedy rule that drains its queues while planning is as good or better."


def against_load(lab: Lab) -> Findings:
    duration_s, seeds, iterations = lab.size((120, 5, 150), (18, 2, 20))
    loads = lab.size([0.1, 0.2, 0.4, 0.6, 0.8, 1.0], [0.1, 1.0])
    variants = SEARCHES | plain("greedy", "greedy-static", "random", "round-robin", "flow")
    if policies := train_policies(lab, [(1127, 0)]):
        variants["madrl"] = {"name": "madrl", "weights": policies[1127, 0]}
    fixed = {"time.duration_s": duration_s, "scheduler.iterations": iterations}
    runs = lab.sweep("load", ["paper-0"], variants, fixed, seeds, {"traffic.load": loads})
    figure = served_and_delay(
        runs, "traffic.load", "Load (share of capacity)", "paper-0: throughput and delay against load"
    )
    caption = (
        "Blind searches start from random plans and move at random. The others start from demand, as Aidos "
        "does."
    )
    return Findings(
        f"paper-0, {duration_s} s, {seeds} seeds, {iterations} generations. The MADRL policy was trained at "
        "load 0.6.",
        list(_load_claims(runs)),
        {"load": summary_table(runs, "traffic.load")},
        [Picture("load", "Against load", caption, figure)],
    )


def _load_claims(runs: pd.DataFrame) -> Iterator[Claim]:
    light, full = runs[runs["traffic.load"] == 0.1], runs[runs["traffic.load"] == 1]
    yield judge(
        "Aidos's normalized throughput at load 0.1",
        by_seed(light, "aidos"),
        "at least",
        0.559,
        spec=".3f",
        note="The paper does not define the measure. Ours is delivered ÷ offered.",
    )
    for rival, percent, why_not in (
        ("moga", 79.2, _FAIR_RIVAL),
        ("moga, blind", 79.2, _BLIND_RIVAL),
        ("annealing", 93.5, _FAIR_RIVAL),
        ("annealing, blind", 93.5, _BLIND_RIVAL),
        ("random", 232.1, "Best-effort packets wait for a beam, so even random plans serve over half."),
        ("greedy", 33.9, _DRAINING),
        ("greedy-static", 33.9, "The static greedy lights the busiest cells, which is most of the demand."),
        ("madrl", 247.2, "Our MADRL learns a good policy at this size."),
    ):
        if (light["variant"] == rival).any():
            claim = f"Aidos's throughput over `{rival}` at load 0.1"
            yield judge(claim, gain(light, "aidos", rival), "at least", percent, "%", why_not=why_not)
    for rival, why_not in (("greedy", _DRAINING), ("greedy-static", "The margin is smaller.")):
        claim = f"Aidos's throughput over `{rival}` at load 1"
        yield judge(claim, gain(full, "aidos", rival), "at least", 26.67, "%", why_not=why_not)
    yield judge(
        "MOGA's throughput over round-robin, at load 0.1",
        gain(light, "moga", "round-robin"),
        "at least",
        80.7,
        "%",
        why_not="Round-robin serves too much at this load for any scheduler to gain that.",
    )
    for label, metric, why_not in (
        (
            "delay of delivered real-time packets",
            "rt_delay_ms",
            "Close, but this measure leaves out the drops.",
        ),
        ("penalized delay", _PENALIZED, "There are too few beams to visit most cells within the deadline."),
    ):
        worst = runs[runs["variant"] == "aidos"].groupby("seed")[metric].max()
        yield judge(
            f"Aidos's {label}, at its worst load",
            worst,
            "under",
            70,
            " ms",
            why_not=why_not,
        )
    for rival in (
        "moga",
        "moga, blind",
        "annealing",
        "annealing, blind",
        "random",
        "greedy",
        "greedy-static",
    ):
        yield judge(
            f"Aidos's cut in penalized delay from `{rival}`, over all loads",
            -gain(runs, "aidos", rival, _PENALIZED),
            "at least",
            99.45,
            "%",
            quoted="99.45–99.9%",
            why_not="Under the paper's penalty, delay is 30 to 1,500 ms, so no cut can pass 98%.",
        )


def scalability(lab: Lab) -> Findings:
    duration_s, seeds, iterations, loads = lab.size((60, 5, 150, [0.2, 0.6, 1.0]), (18, 2, 10, [0.2, 1.0]))
    fixed = {"time.duration_s": duration_s, "scheduler.iterations": iterations}
    variants = SEARCHES | plain("greedy", "flow")
    runs = lab.sweep("scalability", PAPER_SCENARIOS, variants, fixed, seeds, {"traffic.load": loads})

    figure = Figure((10, 6), layout="constrained")
    panels = figure.subplots(2, len(PAPER_SCENARIOS), sharex=True, sharey="row")
    claims = []
    for column, name in zip(panels.T, PAPER_SCENARIOS, strict=True):
        own = runs[runs["scenario"] == name]
        for axes, metric in zip(column, ("served_fraction", _PENALIZED), strict=True):
            draw_curves(axes, own, "traffic.load", "variant", metric)
            axes.set_xlabel("Load")
            axes.label_outer()
        column[0].set_title(name)
        if name != "paper-0":
            claims += [
                judge(
                    f"Aidos's throughput over `{rival}` on `{name}`",
                    gain(own, "aidos", rival),
                    "at least",
                    79.2,
                    "%",
                    quoted="79.2–123.1%",
                    why_not=why_not,
                )
                for rival, why_not in (("moga", _FAIR_RIVAL), ("moga, blind", _BLIND_RIVAL))
            ]
    worst_s = runs[runs["variant"] == "aidos"].groupby("seed")[_PENALIZED].max() / 1000
    claims.append(
        judge(
            "Aidos's worst penalized delay in the four scenarios",
            worst_s,
            "under",
            5,
            " s",
            spec=".3f",
            note="True of any scheduler, since the penalty is 1.5 s.",
        )
    )
    legend_below(figure, panels[0, 0])
    figure.suptitle("The four scenarios of Table III")
    return Findings(
        f"paper-0 to paper-3, {duration_s} s, {seeds} seeds, {iterations} generations, loads "
        f"{', '.join(map(str, loads))}.",
        claims,
        {"scalability": summary_table(runs, "scenario", "traffic.load")},
        [Picture("scalability", "Scalability", "Means over seeds, with 95% intervals.", figure)],
    )
