import edfio
from PySide6.QtWidgets import QFileDialog, QLabel

from tests.export.builders import reviewed
from tests.formats import builders


def save_as(user, path):
    """Type a name into the file dialog, and return the one that it suggested."""
    dialog = user.dialog()
    suggested = dialog.selectedFiles()[0]
    user.press("Ctrl+A")
    user.type(str(path))
    user.press("Return")
    user.settle()
    return suggested


def test_an_anonymous_export(user, window, tmp_path):
    window.show_review(reviewed())
    user.settle()
    user.press("Ctrl+E")
    dialog = user.dialog()
    user.click(next(b for b in dialog._kinds.buttons() if b.text() == "EDF+"), (8, 8))
    user.click(dialog.anonymous, (8, 8))
    user.push("Export…")
    assert save_as(user, tmp_path / "out").endswith("anonymous.edf")
    file = edfio.read_edf(tmp_path / "out.edf")
    assert file.patient.name == "X" and any("rejected" in annotation.text for annotation in file.annotations)


def test_the_source_is_not_replaced(user, window, tmp_path):
    source = builders.edf(tmp_path / "r.edf")
    before = source.read_bytes()
    user.open(source)
    window.preferences.set("export kind", "edf")
    user.press("Ctrl+E")
    user.dialog()
    user.push("Export…")
    user.dialog().setOption(QFileDialog.Option.DontConfirmOverwrite)  # Qt's question would block the test
    assert save_as(user, source).endswith("r-reviewed.edf")
    assert any("own source" in label.text() for label in user.dialog().findChildren(QLabel))
    assert source.read_bytes() == before


def test_the_report_asks_for_subject_and_conclusion(user, window, tmp_path):
    window.show_review(reviewed())
    user.settle()
    user.press("Ctrl+P")
    dialog = user.dialog()
    user.type("<b>Sinus rhythm")
    for text in ("8/5/53", "1953-05-09"):
        user.click(dialog.fields["birth_date"])
        user.press("Ctrl+A")
        user.type(text)
        user.push("Write the report…")
        if text == "8/5/53":
            assert "1953-05-08" in dialog.message.text()
    save_as(user, tmp_path / "report.pdf")
    snapshot = user.session.snapshot
    assert (snapshot.identity["birth_date"], snapshot.values["conclusion"]) == (
        "1953-05-09",
        "<b>Sinus rhythm",
    )
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF") and "report" in window.banner.notices
