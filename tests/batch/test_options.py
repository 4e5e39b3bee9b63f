"""Options and arguments as scripts give them, on the command line and in Python."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import ecgreview
from ecgreview.cli import main
from tests.batch.records import write_record
from tests.shared_data import ROOT


@pytest.fixture
def exam(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_record(tmp_path / "exam.hea")


@pytest.fixture
def project(exam):
    """With an edit, and with a gain of lead I that breaks II = I + III."""
    exam.write_text(exam.read_text().replace("1000/mV", "400/mV", 1))
    with ecgreview.open(exam) as review:
        review.reject(2)
        review.save("exam.ecgr")
    return exam.with_suffix(".ecgr")


@pytest.mark.parametrize(
    "words", [[""], ["exam.hea", "--fs", "0"], ["exam.hea", "--units", "A"], ["exam.hea", "--gain", "-1"]]
)
def test_a_wrong_option_ends_with_status_2_before_any_work(exam, words):
    with pytest.raises(SystemExit, match="2"):
        main(["analyze", *words, "--out", "out"])
    assert not (exam.parent / "out").exists()


@pytest.mark.parametrize(("path", "cause"), [(".", "it is a folder"), ("no/list.csv", "does not exist")])
def test_failures_that_cannot_be_written_are_refused_before_the_work(exam, capsys, path, cause):
    assert main(["analyze", "exam.hea", "--out", "out", "--failures", path]) == 1
    assert cause in capsys.readouterr().err and not list(exam.parent.glob("out/*"))


def test_failures_list_a_name_that_is_no_text(exam, capfd):
    assert main(["analyze", "caf\udce9.edf", "--out", "out", "--failures", "out/failures.csv"]) == 1
    assert "caf?.edf" in (exam.parent / "out/failures.csv").read_text()


def test_a_bad_project_is_named_once(exam, capsys):
    exam.with_name("bad.ecgr").write_text("no project")
    assert main(["analyze", "bad.ecgr", "--out", "out"]) == 1
    assert capsys.readouterr().err.count("bad.ecgr") == 1


def test_info_knows_a_project_by_its_content(project, capsys):
    assert main(["info", str(project.rename("copy.h5")), "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["leads"]) == 12


def test_a_legacy_console_or_a_closed_pipe_gives_no_traceback(exam):
    command = [sys.executable, "-m", "ecgreview", "info", str(exam), "--channels", "1", "--leads", "心电"]
    where = {"cwd": ROOT, "stderr": subprocess.PIPE}
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert subprocess.run(command, env=legacy, stdout=subprocess.DEVNULL, **where).returncode == 0
    with subprocess.Popen(command, stdout=subprocess.PIPE, **where) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_transform_that_was_asked_for_says_what_it_lacks(exam, capsys):
    assert main(["analyze", "exam.hea", "--out", "out", "--vcg", "frank"]) == 0
    assert "need leads X, Y and Z" in capsys.readouterr().out


def test_a_limb_lead_that_is_filled_in_is_noted(exam):
    review = ecgreview.open(exam)
    review.exclude_lead("II")
    summary = review.summary()
    review.close(discard=True)
    assert summary["median"]["mean_angle_deg"] and "lead II is derived" in summary["notes"][-1]


def test_the_common_gain_repairs_the_copy_of_a_project(project, capsys):
    for _ in range(2):
        assert main(["analyze", "exam.ecgr", "--out", "out", "--common-gain"]) == 0
        summary = json.loads((project.parent / "out/exam.summary.json").read_text())
        assert summary["median"]["mean_angle_deg"] and summary["beats_by_status"]["rejected"] == 1
    assert "--common-gain" not in capsys.readouterr().out


def test_the_common_gain_is_one_edit_of_an_opened_project(project):
    for _ in range(2):
        with ecgreview.open(project, common_gain=True) as review:
            assert review.summary()["limb_warning"] is None and len(review.history()) == 2


@pytest.mark.parametrize(
    ("words", "noted"),
    [
        (["exam.ecgr", "--out", "out", "--fs", "250"], True),
        (["exam.hea", "--out", ".", "--common-gain"], True),
        (["exam.hea", "--out", ".", "--leads", "II"], True),
        (["exam.hea", "--out", ".", "--fs", "500"], False),
    ],
)
def test_options_for_reading_that_a_project_does_not_follow_are_noted(project, capsys, words, noted):
    assert main(["analyze", *words]) == 0
    assert ("keeps its rate, leads and gains" in capsys.readouterr().out) == noted


def test_options_in_the_types_that_scripts_have(exam):
    with ecgreview.open(exam, channels=[1, 2], notch_hz=np.int64(50), pcr=0, progress=None) as review:
        assert review.leads == ["I", "II"]
        settings = json.loads(json.dumps(review.summary()))["settings"]
        assert settings["notch_hz"] == 50 and settings["pcr"] is False
    with pytest.raises(ecgreview.EcgReviewError, match="not '500'"):
        ecgreview.open(exam, fs_hz="500")


def test_a_project_is_not_joined_to_a_peak_recording(exam, project):
    with pytest.raises(ecgreview.InputError, match="it is a project"):
        ecgreview.open(project, peak=exam)
