import csv
import json
from xml.etree import ElementTree

import edfio
import numpy as np
import pytest
import wfdb
from scipy.io import loadmat

import ecgreview
from ecgreview.cli import main
from ecgreview.errors import Cancelled, FileError
from ecgreview.export.writers import WRITERS
from ecgreview.formats import read
from tests.export.builders import exported, reviewed, unedited
from tests.formats.builders import counts, everything, wfdb_record

RECORDINGS = [{}, {"gap": True}, {"fs_hz": 499.31, "dtype": np.float32}, {"fs_hz": 4096.0, "dtype": np.int32}]
HL7 = {"": "urn:hl7-org:v3"}


def state(review):
    beats = review.snapshot.beats
    marks = {kind: beats.mark(kind).tolist() for kind in beats.kinds}
    return marks, beats["label"].tolist(), beats.status.tolist()


@pytest.mark.parametrize("suffix", [".csv", ".rev", ".edf", ".xml", ".mat"])
@pytest.mark.parametrize("recording", RECORDINGS, ids=str)
def test_marks_come_back_to_the_sample(tmp_path, suffix, recording):
    review, fresh = reviewed(**recording), unedited(**recording)
    fresh.import_marks(exported(review, tmp_path / f"r{suffix}"))
    assert state(fresh) == state(review)


@pytest.mark.parametrize("suffix", [".hea", ".edf", ".bdf", ".xml", ".mat"])
@pytest.mark.parametrize("recording", RECORDINGS, ids=str)
def test_samples_come_back(tmp_path, suffix, recording):
    review = reviewed(**recording)
    review.invert_lead("II")
    ours, back = review.snapshot.recording, read(exported(review, tmp_path / f"été 1{suffix}"))
    assert back.names == ours.names and back.fs_hz == pytest.approx(ours.fs_hz, rel=1e-9)
    np.testing.assert_allclose(back.read(0, 5000), everything(ours), atol=1e-4)
    if suffix != ".hea":
        assert back.time_s(4999) == pytest.approx(ours.time_s(4999), abs=1e-6)


def test_the_wfdb_package_reads_the_record(tmp_path):
    review = reviewed()
    exported(review, tmp_path / "r.hea")
    record, marks = wfdb.rdrecord(str(tmp_path / "r")), wfdb.rdann(str(tmp_path / "r"), "atr")
    np.testing.assert_allclose(record.p_signal, review.samples(), atol=1e-6)
    beats, symbols = review.snapshot.beats, np.array(marks.symbol)
    kept = ~beats["rejected"]
    assert marks.fs == 500 and marks.sample[np.isin(symbols, list("NVQ"))].tolist() == beats.r[kept].tolist()
    assert marks.sample[symbols == "|"].tolist() == beats.r[~kept].tolist()
    t_end = beats.mark("t_end")[kept]
    assert marks.sample[(symbols == ")") & (marks.num == 2)].tolist() == t_end[t_end >= 0].tolist()
    assert "".join(symbols[:5]) == "(N)t)"


@pytest.mark.parametrize(("suffix", "reader"), [(".edf", edfio.read_edf), (".bdf", edfio.read_bdf)])
def test_edfio_reads_the_edf(tmp_path, suffix, reader):
    review = reviewed()
    file = reader(exported(review, tmp_path / f"r{suffix}"))
    assert file.labels == ("ECG I", "ECG II", "ECG V2") and file.patient.code == "MRN778899"
    assert str(file.startdatetime) == "2019-11-22 09:10:11" and file.is_continuous
    np.testing.assert_allclose(file.signals[2].data / 1000, review.samples()[:, 2], atol=1e-4)
    onsets = [round(500 * a.onset) for a in file.annotations if a.text == "qrs_onset"]
    assert onsets == review.snapshot.beats.mark("qrs_onset").tolist()


def test_aecg_holds_the_reviewed_bounds_and_text_stays_text(tmp_path):
    review = reviewed(names=("I", '<b>"x', "V2"))
    root = ElementTree.parse(exported(review, tmp_path / "r.xml")).getroot()
    assert root.findtext(".//subjectDemographicPerson/name", namespaces=HL7) == "Zelda Quimby <b>&"
    waves = [
        a
        for a in root.iterfind(".//annotation", HL7)
        if a.find("value", HL7).get("code") == "MDC_ECG_WAVC_TWAVE"
    ]
    ends = [float(high.get("value")) / 2 for wave in waves for high in wave.iterfind(".//high", HL7)]
    t_end = review.snapshot.beats.mark("t_end")[~review.snapshot.beats["rejected"]]
    assert ends == t_end[t_end >= 0].tolist()
    assert read(tmp_path / "r.xml").names == ("I", '<b>"x', "V2")


