"""The trace: decides what is on the page and at which scale, and fetches the samples for it."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QScrollBar

from ecgreview.review.snapshot import Snapshot
from ecgreview.signal.pyramid import BIN_SAMPLES

from ..display import GAINS_MM_MV, is_resting
from ..session import SHORTEST_SPAN_S, Session, Topic
from ..view import View
from .canvas import TraceCanvas
from .overview import Overview
from .page import Page, arrange, paper_area, px_per_mm, row_height_px
from .strip import (
    VALUES_AT_ONCE,
    VALUES_IN_A_JOB,
    Strip,
    envelope_strip,
    offered_leads,
    read_strip,
    sample_range,
)

_REDRAWN = Topic.REVIEW | Topic.MARKS | Topic.VIEWPORT | Topic.STATE | Topic.THEME
_STANDARD_GAIN_MM_MV = 10.0
_BANDS_BELOW_PX_S = 8
_ONE_BEAT_S = 2
"""A recording as short as this fills the page, where paper speed would leave a sliver."""


class TraceView(View):
    follows = _REDRAWN | Topic.SELECTION | Topic.PICK | Topic.POINTER
    needs_beats = False
    scale_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.canvas, self.overview = TraceCanvas(session), Overview(session)
        self.lead_bar = QScrollBar(Qt.Orientation.Vertical)
        self.lead_bar.hide()
        row = QHBoxLayout()
        row.addWidget(self.canvas, 1)
        row.addWidget(self.lead_bar)
        self.box.addLayout(row, 1)
        self.box.addWidget(self.overview)
        self._width_mm = 0.0
        self._size_mv = 0.0
        self._source: tuple = ()
        self.canvas.resized.connect(self._relayout)
        self.canvas.zoomed.connect(self.zoom)
        self.canvas.leads_scrolled.connect(
            lambda px: self.lead_bar.setValue(self.lead_bar.value() + round(px))
        )
        self.lead_bar.valueChanged.connect(self._relayout)

    def _relayout(self) -> None:
        self.invalidate(Topic.VIEWPORT)

    def show_lead(self, name: str) -> None:
        """Scroll a lead to the middle of the page, where not all fit."""
        leads = self.session.display.leads or offered_leads(self.session.snapshot)
        if name in leads and (page := self.canvas.page):
            rows_in_sight = page.area.height() // page.row_px
            self.lead_bar.setValue(round((leads.index(name) - (rows_in_sight - 1) // 2) * page.row_px))

    def set_speed(self, speed_mm_s: float) -> None:
        self.zoom(self._width_mm / speed_mm_s / self.session.span_s)

    def zoom(self, factor: float, fixed_s: float | None = None) -> None:
        """By default the current beat stays in its place, or else the middle of the page does."""
        session = self.session
        start_s, span_s = session.start_s, session.span_s
        if fixed_s is None:
            beat_s = -1.0 if session.row is None else session.snapshot.time_s[session.row] + 0.1
            fixed_s = beat_s if start_s <= beat_s <= start_s + span_s else start_s + span_s / 2
        longest_s = max(session.snapshot.stored.duration_s, self._width_mm / 25)
        wanted_s = min(max(span_s * factor, SHORTEST_SPAN_S), longest_s)
        session.set_viewport(fixed_s - (fixed_s - start_s) * wanted_s / span_s, wanted_s)

    def forget(self) -> None:
        self._size_mv, self._width_mm, self._source = 0.0, 0.0, ()
        self.canvas.clear()

    def refresh(self, topics: Topic) -> None:
        if topics & _REDRAWN:
            self._lay_out()
        self.canvas.update()
        self.overview.follow(topics)

    def _keep_speed(self, width_mm: float) -> None:
        """A wider page shows more time, as wider paper would."""
        session, before_mm, self._width_mm = self.session, self._width_mm, width_mm
        if before_mm != width_mm:
            speed_mm_s = before_mm / session.span_s if before_mm else session.display.speed_mm_s
            if not before_mm and (duration_s := session.snapshot.stored.duration_s) <= _ONE_BEAT_S:
                speed_mm_s = width_mm / duration_s
            row = session.row
            seen = row is not None and 0 <= session.snapshot.time_s[row] - session.start_s <= session.span_s
            session.set_viewport(session.start_s, width_mm / speed_mm_s)
            if seen or not before_mm:
                session.reveal()

    def _lay_out(self) -> None:
        session, snapshot, (width, height) = self.session, self.session.snapshot, self.canvas.size().toTuple()
        offered = offered_leads(snapshot)
        chosen = [lead for lead in offered if lead in session.display.leads]
        room_px, resting = paper_area(width, height).height(), is_resting(snapshot)
        panes = arrange(chosen or offered, session.display.arrangement, room_px, bool(chosen), resting)
        area, n_rows = paper_area(width // len(panes), height), max(map(len, panes))
        row_px, scale = row_height_px(n_rows, area), px_per_mm(width, self.devicePixelRatioF())
        self._keep_speed(area.width() / scale)
        hidden_px = max(round((n_rows + 0.5) * row_px - area.height()), 0)
        self.lead_bar.setRange(0, hidden_px)
        self.lead_bar.setPageStep(round(area.height()))
        self.lead_bar.setSingleStep(round(row_px))
        self.lead_bar.setVisible(hidden_px > 0)
        # Where beats merge into bands, those must not touch.
        room_mm = row_px / scale * (1 if area.width() / session.span_s > _BANDS_BELOW_PX_S else 0.4)
        gain = session.display.gain_mm_mv or self._fitting_gain(snapshot, room_mm)
        filled = min(snapshot.stored.duration_s / session.span_s, 1)
        cells = (Page.lay_out(rows, area, row_px, self.lead_bar.value(), filled) for rows in panes)
        self._fetch(tuple(Page(area, session.start_s, session.span_s, scale, gain, row_px, c) for c in cells))
        self.scale_changed.emit()

    def _fitting_gain(self, snapshot: Snapshot, row_mm: float) -> float:
        """The standard gain, unless the leads would run into each other or be too small to read."""
        if not self._size_mv:
            recording = snapshot.recording
            length = min(round(4 * recording.fs_hz), recording.n_samples)
            values = recording.read(start := (recording.n_samples - length) // 20, start + length)
            parts = np.array_split(values, 3 if recording.duration_s > _ONE_BEAT_S else 1)
            sizes = np.median([np.nan_to_num(np.fmax.reduce(s) - np.fmin.reduce(s)) for s in parts], axis=0)
            self._size_mv = float(np.median(sizes)) or 1.0
        usual = [gain for gain in GAINS_MM_MV if gain <= _STANDARD_GAIN_MM_MV or gain * self._size_mv <= 8]
        return max((gain for gain in usual if gain * self._size_mv <= 1.25 * row_mm), default=GAINS_MM_MV[0])

    def _fetch(self, panes: tuple[Page, ...]) -> None:
        session, snapshot, canvas = self.session, self.session.snapshot, self.canvas
        start, stop = sample_range(snapshot.stored, session.start_s, session.span_s)
        wanted = list(dict.fromkeys(cell.lead for page in panes for cell in page.cells))
        pixels = max(round(panes[0].area.width() * self.devicePixelRatioF()), 1)
        size, filtered = (stop - start) * len(snapshot.stored.leads), session.display.filtered
        note = "Unfiltered at this zoom" if size > VALUES_IN_A_JOB else "" if filtered else "Unfiltered"

        pyramid, whole = session.pyramid, size <= VALUES_IN_A_JOB

        def read(*_: object) -> Strip:
            if whole or pyramid is None:
                return read_strip(snapshot, start, stop, wanted, filtered, pixels)
            return envelope_strip(snapshot, pyramid, start, stop, wanted, pixels)

        def show(strip: Strip) -> None:
            self._source = source
            canvas.show_panes(panes, strip, note)

        signal = snapshot.signal
        source = (panes, filtered, signal.filtered, snapshot.analysis, whole and signal.knots.tobytes())
        coarse_pixels = min(pixels, (stop - start) // BIN_SAMPLES)
        session.jobs.cancel("trace")
        if source == self._source and canvas.strip:  # Most edits leave the curves as they are.
            show(canvas.strip)
            return
        self._source = ()
        if not wanted or not (whole or pyramid):
            canvas.show_panes(panes, None, "Reading the recording…" * bool(wanted))
        elif size <= VALUES_AT_ONCE or (not whole and coarse_pixels == pixels):
            show(read())
        else:
            # Until the job has ended: the curves as they were, or what the pyramid has without reading.
            before = canvas.page
            near = before and before.span_s == session.span_s > 3 * abs(before.start_s - session.start_s)
            interim = canvas.strip if near else None
            if pyramid and not interim:
                interim = envelope_strip(snapshot, pyramid, start, stop, wanted, coarse_pixels)
            canvas.show_panes(panes, interim, note)
            session.compute("trace", read, show, urgent=True)
