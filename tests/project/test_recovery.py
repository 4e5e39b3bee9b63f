"""Damage is found and named, and what is whole is recovered."""

import h5py
import numpy as np
import pytest

import ecgreview
from ecgreview import InputError, ProjectError
from ecgreview.cli import main
from ecgreview.formats import ReadOptions
from ecgreview.project import chunks
from ecgreview.project import file as project_file
from ecgreview.project.problems import ProjectDamaged
from ecgreview.project.recovery import recover
from tests.project.builders import edit_ids, new_review, simulated
from tests.reviews import assert_same_table


@pytest.fixture
def review(tmp_path, monkeypatch):
    """Closed, with five chunks of samples, two edits that were saved with it and three appended."""
    monkeypatch.setattr(chunks, "_CHUNK_BYTES", 2**12)
    with new_review() as review:
        for beat in range(2, 7):
            review.reject(beat, f"reason {beat}")
            if beat == 3:
                review.save(tmp_path / "exam.ecgr")
        review.mv, review.before = review.samples(), review.table()
    return review


def spoil(path, at, size=1):
    content = bytearray(path.read_bytes())
    at = content.index(at) if isinstance(at, bytes) else at
    content[at : at + size] = bytes(byte ^ 0x55 for byte in content[at : at + size])
    path.write_bytes(content)


def chunk_offset(path, number):
    with h5py.File(path) as file:
        return file["samples"].id.get_chunk_info(number).byte_offset


@pytest.mark.parametrize("lost", [1, 2, 3])
def test_damage_in_the_log(review, tmp_path, capsys, lost):
    spoil(review.path, f"reason {lost + 2}".encode())
    damaged = review.path.read_bytes()
    with pytest.raises(ProjectDamaged, match=f"log is damaged after edit {lost},.*ecgreview recover"):
        ecgreview.open(review.path)
    assert main(["recover", str(review.path)]) == 0
    assert "4 edits recovered" in (said := capsys.readouterr().out)
    assert 'of the log are lost, after "Reject' in said
    with ecgreview.open(tmp_path / "exam.recovered.ecgr") as recovered:
        assert edit_ids(recovered) == [id for n, id in enumerate(edit_ids(review)) if n != lost]
        assert (recovered.samples() == review.mv).all()
    assert review.path.read_bytes() == damaged
    assert main(["recover", str(review.path)]) == 1


def test_damage_in_the_samples(review, tmp_path, monkeypatch):
    spoil(review.path, chunk_offset(review.path, 2) + 100)
    with pytest.raises(ProjectDamaged, match=r"samples 1024 to 1536 \(4.1 to 6.1 s\) are damaged"):
        ecgreview.open(review.path)
    monkeypatch.setattr(project_file, "SMALL_BYTES", 0)
    with ecgreview.open(review.path) as large:
        assert (large.samples(0, 1024) == review.mv[:1024]).all()
        assert "samples 1024 to 1536" in large.verify()[0]
        with pytest.raises(ProjectDamaged):
            large.samples(1000, 1100)

    assert "4.1 to 6.1 s were lost" in recover(review.path, tmp_path / "new.ecgr").losses[0]
    with ecgreview.open(tmp_path / "new.ecgr") as recovered:
        review.mv[1024:1536] = np.nan
        np.testing.assert_array_equal(recovered.samples(), review.mv)
        assert edit_ids(recovered) == edit_ids(review)


def test_a_truncated_copy_is_whole_again_with_its_source(review, tmp_path):
    counts, options = simulated()[0].samples.read(0, 2500), ReadOptions(250, gain=200, leads="I,II,V5")
    np.save(tmp_path / "source.npy", counts)
    np.save(tmp_path / "other.npy", counts[::-1])
    review.path.write_bytes(review.path.read_bytes()[: chunk_offset(review.path, 1) + 5])
    with pytest.raises(InputError, match="not the project's"):
        recover(review.path, tmp_path / "new.ecgr", tmp_path / "other.npy", options)
    assert not recover(review.path, tmp_path / "new.ecgr", tmp_path / "source.npy", options).losses
    with ecgreview.open(tmp_path / "new.ecgr") as recovered:
        assert_same_table(recovered.table(), review.before)


def test_recovery_needs_no_hdf5_structure(review, tmp_path):
    spoil(review.path, 0, 48)
    with pytest.raises(ProjectDamaged, match="structure"):
        ecgreview.open(review.path)
    assert recover(review.path, tmp_path / "new.ecgr").lines == ["5 edits recovered.", "Nothing was lost."]
    with ecgreview.open(tmp_path / "new.ecgr") as recovered:
        assert_same_table(recovered.table(), review.before)


def test_lost_automatic_marks_are_made_again(tmp_path):
    np.save(tmp_path / "exam.npy", simulated()[0].read(0, 2500))
    with ecgreview.open(tmp_path / "exam.npy", fs_hz=250, units="mV", leads="I,II,V5") as review:
        review.save(tmp_path / "exam.ecgr")
        review.reject(3)
        table, base_id = review.table(), review.snapshot.analysis.id
    spoil(review.path, f'"id":"{base_id}"'.encode())
    assert "exactly as they were" in recover(review.path, tmp_path / "new.ecgr").losses[-1]
    with ecgreview.open(tmp_path / "new.ecgr") as recovered:
        assert_same_table(recovered.table(), table)


def test_damage_anywhere_is_named_or_harmless(review, tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda handle: None)
    content, ids, named = review.path.read_bytes(), edit_ids(review), 0
    written = np.flatnonzero(np.frombuffer(content, np.uint8))
    for at in np.random.default_rng(0).choice(written, 120, replace=False):
        review.path.write_bytes(content)
        spoil(review.path, at)
        try:
            with ecgreview.open(review.path) as opened:
                dropped_last = any("last record" in note for note in opened.ledger.keeper.notes)
                assert edit_ids(opened) == ids[: len(ids) - dropped_last]
                assert (opened.samples() == review.mv).all()
                assert opened.snapshot.identity == review.snapshot.identity
                np.testing.assert_allclose(opened.table()["qt_ms"][:5], review.before["qt_ms"][:5])
        except ProjectError:
            named += 1
            assert recover(review.path, tmp_path / f"{at}.ecgr").n_edits >= 4
            ecgreview.open(tmp_path / f"{at}.ecgr").close()
    assert named > 30
