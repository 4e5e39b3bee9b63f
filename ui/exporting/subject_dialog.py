"""The subject's data and the reader's conclusion, as the report shows them."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from .. import theme
from ..session import Session
from ..words import plain_label

_FIELDS = {
    "name": ("&Name", ""),
    "id": ("&ID", ""),
    "birth_date": ("Date of &birth", "1953-05-08"),
    "age": ("&Age", "years"),
    "recorded_at": ("&Recorded", "2024-11-22 09:10"),
}
_DATES = ("birth_date", "recorded_at")


class SubjectDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, accept_text: str = "Save") -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Subject and conclusion")
        self.resize(540, 460)
        self._session = session
        snapshot = session.snapshot
        self._before = {key: snapshot.identity.get(key, "") for key in (*_FIELDS, "sex")}
        self.fields = {
            key: QLineEdit(
                self._before[key], placeholderText=hint and f"such as {hint}" if key in _DATES else hint
            )
            for key, (_, hint) in _FIELDS.items()
        }
        self.sex = QComboBox()
        for value, title in (
            {self._before["sex"]: self._before["sex"]} | {"": "Not given", "F": "Female", "M": "Male"}
        ).items():
            self.sex.addItem(title, value)
        self.conclusion = QPlainTextEdit(snapshot.values.get("conclusion", ""), tabChangesFocus=True)
        self.conclusion.setPlaceholderText("Your own words, for the report's first page")
        self.conclusion.setReadOnly(not session.editable)
        self.message = plain_label(role="muted", wrap=True)
        if not session.editable:
            self.message.setText("This reading is signed off or read-only, so nothing here can be changed.")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(accept_text, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        form = QFormLayout(self)
        if not snapshot.blind:
            rows: list[tuple[str, QWidget]] = [
                (title, self.fields[key]) for key, (title, _) in _FIELDS.items()
            ]
            for title, widget in [*rows[:4], ("&Sex", self.sex), *rows[4:]]:
                widget.setEnabled(session.editable)
                form.addRow(title, widget)
        form.addRow("C&onclusion", self.conclusion)
        form.addRow(self.message)
        form.addRow(buttons)
        (self.conclusion if snapshot.blind or self._before["name"] else self.fields["name"]).setFocus()

    def accept(self) -> None:
        entered = {key: field.text().strip() for key, field in self.fields.items()} | {
            "sex": self.sex.currentData()
        }
        changed = {key: value for key, value in entered.items() if value != self._before[key]}
        for key in _DATES:
            try:
                if changed.get(key):
                    datetime.fromisoformat(changed[key])
            except ValueError:
                self.message.setText(
                    f"Write the date as {_FIELDS[key][1]}, so that day and month cannot be confused."
                )
                self.message.setStyleSheet(f"color: {theme.current().warning}")
                self.fields[key].setFocus()
                return
        session, conclusion = self._session, self.conclusion.toPlainText().strip()
        if changed:
            session.attempt(lambda: session.review.set_subject(**changed))
        if conclusion != session.snapshot.values.get("conclusion", ""):
            session.attempt(lambda: session.review.set_conclusion(conclusion))
        super().accept()
