import numpy as np
import pytest
import wfdb
from PySide6.QtWidgets import QLabel

from ecgreview.leads import STANDARD
from tests.formats.builders import counts, wfdb_record
from tests.formats.physionet_server import serving


def enter(user, field, text):
    user.click(field)
    user.press("Ctrl+A")
    user.type(text)
    user.settle()


def test_a_file_without_a_rate_asks_for_it_and_shows_a_preview(user, tmp_path):
    np.savetxt(tmp_path / "r.csv", counts(), "%d", ",")
    user.open(tmp_path / "r.csv")
    dialog = user.dialog()
    assert "Enter the rate" in dialog.status.text() and not dialog.open_button.isEnabled()
    assert dialog.plot.preview.values.shape == (2000, 12) and dialog.unit.currentText() == "µV, guessed"
    enter(user, dialog.rate, "50")
    assert "50 Hz" in dialog.status.text() and not dialog.open_button.isEnabled()
    user.type("0")
    user.press("Return")
    user.settle()
    assert (user.session.review.fs_hz, tuple(user.session.review.leads)) == (500, STANDARD)
    assert len(user.session.snapshot.beats) > 2
    user.push("Change…")
    dialog = user.dialog()
    user.settle()
    assert dialog.rate.text() == "500"
    user.click(dialog.list.viewport(), dialog.list.visualItemRect(dialog.list.item(0, 0)).center())
    user.press("Space")
    user.settle()
    user.push("Open")
    user.settle()
    assert len(user.session.review.leads) == 11


def test_an_array_is_chosen_and_its_channels_picked_and_named(user, tmp_path):
    np.savez(tmp_path / "r.npz", first=counts()[:, 6:] // 5 + 1024, second=counts()[:, :2], fs=500)
    user.open(tmp_path / "r.npz")
    dialog = user.dialog()
    assert "Choose the array" in dialog.status.text()
    user.press("Down")
    user.settle()
    assert "Enter the gain" in dialog.status.text()
    enter(user, dialog.gain, "200")
    enter(user, dialog.channels, "2,5")
    assert dialog.list.picked == [1, 4]
    user.click(dialog.list.viewport(), dialog.list.visualItemRect(dialog.list.item(4, 0)).center())
    user.type("v")
    user.type("5")
    user.press("Return")
    user.settle()
    user.push("Open")
    user.settle()
    assert user.session.review.leads == ["ECG2", "V5"]
    assert np.ptp(user.session.review.samples()[:, 1]) == pytest.approx(
        np.ptp(counts()[:, 10]) / 1000, abs=0.01
    )


def test_unnamed_leads_bring_up_the_dialog(user, tmp_path):
    np.savez(tmp_path / "r.npz", ecg=counts()[:, ::-1], fs=500)
    user.open(tmp_path / "r.npz")
    user.dialog()
    user.push("Name them I, II, III, aVR … V6")
    user.settle()
    user.push("Open")
    user.settle()
    assert tuple(user.session.review.leads) == STANDARD


def test_the_start_of_a_truncated_file_is_offered(user, tmp_path):
    header = wfdb_record(tmp_path)
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:6000])
    user.open(header)
    assert "1.0 s (25 %) are missing" in user.dialog().status.text()
    user.push("Open the part that is whole")
    user.settle()
    user.push("Open")
    user.settle()
    assert user.session.snapshot.stored.n_samples == 1500


def test_marks_come_in_only_on_request_and_as_one_edit(user, tmp_path):
    user.open(wfdb_record(tmp_path))
    r = user.session.snapshot.beats.r.copy()
    wfdb.wrann("r", "atr", r + 2, ["V"] * len(r), write_dir=str(tmp_path))
    user.open(tmp_path / "r.atr")
    assert user.session.snapshot.beats.r.tolist() == r.tolist()
    user.press("Ctrl+I")
    assert user.dialog().list.currentItem().text() == "r.atr"
    user.push("Import")
    user.settle()
    beats = user.session.snapshot.beats
    assert beats.r.tolist() == (r + 2).tolist() and set(beats["label"]) == {"V"}
    user.press("Ctrl+Z")
    assert user.session.snapshot.beats.r.tolist() == r.tolist()


def test_open_from_physionet(user, window, tmp_path, monkeypatch):
    with serving(tmp_path, monkeypatch):
        for record in ("data/8", "data/7"):
            window.commands["open_physionet"].trigger()
            dialog = user.dialog()
            enter(user, dialog.database, "testdb")
            enter(user, dialog.record, record)
            user.push("Open")
            user.settle()
            if record == "data/8":
                assert any("no record data/8" in label.text() for label in user.dialog().findChildren(QLabel))
                user.press("Esc")
        assert user.session.review.leads == ["I", "II"]
