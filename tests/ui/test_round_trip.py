"""Marks that are exported from one window and imported into a fresh review."""

import numpy as np
import pytest
from PySide6.QtWidgets import QAbstractButton

from tests.ui.exams import exam
from tests.ui.surfaces import beat_view, choose_file, drag_mark

SAMPLES = [f"{kind}_sample" for kind in ("qrs_onset", "r", "qrs_end", "t_peak", "t_end")]


@pytest.mark.parametrize(
    ("kind", "name"), [("Beat table", "out.beats.csv"), ("WFDB annotations", "out.rev"), ("EDF+", "out.edf")]
)
def test_exported_marks_come_back_with_the_same_samples_labels_and_rejections(user, tmp_path, kind, name):
    review = user.show(*exam())
    untouched = review.table()
    drag_mark(user, beat_view(user).canvas, "t_end", 8)
    for keys in (
        ("Esc", "Right", "R"),
        ("Right", "L", "V"),
        ("Right", "Shift+T", "Backspace"),
        ("Esc", "Right", "Del"),
    ):
        user.press(*keys)
        user.settle()
    sent = review.table()
    assert len(review.history()) == 5 and len(sent["label"]) == len(untouched["label"]) - 1
    user.press("Ctrl+E")
    user.click(next(b for b in user.dialog().findChildren(QAbstractButton) if b.text() == kind), (8, 8))
    user.push("Export…")
    choose_file(user, tmp_path / name)

    fresh = user.show(*exam())
    user.press("Ctrl+I")
    choose_file(user, tmp_path / name)
    back = fresh.table()
    assert len(fresh.history()) == 1
    for column in SAMPLES:
        np.testing.assert_array_equal(back[column], sent[column], column)
    assert list(back["label"]) == list(sent["label"])
    assert np.array_equal(back["status"] == "rejected", sent["status"] == "rejected")
    assert "rejected" in back["status"]
