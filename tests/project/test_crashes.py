"""Every acknowledged edit survives a kill, a failing disk and a torn record."""

import errno
from contextlib import suppress
from itertools import count

import pytest

import ecgreview
from ecgreview import ProjectError
from ecgreview.api.review import Review
from ecgreview.project import file as project_file
from ecgreview.project.file import ProjectFile
from ecgreview.project.unsaved import list_unsaved, restore
from tests.project.builders import FailingDisk, edit_ids, new_review
from tests.project.killing import kill_and_check


def test_twenty_kills_lose_no_edit(tmp_path):
    results = [kill_and_check(tmp_path / str(seed), seed) for seed in range(20)]
    assert sum(n_edits for n_edits, _ in results) >= 20


def _steps(review, path):
    """A journal, a first save, appends, subject data, log growth and a second save."""
    return [
        lambda: review.reject(2),
        lambda: review.save(path),
        lambda: review.reject(3),
        lambda: review.set_subject(name="Changed"),
        lambda: review.comment("x" * 40_000, 1),
        lambda: review.undo(),
    ]


@pytest.mark.parametrize("lasting", [False, True], ids=["once", "from then on"])
def test_each_write_sync_and_rename_fails_in_turn(tmp_path, monkeypatch, lasting):
    for failing in count():
        folder = tmp_path / str(failing)
        folder.mkdir()
        review, path, errors = new_review(4), folder / "exam.ecgr", []
        acknowledged, name = [], review.snapshot.identity["name"]
        with monkeypatch.context() as patch:
            patch.setenv("ECGREVIEW_HOME", str(folder / "home"))
            patch.setattr("os.fsync", lambda handle: None)
            disk = FailingDisk(patch, lambda n, *_, at=failing: n == at or (lasting and n > at))
            for step in _steps(review, path):
                try:
                    step()
                except ProjectError as error:
                    errors.append(str(error))
                    if "in a journal" not in str(error):
                        continue
                acknowledged, name = edit_ids(review), review.snapshot.identity["name"]
            assert len(edit_ids(review)) == 4
            review.close()
            n_calls = len(disk.calls)
            disk.mend()
            if failing >= n_calls:
                break
            assert errors
            assert all("the disk is full" in error for error in errors)
            if acknowledged:
                with ecgreview.open(path) if path.exists() else Review(restore(list_unsaved()[0])) as again:
                    assert edit_ids(again)[: len(acknowledged)] == acknowledged
                    assert again.snapshot.identity["name"] in (name, "Changed")
                    assert not again.ledger.keeper.sample_faults()
            assert not list(folder.rglob("*.part"))
    assert failing > 30


def test_nothing_is_acknowledged_or_renamed_before_it_is_synced(tmp_path, monkeypatch):
    disk, review = FailingDisk(monkeypatch), new_review()
    for step in _steps(review, tmp_path / "exam.ecgr"):
        disk.calls.clear()
        step()
        unsynced = set()
        for name, path in disk.calls:
            assert name != "rename" or path not in unsynced
            unsynced = unsynced | {path} if name == "write" else unsynced - {path}
        assert disk.calls
        assert not unsynced


def test_the_last_record_cut_at_every_byte(tmp_path):
    path = tmp_path / "exam.ecgr"
    with new_review(4) as review:
        review.save(path)
        review.reject(2)
        before = path.read_bytes()
        review.reject(3, "noise")
        ids, after = edit_ids(review), path.read_bytes()
    changed = [at for at in range(len(after)) if before[at] != after[at]]
    assert len(changed) > 300
    for cut in range(changed[0], changed[-1] + 2):
        path.write_bytes(after[:cut] + before[cut:])
        file, entries, _ = ProjectFile.open(path)
        file.close()
        assert [edit.id for edit in entries[1:]] == ids[: 1 + (cut > changed[-1])]

    path.write_bytes(after[: changed[-1]] + before[changed[-1] :])
    with ecgreview.open(path) as review:
        assert "last record was incomplete" in review.ledger.keeper.notes[0]
        review.undo()
    with ecgreview.open(path) as review:
        assert len(review.history()) == 2
        assert not review.ledger.keeper.notes


def test_a_journal_cut_at_every_byte_of_its_last_record(user_home):
    with new_review(4) as review:
        review.reject(2)
        (journal,) = user_home.glob("journals/*.journal")
        before = journal.stat().st_size
        review.reject(3)
    whole = journal.read_bytes()
    for cut in range(before, len(whole) + 1):
        journal.write_bytes(whole[:cut])
        assert list_unsaved()[0].n_edits == 1 + (cut == len(whole))
    journal.write_bytes(whole[:-9])
    with Review(restore(list_unsaved()[0])) as review:
        review.reject(4)
    with Review(restore(list_unsaved()[0])) as review:
        assert review.snapshot.beats.ids[review.snapshot.beats["rejected"]].tolist() == [2, 4]


def test_a_large_project_that_cannot_grow_says_so_and_keeps_the_edits(tmp_path, monkeypatch):
    monkeypatch.setattr(project_file, "SMALL_BYTES", 0)
    review = new_review()
    review.save(tmp_path / "exam.ecgr")
    disk = FailingDisk(monkeypatch, lambda n, name, path: path.endswith(".ecgr.part"), errno.ENOSPC)
    review.comment("x" * 40_000, 1)
    with suppress(AttributeError):  # it may have ended
        review.ledger.keeper._growing.join()
    with pytest.raises(ProjectError, match=r"the disk is full.*journal"):
        review.reject(2)
    review.close()
    disk.mend()
    ecgreview.open(tmp_path / "exam.ecgr").close()
    assert not list_unsaved()
    with ecgreview.open(tmp_path / "exam.ecgr") as review:
        assert len(review.history()) == 2
