import contextlib
from pathlib import Path

import numpy as np
import pytest

import sim
from scheduler import registry
from scheduler.greedy import Greedy
from scheduler.moga import Moga
from tests.samples import SMALL_ARGUMENTS, small_scenario

EXAMPLE = Path(__file__).parents[2] / "examples" / "fair_share.py"


def test_the_example_runs_from_its_file_with_options_and_beats_round_robin():
    result = sim.run(small_scenario(scheduler=f"{EXAMPLE}:FairShare", scheduler__tries=4))
    assert result.summary["scheduler"] == "fair_share.py:FairShare"
    assert (
        result.metrics["served_fraction"]
        > sim.run(small_scenario(), "round-robin").metrics["served_fraction"]
    )


def test_a_bundled_instance_is_recorded_with_its_options():
    result = sim.run(small_scenario(), Moga(iterations=2))
    assert result.summary["scheduler"] == "moga"
    assert "iterations: 2\n" in result.scenario_yaml


def test_an_installed_package_registers_through_an_entry_point(tmp_path, monkeypatch, request):
    (tmp_path / "theirs-1.dist-info").mkdir()
    (tmp_path / "theirs-1.dist-info" / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    points = (
        "[aidos.schedulers]\nfair = fair_share:FairShare\ngreedy = fair_share:FairShare\nlost = nowhere:X\n"
    )
    (tmp_path / "theirs-1.dist-info" / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLE.parent)
    registry._targets.cache_clear()
    request.addfinalizer(registry._targets.cache_clear)

    (tmp_path / "mine.yaml").write_text("scheduler: {name: fair, tries: 2}")
    assert sim.run(small_scenario(tmp_path / "mine.yaml", scheduler=None)).summary["scheduler"] == "fair"
    assert registry.load("greedy") is Greedy
    with pytest.raises(sim.InputError, match="lost cannot be loaded"):
        small_scenario(scheduler="lost")


@pytest.mark.parametrize(
    ("body", "status", "parts"),
    [
        (
            "def plan(self, problem, rng):\n        return 1 / 0",
            1,
            ["plan 1 at 0 s", "ZeroDivision", "mine.py, line 3"],
        ),
        ("def plan(self, problem, rng):\n        raise SystemExit", 1, ["SystemExit", "line 3"]),
        ("def plan(self, problem, rng):\n        problem.rate_bps[:] = 1", 1, ["read-only", "line 3"]),
        (
            "def plan(self, problem, rng):\n        return [[1]]",
            1,
            ["mine.py:Mine", "shape (1, 1)", "(20, 2, 4)"],
        ),
        ("def plan(self, problem):\n        pass", 2, ["plan(self, problem, rng)"]),
        ("plan = print\n    def __init__(self):\n        [][0]", 1, ["starting", "IndexError", "line 4"]),
        ("plan = print\n    def __init__(self, needed):\n        pass", 2, ["needed", "--set scheduler."]),
        ("def plan(self", 2, ["cannot be loaded", "SyntaxError", "line 2"]),
        ("pass", 2, ["has no plan method"]),
    ],
)
def test_a_faulty_plug_in_gets_a_message_that_says_where(aidos, tmp_path, body, status, parts):
    (tmp_path / "mine.py").write_text(f"class Mine:\n    {body}\n")
    outcome = aidos("run", "paper-0", *SMALL_ARGUMENTS, "--scheduler", "mine.py:Mine")
    assert outcome.status == status
    assert [part for part in parts if part not in outcome.err] == []


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("gone.py:X", "does not exist"),
        (f"{EXAMPLE}:Fairshare", "FairShare"),
        ("mine.py", "mine.py:Mine"),
        ("flow,greedy", "aidos compare"),
    ],
)
def test_a_plug_in_that_is_not_there(name, message):
    with pytest.raises(sim.InputError, match=message):
        sim.run(small_scenario(), name)


def test_a_plug_in_cannot_alter_the_engine():
    class Meddler:
        last = None

        def plan(self, problem, rng):
            plan = Greedy().plan(problem, rng)
            for name, value in list(vars(problem).items()):
                if isinstance(value, np.ndarray):
                    with contextlib.suppress(ValueError):
                        value.setflags(write=True)
                        value[...] = 0
                object.__setattr__(problem, name, None)
            if self.last is not None:
                self.last[...] = 0
            self.last = plan
            rng.random(1000)
            return plan

    honest, meddled = sim.run(small_scenario()), sim.run(small_scenario(), Meddler())
    assert meddled.metrics == honest.metrics
    assert meddled.plans.equals(honest.plans)
