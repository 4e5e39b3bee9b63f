import numpy as np
import pytest
import wfdb

from ecgreview.errors import InputError
from ecgreview.formats import read
from ecgreview.formats.marks import find_marks, read_marks
from ecgreview.signal.analysis import MARK_KINDS
from tests.export.builders import unedited
from tests.formats import builders


@pytest.fixture
def recording(tmp_path):
    return read(builders.wfdb_record(tmp_path))


def listed(imported):
    return {kind: samples.tolist() for kind, samples in imported.marks.items()}


def test_brackets_belong_to_their_wave_and_times_to_their_resolution(tmp_path, recording):
    times = np.array([100, 120, 140, 200, 240, 280, 400, 500, 600, 640, 680, 3000, 3040])
    wfdb.wrann("r", "pu", times, list("(p)(N)(t)u)V)"), fs=1000, write_dir=str(tmp_path))
    imported = read_marks(tmp_path / "r.pu", recording)
    bounds = {"qrs_onset": [100, -1], "qrs_end": [140, 1520], "t_peak": [250, -1], "t_end": [300, -1]}
    assert listed(imported) == {"r": [120, 1500], **bounds}
    assert imported.label.tolist() == ["N", "V"] and not imported.complete and not imported.exact


def test_annotations_of_a_multi_rate_record_count_frames(tmp_path):
    header = builders.wfdb_record(tmp_path)
    header.write_text(header.read_text().replace("500 2000", "125 500").replace("dat 16", "dat 16x4"))
    wfdb.wrann("r", "atr", np.array([100]), ["N"], write_dir=str(tmp_path))
    assert listed(read_marks(tmp_path / "r.atr", read(header))) == {"r": [400]}


def test_edf_annotations_in_other_words(tmp_path):
    notes = [
        (0.1, None, "Lights off"),
        (0.96, None, "QRS onset"),
        (1, None, "R"),
        (1.3, None, "T-end"),
        (2, None, "PVC"),
    ]
    path = builders.edf(tmp_path / "r.edf", annotations=notes)
    assert find_marks(path) == [path] and not find_marks(
        builders.edf(tmp_path / "s.edf", annotations=notes[:1])
    )
    imported = read_marks(path, read(path))
    assert listed(imported) == {"r": [500, 1000], "qrs_onset": [480, -1], "t_end": [650, -1]}
    assert imported.label.tolist() == ["N", "V"]


def test_a_labs_table_changes_only_what_it_has(tmp_path, recording):
    (tmp_path / "r.marks.csv").write_text("Reader A\nR_sample;T end sample\n900;\n400;560,0\n", "utf-16")
    imported = read_marks(tmp_path / "r.marks.csv", recording)
    assert listed(imported) == {"r": [400, 900], "t_end": [560, -1]} and not imported.exact


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"r_sample\n100\n9000\n9500\n", "another one"),
        (b"r_sample,t_end_sample\n100,200\n400,0.52\n", "line 3 has '0.52'"),
        (b"time,label\n1,N\n", "no column r_sample"),
        (b"\x64\x04\x64\x04\x01", "truncated"),
    ],
)
def test_refusals(tmp_path, recording, content, cause):
    (tmp_path / "marks").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_marks(tmp_path / "marks", recording)


def test_an_import_names_a_labs_own_kinds_in_the_same_step(tmp_path):
    review = unedited()
    r = int(review.snapshot.beats.r[2])
    lags = {"u_end": 260, "p_end": -50, "t_onset": 70, "p_onset": -90, "t_end@V2": 190, "r": 0}
    rows = [[f"{kind}_sample" for kind in lags], [str(r + lag) for lag in lags.values()]]
    (tmp_path / "lab.csv").write_text("\n".join(map(",".join, rows)))
    review.import_marks(tmp_path / "lab.csv")
    scheme = review.snapshot.scheme
    assert scheme.before == {"p_onset": "P onset", "p_end": "P end"}
    assert scheme.kinds == ("p_onset", "p_end", *MARK_KINDS, "u_end", "t_end@V2")
    review.undo()
    assert review.snapshot.scheme.kinds == MARK_KINDS