def test_scipy_reads_the_mat_file(tmp_path):
    review = reviewed()
    file = loadmat(exported(review, tmp_path / "r.mat"), simplify_cells=True)
    np.testing.assert_array_equal(file["beats"]["qt_ms"], review.table()["qt_ms"])
    assert file["summary"]["settings"]["vcg"] == "auto" and file["subject"]["id"] == "MRN778899"


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "report"])
def test_anonymous_exports_hold_no_identity(tmp_path, kind):
    exported(reviewed(), tmp_path / f"r{WRITERS[kind].suffixes[0]}", anonymous=True)
    data = b"".join(path.read_bytes() for path in tmp_path.iterdir()).lower()
    words = ["zelda", "quimby", "778899", "okonkwo", "1953-05", "19530508", "may-1953", "2019-11", "20191122"]
    for word in [*words, "nov-2019", "22.11.19", "22/11/2019", "09:10:11", "09.10.11", "created on"]:
        assert word.encode() not in data and word.encode("utf-16-le") not in data


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "report"])
def test_a_review_without_beats_exports(tmp_path, kind):
    review, fresh = unedited(), unedited()
    review.delete_beat(review.snapshot.beats.ids)
    path = exported(review, tmp_path / f"r{WRITERS[kind].suffixes[0]}")
    assert path.stat().st_size
    if kind not in ("summary", "wfdb"):
        fresh.import_marks(path)
        assert not len(fresh.snapshot.beats)


def test_only_earlier_exports_are_replaced(tmp_path):
    header = wfdb_record(tmp_path)
    wfdb.wrann("r", "atr", np.array([10, 500]), ["N", "N"], write_dir=str(tmp_path))
    np.savetxt(tmp_path / "samples.csv", counts(), "%d", ",")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with ecgreview.open(header) as review:
        for name, kind in (("r.hea", None), ("r.atr", None), ("r.dat", "edf"), ("samples.csv", None)):
            with pytest.raises(FileError, match="is not replaced"):
                review.export(tmp_path / name, kind)
        for name in ["r.rev", "r.beats.csv", "r.summary.json", "r.edf", "r.xml", "r.mat", "copy.hea"] * 2:
            review.export(tmp_path / name)
    assert before == {path: path.read_bytes() for path in before}
    with ecgreview.open(tmp_path / "r.edf") as review, pytest.raises(FileError, match="own source"):
        review.export(tmp_path / "r.edf")


@pytest.mark.parametrize("name", ["r.edf", "r.hea", "r.xml"])
def test_a_cancelled_export_leaves_nothing(tmp_path, name):
    calls = []

    def cancel(share):
        calls.append(share)
        if any(tmp_path.iterdir()):
            raise Cancelled

    with pytest.raises(Cancelled):
        reviewed().export(tmp_path / name, progress=cancel)
    assert not any(tmp_path.iterdir())


def test_the_command_exports_files_folders_and_a_study(tmp_path, capsys):
    projects = tmp_path / "projects"
    projects.mkdir()
    for name in ("=a", "b"):
        with reviewed() as review:
            review.save(projects / f"{name}.ecgr")
    assert main(["export", str(projects / "b.ecgr"), "--out", str(tmp_path / "b.json")]) == 0
    assert json.loads((tmp_path / "b.json").read_text())["beats_by_status"]["rejected"] == 1
    assert main(["export", str(projects), "--out", str(tmp_path / "edf"), "--kind", "edf"]) == 0
    assert sorted(path.name for path in (tmp_path / "edf").iterdir()) == ["=a.edf", "b.edf"]
    assert (
        main(["export", str(projects), "--out", str(tmp_path / "anon"), "--kind", "mat", "--anonymous"]) == 0
    )
    assert sorted(path.stem for path in (tmp_path / "anon").iterdir()) == ["recording-1", "recording-2"]
    (projects / "c.ecgr").write_text("damaged")
    assert main(["export", str(projects), "--out", str(tmp_path / "study.csv"), "--kind", "study"]) == 1
    assert "c.ecgr" in capsys.readouterr().err
    rows = list(csv.DictReader((tmp_path / "study.csv").read_text("utf-8").splitlines()))
    assert [(row["recording"], row["settings.vcg"], row["qt_tau_s"]) for row in rows] == [
        ("'=a", "auto", ""),
        ("b", "auto", ""),
    ]
    assert main(["info", str(projects / "b.ecgr")]) == 0 and "5,000 samples" in capsys.readouterr().out


def test_the_command_converts_existing_marks(tmp_path):
    review = reviewed()
    source, marks = exported(review, tmp_path / "r.hea"), tmp_path / "r.atr"
    assert main(["export", str(source), "--marks", str(marks), "--out", str(tmp_path / "r.csv")]) == 0
    fresh = unedited()
    fresh.import_marks(tmp_path / "r.csv")
    assert state(fresh) == state(review)


def test_the_command_exports_the_reading_that_holds_the_work(tmp_path):
    project, table = tmp_path / "r.ecgr", tmp_path / "r.csv"
    with unedited() as review:
        review.start_reading("second")
        review.reject(review.snapshot.beats.ids[0])
        review.save(project)
    for chosen, rejected in (([], True), (["--reading", "main"], False)):
        assert main(["export", str(project), "--out", str(table), *chosen]) == 0
        assert ("rejected" in table.read_text().splitlines()[1]) == rejected
