"""The families of like beats: a gallery of templates, and one family's beats laid over each other."""

from collections.abc import Hashable

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu

from ecgreview.leads import shown_leads
from ecgreview.progress import Progress
from ecgreview.review import beat_edits
from ecgreview.review.gallery import NO_FAMILY, Family, Members, families, members, template_mv
from ecgreview.review.snapshot import Snapshot

from ..plots.canvas import Canvas, Frame
from ..plots.controls import Bar, button, fill_choices
from ..plots.layers import Bundle, Line
from ..plots.plot import Plot
from ..series.base import Content, Fits, Fitter, PlotView
from ..session import Session, Table, Topic

_ICON = QSize(56, 38)
_MOST_FAMILIES = 60


class FamiliesView(PlotView):
    fits_need_table = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.families: list[Family] = []
        self.number = 0
        """Of the family that is shown."""
        self.outliers = np.empty(0, np.int64)
        self._cut: tuple[tuple, dict[int, np.ndarray], dict[int, Members]] = ((), {}, {})
        self.gallery = QListWidget()
        self.gallery.setIconSize(_ICON)
        self.gallery.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.gallery.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.gallery.setFixedWidth(
            _ICON.width() + self.fontMetrics().horizontalAdvance("N · 0,000 beats") + 26
        )
        self.gallery.currentRowChanged.connect(self._choose)
        self.gallery.itemClicked.connect(lambda item: self._choose(self.gallery.row(item)))
        self.gallery.setToolTip(
            "A click shows the family, and goes to a clean beat of it to check and spread"
        )
        self.grid.addWidget(self.gallery, 0, 0)
        self.plot = self.add_plot("beats", Plot("Voltage (mV)", "Time from R (ms)"), 0, 1)
        self.lead = self.choice("Lead", pattern="Lead {}")
        self.next_outlier = button("Outlier", "Go to the next beat that stands out", self._next_outlier)
        self.relabel = button("Label ▾", "Relabel the whole family", self._offer_labels)
        self.rejection = button("Reject", "Reject or restore the whole family", self._reject)
        select = button(
            "Select", "Select the whole family", lambda: self._select_many(self.family.ids, False)
        )
        self._labels = QMenu(self)
        self.box.addWidget(Bar(self.lead, self.next_outlier, select, self.relabel, self.rejection))

    @property
    def family(self) -> Family:
        return next((family for family in self.families if family.number == self.number), self.families[0])

    def _choose(self, place: int) -> None:
        if place < 0:
            return
        self.session.select(self.families[place].example_id)
        if self.families[place].number != self.number:
            self.number = self.families[place].number
            self.reconsider()

    def _next_outlier(self) -> None:
        after = np.flatnonzero(self.outliers == self.session.beat) + 1
        self.session.select(int(self.outliers[after[0] % len(self.outliers) if len(after) else 0]))

    def _offer_labels(self) -> None:
        titles = {code: f"{code}  {title}" for code, title in self.session.snapshot.scheme.labels.items()}
        family = self.family
        fill_choices(
            self._labels,
            titles,
            family.label,
            lambda code: self.session.edit(beat_edits.relabel, family.ids, code),
        )
        self._labels.popup(self.relabel.mapToGlobal(self.relabel.rect().bottomLeft()))

    def _reject(self) -> None:
        family = self.family
        self.session.edit(
            beat_edits.restore if family.rejected == len(family.ids) else beat_edits.reject, family.ids
        )

    def forget(self) -> None:
        super().forget()
        self.number, self._cut = 0, ((), {}, {})

    def refresh(self, topics: Topic) -> None:
        super().refresh(topics & ~Topic.TABLE)

    def prepare(self) -> None:
        snapshot = self.session.snapshot
        self.lead.offer({name: name for name in shown_leads(snapshot.recording.names)}, "II", "MLII")
        found = families(snapshot)
        self.families = found[: _MOST_FAMILIES - 1] + found[_MOST_FAMILIES - 1 :][-1:]
        family = self.family
        self.number = family.number
        self.gallery.blockSignals(True)
        while self.gallery.count() > len(self.families):
            self.gallery.takeItem(self.gallery.count() - 1)
        for place, each in enumerate(self.families):
            item = self.gallery.item(place) or QListWidgetItem(self.gallery)
            state = f"{each.doubtful:,} doubtful" if each.doubtful else ""
            state = "✕ rejected" if each.rejected == len(each.ids) else state
            name = "Other" if each.number == NO_FAMILY else each.label
            item.setText(f"{name} · {beat_edits.count_beats(len(each.ids))}\n{state}".strip())
        self.gallery.setCurrentRow(self.families.index(family))
        self.gallery.blockSignals(False)
        self.rejection.setText("Restore all" if family.rejected == len(family.ids) else "Reject all")
        for control in (self.relabel, self.rejection):
            control.setEnabled(self.session.editable)
        self.plot.set_labels(
            title="Unlike any" if family.number == NO_FAMILY else f"Family {family.number + 1}"
        )

    def fitter(self) -> Fitter:
        snapshot, lead, family, shown = self.session.snapshot, self.lead.value, self.family, self.families
        beats, settings = snapshot.beats, snapshot.settings
        places = hash((beats.r.tobytes(), beats["family"].tobytes(), beats.ids.tobytes()))
        key = (lead, snapshot.recording.leads, settings.filter, settings.notch_hz, places)
        if self._cut[0] != key:
            self._cut = key, {}, {}
        _, templates, cut = self._cut

        def work(snapshot: Snapshot, table: Table, progress: Progress) -> Fits:
            for each in shown:
                progress(0)
                if each.number not in templates:
                    templates[each.number] = template_mv(snapshot, each, lead)
            if family.number not in cut:
                cut[family.number] = members(snapshot, family, lead, progress)
            return _superimposed(
                snapshot, family, cut[family.number], [templates[each.number] for each in shown]
            )

        return work

    def points(self) -> dict[Hashable, Content]:
        return {"beats": Content(empty="the beats are being laid over each other…")}

    def show_extra(self, extra: tuple[np.ndarray, list[np.ndarray]]) -> None:
        self.outliers, templates = extra
        self.next_outlier.setEnabled(bool(len(self.outliers)))
        low, high = min(map(np.min, templates)), max(map(np.max, templates))
        for place, values in enumerate(templates):
            self.gallery.item(place).setIcon(self._icon(values, (low - 0.05, high + 0.05)))

    def _icon(self, values: np.ndarray, range_mv: tuple[float, float]) -> QIcon:
        pixmap = QPixmap(_ICON * 2)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            frame = Frame(QRectF(pixmap.rect()).adjusted(2, 2, -2, -2), (0, len(values)), range_mv)
            Canvas(painter, frame, self.palette()).draw(
                Line("", np.arange(len(values)), values, colour="blue", width=2.4)
            )
        icon = QIcon(pixmap)
        icon.addPixmap(pixmap, QIcon.Mode.Selected)
        return icon


def _superimposed(snapshot: Snapshot, family: Family, cut: Members, templates: list[np.ndarray]) -> Fits:
    """Rejected beats leave the picture, unless the whole family is rejected."""
    rejected = snapshot.beats.lookup("rejected", cut.ids)
    shown = rejected if rejected.all() else ~rejected
    odd = cut.outliers(shown)
    usual = np.setdiff1d(np.flatnonzero(shown), odd)
    tone, alpha = "grey" if rejected.all() else "blue", max(min(4 / np.sqrt(len(usual) + 1), 0.8) / 1.5, 0.18)
    layers = [
        Bundle("Beats", cut.time_ms, cut.values_mv[usual], cut.ids[usual], tone, alpha),
        Bundle(
            "Outliers", cut.time_ms, cut.values_mv[odd], cut.ids[odd], "orange", 0.8, legend=bool(len(odd))
        ),
    ]
    note = f"{family.rejected:,} rejected" if family.rejected else ""
    note = f"a sample of {shown.sum():,}" if len(cut.ids) < len(family.ids) else note
    return Fits(
        {"beats": Content(layers, note, "these beats have no readable signal in this lead")},
        (cut.ids[odd], templates),
    )
