"""The import dialog: say what a file lacks, and see the result before opening it."""

import re
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ecgreview.errors import EcgReviewError
from ecgreview.formats import ReadOptions
from ecgreview.formats.assemble import parse_ranges
from ecgreview.formats.preview import Preview, Previewer
from ecgreview.formats.source import Damaged
from ecgreview.leads import STANDARD

from .. import theme
from ..jobs import JobRunner
from ..words import clock, plain_label, sentence
from .channel_list import ChannelList, as_ranges
from .preview_plot import PreviewPlot

_JOB = "import preview"
_ADVICE = {
    "fs_hz": "Enter the rate.",
    "gain": "Enter the gain.",
    "array": "Choose the array.",
    "leads": "Tick the channels that are ECG leads.",
    "allow_truncated": "Tick the box to open the part that is whole.",
}


class ImportDialog(QDialog):
    chosen = Signal(object)
    """The `ReadOptions`."""

    def __init__(self, parent: QWidget, jobs: JobRunner, path: Path, options: ReadOptions) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Import {path.name}")
        self._jobs, self._previewer = jobs, Previewer(path)
        self._ready: ReadOptions | None = None
        self._accept_when_ready = False
        self._build(options)
        self.resize(940, 560)
        self._refresh(options)

    def _build(self, options: ReadOptions) -> None:
        self.array = QComboBox(placeholderText="Choose…")
        self.rate = QLineEdit(f"{options.fs_hz:.10g}" if options.fs_hz else "")
        self.unit = QComboBox()
        for title, unit in (("As in the file", None), ("mV", "mV"), ("µV", "uV"), ("V", "V")):
            self.unit.addItem(title, unit)
        self.unit.setCurrentIndex(max(self.unit.findData(options.units), 0))
        self.gain = QLineEdit(f"{options.gain:.10g}" if options.gain else "")
        self.channels = QLineEdit(options.channels or "")
        self.channels.setToolTip("Numbers and ranges, such as 1-192 or 1,2,7-12")
        self.common_gain = QCheckBox("One gain for all leads")
        self.common_gain.setToolTip("For headers whose gains break II = I + III")
        self.common_gain.setChecked(options.common_gain)
        self.truncated = QCheckBox("Open the part that is whole")
        self.truncated.setChecked(options.allow_truncated)
        self.list = ChannelList()
        self.standard = QPushButton("Name them I, II, III, aVR … V6", autoDefault=False)
        self.plot = PreviewPlot()
        self.status = plain_label("Reading…", wrap=True)
        self.notes = plain_label(role="muted", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.open_button = buttons.addButton("Open", QDialogButtonBox.ButtonRole.AcceptRole)
        self.open_button.setDefault(True)

        side = QWidget()
        side.setFixedWidth(310)
        self.form = QFormLayout(side)
        self.form.setContentsMargins(0, 0, 6, 0)
        self.form.addRow("&Array", self.array)
        self.form.addRow("&Rate (Hz)", self.rate)
        self.form.addRow("&Unit", self.unit)
        self.form.addRow("&Gain (counts/mV)", self.gain)
        self.form.addRow("C&hannels", self.channels)
        hint = plain_label("Double-click a channel to name it.", "muted")
        widget: QWidget
        for widget in (self.list, hint, self.standard, self.common_gain, self.truncated):
            self.form.addRow(widget)
        for widget in (self.array, self.standard, self.truncated):
            self.form.setRowVisible(widget, False)
        middle, whole = QHBoxLayout(), QVBoxLayout(self)
        middle.addWidget(side)
        middle.addWidget(self.plot, 1)
        whole.addLayout(middle, 1)
        for widget in (self.status, self.notes, buttons):
            whole.addWidget(widget)
        self.rate.setFocus()

        for field in (self.rate, self.gain, self.channels):
            field.textEdited.connect(self._changed)
        for signal in (
            self.unit.activated,
            self.common_gain.toggled,
            self.truncated.toggled,
            self.list.renamed,
        ):
            signal.connect(self._changed)
        self.array.activated.connect(self._array_changed)
        self.list.ticked.connect(self._ticked)
        self.standard.clicked.connect(self._name_standard)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    def _array_changed(self) -> None:
        self.list.own_names.clear()
        self.channels.clear()
        self._changed()

    def _ticked(self) -> None:
        self.channels.setText(as_ranges(self.list.picked))
        self._changed()

    def _name_standard(self) -> None:
        self.list.own_names.update(zip(self.list.picked, STANDARD, strict=False))
        self._changed()

    def _changed(self) -> None:
        self._accept_when_ready = False
        try:
            self._refresh(self._options())
        except EcgReviewError as error:
            self._jobs.cancel(_JOB)
            self._say(sentence(str(error)), ready=None)

    def _options(self) -> ReadOptions:
        channels, leads = self.channels.text().strip(), None
        if self.list.own_names:
            channels = channels or as_ranges(self.list.picked)
            with suppress(Damaged):  # the preview then says what is wrong with the numbers
                leads = self.list.names_of(parse_ranges(channels, self.list.rowCount()))
        return ReadOptions(
            fs_hz=_number(self.rate.text(), "rate"),
            units=self.unit.currentData(),
            gain=_number(self.gain.text(), "gain"),
            leads=leads,
            common_gain=self.common_gain.isChecked(),
            array=self.array.currentText() or None,
            channels=channels or None,
            allow_truncated=self.truncated.isChecked(),
        )

    def _refresh(self, options: ReadOptions) -> None:
        previewer, self._ready = self._previewer, None
        self.open_button.setEnabled(True)  # Enter straight after typing waits for the preview
        self._jobs.start(
            _JOB, lambda _: previewer.preview(options), lambda p: self._show(p, options), urgent=True
        )

    def _show(self, preview: Preview, options: ReadOptions) -> None:
        if len(preview.arrays) > 1 and not self.array.count():
            self.array.addItems(preview.arrays)
            self.array.setCurrentIndex(-1 if "array" in preview.needs else 0)
            self.form.setRowVisible(self.array, True)
            self.array.setFocus()
        self.rate.setPlaceholderText(
            f"{preview.stated_fs_hz:g}, from the file" if preview.stated_fs_hz else "Not in the file"
        )
        self.gain.setPlaceholderText("Not in the file" if "gain" in preview.needs else "Only for raw counts")
        self.channels.setPlaceholderText(as_ranges(preview.picked))
        if not (options.units or options.gain):
            guessed = any("(--units)" in note for note in preview.notes)
            title = f"{preview.unit.replace('uV', 'µV')}, {'guessed' if guessed else 'from the file'}"
            self.unit.setItemText(0, {"": "As in the file", "counts": "Raw counts"}.get(preview.unit, title))
        self.unit.setEnabled(not options.gain)
        self.form.setRowVisible(self.truncated, preview.truncated)
        unnamed = any("(--leads)" in note for note in preview.notes) or bool(self.list.own_names)
        self.form.setRowVisible(self.standard, unnamed and len(preview.picked) == len(STANDARD))
        self.list.show_preview(preview)
        self.plot.show_preview(preview)
        self.notes.setText(re.sub(r" \(--[a-z-]+\)", "", " ".join(preview.notes)))
        if preview.problem:
            self._say(
                " ".join([sentence(preview.problem), *map(_ADVICE.__getitem__, preview.needs)]), ready=None
            )
            return
        count = len(preview.picked)
        length = (
            f"{preview.duration_s:.3g} s"
            if (preview.duration_s or 0) < 60
            else clock(preview.duration_s or 0)
        )
        self._say(f"{count} lead{'s' * (count > 1)} at {preview.fs_hz:g} Hz, {length} long.", ready=options)
        if self._accept_when_ready:
            self.accept()

    def _say(self, text: str, ready: ReadOptions | None) -> None:
        self._ready = ready
        self.status.setText(text)
        self.status.setStyleSheet("" if ready else f"color: {theme.current().warning}; font-weight: 600")
        self.open_button.setEnabled(ready is not None)

    def accept(self) -> None:
        if self._ready is None:
            self._accept_when_ready = True
            return
        super().accept()
        self.chosen.emit(self._ready)

    def done(self, result: int) -> None:
        self._jobs.cancel(_JOB)
        super().done(result)


def _number(text: str, what: str) -> float | None:
    try:
        return float(text.lower().removesuffix("hz").replace(",", ".")) if text.strip() else None
    except ValueError:
        raise EcgReviewError(f"the {what} must be a number") from None
