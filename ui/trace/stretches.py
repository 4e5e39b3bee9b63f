"""Stretches of time that the reader should notice, for the trace and the overview."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from ecgreview.review.snapshot import Snapshot

from .. import theme
from .page import Page

_MOST_FAULTS = 300


@dataclass(frozen=True)
class Comment:
    start_s: float
    stop_s: float
    text: str


def blocked_s(snapshot: Snapshot) -> dict[str, np.ndarray]:
    """Rows of (start, stop) in seconds, by the word for them."""
    recording = snapshot.stored
    starts = np.array([segment.start_sample for segment in recording.segments[1:]], np.int64)
    gaps = np.column_stack([recording.time_s(starts - 1) + 1 / recording.fs_hz, recording.time_s(starts)])
    return {
        "Gap": gaps,
        "Unreadable": recording.time_s(snapshot.analysis.unreadable.reshape(-1, 2)),
        "Excluded": recording.time_s(snapshot.exclusions),
    }


def comments(snapshot: Snapshot) -> list[Comment]:
    found = []
    for value in snapshot.under("comment").values():
        if "beat" not in value:
            start_s, stop_s = snapshot.stored.time_s([value["start"], value["stop"]]).tolist()
            found.append(Comment(start_s, stop_s, value["text"]))
        elif (row := snapshot.beats.find(value["beat"])[0]) >= 0:
            found.append(Comment(snapshot.time_s[row], snapshot.time_s[row], value["text"]))
    return found


def draw_blocked(painter: QPainter, page: Page, snapshot: Snapshot, named: bool = True) -> None:
    look = theme.current()
    for word, rows in blocked_s(snapshot).items():
        colour = look.danger if word == "Excluded" else look.muted
        drawn = None
        for start_s, stop_s in rows[(rows[:, 1] > page.start_s) & (rows[:, 0] < page.start_s + page.span_s)]:
            box = page.band(start_s, stop_s)
            if box.isEmpty() or box.toRect() == drawn:
                continue
            drawn = box.toRect()
            painter.fillRect(box, theme.faded(colour, 0.1))
            if word != "Gap":
                painter.fillRect(box, QBrush(theme.faded(colour, 0.3), Qt.BrushStyle.BDiagPattern))
            if named and box.width() > painter.fontMetrics().horizontalAdvance(word) + 10:
                _plate(painter, word, box.topLeft() + QPointF(3, 3), colour, look.base)


def draw_faults(painter: QPainter, page: Page, snapshot: Snapshot) -> None:
    """Where one lead is flat, saturated, missing or noisy."""
    look, recording = theme.current(), snapshot.recording
    faults = snapshot.analysis.lead_faults.reshape(-1, 3)
    times = recording.time_s(faults[:, 1:])
    in_view = (times[:, 1] > page.start_s) & (times[:, 0] < page.start_s + page.span_s)
    seen = np.flatnonzero(in_view & ~np.isin(faults[:, 0], snapshot.unusable_leads))
    for index in seen[np.argsort(times[seen, 0] - times[seen, 1])[:_MOST_FAULTS]]:
        for cell in page.cells:
            if cell.lead == recording.names[faults[index, 0]]:
                row = QRectF(cell.left, cell.baseline - page.row_px / 2, cell.right - cell.left, page.row_px)
                box = page.band(*times[index]).intersected(row)
                painter.fillRect(box, theme.faded(look.warning, 0.14))
                if box.width() > 90:
                    painter.setPen(QColor(look.warning))
                    painter.drawText(box.topLeft() + QPointF(3, 11), "Lead fault")


def draw_comments(painter: QPainter, page: Page, snapshot: Snapshot) -> None:
    look, bottom = theme.current(), page.area.bottom()
    free_from = -np.inf
    for comment in sorted(comments(snapshot), key=lambda comment: comment.start_s):
        box = page.band(comment.start_s - 2 / page.px_per_s, comment.stop_s + 2 / page.px_per_s)
        if not box.isEmpty():
            painter.fillRect(QRectF(box.left(), bottom - 4, box.width(), 4), QColor(look.warning))
            if box.left() > free_from:
                text = painter.fontMetrics().elidedText(
                    " ".join(comment.text.split()), Qt.TextElideMode.ElideRight, 220
                )
                at = QPointF(box.left(), bottom - painter.fontMetrics().height() - 6)
                free_from = _plate(painter, text, at, look.text, look.warning_tint)


def _plate(painter: QPainter, text: str, at: QPointF, ink: str, fill: str) -> float:
    metrics = painter.fontMetrics()
    box = QRectF(at.x(), at.y(), metrics.horizontalAdvance(text) + 8, metrics.height() + 2)
    painter.fillRect(box, QColor(fill))
    painter.setPen(QColor(ink))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return box.right()
