"""Text for the reader. What a user or a file wrote is never taken as markup."""

import html
import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget


def plain_label(text: str = "", role: str = "", wrap: bool = False, parent: QWidget | None = None) -> QLabel:
    """`role` picks a style of the theme: title, heading, muted, value, empty or badge."""
    label = QLabel(parent)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("role", role)
    return label


def plain_tip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so make it markup that shows the text as it is."""
    wrap = "pre-wrap" if max(map(len, text.splitlines()), default=0) > 70 else "pre"
    return f'<p style="white-space:{wrap}">{html.escape(text)}</p>' if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def sentence(text: str) -> str:
    """The core's messages begin in lower case and have no full stop."""
    if not text:
        return text
    first = text.split()[0]
    capital = text[0].upper() if first.isalpha() and first.islower() else text[0]
    return capital + text[1:] + ("" if text[-1] in ".…?!" else ".")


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
