"""Text for the reader. What a user or a file wrote is never taken as markup."""

import html
import math
import re

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget


def plain_label(text: str = "", role: str = "", wrap: bool = False, parent: QWidget | None = None) -> QLabel:
    """`role` picks a style of the theme: title, heading, muted, value, empty or badge."""
    label = QLabel(parent)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label


class ShortenedLabel(QLabel):
    """Takes the room that is left, and ends in an ellipsis where that is too little."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._colour = ""

    def show_text(self, text: str, colour: str) -> None:
        self._colour = colour
        self.setText(text)
        self.setToolTip(plain_tip(text))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.setPen(QColor(self._colour))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


def plain_tip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so make it markup that shows the text as it is."""
    wrap = "pre-wrap" if max(map(len, text.splitlines()), default=0) > 70 else "pre"
    return f'<p style="white-space:{wrap}">{html.escape(text)}</p>' if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def sentence(text: str) -> str:
    """The core's messages begin in lower case and have no full stop. A flag that they name is left out."""
    text = re.sub(r" \(--[a-z-]+\)", "", text)
    if not text:
        return text
    first = text.partition(" ")[0].rstrip(",:")
    capital = text[0].upper() if first.isalpha() and first.islower() else text[0]
    return capital + text[1:] + ("" if text[-1] in ".…?!" else ".")


def done(title: str) -> str:
    """An edit's title is a command, and alone would read as advice."""
    return f"Done: {title}. Ctrl+Z undoes it"


def clock(time_s: float, decimals: int = 0) -> str:
    """A time from the start of the recording, as m:ss or h:mm:ss."""
    minutes, seconds = divmod(round(max(time_s, 0), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{seconds:0{decimals + 3 if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02d}:{tail}" if hours else f"{minutes}:{tail}"


def parse_clock(text: str) -> float | None:
    """Read seconds, m:ss or h:mm:ss."""
    try:
        parts = [float(part) for part in text.strip().replace(",", ".").split(":")]
    except ValueError:
        return None
    if len(parts) > 3 or not all(math.isfinite(part) and part >= 0 for part in parts):
        return None
    return sum(part * 60**place for place, part in enumerate(reversed(parts)))


def number(value: float | None, decimals: int = 0) -> str:
    """A dash stands for what cannot be measured."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:z.{decimals}f}".replace("-", "−")
