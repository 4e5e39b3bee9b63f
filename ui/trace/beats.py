"""Draws the beats on the paper: their labels above it, and their marks as ticks on each lead."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from ecgreview.review.beats import STATUSES, Origin
from ecgreview.review.queue import doubtful
from ecgreview.review.snapshot import Snapshot
from ecgreview.signal.analysis import NO_SAMPLE

from .. import theme
from ..session import Session
from ..surface.drawing import CENTRED, draw_behind, draw_uprights, pen
from ..words import number
from .page import HEADER_PX, Page
from .strip import Strip

TICKS_FROM_PX_S = 35
_ROOMY_FROM_PX_S = 140
_LABELS_FROM_PX = 21
_NUMBERS_FROM_PX = 26


def rows_in_view(snapshot: Snapshot, page: Page) -> np.ndarray:
    first, last = np.searchsorted(snapshot.time_s, [page.start_s, page.start_s + page.span_s])
    return np.arange(max(first - 1, 0), min(last + 1, len(snapshot.beats)))


def beat_span_s(snapshot: Snapshot, rows: np.ndarray) -> np.ndarray:
    """From the QRS onset to the T end, or about so where either is missing."""
    spans = []
    for kind, usual_s in (("qrs_onset", -0.05), ("t_end", 0.25)):
        samples = snapshot.beats.mark(kind)[rows]
        spans.append(
            np.where(samples == NO_SAMPLE, snapshot.time_s[rows] + usual_s, snapshot.stored.time_s(samples))
        )
    return np.column_stack(spans)


def tick_px(page: Page) -> float:
    """How far a tick reaches above and below the curve."""
    return min(max(page.row_px / 8, 6), 13)


def ticked_kinds(page: Page, snapshot: Snapshot) -> list[str]:
    """A peak is plain to see, and its tick would only crowd the page."""
    plain = ("r",) if page.px_per_s >= _ROOMY_FROM_PX_S else ("r", "t_peak")
    return [kind for kind in snapshot.scheme.kinds if kind not in plain]


def tick_points(page: Page, strip: Strip, snapshot: Snapshot, rows: np.ndarray, kind: str) -> np.ndarray:
    """(row, x, y) wherever this kind of mark meets a curve."""
    rows = rows[(snapshot.beats.mark(kind)[rows] != NO_SAMPLE) & ~snapshot.beats["rejected"][rows]]
    time_s = snapshot.stored.time_s(snapshot.beats.mark(kind)[rows])
    x, at = page.x(time_s), np.searchsorted(strip.time_s, time_s).clip(0, len(strip.time_s) - 1)
    only = kind.partition("@")[2]
    cells = [cell for cell in page.cells if cell.lead in strip.leads_mv and only in ("", cell.lead)]
    if not cells or not len(strip.time_s):
        return np.empty((0, 3))
    left, right, baseline = np.array([(cell.left, cell.right, cell.baseline) for cell in cells]).T[:, :, None]
    y = baseline - np.nan_to_num([strip.leads_mv[cell.lead][at] for cell in cells]) * page.px_per_mv
    return np.stack(np.broadcast_arrays(rows, x, y), axis=2)[(left <= x) & (x < right)]


def draw_ticks(painter: QPainter, page: Page, strip: Strip, snapshot: Snapshot) -> None:
    look, rows = theme.current(), rows_in_view(snapshot, page)
    for start_s, stop_s in beat_span_s(snapshot, rows[snapshot.beats["rejected"][rows]]):
        painter.fillRect(page.band(start_s, stop_s), theme.faded(look.paper, 0.55))
        hatch = QBrush(theme.faded(look.muted, 0.35), Qt.BrushStyle.DiagCrossPattern)
        painter.fillRect(page.band(start_s, stop_s), hatch)
    roomy = page.px_per_s >= _ROOMY_FROM_PX_S
    painter.save()
    draw_behind(painter)
    for kind in ticked_kinds(page, snapshot):
        found, x, y = tick_points(page, strip, snapshot, rows, kind).T
        edited = snapshot.beats.origin(kind)[found.astype(int)] == Origin.EDITED
        reach = np.where(edited, 1.6, 1) * tick_px(page) * (0.5 if kind == "t_peak" else 1)
        painter.setPen(pen(look.mark(kind), 2 if roomy else 0))
        draw_uprights(painter, x.round(), y - reach, y + reach)
    painter.restore()


def _marks_in_view(snapshot: Snapshot, page: Page) -> np.ndarray:
    rows = rows_in_view(snapshot, page)
    samples = np.concatenate([snapshot.beats.mark(kind)[rows] for kind in snapshot.beats.kinds])
    return samples[samples != NO_SAMPLE]


def draw_other_readings(
    painter: QPainter, page: Page, snapshot: Snapshot, readings: dict[str, Snapshot]
) -> None:
    """Each reading has a lane of its own at the top of the paper, and a dotted line where it differs."""
    look, area = theme.current(), page.area
    own = _marks_in_view(snapshot, page)
    for lane, (name, other) in enumerate(readings.items()):
        colour, top = look.series[lane % len(look.series)], area.top() + 2 + 14 * lane
        samples = _marks_in_view(other, page)
        x = page.x(other.stored.time_s(samples)).round()
        painter.setPen(pen(colour, 1, Qt.PenStyle.DotLine))
        draw_uprights(painter, x[~np.isin(samples, own)], top, area.bottom())
        painter.setPen(pen(colour, 2))
        draw_uprights(painter, x, top, top + 12)
        box = QRectF(area.left(), top, painter.fontMetrics().horizontalAdvance(name) + 8, 13)
        painter.fillRect(box, QColor(look.base))
        painter.drawText(box, CENTRED, name)


def draw_selection(painter: QPainter, page: Page, session: Session) -> None:
    look, snapshot = theme.current(), session.snapshot
    if session.stretch:
        box = page.band(*snapshot.stored.time_s(session.stretch))
        painter.fillRect(
            box.adjusted(0, -HEADER_PX, 0, 0) if box.width() else box, theme.faded(look.accent, 0.13)
        )
    elif session.selected.size:
        rows = np.intersect1d(snapshot.beats.find(session.selected), rows_in_view(snapshot, page))
        if page.px_per_s < TICKS_FROM_PX_S:
            painter.setPen(pen(theme.faded(look.accent, 0.3)))
            draw_uprights(painter, np.unique(page.x(snapshot.time_s[rows]).round()), 0, page.area.bottom())
        else:
            for span in beat_span_s(snapshot, rows):
                painter.fillRect(page.band(*span), theme.faded(look.accent, 0.13))
    if (row := session.row) is not None and (
        box := page.band(*beat_span_s(snapshot, np.array([row]))[0])
    ).width():
        painter.fillRect(box, theme.faded(look.accent, 0.09 if box.width() > 4 else 0.7))
        painter.fillRect(QRectF(box.left(), HEADER_PX - 3, max(box.width(), 3), 3), QColor(look.accent))


def draw_header(painter: QPainter, page: Page, snapshot: Snapshot) -> None:
    """The label and the status of each beat, and the RR intervals between them, as far as there is room."""
    look, beats, rows = theme.current(), snapshot.beats, rows_in_view(snapshot, page)
    x = page.x(snapshot.time_s[rows])
    room = np.median(np.diff(x)) if len(x) > 1 else np.inf
    if room < _LABELS_FROM_PX:
        draw_lanes(painter, x, rows, snapshot, QRectF(page.area.left(), 4, page.area.width(), HEADER_PX - 9))
        return
    unsure = doubtful(snapshot)[rows]
    painter.setPen(QColor(look.muted))
    painter.drawText(QRectF(0, 1, page.area.left() - 8, 15), CENTRED, "Beat")
    if room >= _NUMBERS_FROM_PX:
        painter.drawText(QRectF(0, 15, page.area.left() - 8, 14), CENTRED, "RR")
    painter.save()
    painter.setClipRect(QRectF(page.area.left() - 8, 0, page.area.width() + 8, HEADER_PX))
    for index, row in enumerate(rows.tolist()):
        status, at = STATUSES[beats.status_code[row]], float(x[index])
        between = (at + x[index - 1]) / 2
        whole = page.area.left() + 5 <= between <= page.area.right() - _NUMBERS_FROM_PX / 2
        if index and whole and min(room, at - x[index - 1]) >= _NUMBERS_FROM_PX:
            painter.setPen(QColor(look.muted))
            painter.drawText(QRectF(between - 25, 15, 50, 14), CENTRED, number(snapshot.rr_ms[row]))
        if not page.area.left() <= at <= page.area.right() - 4:
            continue
        sign = "?" if unsure[index] else "" if status == "auto" else theme.STATUS_GLYPHS[status]
        plain = look.marks["other"] if snapshot.ectopic[row] else look.text
        painter.setPen(
            QColor(look.warning if unsure[index] else plain if status == "auto" else look.statuses[status])
        )
        painter.drawText(QRectF(at - 40, 1, 80, 15), CENTRED, f"{beats['label'][row]}{sign}")
        painter.setPen(pen(look.mark("r")))
        painter.drawLine(QLineF(QPointF(round(at), HEADER_PX - 8), QPointF(round(at), HEADER_PX - 1)))
    painter.restore()


def draw_lanes(painter: QPainter, x: np.ndarray, rows: np.ndarray, snapshot: Snapshot, area: QRectF) -> None:
    """For many beats: a lane each for the doubtful, the ectopic, and those that a reader has seen."""
    look, beats, height = theme.current(), snapshot.beats, area.height() / 3
    lanes = [(0, look.warning, doubtful(snapshot)), (1, look.marks["other"], snapshot.ectopic)]
    lanes += [
        (2, look.statuses[name], beats.status_code == code) for code, name in enumerate(STATUSES) if code
    ]
    pixels, inside = x.astype(int), (area.left() <= x) & (x <= area.right())
    for lane, colour, wanted in lanes:
        top = area.top() + lane * height
        painter.setPen(pen(colour, 2))
        draw_uprights(
            painter, np.flatnonzero(np.bincount(pixels[wanted[rows] & inside])), top, top + height - 1
        )
