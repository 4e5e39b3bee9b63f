"""After any edits, undos and redos, the table equals one computed from scratch."""

import contextlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ecgreview import EditError
from ecgreview.api.ledger import Ledger
from ecgreview.measures.table import BeatTable
from ecgreview.signal.analysis import MARK_KINDS
from tests.reviews import assert_same_table, plain_analysis, plain_review

BEATS = 130


def shifted(review, beat, kind, number):
    r = review.snapshot.beats.lookup("mark/r", beat)[0]
    review.move_mark(beat, kind, r + number % 300 - 120)


GESTURES = {
    "move": shifted,
    "move again": shifted,
    "clear": lambda review, beat, kind, n: review.move_mark(beat, kind, None),
    "insert": lambda review, beat, kind, n: review.insert_beat(n),
    "delete": lambda review, beat, kind, n: review.delete_beat(beat),
    "reject": lambda review, beat, kind, n: review.reject(beat),
    "restore": lambda review, beat, kind, n: review.restore(review.snapshot.beats.ids),
    "confirm": lambda review, beat, kind, n: review.confirm(beat),
    "relabel": lambda review, beat, kind, n: review.relabel(beat, "NV"[n % 2]),
    "spread": lambda review, beat, kind, n: review.spread(beat),
    "exclude": lambda review, beat, kind, n: review.exclude_stretch(n, n + 500),
    "invert": lambda review, beat, kind, n: review.invert_lead("V2"),
    "set": lambda review, beat, kind, n: review.configure(vcg=["kors", "dower"][n % 2], pcr=n % 3 > 0),
    "adopt": lambda review, beat, kind, n: review.adopt(
        plain_analysis(np.arange(60 + n % 90, 200 * BEATS - 100, 200))
    ),
    "undo": lambda review, beat, kind, n: review.undo(),
    "undo again": lambda review, beat, kind, n: review.undo(),
    "redo": lambda review, beat, kind, n: review.redo(),
}
STEPS = st.tuples(
    st.sampled_from(sorted(GESTURES)),
    st.integers(0, BEATS),
    st.sampled_from(MARK_KINDS),
    st.integers(0, 200 * BEATS),
)


@given(st.lists(STEPS, min_size=4, max_size=14))
def test_the_table_equals_one_from_scratch(steps):
    with plain_review(BEATS) as review:
        untouched = review.table()
        for gesture, row, kind, number in steps:
            ids = review.snapshot.beats.ids
            with contextlib.suppress(EditError):
                GESTURES[gesture](review, ids[row % len(ids)], kind, number)
            review.table()
            marks = np.column_stack([review.snapshot.beats.mark(k) for k in MARK_KINDS]).ravel()
            assert (np.diff(marks[marks >= 0]) > 0).all()
        replayed = Ledger(review.ledger.keeper).snapshot
        assert_same_table(review.table(), BeatTable({}).refresh(replayed))
        assert review.verify() == []
        while review.undo():
            pass
        assert_same_table(review.table(), untouched)
