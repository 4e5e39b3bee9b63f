"""Small dialogs that do not block: a message with choices, and a line of text."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMessageBox, QWidget

Choices = Mapping[str, Callable[[], object]]


def tell(
    parent: QWidget,
    headline: str,
    text: str,
    choices: Choices | None = None,
    warning: bool = True,
    details: str = "",
) -> QMessageBox:
    """The first choice is the default. Closing the message chooses none."""
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle(headline)
    box.setIcon(QMessageBox.Icon.Warning if warning else QMessageBox.Icon.NoIcon)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{headline}\n\n{text}")
    box.setDetailedText(details)
    buttons = {
        box.addButton(title, QMessageBox.ButtonRole.AcceptRole): run for title, run in (choices or {}).items()
    }
    leave = box.addButton("Cancel" if choices else "OK", QMessageBox.ButtonRole.RejectRole)
    box.setEscapeButton(leave)
    box.setDefaultButton(next(iter(buttons), leave))
    box.finished.connect(lambda _: buttons.get(box.clickedButton(), lambda: None)())  # type: ignore[call-overload]
    box.open()
    return box


def ask_text(parent: QWidget, title: str, prompt: str, then: Callable[[str], object], text: str = "") -> None:
    dialog = QInputDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    dialog.setLabelText(prompt)
    dialog.setTextValue(text)
    dialog.resize(420, dialog.sizeHint().height())
    dialog.textValueSelected.connect(lambda answer: answer.strip() and then(answer.strip()))
    dialog.open()
