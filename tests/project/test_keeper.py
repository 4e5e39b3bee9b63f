import errno
import os
import shutil
import stat
import threading
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgreview
from ecgreview import EditError, ProjectError
from ecgreview.api.review import Review
from ecgreview.errors import Cancelled
from ecgreview.project import chunks, disk, lock, storage
from ecgreview.project import file as project_file
from ecgreview.project.caches import Caches
from ecgreview.project.keeper import Keeper
from ecgreview.project.opening import open_project
from ecgreview.project.problems import LaterVersion, NotStored, ProjectInUse
from ecgreview.project.unsaved import RecordingNeeded, discard, list_unsaved, restore
from ecgreview.recording import ArraySamples, Lead, Recording, Segment
from ecgreview.settings import Settings
from ecgreview.signal.analysis import Analysis
from ecgreview.signal.pyramid import Pyramid
from tests.project.builders import SUBJECT, FailingDisk, edit_ids, new_review, simulated
from tests.reviews import assert_same_table


@pytest.fixture
def path(tmp_path):
    (tmp_path / "études 心电").mkdir()
    return tmp_path / "études 心电" / "exam 1.ecgr"


@pytest.fixture
def saved(path):
    with new_review() as review:
        review.reject(2)
        review.save(path)
        yield review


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


@pytest.mark.parametrize("small_bytes", [project_file.SMALL_BYTES, 0])
def test_the_log_grows_without_limit(saved, path, monkeypatch, small_bytes):
    monkeypatch.setattr(project_file, "SMALL_BYTES", small_bytes)
    path.chmod(0o640)
    mode = stat.S_IMODE(path.stat().st_mode)
    for size in (10, 30_000, 30_000, 3_000_000, 10, 200_000):
        saved.comment("x" * size, 1)
    saved.close()
    assert not list_unsaved()
    assert stat.S_IMODE(path.stat().st_mode) == mode
    with ecgreview.open(path) as review:
        assert edit_ids(review) == edit_ids(saved)


def test_edits_and_reads_go_on_during_a_save(path, monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_BYTES", 2**11)
    review, during = new_review(), []
    samples = review.samples()

    def edit(size):
        review.comment("x" * size, 1)
        during.append((review.samples() == samples).all())

    def progress(share):
        if share > 0.5 and len(during) < 6:  # the fourth is more than the new file has room for
            thread = threading.Thread(target=edit, args=(50_000 if len(during) == 3 else 5,))
            thread.start()
            thread.join(30)
            assert not thread.is_alive()

    for _ in range(2):
        during.clear()
        review.confirm(len(review.history()) % 8 + 1)
        review.save(path, progress)
        assert during == [True] * 6
        with ecgreview.open(path, read_only=True) as copy:
            assert edit_ids(copy) == edit_ids(review)
    review.close()
    assert not list_unsaved()


def test_reads_survive_saves_where_no_open_file_can_be_replaced(saved, path, monkeypatch):
    """As on Windows."""
    rename, project, stop, faults = disk.rename, saved.ledger.keeper, threading.Event(), []

    def strict_rename(temporary, target):
        if not project._file._reader.closed:
            raise PermissionError(errno.EACCES, "in use")
        rename(temporary, target)

    def read():
        while not stop.wait(0.0005):
            try:
                project._file.samples.close()
                saved.samples(0, 10)
            except Exception as error:
                faults.append(error)

    monkeypatch.setattr(disk, "rename", strict_rename)
    reader = threading.Thread(target=read)
    reader.start()
    for beat in range(3, 9):
        saved.reject(beat)
        saved.save()
    stop.set()
    reader.join()
    assert not faults

    FailingDisk(monkeypatch, lambda n, name, _: name == "rename", errno.EACCES)
    saved.undo()
    with pytest.raises(ProjectError, match="another program holds it"):
        saved.save()
    saved.undo()
    with ecgreview.open(path, read_only=True) as review:
        assert edit_ids(review) == edit_ids(saved)


def test_a_cancelled_save_leaves_the_old_file(saved, path):
    def cancel(share):
        if share >= 0.3:
            raise Cancelled

    saved.reject(3)
    content = path.read_bytes()
    for target in (path, path.with_name("other.ecgr")):
        with pytest.raises(Cancelled):
            saved.save(target, cancel)
    assert (saved.path, path.read_bytes()) == (path, content)
    assert {file.name for file in path.parent.iterdir()} == {path.name, f".{path.name}.lock"}


def test_a_large_project_is_not_copied_for_a_few_edits(saved, path, monkeypatch):
    monkeypatch.setattr(project_file, "SMALL_BYTES", 0)
    calls = FailingDisk(monkeypatch).calls
    saved.reject(3)
    saved.save()
    assert [name for name, _ in calls] == ["write", "sync"]
    saved.configure(filter="none")
    saved.save()
    assert "rename" in [name for name, _ in calls]


def test_save_as_leaves_the_first_project_and_frees_it(saved, path):
    saved.save(path.with_name("other.ecgr"))
    saved.reject(3)
    with ecgreview.open(path) as first:
        assert len(first.history()) == 1


def test_the_project_open_twice(saved, path):
    with pytest.raises(ProjectInUse, match="open in another window or program"):
        ecgreview.open(path)
    with pytest.raises(ProjectInUse):
        new_review().save(path)
    with ecgreview.open(path, read_only=True) as second:
        with pytest.raises(EditError, match="read-only"):
            second.reject(3)
        with pytest.raises(ProjectError, match="read-only"):
            second.save(path)
        second.save(path.with_name("mine.ecgr"))
        second.reject(3)


def test_a_review_that_a_script_dropped_holds_no_lock(saved, path):
    saved.close()
    for _ in range(2):
        review = ecgreview.open(path)
        assert not review.ledger.keeper.notes
        review.itself = review
        del review


def test_a_lock_left_by_a_crash(saved, path):
    saved.close()
    for suffix in ("lock", "part"):
        path.with_name(f".{path.name}.{suffix}").touch()
    with ecgreview.open(path) as review:
        assert "not closed last time" in review.ledger.keeper.notes[0]
        review.reject(3)
    assert list(path.parent.iterdir()) == [path]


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
    ("code", "cause"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "disk is read-only")]
)
def test_a_failing_disk_keeps_the_edit(saved, path, tmp_path, monkeypatch, code, cause):
    failing = FailingDisk(monkeypatch, lambda n, name, file: file.startswith(str(path.parent)), code)
    with pytest.raises(NotStored, match=f"{cause}.*journal.*somewhere else"):
        saved.reject(3)
    with pytest.raises(ProjectError, match=cause):
        saved.save()
    assert saved.table()["status"][2] == "rejected"
    assert saved.ledger.keeper.unsaved
    saved.close()
    failing.mend()
    (unsaved,) = list_unsaved()
    with Review(restore(unsaved)) as review:
        assert (review.path, edit_ids(review)) == (path, edit_ids(saved))
    assert not list_unsaved()


