import json
import sys
from pathlib import Path

import pandas as pd
import pytest

from sim.reproduce.claims import gain, judge
from sim.reproduce.reproduction import EXPERIMENTS
from tests.samples import SMALL_SETTINGS

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("rule", "verdicts"),
    [
        ("at least", "no yes yes yes"),
        ("at most", "yes yes yes no"),
        ("about", "no yes yes no"),
        ("over", "no no yes yes"),
        ("under", "yes yes no no"),
    ],
)
def test_a_figure_holds_within_a_tenth_and_a_limit_exactly(rule, verdicts):
    assert [judge("x", ours, rule, 100).holds for ours in (89, 91, 109, 111)] == verdicts.split()


def test_an_interval_that_reaches_both_sides_gives_no_verdict():
    assert judge("x", pd.Series([60, 65, 69]), "under", 70).holds == "unclear"


def test_gains_are_paired_by_seed_and_a_miss_gives_its_reason():
    runs = pd.DataFrame(
        {"variant": [*"aabb"], "seed": [0, 1, 1, 0], "served_fraction": [0.6, 0.9, 0.75, 0.5]}
    )
    claim = judge("x", gain(runs, "a", "b"), "at least", 79.2, "%", why_not="because")
    assert claim == ("x", "79.2%", "20.0 ± 0.0%", "no", "because")


@pytest.mark.usefixtures("in_process")
def test_every_experiment_runs_and_fills_one_report(aidos, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.setattr("sim.reproduce.lab.Lab.size", lambda _, full, quick: _one_seed(quick))
    tiny = "--quick", "--out", "out", *SMALL_SETTINGS, "--set", "time.duration_s=0.6"
    first, *rest = EXPERIMENTS
    assert aidos("reproduce", first, *tiny).status == 0
    outcome = aidos("reproduce", *rest, *tiny)
    assert (outcome.status, "MADRL is left out" in outcome.err) == (0, True)
    assert list(json.loads((tmp_path / "out" / "summary.json").read_text())["experiments"]) == list(
        EXPERIMENTS
    )

    ours, kept = (
        pd.read_csv(folder / "claims.csv") for folder in (tmp_path / "out", ROOT / "results" / "paper")
    )
    assert ours.claim.tolist() == kept.claim[~kept.claim.str.contains("madrl", case=False)].tolist()
    (tmp_path / "out" / "report.html").unlink()
    assert aidos("report", "out").status == 0
    assert (tmp_path / "out" / "report.html").read_text().count("data:image/png") == len(EXPERIMENTS) - 1


def _one_seed(size):
    return (size[0], 1, *size[2:]) if isinstance(size, tuple) else size


def test_the_help_names_every_experiment_and_a_wrong_one_is_refused(aidos):
    assert all(name in aidos("reproduce", "--help").out for name in EXPERIMENTS)
    assert aidos("reproduce", "everything").status == 2


def test_the_page_shows_the_kept_claims_and_each_miss_has_a_reason():
    claims = pd.read_csv(ROOT / "results" / "paper" / "claims.csv", dtype=str).fillna("")
    page = (ROOT / "docs" / "paper.md").read_text()
    for _, claim, paper, ours, holds, note in claims.itertuples(index=False):
        assert f"| {claim} | {paper} | {ours} | {holds} | {note} |" in page
        assert holds == "yes" or note
