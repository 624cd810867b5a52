import pandas as pd
import pytest

import sim
from tests.samples import SMALL_ARGUMENTS, small_scenario

BROKEN = """
import os
class Raises:
    def plan(self, problem, rng):
        raise ValueError("no idea")
class Dies:
    def plan(self, problem, rng):
        os._exit(9)
"""


def test_schedulers_meet_the_same_packets_and_survive_each_others_failures(aidos, tmp_path):
    (tmp_path / "=broken.py").write_text(BROKEN)
    names = "greedy,=broken.py:Raises,=broken.py:Dies,annealing"
    arguments = "--schedulers", names, "--seeds", 2, "--set", "scheduler.iterations=2", "--out", "out"
    outcome = aidos("compare", "paper-0", *SMALL_ARGUMENTS, *arguments)

    runs = pd.read_csv(tmp_path / "out" / "comparison.csv")
    done = runs[runs.status == "ok"].set_index(["scheduler", "seed"])
    assert outcome.status == 1
    assert "no idea" in outcome.err and "died with status 9" in outcome.err
    assert runs.status.tolist() == ["ok"] * 2 + ["failed"] * 4 + ["ok"] * 2
    assert runs.scheduler[2] == "'=broken.py:Raises"
    assert done.offered_packets["greedy"].tolist() == done.offered_packets["annealing"].tolist()
    assert done.offered_packets.nunique() == 2

    alone = sim.run(small_scenario(scheduler="annealing", scheduler__iterations=2), seed=1)
    assert done.served_fraction["annealing", 1] == pytest.approx(alone.metrics["served_fraction"], rel=1e-12)
    assert sim.load_result(tmp_path / "out" / done.folder["annealing", 1]).metrics == alone.metrics
    assert f"{100 * done.served_fraction['greedy'].mean():.2f} ± " in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--schedulers", "greedy,flwo"], "Did you mean flow"),
        (["--schedulers", "greedy,Greedy"], "twice"),
        (["--schedulers", ","], "empty"),
        (["--schedulers", "greedy,flow", "--set", "scheduler.iterations=3"], "none of greedy, flow"),
        (["--set", "scheduler=flow"], "--schedulers"),
    ],
)
def test_bad_arguments_are_refused_before_anything_runs(aidos, tmp_path, arguments, message):
    outcome = aidos("compare", "paper-0", *arguments)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not list(tmp_path.iterdir())
