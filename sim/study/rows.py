"""A run as one row of a table."""

from typing import Any

from sim.study.pool import Failure

METRICS = (
    "served_fraction",
    "served_bound",
    "share_of_bound",
    "one_beam_ceiling",
    "throughput_gbps",
    "rt_delay_ms",
    "rt_drop_fraction",
    "rt_penalized_delay_ms",
    "jain_fairness",
    "beam_utilization",
    "max_revisit_s",
    "outage_fraction",
    "sinr_db",
    "paper_f1",
    "paper_f2_s",
    "paper_f3_gbit",
    "plan_median_s",
    "planning_s",
)


def run_row(outcome: dict[str, Any] | Failure) -> dict[str, Any]:
    """From a run's summary, or from its failure."""
    if isinstance(outcome, Failure):
        return {"status": "failed", **dict.fromkeys([*METRICS, "offered_packets"]), "error": outcome.message}
    metrics, timing_s = outcome["metrics"], outcome["timing_s"]
    served, bound = metrics["served_fraction"], metrics["served_bound"]
    values = metrics | {
        "share_of_bound": served / bound if bound else None,
        "plan_median_s": timing_s["plan_median"],
        "planning_s": timing_s["planning"],
    }
    return {
        "status": "ok",
        **{name: values[name] for name in METRICS},
        "offered_packets": outcome["packets"]["offered"],
        "error": None,
    }
