import errno
from pathlib import Path

import pytest

from sim import InputError
from sim.results.folder import default_folder, staged_folder


def store(folder, force=False, error=None, **files):
    with staged_folder(folder, force) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)
        if error:
            raise error


def contents(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failed_write_leaves_nothing_new_and_keeps_the_old(tmp_path, error):
    store(tmp_path / "old", first="1")
    for name in ("old", "new"):
        with pytest.raises(type(error)):
            store(tmp_path / name, force=True, error=error, first="2")
    assert [path.name for path in tmp_path.iterdir()] == ["old"]
    assert contents(tmp_path / "old") == {"first": "1"}


def test_results_are_replaced_only_by_force_and_a_users_notes_survive(tmp_path):
    out = tmp_path / "out"
    store(out, first="1", stale="1")
    (out / "notes").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        store(out, first="2")
    store(out, force=True, first="2")
    assert contents(out) == {"first": "2", "notes": "mine"}


def test_even_force_spares_what_is_not_results(tmp_path, monkeypatch):
    (tmp_path / "thesis").write_text("years of work")
    for folder in (tmp_path, tmp_path / "thesis", tmp_path / "thesis" / "below"):
        with pytest.raises(InputError):
            store(folder, force=True, first="1")
    assert contents(tmp_path) == {"thesis": "years of work"}


@pytest.mark.parametrize("name", ["../../up", "/etc", "a\\b:c", "..", "x" * 500])
def test_a_scenarios_name_cannot_steer_the_default_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = default_folder(name, "aidos")
    first.mkdir(parents=True)
    assert first.parent == Path("results")
    assert default_folder(name, "aidos") != first
