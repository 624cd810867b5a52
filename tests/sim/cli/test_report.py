import shutil

import pytest

from tests.samples import SMALL_ARGUMENTS, SMALL_SETTINGS

RUN = "run", "paper-0", "--scheduler", "greedy", "--out", "out"


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize(
    "command",
    [
        RUN,
        ("coverage", "paper-0", "--elevations", "50,89", "--out", "out"),
        ("compare", "paper-0", "--schedulers", "greedy", "--seeds", 1, "--out", "out"),
    ],
    ids=lambda command: command[0],
)
def test_commands_end_with_a_report_in_which_names_stay_text(aidos, tmp_path, command):
    outcome = aidos(*command, *SMALL_SETTINGS, "--set", "name=<b>x</b> $a$", "--figures", "svg")
    assert (outcome.status, "Warning" in outcome.err, "report.html" in outcome.out) == (0, False, True)
    assert "<b>x</b>" not in (tmp_path / "out" / "report.html").read_text()
    assert "&lt;b&gt;x&lt;/b&gt; $a$" in (tmp_path / "out" / "maps" / "timeline.svg").read_text()


def test_a_report_is_drawn_later_from_the_stored_results_alone(aidos, tmp_path):
    (tmp_path / "people.csv").write_text("h3,population\n8531aa43fffffff,100\n")
    aidos(*RUN, *SMALL_ARGUMENTS, "--set", "traffic.population=people.csv")
    assert not (tmp_path / "out" / "maps").exists()
    (tmp_path / "people.csv").unlink()
    shutil.move(tmp_path / "out", tmp_path / "moved")
    assert aidos("report", "moved", "--figures", "pdf").status == 0
    assert (tmp_path / "moved" / "maps" / "plan.pdf").read_bytes().startswith(b"%PDF")
    assert aidos("report", "out").status == 2


def test_a_fault_in_drawing_does_not_cost_the_results(aidos, tmp_path, monkeypatch):
    monkeypatch.setattr("sim.report.draw.maps_of", lambda _: 1 / 0)
    outcome = aidos(*RUN, *SMALL_SETTINGS)
    assert (outcome.status, "without a report" in outcome.err) == (0, True)
    assert (tmp_path / "out" / "summary.json").exists()
