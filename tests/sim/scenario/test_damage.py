"""Whatever is done to a scenario, loading gives a usable one or an InputError."""

from hypothesis import given, settings
from hypothesis import strategies as st

from sim.errors import InputError
from sim.scenario import bundled_path, load_scenario
from sim.scenario.hints import schema_keys
from sim.scenario.timing import Timing

TEXT = bundled_path("beijing").read_text(encoding="utf-8")
VALUES = [
    *["", "0", "-1", "1", "1e39", "1e308", "5e-324", "1e9999", ".nan", "true", "x", "~x/y", "a.py:B"],
    *["[]", "{}", "[[]]", "[null]", "{0: 1}", "{'': 1}", '"\\0"', '"\\ud800"', "0001-01-01T00:00+08"],
]
SCRAPS = st.sampled_from([*VALUES, "\n", "\t", "  ", ": ", "- ", "&a ", "*a", "<<: ", "!", "'", "#"])


def check(source, overrides=()):
    try:
        timing = Timing.of(load_scenario(source, overrides))
    except InputError as error:
        assert "Input should" not in str(error)
    else:
        assert min(timing.slots, timing.deadline_slots, timing.replan_cycles) >= 1


@settings(max_examples=60)
@given(
    edits=st.lists(st.tuples(st.integers(0, len(TEXT)), st.integers(0, 12), SCRAPS), min_size=1, max_size=3)
)
def test_damaged_files(tmp_path_factory, edits):
    text = TEXT
    for start, length, scrap in edits:
        text = text[:start] + scrap + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(text, encoding="utf-8")
    check(path)


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.sampled_from(list(schema_keys())), st.sampled_from(VALUES)), min_size=1, max_size=3)
)
def test_wrong_values(pairs):
    check("paper-0", [f"{key}={value}" for key, value in pairs])
