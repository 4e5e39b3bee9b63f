"""The whole recording in one strip, which is also the trace's scroll bar."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from ecgreview.measures.superposition import usable_leads
from ecgreview.review.snapshot import Snapshot

from .. import theme
from ..session import Session, Topic
from ..surface.drawing import CENTRED, draw_curve, draw_uprights, layer, pen, small_font, time_step_s
from ..words import clock, plain_tip
from . import stretches
from .beats import draw_lanes
from .page import GUTTER_PX, Page
from .strip import envelope_strip

_HEIGHT_PX, _LANES_PX = 52, 12
_RATE_FROM_S = 45
_TIP = """The whole recording. Click or drag to go there; Shift+drag selects a stretch.
The ticks below are doubtful beats, ectopic beats, and beats that were reviewed."""


class Overview(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._picture: QPixmap | None = None
        self._pressed_s: float | None = None
        self._hold_s = 0.0
        # An edit changes a pixel here at most, so the views that show the beat go first.
        self._after_edit = QTimer(self, singleShot=True, interval=80)
        self._after_edit.timeout.connect(self._redraw)
        self.setFixedHeight(_HEIGHT_PX)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(plain_tip(_TIP))
        self.setAccessibleName("Overview")

    @property
    def page(self) -> Page:
        area = QRectF(GUTTER_PX, 3, max(self.width() - GUTTER_PX - 2, 1), _HEIGHT_PX - 5)
        return Page(area, 0, self.session.snapshot.stored.duration_s, 1, 1, 1, ())

    def follow(self, topics: Topic) -> None:
        if topics & (Topic.REVIEW | Topic.STATE | Topic.THEME):
            self._redraw()
        elif Topic.MARKS in topics:
            self._after_edit.start()
        if topics & (Topic.VIEWPORT | Topic.SELECTION):
            self.update()

    def _redraw(self) -> None:
        self._picture = None
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._picture = None

    def _draw(self, snapshot: Snapshot) -> QPixmap:
        look, page = theme.current(), self.page
        picture, plot = layer(self, look.window), page.area.adjusted(0, 2, 0, -_LANES_PX - 1)
        with QPainter(picture) as painter:
            painter.setFont(small_font(self))
            painter.fillRect(page.area, QColor(look.base))
            step_s = time_step_s(110 / page.px_per_s)
            for time_s in np.arange(1, math.ceil(page.span_s / step_s)) * step_s:
                painter.setPen(pen(look.hover))
                draw_uprights(painter, round(page.x(time_s)), page.area.top(), page.area.bottom() - 1)
                painter.setPen(QColor(look.disabled))
                decimals = max(-math.floor(math.log10(step_s)), 0)
                text, x = clock(time_s, decimals), page.x(time_s) + 3
                if x + painter.fontMetrics().horizontalAdvance(text) <= page.area.right():
                    painter.drawText(QPointF(x, plot.top() + 9), text)
            rated = page.span_s >= _RATE_FROM_S and np.isfinite(snapshot.rr_ms).sum() > 10
            name = (
                self._heart_rate(painter, page, plot, snapshot)
                if rated
                else self._lead(painter, page, plot, snapshot)
            )
            painter.setPen(QColor(look.muted))
            painter.drawText(QRectF(0, 0, GUTTER_PX - 2, _HEIGHT_PX), CENTRED, name)
            stretches.draw_blocked(painter, page, snapshot, named=False)
            lanes = QRectF(plot.left(), plot.bottom() + 1, plot.width(), _LANES_PX)
            draw_lanes(painter, page.x(snapshot.time_s), np.arange(len(snapshot.beats)), snapshot, lanes)
            for comment in stretches.comments(snapshot):
                painter.fillRect(
                    QRectF(page.x(comment.start_s) - 2, page.area.top(), 5, 5), QColor(look.warning)
                )
        return picture

    def _heart_rate(self, painter: QPainter, page: Page, plot: QRectF, snapshot: Snapshot) -> str:
        known = np.isfinite(snapshot.rr_ms) & snapshot.kept
        width_px = max(2.0, 3 * page.px_per_s)
        bins = (snapshot.time_s[known] * page.px_per_s / width_px).astype(int)
        counts = np.bincount(bins)
        if not counts.any():
            return ""
        rate = 60_000 * counts / np.where(counts, np.bincount(bins, snapshot.rr_ms[known]), np.nan)
        low, high = np.nanpercentile(rate, [1, 99.5])
        share = ((rate - (low + high) / 2) / max(high - low, 30) + 0.5).clip(0, 1)
        x = plot.left() + (np.arange(len(rate)) + 0.5) * width_px
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_curve(
            painter, x, plot.bottom() - 1 - share * (plot.height() - 2), theme.current().accent, bold=True
        )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        return f"{high:.0f}\nHR\n{low:.0f}"

    def _lead(self, painter: QPainter, page: Page, plot: QRectF, snapshot: Snapshot) -> str:
        usable = [snapshot.recording.names[index] for index in usable_leads(snapshot)]
        name = "II" if "II" in usable else usable[0]
        if pyramid := self.session.pyramid:
            strip = envelope_strip(
                snapshot, pyramid, 0, snapshot.stored.n_samples, [name], round(plot.width())
            )
            values = strip.leads_mv[name]
            if np.isfinite(values).any():
                low, high = np.nanpercentile(values, [0.2, 99.8])
                share = ((values - low) / max(high - low, 1e-6)).clip(0, 1)
                draw_curve(
                    painter,
                    page.x(strip.time_s),
                    plot.bottom() - share * plot.height(),
                    theme.current().muted,
                )
        return painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, GUTTER_PX - 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        session, look = self.session, theme.current()
        if not session.is_open:
            return
        if self._picture is None:
            self._picture = self._draw(session.snapshot)
        page = self.page
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if session.stretch:
                painter.fillRect(
                    page.band(*session.snapshot.stored.time_s(session.stretch)), theme.faded(look.accent, 0.2)
                )
            box = page.band(session.start_s, session.start_s + session.span_s)
            spare = max(6 - box.width(), 0) / 2
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(look.accent, 1.5))
            painter.setBrush(theme.faded(look.accent, 0.12))
            painter.drawRoundedRect(box.adjusted(-spare, -1, spare, 0), 2, 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.session.is_open:
            self._pressed_s = self.page.time_s(event.position().x())
            into_s, span_s = self._pressed_s - self.session.start_s, self.session.span_s
            self._hold_s = into_s if 0 <= into_s <= span_s else span_s / 2
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_s is None or not self.session.is_open:
            return
        time_s = self.page.time_s(event.position().x())
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            ends = self.session.snapshot.stored.sample_at([self._pressed_s, time_s])
            self.session.select_stretch(ends.min(), ends.max() + 1)
        else:
            self.session.set_viewport(time_s - self._hold_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed_s is not None and self.session.is_open and not event.modifiers():
            self.session.follow_viewport()
        self._pressed_s = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.session.is_open:
            self.session.set_viewport(
                self.session.start_s - event.angleDelta().y() / 120 * self.session.span_s
            )
