import re
from pathlib import Path

from sim.scenario import Scenario
from sim.scenario.hints import schema_keys

PAGE = (Path(__file__).parents[3] / "docs" / "scenario.md").read_text(encoding="utf-8")


def test_the_table_lists_exactly_the_keys_of_the_schema():
    table = PAGE.split("\n## Keys\n")[1].split("\n## ")[0]
    assert set(re.findall(r"^\| `(.+?)` \|", table, re.MULTILINE)) == set(schema_keys())


def test_every_field_is_described():
    schema = Scenario.model_json_schema()
    for section in [schema, *schema["$defs"].values()]:
        assert [key for key, field in section["properties"].items() if "description" not in field] == []


def test_the_example_loads(load):
    assert load(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1]).name == "nairobi"
