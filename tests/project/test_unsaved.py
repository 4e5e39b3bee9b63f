"""Edits that no project file holds yet."""

import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import ecgreview
from ecgreview import ProjectError
from ecgreview.api.review import Review
from ecgreview.project import storage
from ecgreview.project.problems import NotStored
from ecgreview.project.unsaved import RecordingNeeded, discard, list_unsaved, restore
from tests.project.builders import FailingDisk, edit_ids, new_review, simulated
from tests.reviews import assert_same_table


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
