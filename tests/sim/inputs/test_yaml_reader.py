import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.errors import InputError
from sim.inputs.yaml_reader import MAX_BYTES, Node, Place, parse_yaml, read_yaml, untyped


def parse(text):
    return parse_yaml(text, Place("a.yaml", 1))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3e2", 300.0),
        ("20.0e9", 2e10),
        ("010", 10),
        ("0x1E", 30),
        ("-.5", -0.5),
        ("-.inf", float("-inf")),
        ("NO", "NO"),
        ("12:30", "12:30"),
        ("2026-01-01", "2026-01-01"),
        ("True", True),
        ("~", None),
        ("'7'", "7"),
        ('"null"', "null"),
        ("!!str 010", "010"),
        ("=", "="),
    ],
)
def test_values_without_a_schema_follow_yaml_1_2(text, value):
    read = untyped(parse(f"key: {text}"))["key"]
    assert (read, type(read)) == (value, type(value))


def test_keys_and_items_keep_their_lines():
    outer = parse("# title\n\nouter:\n  items:\n    - 1\n    - 2\n").value["outer"]
    assert str(outer.place) == "a.yaml:3"
    assert [item.place.line for item in outer.value["items"].value] == [5, 6]


def test_own_keys_win_over_merged_ones_and_earlier_merges_over_later():
    tree = untyped(parse("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}"))
    assert tree["c"] == {"x": 3, "y": 1, "z": 2}


@pytest.mark.parametrize(
    "text", ["a:\t1", "a: 1\t# note", "\t\na: 1\t\n\t# note", "{a:\t1}", "---\na: 1\n---\n"]
)
def test_harmless_tabs_and_document_marks(text):
    assert untyped(parse(text)) == {"a": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "a.yaml:3: a: is given twice, on lines 1 and 3"),
        ("a:\n\tb: 1", "a.yaml:2: is indented with a tab"),
        ("a: [1,\nb: 2", "a.yaml:2: is not valid YAML.*from line 1"),
        ("a: 1\n---\nb: 2", "a.yaml:3: starts a second"),
        ("a: 1\nb: \x07", "a.yaml:2: has the control character U.0007"),
        ('a: "C:\\Users"', "single quotes"),
        ('a: "\\UFFFFFFFF"', "single quotes"),
        ("```yaml\na: 1\n```", "remove the backticks"),
        ("a: *missing", "define the anchor"),
        ("a: !!python/name:int ''", "the tag !!python/name:int is not allowed"),
        ("[a]: 1", "a key must be a word"),
        ("<<: 1", "merges mappings only"),
        ("a: &a [*a]", "contains itself"),
        ("a: &a {<<: *a}", "contains itself"),
        pytest.param("[" * 5000, "nested more than 32 deep", id="deep"),
    ],
)
def test_faults_name_their_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_no_break_spaces_from_a_web_page():
    assert untyped(parse("a:\n\xa0\xa0-\xa0b:\xa01")) == {"a": [{"b": 1}]}


def test_aliases_cannot_expand_without_limit():
    lines = ["k0: &k0 [1]"] + [f"k{n}: &k{n} [{f'*k{n - 1}, ' * 9}]" for n in range(1, 12)]
    with pytest.raises(InputError, match="aliases written out"):
        parse("\n".join(lines))


def test_file_size_is_limited(tmp_path):
    path = tmp_path / "large.yaml"
    path.write_text("#" * (MAX_BYTES + 1))
    with pytest.raises(InputError, match=r"large\.yaml"):
        read_yaml(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_files_as_editors_save_them(tmp_path, encoding, pack):
    path = tmp_path / "a.yaml"
    path.write_bytes(pack("seed: 1\r\nname: 北京\r\n".encode(encoding)))
    name = read_yaml(path).value["name"]
    assert name == Node("北京", Place(str(path), 2, tmp_path))


@settings(max_examples=300)
@given(st.text("ab1 \t\n:-,[]{}&*!<|>'\"#%?\\.", max_size=30))
def test_any_text_is_a_tree_or_an_input_error(text):
    try:
        assert isinstance(parse(text), Node)
    except InputError as error:
        assert "a.yaml:" in str(error)
