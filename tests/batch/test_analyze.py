"""`ecgreview analyze`, on simulated recordings."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ecgreview
from ecgreview.batch import processes, recording
from ecgreview.batch.job import Job
from ecgreview.cli import main
from ecgreview.settings import CHOICES
from ecgreview.simulate import resting_ecg
from tests.batch.records import die_on_odd_names, write_record


@pytest.fixture
def analyze(tmp_path, capsys, monkeypatch):
    """Run the command in this process, which saves the start of a worker. Give status, output and errors."""
    monkeypatch.setattr(processes, "run_in_processes", lambda jobs, count: map(recording.run_job, jobs))

    def run(*arguments, out="out"):
        status = main(["analyze", *map(str, arguments), "--out", str(tmp_path / out)])
        said = capsys.readouterr()
        return status, said.out, said.err.splitlines()

    return run


@pytest.fixture
def exam(tmp_path):
    return write_record(tmp_path / "in" / "exam.hea")


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def summary(path):
    return json.loads(path.read_text())


def test_a_folder_with_bad_inputs_in_real_processes(tmp_path, exam):
    write_record(tmp_path / "in" / "später 心" / "exam.hea", seed=1)
    (tmp_path / "in" / "notes.txt").write_text("Seen on Monday")
    (tmp_path / "in" / "empty.edf").touch()
    (tmp_path / "none").mkdir()
    command = [sys.executable, "-m", "ecgreview", "analyze", "in", "none", "missing.hea", "--out", "out"]
    done = subprocess.run(
        [*command, "--jobs", "2", "--failures", "failed.csv"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert sorted(done.stderr.splitlines()) == [
        f"ecgreview: {Path('in/empty.edf')}: it is empty",
        "ecgreview: missing.hea: there is no such file",
        "ecgreview: none: the folder holds no recording in a known format",
    ]
    assert "2 analysed, 3 failed" in done.stdout
    assert len(rows(tmp_path / "failed.csv")) == 3
    suffixes = ("ecgr", "beats.csv", "summary.json")
    expected = {f"{name}.{suffix}" for name in ("in_exam.hea", "später 心_exam.hea") for suffix in suffixes}
    assert {file.name for file in (tmp_path / "out").iterdir()} == expected
    with ecgreview.open(exam) as review:
        written = [float(row["r_sample"]) for row in rows(tmp_path / "out" / "in_exam.hea.beats.csv")]
        assert written == review.table()["r_sample"].tolist()


def test_every_setting_is_an_option(tmp_path, exam, analyze):
    wanted = {name: list(choices)[1] for name, choices in CHOICES.items()}
    flags = [
        f"--no-{name}".replace("_", "-") if value is False else f"--{name.replace('_', '-')}={value}"
        for name, value in wanted.items()
    ]
    assert analyze(exam, *flags)[0] == 0
    assert summary(tmp_path / "out" / "exam.summary.json")["settings"] == wanted


def test_resume_skips_only_what_is_the_same_and_complete(tmp_path, exam, analyze):
    def state(*options):
        status, said, errors = analyze(exam, *options)
        assert (status, errors) == (0, [])
        return "skipped" if "done before" in said else "analysed"

    assert [state("--resume"), state("--resume"), state()] == ["analysed", "skipped", "analysed"]
    for options in (["--vcg", "dower"], ["--leads", "I,II"], ["--anonymous"], []):
        assert [state("--resume", *options) for _ in range(2)] == ["analysed", "skipped"]
    write_record(exam, seed=1)
    assert state("--resume") == "analysed"
    for output in list((tmp_path / "out").iterdir()):
        output.unlink()
        assert state("--resume") == "analysed"
        output.write_bytes(output.read_bytes()[:-20])
        assert [state("--resume"), state("--resume")] == ["analysed", "skipped"]


@pytest.mark.parametrize("work", [lambda review: review.reject(2), lambda review: review.set_subject(id="7")])
def test_a_project_with_a_readers_work_is_kept(tmp_path, exam, analyze, work):
    analyze(exam)
    project = tmp_path / "out" / "exam.ecgr"
    with ecgreview.open(project) as review:
        work(review)
        content = project.read_bytes()
        for source, options in [(exam, []), (exam, ["--resume"]), (project, []), (exam, ["--vcg", "svd"])]:
            status, said, _ = analyze(source, *options)
            assert (status, "holds edits, so it is kept" in said) == (0, True)
        assert "own settings hold" in said
        assert [row["status"] for row in rows(project.with_suffix(".beats.csv"))] == [
            *review.table()["status"]
        ]
    assert "is not anonymous" in analyze(exam, "--anonymous")[2][0]
    write_record(exam, seed=1)
    assert "edits of another recording" in analyze(exam)[2][0]
    assert project.read_bytes() == content


def test_an_open_or_damaged_project_is_not_written_over(tmp_path, exam, analyze):
    analyze(exam)
    project = tmp_path / "out" / "exam.ecgr"
    with ecgreview.open(project) as review:
        assert "open in another window" in analyze(exam)[2][0]
        assert project.with_suffix(".summary.json").exists()
        review.reject(2)
    project.write_bytes(damaged := bytes(48) + project.read_bytes()[48:])
    assert "ecgreview recover" in analyze(exam)[2][0]
    assert project.read_bytes() == damaged


def test_no_input_is_written_over(tmp_path, exam, analyze):
    other = tmp_path / "in" / "exam.beats.csv"
    other.write_text("1,2\n")
    status, _, errors = analyze(exam, other, out="in")
    assert (status, other.read_text()) == (1, "1,2\n")
    assert "is an input too" in errors[0]
    assert "must be a folder" in analyze(exam, out="in/exam.dat")[2][0]
    assert "not written over" in analyze(exam, "--failures", exam)[2][0]


def test_a_project_as_input_keeps_its_marks_and_takes_settings(tmp_path, exam, analyze):
    project, out = tmp_path / "done" / "exam.ecgr", tmp_path / "out"
    project.parent.mkdir()
    with ecgreview.open(exam) as review:
        review.save(project)
        for beat in (2, 3):
            review.reject(beat)
            assert analyze(project.parent, "--vcg", "dower")[0] == 0
            assert summary(out / "exam.summary.json")["settings"]["vcg"] == "dower"
            assert rows(out / "exam.beats.csv")[beat - 1]["status"] == "rejected"
        assert review.settings["vcg"] == "auto"
    with ecgreview.open(out / "exam.ecgr") as copy:
        copy.reject(5)
    assert "it is kept" in analyze(project)[1]


def test_anonymous_outputs_hold_no_identity(tmp_path, analyze):
    source = write_record(tmp_path / "in" / "quimby.hea", "# Name: Zelda Quimby\n# Recorded 2019-03-07\n")
    analyze(source, out="named")
    assert b"Zelda" in (tmp_path / "named" / "quimby.ecgr").read_bytes()
    for given, out in ((source, "first"), (tmp_path / "named" / "quimby.ecgr", "second")):
        assert analyze(given, "--anonymous", out=out)[0] == 0
        content = b"".join(file.read_bytes() for file in (tmp_path / out).iterdir()).lower()
        assert not [word for word in (b"zelda", b"quimby", b"2019-03") if word in content]


def test_electrodes_reach_the_project_without_being_an_edit(tmp_path, analyze):
    mv = resting_ecg().read(0, 5000)[:, 6:] @ np.random.default_rng(0).normal(size=(6, 32)) / 2
    np.save(tmp_path / "map.npy", mv)
    names = [f"E{number:02}" for number in range(1, 33)]
    turn, height = np.arange(32) % 8 * np.pi / 4, np.arange(32) // 8 * 80
    points = zip(names, 170 * np.cos(turn), 110 * np.sin(turn), height, strict=True)
    (tmp_path / "where.csv").write_text("name,x,y,z\n" + "".join("{},{},{},{}\n".format(*p) for p in points))
    options = [tmp_path / "map.npy", "--fs=500", "--units=mV", f"--leads={','.join(names)}", "--resume"]
    analyze(*options)
    assert "bspm" not in summary(tmp_path / "out" / "map.summary.json")
    assert "1 analysed" in analyze(*options, "--electrodes", tmp_path / "where.csv")[1]
    assert "bspm" in summary(tmp_path / "out" / "map.summary.json")
    shutil.move(tmp_path / "where.csv", tmp_path / "map.electrodes.csv")
    assert "done before" in analyze(*options)[1]


def test_an_unexpected_exception_costs_one_line_and_one_input(
    tmp_path, exam, analyze, monkeypatch, user_home
):
    def write_table(path, table, real=recording.write_table):
        if path.name.startswith("exam"):
            raise ZeroDivisionError("two\nlines")
        real(path, table)

    monkeypatch.setattr(recording, "write_table", write_table)
    status, said, (error,) = analyze(exam, write_record(tmp_path / "in" / "good.hea"))
    assert (status, "1 analysed, 1 failed" in said) == (1, True)
    assert "exam.hea: a fault in the program (ZeroDivisionError: two lines)" in error
    assert "Traceback" in (user_home / "logs" / "analyze.log").read_text()


def test_a_dying_worker_costs_only_its_recording(tmp_path):
    jobs = [Job(Path(f"{n}.hea"), tmp_path, str(n)) for n in range(5)]
    outcomes = sorted(processes.run_in_processes(jobs, 2, die_on_odd_names), key=lambda outcome: outcome.name)
    assert [outcome.state for outcome in outcomes] == ["analysed", "failed"] * 2 + ["analysed"]
    assert "died (exit code 9)" in outcomes[1].message
