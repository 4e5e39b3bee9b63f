"""What a project holds when it is opened again."""

import os
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgreview
from ecgreview import ProjectError
from ecgreview.project.caches import Caches
from ecgreview.project.keeper import Keeper
from ecgreview.project.opening import open_project
from ecgreview.project.problems import LaterVersion
from ecgreview.recording import ArraySamples, Lead, Recording, Segment
from ecgreview.settings import Settings
from ecgreview.signal.analysis import Analysis
from ecgreview.signal.pyramid import Pyramid
from tests.project.builders import SUBJECT, edit_ids, new_review, simulated
from tests.reviews import assert_same_table


@given(
    st.sampled_from(["i1", "u1", "<i2", ">i2", "<u2", "<i4", "<i8", "<f4", ">f8"]),
    st.sampled_from([1, 63, 64, 1000, 70_001]),
    st.integers(1, 5),
    st.booleans(),
)
def test_samples_come_back_bit_for_bit_here_and_through_hdf5(
    tmp_path_factory, dtype, n_samples, n_leads, flat
):
    size = n_samples * n_leads * np.dtype(dtype).itemsize
    values = np.frombuffer(bytes(size) if flat else np.random.default_rng(size).bytes(size), dtype)
    values = values.reshape(n_samples, n_leads)
    leads = tuple(Lead(f"导联{n}", 0.1 + n, -3.0, "ECG", "uV") for n in range(n_leads))
    segments = (Segment(0, 0.0), Segment(n_samples // 2, 900.5))
    recording = Recording(
        499.31, leads, ArraySamples(values), None, segments, SUBJECT, ("A note",), {"cart": {}}
    )
    path = tmp_path_factory.mktemp("samples") / "exam.ecgr"
    first = Keeper(recording, Analysis.empty(Settings(vcg="svd")))
    unsaved_hash = first.samples_sha256()
    first.save(path, Caches())
    first.close()

    again, expected = open_project(path), values.astype(values.dtype.newbyteorder("<")).tobytes()
    assert again.recording.samples.read(0, n_samples).tobytes() == expected
    for name in ("fs_hz", "leads", "segments", "identity", "notes", "facts"):
        assert getattr(again.recording, name) == getattr(recording, name)
    assert (again.samples_sha256(), again.sample_faults()) == (unsaved_hash, [])
    assert again.analyses[0].settings.vcg == "svd"
    np.testing.assert_array_equal(again.pyramid().finest, Pyramid.build(recording).finest)
    again.close()
    with h5py.File(path) as file:
        assert file["samples"].fletcher32
        assert file["samples"][:].T.tobytes() == expected


def test_a_review_reopens_as_it_was_and_can_still_be_undone(saved, path):
    original = new_review().table()
    saved.move_mark(3, "t_end", None)
    saved.reject([4, 5], "bruit électrique")
    saved.comment("=1+1 <b>心</b>", 3)
    saved.invert_lead("V5")
    saved.adopt(replace(simulated()[1], settings=Settings(method="wavelet")))
    saved.undo()
    table, history = saved.table(), saved.history()
    saved.close()
    assert os.listdir(path.parent) == [path.name]  # noqa: PTH208
    with ecgreview.open(path) as review:
        assert_same_table(review.table(), table)
        assert review.history() == history
        assert review.redo()
        assert review.settings["method"] == "wavelet"
        while review.undo():
            pass
        assert_same_table(review.table(), original)


def test_a_project_is_known_by_its_content(saved, path):
    shutil.copy(path, path.with_name("backup.bak"))
    with ecgreview.open(path.with_name("backup.bak")) as review:
        assert edit_ids(review) == edit_ids(saved)


def test_changed_subject_data_leave_no_trace(saved, path):
    for name in ("Second Name", "Third Name", "W" * 9000, "Last Name"):
        old = saved.snapshot.identity["name"][:6].encode()
        assert old in path.read_bytes()
        saved.set_subject(name=name)
        assert old not in path.read_bytes()
    with ecgreview.open(path, read_only=True) as review:
        assert review.snapshot.identity == SUBJECT | {"name": "Last Name"}


def test_a_later_version_is_refused_and_unharmed(saved, path):
    saved.close()
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    content = path.read_bytes()
    with pytest.raises(LaterVersion, match="later version"):
        ecgreview.open(path)
    with pytest.raises(LaterVersion):
        new_review().save(path)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b"", "empty"), (b"hello" * 999, "not a project"), (9000, "truncated")],
)
def test_bad_files_are_named(saved, path, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "bad.ecgr").write_bytes(
            path.read_bytes()[:content] if isinstance(content, int) else content
        )
    with pytest.raises(ProjectError, match=rf"bad\.ecgr: .*{cause}"):
        ecgreview.open(tmp_path / "bad.ecgr")
    assert not list(tmp_path.glob(".*"))


def test_an_anonymous_copy_holds_no_name_or_date(saved, path, tmp_path):
    saved.comment("Mrs QUIMBY, born 7.3.1961, see qz_0307 and MRN-884213; T is flat", 3)
    saved.reject(4, "Zoë coughed")
    saved.set_conclusion("Test Reader saw Quimby")
    saved.sign_off()
    saved.save()
    today = saved.history()[0]["time"][:10]
    secrets = ["quimby", "zo\\u00eb", "zoë", "884213", "1961-03", "3.1961", "qz_0307", "test reader", today]
    assert all(word.encode() in path.read_bytes().lower() for word in secrets)
    saved.save_copy(tmp_path / "copy.ecgr", anonymous=True)
    content = (tmp_path / "copy.ecgr").read_bytes().lower()
    assert [word for word in secrets if word.encode() in content] == []
    assert b"t is flat" in content
    with ecgreview.open(tmp_path / "copy.ecgr") as copy:
        assert (copy.snapshot.identity, edit_ids(copy)) == ({}, edit_ids(saved))
        assert copy.table()["qt_ms"].tolist() == saved.table()["qt_ms"].tolist()
        assert not copy.verify()
    assert (saved.path, saved.snapshot.identity) == (path, SUBJECT)
