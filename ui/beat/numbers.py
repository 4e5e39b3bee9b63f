"""The beat's measures, in one row."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, QRectF
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from .. import theme
from ..surface.drawing import CENTRED, small_font
from ..words import number, plain_tip

_TILES = (
    ("rate", "HR /min", "Heart rate, from the RR interval"),
    ("rr_ms", "RR ms", "From the R peak before"),
    ("qrs_ms", "QRS ms", "From the QRS onset to the QRS end (J point)"),
    ("qt_ms", "QT ms", "From the QRS onset to the T end"),
    ("qtc_fridericia_ms", "QTcF ms", "QT corrected by Fridericia's formula"),
    ("qtc_bazett_ms", "QTcB ms", "QT corrected by Bazett's formula"),
    ("mean_angle_deg", "QRS-T °", "The spatial angle between the mean QRS and T vectors"),
)
_CART_NAMES = {"rate": "heart_rate_bpm", "qtc_bazett_ms": "qtc_ms"}


class Numbers(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.texts: dict[str, str] = {}
        self.cart: dict[str, str] = {}
        self._stale = False
        self.show_values({})

    def show_values(
        self, values: Mapping[str, float], stale: bool = False, cart: Mapping[str, Any] | None = None
    ) -> None:
        """`cart` holds what the recording device itself measured."""
        values = {**values, "rate": 60_000 / (values.get("rr_ms") or float("nan"))}
        self.texts = {name: number(values.get(name)) for name, _, _ in _TILES}
        theirs = {
            name: (cart or {}).get(name, (cart or {}).get(_CART_NAMES.get(name, ""))) for name in self.texts
        }
        self.cart = {name: number(value) for name, value in theirs.items() if isinstance(value, int | float)}
        self._stale = stale
        self.setAccessibleName(", ".join(f"{title} {self.texts[name]}" for name, title, _ in _TILES))
        self.setFixedHeight(self.fontMetrics().height() * (3 if self.cart else 2) + 10)
        self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            tile = _TILES[min(max(event.pos().x() * len(_TILES) // self.width(), 0), len(_TILES) - 1)]
            QToolTip.showText(event.globalPos(), plain_tip(tile[2]), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        look, width, line = theme.current(), self.width() / len(_TILES), self.fontMetrics().height()
        large = self.font()
        large.setPointSizeF(large.pointSizeF() + 2.5)
        large.setBold(True)
        with QPainter(self) as painter:
            for index, (name, title, _) in enumerate(_TILES):
                painter.setFont(small_font(self))
                painter.setPen(QColor(look.muted))
                painter.drawText(QRectF(index * width, 2, width, line), CENTRED, title)
                if name in self.cart:
                    painter.drawText(
                        QRectF(index * width, 2 * line + 7, width, line), CENTRED, f"cart {self.cart[name]}"
                    )
                painter.setFont(large)
                painter.setPen(
                    QColor(look.disabled if self._stale and name == "mean_angle_deg" else look.text)
                )
                painter.drawText(QRectF(index * width, line + 2, width, line + 6), CENTRED, self.texts[name])
