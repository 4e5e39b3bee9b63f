"""Select beats by a rule."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QWidget,
)

from ecgreview.review.beat_edits import count_beats
from ecgreview.review.rules import BeatRule, matching_ids
from ecgreview.signal.analysis import Reason, reason_text

from ..series.columns import column, measured
from ..session import Session, Topic
from ..theme import STATUS_TITLES
from ..words import plain_label
from .scopes import ScopeBox


def _combo(titles: dict) -> QComboBox:
    box = QComboBox()
    for value, title in titles.items():
        box.addItem(title, value)
    return box


class RuleDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Select beats by a rule")
        self.session, snapshot = session, session.snapshot
        self.ids = np.empty(0, np.int64)
        labels, present = snapshot.scheme.labels, np.unique(snapshot.beats["label"]).tolist()
        self.label = _combo({None: "Any"} | {code: f"{code}  {labels.get(code, '')}" for code in present})
        self.status = _combo({None: "Any"} | STATUS_TITLES)
        self.reason = _combo({None: "Any"} | {reason.value: reason_text(reason) for reason in Reason})
        self.column = _combo({None: "Any"} | {name: column(name).label for name in measured(session.table)})
        self.where = _combo({"outside": "is outside", "inside": "is within", "missing": "is missing"})
        self.doubt = QDoubleSpinBox(maximum=1, singleStep=0.05)
        self.doubt.setSpecialValueText("Any")
        self.low, self.high = (QDoubleSpinBox(minimum=-1e5, maximum=1e5) for _ in range(2))
        self.scope, self.count = ScopeBox(session), plain_label(role="value")
        limits = QHBoxLayout()
        for part in (self.where, self.low, plain_label("to"), self.high):
            limits.addWidget(part, int(isinstance(part, QDoubleSpinBox)))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.select = buttons.addButton("Select", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow("&Value", self.column)
        form.addRow("", limits)
        named = {
            "&Label": self.label,
            "&Status": self.status,
            "&Doubt from": self.doubt,
            "&Reason": self.reason,
        }
        for title, field in (named | {"&In": self.scope}).items():
            form.addRow(title, field)
        form.addRow(self.count)
        form.addRow(plain_label("Then confirm, reject, restore or relabel them in one edit.", "muted"))
        form.addRow(buttons)
        self.column.currentIndexChanged.connect(self._suggest_limits)
        for box in (self.label, self.status, self.reason, self.column, self.where, self.scope):
            box.currentIndexChanged.connect(self._count)
        for spin in (self.doubt, self.low, self.high):
            spin.valueChanged.connect(self._count)
        session.changed.connect(self._follow)
        self._count()

    def _follow(self, topics: Topic) -> None:
        if Topic.REVIEW in topics:
            self.reject()
        elif Topic.TABLE in topics:
            self._count()

    def _suggest_limits(self) -> None:
        """Start from the range that holds 98 % of the beats."""
        if (name := self.column.currentData()) is None:
            return
        values = self.session.table[name]
        limits = np.nanpercentile(values, (1, 99)) if np.isfinite(values).any() else (0, 0)
        for spin, limit in zip((self.low, self.high), limits, strict=True):
            spin.setDecimals(column(name).decimals)
            spin.setSingleStep(10.0 ** (1 - column(name).decimals))
            spin.setValue(limit)

    def _count(self) -> None:
        name, where = self.column.currentData(), self.where.currentData()
        self.where.setEnabled(name is not None)
        for spin in (self.low, self.high):
            spin.setEnabled(name is not None and where != "missing")
        kinds = (self.label.currentData(), self.status.currentData(), self.doubt.value() or None)
        limits = (self.low.value(), self.high.value())
        rule = BeatRule(*kinds, self.reason.currentData(), name, where, *limits, self.scope.span_s)
        self.ids = matching_ids(self.session.snapshot, self.session.table, rule)
        waiting = " so far" if name and self.session.stale else ""
        self.count.setText(f"{count_beats(len(self.ids))}{waiting}")
        self.select.setEnabled(bool(len(self.ids)))

    def accept(self) -> None:
        super().accept()
        self.session.select(int(self.ids[0]))
        self.session.select_many(self.ids)
        self.session.say(f"{count_beats(len(self.ids))} selected. Space confirms, X rejects, Esc lets go")