def test_a_read_only_folder_opens_read_only(saved, path, monkeypatch):
    def refuse(*arguments, **keywords):
        raise PermissionError(errno.EACCES, "Permission denied")

    saved.close()
    monkeypatch.setattr(lock.FileLock, "acquire", refuse)
    with ecgreview.open(path) as review:
        assert review.ledger.keeper.read_only
        assert "folder is read-only" in review.ledger.keeper.notes[0]
        with pytest.raises(ProjectError, match="folder is read-only"):
            review.save(path.with_name("other.ecgr"))


@pytest.mark.skipif(os.name == "nt", reason="Windows deletes no open file")
@pytest.mark.parametrize("crash", [False, True])
def test_a_vanished_folder(saved, path, tmp_path, crash):
    shutil.rmtree(path.parent)
    with pytest.raises(NotStored, match="no longer there"):
        saved.reject(3)
    with pytest.raises(ProjectError, match="no longer there"):
        saved.save()
    if crash:
        saved.close()
    with Review(restore(list_unsaved()[0])) if crash else saved as review:
        review.save(tmp_path / "rescued.ecgr")
    with ecgreview.open(tmp_path / "rescued.ecgr") as review:
        assert edit_ids(review) == edit_ids(saved)
        assert (review.samples() == new_review().samples()).all()
    assert not list_unsaved()


def test_a_project_that_was_copied_over_is_not_appended_to(saved, path, tmp_path):
    shutil.copy(path, tmp_path / "copy.ecgr")
    with ecgreview.open(tmp_path / "copy.ecgr") as copy:
        copy.reject(5)
    path.write_bytes(theirs := (tmp_path / "copy.ecgr").read_bytes())
    with pytest.raises(NotStored, match="replaced"):
        saved.reject(3)
    assert path.read_bytes() == theirs


def test_no_other_file_is_written_over(saved, tmp_path):
    (tmp_path / "exam.hea").write_text("a source")
    for target, cause in [
        ("exam.hea", "not a project"),
        ("", "is a folder"),
        ("no/x.ecgr", "does not exist"),
    ]:
        for save in (saved.save, saved.save_copy):
            with pytest.raises(ProjectError, match=cause):
                save(tmp_path / target)
    assert (tmp_path / "exam.hea").read_text() == "a source"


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


def test_an_unsaved_review_is_offered_back_until_it_is_saved_or_discarded(path, user_home):
    new_review().close()
    with new_review() as review:
        review.reject(2)
        review.set_subject(name="Changed")
        assert not list_unsaved()
    (unsaved,) = list_unsaved()
    assert (unsaved.title, unsaved.n_edits) == ("qz_0307.hea", 1)
    with Review(restore(unsaved)) as again:
        assert_same_table(again.table(), review.table())
        assert again.snapshot.identity["name"] == "Changed"
        again.save(path)
    for end in (
        lambda review: review.close(discard=True),
        lambda review: (review.close(), discard(*list_unsaved())),
    ):
        review = new_review()
        review.reject(2)
        end(review)
    assert not list((user_home / "journals").iterdir())


def test_a_long_source_is_found_again_or_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "_ALWAYS_COPIED_VALUES", 0)
    source, mv = tmp_path / "exam.npy", simulated()[0].read(0, 2500)
    np.save(source, mv)
    with ecgreview.open(source, fs_hz=250, units="mV", leads="I,II,V5") as review:
        review.reject(2)
    (unsaved,) = list_unsaved()
    restore(unsaved).close()
    moved = Path(shutil.move(source, tmp_path / "moved.npy"))
    np.save(source, mv[::-1])
    with pytest.raises(RecordingNeeded, match=r"exam\.npy"):
        restore(unsaved)
    with Review(restore(unsaved, moved)) as again:
        assert edit_ids(again) == edit_ids(review)
        again.save(tmp_path / "exam.ecgr")
        moved.write_bytes(b"")
        assert (again.samples() == mv).all()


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
