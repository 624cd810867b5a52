import re
from pathlib import Path

import pytest
import yaml

from scheduler import registry

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", registry.names())
def test_every_scheduler_and_option_is_documented_with_its_default(name):
    page = (ROOT / "docs" / "schedulers.md").read_text()
    assert f"`{name}`" in page or f"# {name}\n" in page
    for option, field in registry.load(name).model_fields.items():
        shown = re.findall(rf"^\| `{option}` \| (.+?) \|", page, re.MULTILINE)
        assert field.default in [yaml.safe_load(text) for text in shown], option


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_plug_in_page_shows_the_example_as_it_is():
    code = (ROOT / "examples" / "fair_share.py").read_text().split("\n", 2)[2]
    assert code in (ROOT / "docs" / "plugins.md").read_text()
