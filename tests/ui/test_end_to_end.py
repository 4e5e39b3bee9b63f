import shutil

import numpy as np
import pytest

from tests.ui.surfaces import beat_view, choose_file, drag_mark, trace


def test_a_real_ecg_is_marked_corrected_saved_and_opened_again_without_its_source(user, shared, tmp_path):
    header, session = min((shared / "data" / "ptbdb").rglob("*.hea")), user.session
    (tmp_path / "source").mkdir()
    for path in header.parent.glob(f"{header.stem}.*"):
        shutil.copy(path, tmp_path / "source")
    user.press("Ctrl+O")
    choose_file(user, tmp_path / "source" / header.name)
    loops = user.dock("loops")
    user.click(trace(user), (trace(user).x_of(session.snapshot.beats.r[3]), 10))
    user.press("+", "+")
    user.settle()
    row, before, t_loop = session.row, dict(session.table), loops.figure.loops.t
    assert row == 3 and not loops.figure.space.problem

    drag_mark(user, trace(user), "t_end", round(-0.040 * session.review.fs_hz))
    assert session.table["qt_ms"][row] - before["qt_ms"][row] == pytest.approx(-40, abs=2)
    while (moved := round(before["qt_ms"][row] - session.table["qt_ms"][row])) != 40:  # A pixel is 3 ms.
        user.press("Right" if moved > 40 else "Left")
    user.settle()
    assert beat_view(user).numbers.texts["qt_ms"] == f"{before['qt_ms'][row] - 40:.0f}"
    assert abs(session.table["mean_angle_deg"][row] - before["mean_angle_deg"][row]) > 1e-3
    assert len(loops.figure.loops.t) == len(t_loop) - round(0.040 * session.review.fs_hz)

    user.press("Esc", "Right", "R")
    assert session.table["status"][row + 1] == "rejected"
    user.press("Ctrl+Z")
    assert session.table["status"][row + 1] == "auto"
    user.press("Right", "R", "Ctrl+S")
    choose_file(user, tmp_path / "exam")
    table, history = session.review.table(), session.review.history()
    user.press("Ctrl+W")
    assert not session.is_open
    shutil.rmtree(tmp_path / "source")
    user.settle()
    user.push("exam.ecgr")
    user.settle()
    np.testing.assert_equal(dict(session.table), table)
    assert session.review.history() == history
    user.press("Ctrl+Z")
    assert "rejected" not in session.table["status"]
