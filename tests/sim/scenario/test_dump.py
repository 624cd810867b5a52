import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.scenario import bundled_names, dump_scenario, load_scenario, override


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_scenarios_come_back_equal(load, name):
    scenario = load_scenario(name)
    assert load(dump_scenario(scenario)) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    assert override(scenario) == scenario


def test_rivals_paths_and_fractions_come_back_equal(load):
    scenario = load(
        "traffic: {total_gbps: 1e-5, population: a b.csv}\ntime: {start: 2026-01-01 01:02:03.5+08}"
    )
    assert load(dump_scenario(scenario)) == scenario


@pytest.mark.parametrize("name", ["NO", "null", "~", "3e2", "=1+1", "<b>x</b>", "a: #b", " 北京\n", "a\x85b"])
def test_odd_names_stay_text(load, name):
    assert load(dump_scenario(load("{}", {"name": name}))).name == name


@given(name=st.text(st.characters(codec="utf-8", min_codepoint=1), min_size=1).filter(str.strip))
def test_any_name_stays_text(tmp_path_factory, name):
    path = tmp_path_factory.mktemp("dump") / "a.yaml"
    path.write_text(dump_scenario(load_scenario("paper-0", {"name": name})), encoding="utf-8")
    assert load_scenario(path).name == name
