"""The light and the dark theme, and how marks and statuses look in both."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from ecgreview.locations import RESOURCES

STATUS_GLYPHS = {"auto": "○", "spread": "◇", "confirmed": "✓", "edited": "■", "rejected": "✕"}
STATUS_SYMBOLS = {"auto": "o", "spread": "d", "confirmed": "t", "edited": "s", "rejected": "x"}
"""The same shapes by pyqtgraph's names. Colour is never the only sign of a status."""
STATUS_TITLES = {
    "auto": "Automatic",
    "spread": "Spread",
    "confirmed": "Confirmed",
    "edited": "Edited",
    "rejected": "Rejected",
}


@dataclass(frozen=True, eq=False)
class Theme:
    """Colours as `#rrggbb`."""

    name: str
    window: str
    base: str
    alternate: str
    border: str
    hover: str
    text: str
    muted: str
    disabled: str
    accent: str
    on_accent: str
    tint: str
    warning: str
    warning_tint: str
    danger: str
    paper: str
    fine_grid: str
    bold_grid: str
    trace: str
    marks: Mapping[str, str]
    statuses: Mapping[str, str]
    series: list[str]

    def mark(self, kind: str) -> str:
        return self.marks.get(kind.partition("@")[0], self.marks["other"])


@cache
def _load(name: str) -> Theme:
    return Theme(name, **json.loads((RESOURCES / "themes" / f"{name}.json").read_text("utf-8")))


def current() -> Theme:
    app = QApplication.instance()
    return _load((app and app.property("theme")) or "light")


def known(name: str) -> str:
    """The theme of this name, or else the one that suits the system's."""
    dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return name if name in ("light", "dark") else "dark" if dark else "light"


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for colour, roles in (
        (theme.base, (role.Base, role.ToolTipBase, role.Light)),
        (theme.alternate, (role.AlternateBase,)),
        (theme.text, (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)),
        (theme.muted, (role.PlaceholderText, role.Dark)),
        (theme.disabled, (role.Mid,)),
        (theme.border, (role.Midlight,)),
        (theme.accent, (role.Highlight, role.Link, role.LinkVisited, role.Accent)),
        (theme.on_accent, (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.disabled))
    return palette


def apply(name: str) -> None:
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    if app.property("theme") == name:
        return
    if not app.property("theme"):
        app.setStyle("Fusion")
    theme = _load(name)
    app.setProperty("theme", name)
    app.setPalette(_palette(theme))
    sheet = Template((RESOURCES / "themes" / "style.qss").read_text("utf-8"))
    app.setStyleSheet(sheet.substitute(vars(theme)))
