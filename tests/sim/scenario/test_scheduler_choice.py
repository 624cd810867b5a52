from pathlib import Path

import pytest

from scheduler import registry
from sim.scenario import dump_scenario, override

AIDOS = "scheduler: {name: aidos, iterations: 7}"


def test_all_options_are_resolved(load):
    options = load("scheduler: {iterations: 3e2, early_stop: yes}").scheduler.options
    assert options == registry.load("aidos")(iterations=300, early_stop=True).model_dump(mode="json")


def test_another_scheduler_drops_the_options(load):
    assert "iterations" not in load(AIDOS, scheduler="greedy").scheduler.options
    assert "iterations" not in override(load(AIDOS), ["scheduler=greedy"]).scheduler.options


def test_the_same_scheduler_keeps_them(load):
    assert load(AIDOS, scheduler="AIDOS").scheduler.options["iterations"] == 7
    assert load("scheduler: {iterations: 7}", ["scheduler.name=aidos"]).scheduler.options["iterations"] == 7


def test_set_applies_to_the_chosen_scheduler_in_any_order(load):
    by_argument = load("scheduler: greedy", ["scheduler.iterations=3"], scheduler="aidos")
    assert by_argument.scheduler.options["iterations"] == 3
    assert load("scheduler: greedy", ["scheduler.iterations=3", "scheduler.name=aidos"]) == by_argument


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("scheduler: gredy", "scheduler.name: 'gredy' is not a scheduler. Did you mean greedy?"),
        ("scheduler:\n  iteration: 5", ":2: scheduler.iteration: is not a key. Did you mean iterations?"),
        ("scheduler: {iterations: -5}", "scheduler.iterations: must be"),
        ("scheduler: [greedy]", "must be a name"),
        ("scheduler: mine.py:Mine", "pass --scheduler"),
    ],
)
def test_faults(refusal, text, expected):
    assert expected in refusal(text)


def test_set_cannot_name_a_plug_in(refusal):
    assert "pass --scheduler" in refusal("{}", ["scheduler.name=other.py:Mine"], scheduler="mine.py:Mine")


def test_a_plug_in_is_named_but_not_imported(load, tmp_path):
    Path("mine.py").write_text("raise SystemExit")
    options = "{a: 3e2, b: NO, c: '1e3', d: [1, true, null], e: 'tRuE'}"
    scenario = load("{}", [f"scheduler={options}"], scheduler="mine.py:Mine")
    assert scenario.scheduler.name == f"{tmp_path / 'mine.py'}:Mine"
    assert scenario.scheduler.options == {
        "a": 300.0,
        "b": "NO",
        "c": "1e3",
        "d": [1, True, None],
        "e": "tRuE",
    }
    assert override(scenario, ["seed=1"]).scheduler == scenario.scheduler
    assert load(dump_scenario(scenario), scheduler="mine.py:Mine") == scenario
    assert load(dump_scenario(scenario), scheduler="greedy").scheduler.name == "greedy"


def test_a_registered_plain_class_gets_its_options_as_given(load, monkeypatch):
    monkeypatch.setattr(registry, "load", lambda name: object)
    assert load("scheduler: {name: greedy, depth: 010}").scheduler.options == {"depth": 10}
