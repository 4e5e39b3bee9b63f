"""Writing a project's file."""

import errno
import stat
import threading

import pytest

import ecgreview
from ecgreview import ProjectError
from ecgreview.errors import Cancelled
from ecgreview.project import chunks, disk
from ecgreview.project import file as project_file
from ecgreview.project.unsaved import list_unsaved
from tests.project.builders import FailingDisk, edit_ids, new_review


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
