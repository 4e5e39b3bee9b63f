import csv
import hashlib
import json
import shutil

import numpy as np
import pytest
import wfdb

from ecgreview import EditError, InputError
from ecgreview.cli import main
from ecgreview.review.scheme import Scheme
from ecgreview.study.exchange import merge_study
from ecgreview.study.scheme_text import parse_scheme, scheme_lines
from ecgreview.study.status import ReadingStatus, Status
from ecgreview.study.study import RULES_FILE, Study
from tests.reviews import mark
from tests.studies import recordings_folder


@pytest.fixture
def study(tmp_path):
    return Study.create(recordings_folder(tmp_path / "exams"), scheme={"before": {"p_onset": "P onset"}})


def read_all(study, reader, later):
    for entry in study.entries():
        with study.open(entry, reader) as review:
            study.enter_as_reader(review)
            review.move_mark(3, "t_end", mark(review, 3, "t_end") + later)
            review.move_mark(3, "p_onset", mark(review, 3, "qrs_onset") - 80)
            review.confirm(4)
            review.sign_off()


def test_a_bad_file_stops_nothing_and_is_named(study, capsys):
    (study.folder.parent / "broken.hea").write_text("not a header")
    assert main(["study", "analyze", str(study.folder.parent)]) == 1
    out, errors = capsys.readouterr()
    assert out.splitlines() == ["broken: failed", "exam1: to read", "exam2: to read", "exam10: to read"]
    assert errors.startswith("ecgreview: broken: ") and errors.count("\n") == 1


def test_the_index_notices_a_project_that_changed(study):
    entry = study.entries()[0]
    assert study.prepare(entry).words() == "to read"
    read_all(study, "A", 5)
    again = Study(study.folder)
    assert again.index.last(entry.name).words() == "to read"
    assert again.prepare(entry).words() == "done"


def test_a_copy_of_the_studys_folder_alone_is_whole(study, tmp_path):
    read_all(study, "A", 5)
    elsewhere = recordings_folder(tmp_path / "elsewhere", ["unrelated"])
    copy = Study(shutil.copytree(study.folder, elsewhere / "copy"))
    assert [entry.name for entry in copy.entries()] == ["exam1", "exam2", "exam10"]
    read_all(copy, "B", 9)
    assert main(["study", "merge", str(study.folder), str(copy.folder)]) == 0
    assert study.prepare(study.entries()[2]).describe() == "to adjudicate; A (signed off), B (signed off)"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "not a study's rules"),
        ('{"format": 2}', "later ECG Review"),
        ('{"format": 1, "colour": 1}', "no rule 'colour'"),
        ('{"format": 1, "start": "x"}', "start cannot be"),
        ('{"format": 1, "scheme": {"after": {"t_end": "T"}}}', "cannot name a kind"),
    ],
)
def test_bad_rules_are_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / RULES_FILE).write_text(content)
    with pytest.raises(InputError, match=cause):
        Study(tmp_path)


def test_rules_of_format_1_open_as_windows_saves_them(tmp_path):
    rules = """{"format": 1, "title": "Étude", "recordings": "..", "blind": true, "start": "beats",
    "settings": {"vcg": "dower"}, "read_options": {"common_gain": true}, "tolerances_ms": {"t_end": 25},
    "scheme": {"before": [["p_onset", "P onset"]], "single_lead": ["t_end@V2"]}}"""
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / RULES_FILE).write_text(rules, encoding=encoding)
        read = Study(tmp_path).rules
        assert (read.title, read.blind, read.tolerances_ms) == ("Étude", True, {"t_end": 25})


def test_a_scheme_is_typed_as_lines():
    lines = {
        "before": "P onset, P end",
        "after": "U end",
        "single_lead": "T end in V2, P onset in II",
        "own_labels": "F = Fusion",
        "reject_reasons": "Motion, Lead off",
    }
    scheme = parse_scheme(lines, Scheme())
    assert scheme.kinds[:2] + scheme.kinds[-3:] == ("p_onset", "p_end", "u_end", "t_end@V2", "p_onset@II")
    assert scheme_lines(scheme) == lines
    with pytest.raises(EditError, match="T end in V2"):
        parse_scheme(lines | {"single_lead": "V2"}, scheme)


def test_a_release_says_who_saw_each_mark_and_what_it_left_out(study, tmp_path, capsys):
    read_all(study, "Zoë", 4)
    read_all(study, "B", 8)
    for entry in study.entries()[:2]:
        with study.open(entry, "C") as review:
            study.enter_as_adjudicator(review, "Zoë", "B")
            review.sign_off()
            agreed = mark(review, 3, "t_end")
    out = tmp_path / "release"
    assert main(["study", "release", str(study.folder), "--out", str(out), "--anonymous"]) == 1
    assert "exam10: is not released" in capsys.readouterr().err
    rows = list(csv.DictReader((out / "00002.beats.csv").read_text().splitlines()))
    assert [row["t_end_origin"] for row in rows[1:4]] == ["automatic", "set", "confirmed"]
    assert [row["p_onset_origin"] for row in rows[1:4]] == ["", "set", ""]
    assert int(rows[2]["t_end_sample"]) == agreed
    assert json.loads((out / "agreement.json").read_text())["pairs"][0]["differences"]["t_end"]["mean_ms"] > 0
    sums = dict(line.split("  ")[::-1] for line in (out / "SHA256SUMS").read_text().splitlines())
    assert set(sums) == {path.name for path in out.iterdir()} - {"SHA256SUMS"}
    for name, checksum in sums.items():
        content = (out / name).read_bytes()
        assert hashlib.sha256(content).hexdigest() == checksum
        assert not any(word in content for word in ("Zoë".encode(), b"exam1", b"exam2", b"<age>"))
    assert main(["study", "release", str(study.folder), "--out", str(out)]) == 1
    assert "not empty" in capsys.readouterr().err


