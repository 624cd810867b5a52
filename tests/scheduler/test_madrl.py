import contextlib
import io
import pathlib
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from scheduler.builtin import SetupError
from scheduler.madrl.agents import draft
from scheduler.madrl.policy import Policy
from tests.samples import SMALL_ARGUMENTS, random_policy, seeds


def stored(policy):
    file = io.BytesIO()
    policy.write(file)
    return file.getvalue()


@given(seeds)
def test_the_draft_matches_a_plain_version(seed):
    claims = np.random.default_rng(seed).normal(size=(3, 9))
    expected, taken = np.full((3, 4), -1), set()
    for beam in range(4):
        for agent in range(3):
            wanted = [
                cell for cell in np.argsort(-claims[agent]) if claims[agent, cell] > 0 and cell not in taken
            ]
            if wanted:
                expected[agent, beam] = wanted[0]
                taken.add(wanted[0])
    np.testing.assert_array_equal(draft(claims[None], 4)[0], expected)


def test_loading_a_policy_runs_no_code_from_it(tmp_path):
    class Trap:
        def __reduce__(self):
            return pathlib.Path.touch, (tmp_path / "ran",)

    np.savez(tmp_path / "policy.npz", about=np.array([Trap()], object))
    with pytest.raises(SetupError, match="not written by aidos train"):
        Policy.read(tmp_path / "policy.npz")
    assert not (tmp_path / "ran").exists()


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_a_damaged_policy_loads_unchanged_or_not_at_all(tmp_path, data):
    content = bytearray(stored(random_policy()))
    content[data.draw(st.integers(0, len(content) - 1))] ^= data.draw(st.integers(1, 255))
    (tmp_path / "policy.npz").write_bytes(content)
    with contextlib.suppress(SetupError):
        np.testing.assert_equal(Policy.read(tmp_path / "policy.npz").arrays, random_policy().arrays)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "does not exist"),
        (b"hello", "damaged"),
        (stored(Policy({}, {})), "not a policy"),
        (stored(random_policy(beams=48)), "beams = 48, not 4"),
    ],
    ids=["missing", "damaged", "empty", "unfit"],
)
def test_wrong_weights_get_the_command_that_fixes_them(aidos, tmp_path, content, message):
    if content:
        (tmp_path / "policy.npz").write_bytes(content)
    outcome = aidos(
        "run", "small-76", *SMALL_ARGUMENTS, "--scheduler", "madrl", "--set", "scheduler.weights=policy.npz"
    )
    assert (outcome.status, message in outcome.err, "aidos train" in outcome.err) == (2, True, True)


def test_no_weights_and_no_extra(aidos, monkeypatch):
    outcome = aidos("validate", "small-76", "--set", "scheduler=madrl")
    assert (outcome.status, "aidos train" in outcome.err) == (2, True)
    monkeypatch.setitem(sys.modules, "torch", None)
    outcome = aidos("train", "small-76", "--out", "policy.npz")
    assert (outcome.status, "pip install '.[rl]'" in outcome.err) == (2, True)
