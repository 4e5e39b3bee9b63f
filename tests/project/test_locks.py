"""Who may write to a project."""

import errno

import pytest

import ecgreview
from ecgreview import EditError, ProjectError
from ecgreview.project import lock
from ecgreview.project.problems import ProjectInUse
from tests.project.builders import new_review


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
