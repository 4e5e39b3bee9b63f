"""Independent readings, sign-off, merging, adjudication and the audit trail."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import ecgreview
from ecgreview import EditError, InputError
from ecgreview.cli import main
from ecgreview.review.audit import replay_faults
from tests.reviews import mark, plain_review


@pytest.fixture
def review():
    with plain_review(identity={"name": "Subject 7"}) as opened:
        yield opened


def test_readings_are_independent_and_each_has_its_own_undo(review):
    review.move_mark(2, "t_end", 400)
    review.start_reading("B")
    assert mark(review, 2, "t_end") == 388
    assert not review.undo()
    review.reject(3)
    review.use_reading("main")
    assert review.table()["status"][1:3].tolist() == ["edited", "auto"]


def test_a_blind_reading_shows_no_identity_no_other_reading_and_no_automatic_mark(review):
    review.move_mark(2, "t_end", 400)
    review.start_reading("B", start="beats", blind=True)
    assert review.snapshot.identity == {}
    assert np.isnan(review.table()["t_end_sample"]).all()
    assert set(review.audit_trail()["reading"]) == {"B"}
    with pytest.raises(EditError, match="blind"):
        review.agreement("main", "B")
    review.start_reading("C", start="blank")
    assert mark(review, review.insert_beat(500), "t_end") == -1


def test_a_sign_off_locks_until_it_is_reopened_with_a_reason(review):
    review.reject(1)
    review.sign_off()
    with pytest.raises(EditError, match="signed off"):
        review.reject(2)
    assert not review.undo()
    with pytest.raises(EditError, match="reason"):
        review.reopen(" ")
    review.reopen("wrong lead")
    review.reject(2)
    assert "Reopen: wrong lead" in [entry["title"] for entry in review.history()]
    assert review.verify() == []


def test_the_audit_trail_lists_undone_changes_with_before_and_after(review):
    review.move_mark(2, "t_end", 400)
    review.undo()
    trail = review.audit_trail()
    rows = zip(
        *(trail[name] for name in ("field", "kind", "undone", "reader", "before", "after")), strict=True
    )
    assert [row[1:] for row in rows if row[0] == "mark/t_end"] == [
        ("do", True, "A", 388, 400),
        ("undo", False, "A", 400, 388),
    ]


def test_a_replay_finds_a_missing_edit_and_an_edit_after_the_sign_off(review):
    review.move_mark(2, "t_end", 400)
    review.move_mark(2, "t_end", 410)
    review.sign_off()
    base, (first, second, signed) = review.ledger.keeper.analyses[0], review.ledger.keeper.edits
    assert "mark/t_end" in replay_faults(base, [second])[0]
    assert "signed off" in replay_faults(base, [first, signed, second])[0]
    assert "not the undo" in replay_faults(base, [first, replace(second, kind="undo", target=first.id)])[0]


@pytest.fixture
def copies(tmp_path):
    with plain_review() as review:
        review.reject(1)
        review.save(tmp_path / "a.ecgr")
    shutil.copy(tmp_path / "a.ecgr", tmp_path / "b.ecgr")
    return tmp_path / "a.ecgr", tmp_path / "b.ecgr"


def test_copies_merge_again_and_again_without_losing_or_doubling_an_edit(copies):
    for path, reader, sample in zip(copies, ("Zoë", "李"), (400, 410), strict=True):
        with ecgreview.open(path, reader=reader) as review:
            review.move_mark(3, "t_end", sample + 200)
            review.start_reading(reader)
            review.move_mark(2, "t_end", sample)
    with ecgreview.open(copies[0]) as review:
        assert review.merge(copies[1]) == 4
        assert review.merge(copies[1]) == 0
    with ecgreview.open(copies[1], reader="李") as review:
        assert review.reading == "李"
        review.use_reading("main")
        review.undo()
    assert main(["merge", *map(str, copies)]) == 0
    assert main(["merge", *map(str, reversed(copies))]) == 0
    for path in copies:
        with ecgreview.open(path) as review:
            found = []
            for name in review.readings:
                review.use_reading(name)
                found.append((mark(review, 2, "t_end"), mark(review, 3, "t_end")))
            assert sorted(found) == [(388, 588), (388, 600), (400, 588), (410, 588)]
            assert review.verify() == []


def test_copies_that_were_analysed_apart_merge_to_the_sample(tmp_path, review):
    with plain_review(shift=2) as other:
        other.start_reading("B")
        other.move_mark(2, "t_end", 400)
        expected = other.table()["t_end_sample"]
        other.save(tmp_path / "other.ecgr")
    review.merge(tmp_path / "other.ecgr")
    review.use_reading("B")
    np.testing.assert_array_equal(review.table()["t_end_sample"], expected)
    assert review.verify() == []


def test_a_copy_of_another_recording_is_refused(copies):
    with plain_review(seed=1) as review, pytest.raises(InputError, match=r"a\.ecgr.*another recording"):
        review.merge(copies[0])


def test_the_commands_verify_and_export_the_trail(copies, capsys):
    assert main(["verify", str(copies[0].parent)]) == 0
    assert capsys.readouterr().out.count("samples match") == 2
    assert main(["audit", str(copies[0])]) == 0
    assert "Reject 1 beat,False,1,rejected,False,True" in copies[0].with_suffix(".audit.csv").read_text()


def test_adjudication_settles_each_kind_of_dispute_and_keeps_the_originals(review):
    review.start_reading("one")
    review.move_mark(1, "t_end", 192)
    review.move_mark(2, "t_end", 408)
    review.move_mark(3, "t_end", 608)
    review.move_mark(4, "t_end", 808)
    review.delete_beat(5)
    review.reject(6)
    review.start_reading("two")
    review.delete_beat(7)
    review.start_adjudication("one", "two")
    disputes = review.disputes()
    assert list(disputes.values()) == ["T end 80 ms apart"] * 3 + [
        "only in two",
        "rejected by one",
        "only in one",
    ]
    with pytest.raises(EditError, match="6 left"):
        review.sign_off()
    beats = list(disputes)
    with pytest.raises(EditError, match="no mean"):
        review.settle(beats[3], "mean")
    review.move_mark(beats[2], "t_end", 820)
    for beat, choice in zip(
        beats[:2] + beats[3:], ["mean", "second", "second", "second", "second"], strict=True
    ):
        review.settle(beat, choice)
    review.sign_off()
    table = review.table()
    assert table["t_end_sample"][:7].tolist() == [190, 398, 588, 820, 988, 1188, 1588]
    assert table["status"][:6].tolist() == [
        "edited",
        "edited",
        "confirmed",
        "edited",
        "confirmed",
        "confirmed",
    ]
    review.use_reading("one")
    assert mark(review, 2, "t_end") == 408
    assert review.verify() == []
