"""The dialog in which a study's rules are set."""

from collections.abc import Callable
from dataclasses import asdict, replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ecgreview.errors import EcgReviewError
from ecgreview.review.adjudication import OTHER_TOLERANCE_MS, TOLERANCES_MS
from ecgreview.review.readings import STARTS
from ecgreview.review.scheme import BUILT_IN_TITLES, Scheme
from ecgreview.settings import CHOICES, Settings
from ecgreview.study.rules import Rules
from ecgreview.study.scheme_text import parse_scheme, scheme_lines

from ..words import plain_label, sentence

_SETTINGS = {
    "method": "Marks by",
    "t_end": "T end",
    "filter": "Filter",
    "notch_hz": "Notch",
    "vcg": "Vectors",
}
_SCHEME = {
    "before": ("Marks before the QRS", "P onset, P end"),
    "after": ("Marks after the T end", "U end"),
    "single_lead": ("Marks in one lead", "T end in II, T end in V5"),
    "own_labels": ("Beat labels", "F = Fusion, X = Aberrant"),
    "reject_reasons": ("Reasons for rejection", "Motion, Lead off"),
}


def _combo(choices: dict, chosen: object) -> QComboBox:
    combo = QComboBox()
    for value, title in choices.items():
        combo.addItem(title, value)
    combo.setCurrentIndex(list(choices).index(chosen))
    return combo


class RulesDialog(QDialog):
    def __init__(
        self, parent: QWidget, rules: Rules, apply: Callable[[Rules], object], intro: str = ""
    ) -> None:
        """With `intro`, the dialog is that of a new study."""
        super().__init__(parent)
        self.setWindowTitle("New study" if intro else "The study's rules")
        self.setMinimumWidth(560)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._rules, self._apply = rules, apply
        self._tabs = QTabWidget()
        self._add_reading(rules)
        self._add_analysis(rules)
        self._add_scheme(rules)
        self._add_tolerances(rules)
        self._problem = plain_label(intro, wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(
            "Create the study" if intro else "Save", QDialogButtonBox.ButtonRole.AcceptRole
        ).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        box = QVBoxLayout(self)
        for widget in (self._tabs, self._problem, buttons):
            box.addWidget(widget)

    def _form(self, title: str, explanation: str) -> QFormLayout:
        page = QWidget()
        self._tabs.addTab(page, title)
        form = QFormLayout(page)
        form.addRow(plain_label(explanation, "muted", wrap=True))
        return form

    def _add_reading(self, rules: Rules) -> None:
        form = self._form(
            "Readers", "Each reader gets a reading of their own. These rules hold for readings not yet begun."
        )
        self.title, self.start = QLineEdit(rules.title), _combo(STARTS, rules.start)
        self.blind = QCheckBox("Blind: readers see no identity and no other reading")
        self.blind.setChecked(rules.blind)
        form.addRow("Title", self.title)
        form.addRow("Readers start from", self.start)
        form.addRow("", self.blind)

    def _add_analysis(self, rules: Rules) -> None:
        form = self._form("Analysis", "These hold for recordings that are not yet analysed.")
        settings = asdict(Settings.from_dict(rules.settings))
        self.settings = {name: _combo(CHOICES[name], settings[name]) for name in _SETTINGS}
        for name, combo in self.settings.items():
            form.addRow(_SETTINGS[name], combo)
        self.common_gain = QCheckBox("One gain for all leads, as LUDB needs")
        self.common_gain.setChecked(bool(rules.read_options.get("common_gain")))
        form.addRow("", self.common_gain)

    def _add_scheme(self, rules: Rules) -> None:
        form = self._form(
            "Own marks", "Optional, with commas between them. They work like the built-in ones."
        )
        self.scheme = {}
        for name, line in scheme_lines(Scheme.from_json(rules.scheme)).items():
            self.scheme[name] = QLineEdit(line, placeholderText=f"such as: {_SCHEME[name][1]}")
            form.addRow(_SCHEME[name][0], self.scheme[name])

    def _add_tolerances(self, rules: Rules) -> None:
        form = self._form(
            "Tolerances", "Marks further apart than this are adjudicated. Closer ones take the mean."
        )
        scheme, self.tolerances = Scheme.from_json(rules.scheme), {}
        for kind, title in (BUILT_IN_TITLES | {**scheme.before, **scheme.after}).items():
            value = rules.tolerances_ms.get(kind, TOLERANCES_MS.get(kind, OTHER_TOLERANCE_MS))
            self.tolerances[kind] = QSpinBox(suffix=" ms", maximum=500)
            self.tolerances[kind].setMaximumWidth(120)
            self.tolerances[kind].setValue(round(value))
            form.addRow(title, self.tolerances[kind])

    def _chosen(self) -> Rules:
        rules, lines = self._rules, {name: field.text() for name, field in self.scheme.items()}
        return replace(
            rules,
            title=self.title.text().strip() or rules.title,
            blind=self.blind.isChecked(),
            start=self.start.currentData(),
            settings={
                **rules.settings,
                **{name: combo.currentData() for name, combo in self.settings.items()},
            },
            read_options={**rules.read_options, "common_gain": self.common_gain.isChecked()},
            scheme=parse_scheme(lines, Scheme.from_json(rules.scheme)).to_json(),
            tolerances_ms={
                **rules.tolerances_ms,
                **{kind: box.value() for kind, box in self.tolerances.items()},
            },
        )

    def accept(self) -> None:
        try:
            self._apply(self._chosen())
        except EcgReviewError as error:
            self._problem.setText(f"⚠ {sentence(str(error))}")
        else:
            super().accept()