def bounds(record, annotator):
    """R, QRS onset and T end of each beat, from PhysioNet's brackets."""
    notes, beats = wfdb.rdann(str(record), annotator), []
    symbols = [*notes.symbol, ""]
    for i, (sample, symbol) in enumerate(zip(notes.sample, notes.symbol, strict=True)):
        if symbol in "NLRBAaJSVrFejnE/fQ?":
            beats.append([sample, notes.sample[i - 1] if symbols[i - 1] == "(" else np.nan, np.nan])
        elif symbol == "t" and symbols[i + 1] == ")" and beats and np.isnan(beats[-1][2]):
            beats[-1][2] = notes.sample[i + 1]
    return np.array(beats)


def test_two_cardiologists_agree_as_wfdb_and_numpy_say(shared, tmp_path, capsys):
    folder, pairs, missed, added = tmp_path / "qtdb", [], 0, 0
    folder.mkdir()
    for second in sorted((shared / "data" / "qtdb").glob("*.q2c")):
        for suffix in (".hea", ".dat", ".q1c", ".q2c"):
            shutil.copyfile(second.with_suffix(suffix), folder / second.with_suffix(suffix).name)
        one, other = bounds(second.with_suffix(""), "q1c"), bounds(second.with_suffix(""), "q2c")
        rows, columns = np.nonzero(np.abs(one[:, :1] - other[:, 0]) <= 0.15 * 250)
        pairs.append(np.stack([one[rows], other[columns]], axis=1) * 4)
        missed, added = missed + len(one) - len(rows), added + len(other) - len(rows)
    pairs = np.concatenate(pairs)

    for step in (["create"], ["import", "q1c"], ["import", "q2c"]):
        assert main(["study", step[0], str(folder), *step[1:]]) == 0
    capsys.readouterr()
    assert main(["study", "agreement", str(folder), "q1c", "q2c", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)

    assert (result["matched"], result["missed"], result["added"]) == (len(pairs), missed, added)
    qt = pairs[..., 2] - pairs[..., 1]
    for name, values in {
        "r": pairs[..., 0],
        "qrs_onset": pairs[..., 1],
        "t_end": pairs[..., 2],
        "qt": qt,
    }.items():
        differences = np.diff(values)[np.isfinite(values).all(axis=1)]
        found = result["differences"][name]
        expected = (len(differences), differences.mean(), differences.std(ddof=1))
        assert (found["n"], found["mean_ms"], found["sd_ms"]) == pytest.approx(expected)
    x, y = qt[np.isfinite(qt).all(axis=1)].T
    (var_x, covariance), (_, var_y) = np.cov(x, y)
    offset = np.mean(x - y) ** 2 - np.var(x - y, ddof=1) / len(x)
    assert result["qt_icc"] == pytest.approx(2 * covariance / (var_x + var_y + offset))


def test_a_look_holds_up_nobody_and_adjudication_waits_for_both_sign_offs(study):
    entry = study.entries()[0]
    with study.open(entry, "A") as review:
        for name in ("A", "B", "passer-by"):
            review.ledger.reader = name
            study.enter_as_reader(review)
        review.use_reading("A")
        review.sign_off()
        with pytest.raises(EditError, match="B must sign it off"):
            study.enter_as_adjudicator(review, "A", "B")
        review.use_reading("B")
        review.sign_off()
        review.ledger.reader = "main"
        with pytest.raises(EditError, match="another name"):
            study.enter_as_reader(review)
    assert study.prepare(entry).describe() == "to adjudicate; A (signed off), B (signed off)"


def test_of_two_adjudications_only_a_single_signed_one_is_final():
    signed, open_ = ReadingStatus(1, True), ReadingStatus(0, False)
    for own, final in ((open_, "adjudicated (copy 2)"), (signed, None)):
        status = Status(readings={"A": signed, "adjudicated": own, "adjudicated (copy 2)": signed})
        assert status.final_reading() == final


def test_another_study_is_not_merged_nor_another_recording_of_the_same_name(study, tmp_path):
    other = Study.create(recordings_folder(tmp_path / "other", ["x"]), scheme=study.rules.scheme)
    read_all(other, "B", 3)
    with pytest.raises(InputError, match="no recording in common"):
        merge_study(study, other)
    other.entry("x").project.rename(other.entry("exam2").project)
    gained, failures = merge_study(study, other)
    assert gained == 0 and "another recording" in failures["exam2"]


def test_an_analysis_does_not_replace_a_project_that_was_made_and_edited_meanwhile(study):
    entry, elsewhere = study.entries()[0], Study(study.folder)

    def meanwhile(share):
        if not entry.project.exists():
            with elsewhere.open(entry) as review:
                review.reject(2)

    study.prepare(entry, meanwhile)
    assert list(study.prepare(entry).readings) == ["main"]
