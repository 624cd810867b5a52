from pathlib import Path

import pytest

from sim.errors import InputError
from sim.scenario import load_scenario


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Load text as mine.yaml, in a fresh working directory."""
    monkeypatch.chdir(tmp_path)

    def load(text, overrides=(), **keywords):
        Path("mine.yaml").write_text(text, encoding="utf-8")
        return load_scenario("mine.yaml", overrides, **keywords)

    return load


@pytest.fixture
def refusal(load):
    """The message that loading fails with."""

    def refusal(*arguments, **keywords):
        with pytest.raises(InputError) as caught:
            load(*arguments, **keywords)
        return str(caught.value)

    return refusal
