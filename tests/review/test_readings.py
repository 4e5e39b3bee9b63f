"""Independent readings, sign-off, merging, adjudication and the audit trail."""

import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgreview
from ecgreview import EditError, InputError
from ecgreview.cli import main
from ecgreview.review.audit import replay_faults
from ecgreview.review.edit import holds_work
from ecgreview.review.merge import missing_edits
from ecgreview.review.queue import undoubtful_ids
from tests.reviews import assert_same_table, mark, plain_analysis, plain_review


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
    assert main(["audit", str(copies[0])]) == 0
    assert main(["agreement", str(copies[0]), "main", "automatic", "--beats", str(copies[1])]) == 1
    assert "it is a project" in capsys.readouterr().err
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
    review.confirm(undoubtful_ids(review.snapshot))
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


def test_a_dispute_that_is_settled_clears_no_mark_of_another(review):
    """A false beat on a T wave is in the way of that wave's marks only if the adjudicator keeps it."""
    review.start_reading("one")
    review.start_reading("two")
    review.insert_beat(760)
    review.move_mark(2, "t_end", 420)
    review.start_adjudication("one", "two")
    other, host, false = review.disputes()
    for beat in (other, host):
        review.settle(beat, "first")
    review.settle(false, "second")
    assert (mark(review, host, "t_peak"), mark(review, host, "t_end")) == (-1, -1)
    review.undo()
    review.settle(false, "first")
    assert review.table()["qt_ms"].tolist() == [392] * 12


def test_an_adjudication_is_about_the_readings_as_they_were_at_its_start(review):
    review.start_reading("one")
    review.move_mark(2, "t_end", 420)
    review.start_adjudication("one", "automatic")
    review.use_reading("one")
    review.move_mark(2, "t_end", 440)
    review.use_reading("main")
    review.adopt(plain_analysis(100 + 200 * np.arange(1, 12), method="wavelet"))
    review.use_reading("adjudicated")
    review.settle(2, "mean")
    assert mark(review, 2, "t_end") == 404


def test_a_merged_adjudication_follows_a_reading_that_arrives_under_another_name(copies):
    for path, sample in zip(copies, (400, 420), strict=True):
        with ecgreview.open(path, reader="A") as review:
            review.start_reading("B")
            review.move_mark(2, "t_end", sample)
            if sample == 420:
                review.start_adjudication("main", "B")
    with ecgreview.open(copies[0]) as review:
        review.merge(copies[1])
        review.use_reading("adjudicated")
        review.settle(2, "second")
        assert mark(review, 2, "t_end") == 420


def test_a_reading_that_one_copy_only_opened_gives_way(copies):
    for path, start in zip(copies, ("beats", "auto"), strict=True):
        with ecgreview.open(path) as review:
            review.start_reading("B", start)
    with ecgreview.open(copies[0], reader="B") as opened, ecgreview.open(copies[1], reader="B") as worked:
        for sample in (400, 410):
            worked.move_mark(2, "t_end", sample)
            assert worked.merge(copies[0]) == 0
            assert opened.merge(copies[1]) > 0
            assert opened.readings == ["main", "B"]
            assert_same_table(opened.table(), worked.table())
        assert opened.verify() == []


def test_work_on_an_anonymous_copy_merges_back_and_replays(tmp_path, review):
    review.ledger.reader = "Zoë"
    review.start_reading("Zoë")
    review.reject(2, "Subject 7 coughed")
    review.reject(3, "Subject 7 moved")
    review.sign_off()
    review.start_adjudication("main", "Zoë")
    review.use_reading("main")
    review.set_conclusion("Subject 7 is done")
    review.save_copy(tmp_path / "shared.ecgr", anonymous=True)
    with ecgreview.open(tmp_path / "shared.ecgr", reader="C") as copy:
        assert "Zoë" not in str(copy.audit_trail())
        copy.undo()
        copy.redo()
        copy.use_reading("Reader 1")
        copy.reopen("a second look")
        copy.restore([2, 3])
        copy.undo()
    assert review.merge(tmp_path / "shared.ecgr") == 5
    assert review.snapshot.values["conclusion"] == "Subject 7 is done"
    assert review.snapshot_of("Zoë").beats["reject_reason"][1] == "Subject 7 coughed"
    assert review.verify() == []


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 5), st.integers(0, 2)), min_size=12, max_size=30))
def test_any_merges_of_three_copies_keep_ids_unique_and_every_state(steps):
    def states(review):
        snapshots = map(review.snapshot_of, review.readings)
        return {own.beats.mark("t_end").tobytes() for own in snapshots if holds_work(own.edits)}

    def merge(review, other):
        own, theirs = review.ledger.keeper, other.ledger.keeper
        review.ledger.record(missing_edits(own.edits, own.analyses[0], theirs.edits, theirs.analyses[0], "M"))

    with plain_review(3) as a, plain_review(3) as b, plain_review(3, shift=1) as c:
        reviews = a, b, c
        a.move_mark(1, "t_end", 190)
        merge(b, a)
        for number, (who, action, which) in enumerate(steps):
            review = reviews[who]
            review.use_reading(review.readings[which % len(review.readings)])
            if action < 2:
                review.move_mark(2, "t_end", 400 + number)
            elif action == 2 and number % 3 == 0 and "B" not in review.readings:
                review.start_reading("B")
            elif action == 2:
                review.undo()
            else:
                merge(review, reviews[which])
        for review, other in [(a, b), (a, c), (b, a), (c, a)]:
            merge(review, other)
        assert states(a) == states(b) == states(c)
        for review in reviews:
            ids = [edit.id for edit in review.ledger.keeper.edits]
            assert len(set(ids)) == len(ids)
            assert review.verify() == []


def test_no_automatic_mark_reaches_a_reading_that_does_without_them(review):
    review.start_reading("B", start="beats", blind=True)
    with pytest.raises(EditError, match="without automatic marks"):
        review.configure(method="wavelet")
    assert not any(field.startswith("mark/") for field in review.audit_trail()["field"])


def test_analyze_writes_the_tables_of_the_reading_that_holds_the_work(tmp_path, review, capsys):
    for name, sample in (("one", 400), ("two", 404)):
        review.start_reading(name)
        review.move_mark(2, "t_end", sample)
    review.start_adjudication("one", "two")
    review.sign_off()
    review.save_copy(tmp_path / "exam.ecgr")
    for out in (tmp_path, tmp_path / "out"):
        assert main(["analyze", str(tmp_path / "exam.ecgr"), "--out", str(out), "--vcg", "svd"]) == 0
        said = "".join(capsys.readouterr())
        assert "reading adjudicated, and not of one, two" in said and "own settings hold" in said
        rows = list(csv.DictReader((out / "exam.beats.csv").read_text().splitlines()))
        assert rows[1]["t_end_sample"] == "402"
