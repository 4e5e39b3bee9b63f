"""The icons of resources/icons, in the theme's colours."""

from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from ecgreview.locations import RESOURCES

from . import theme


def icon(name: str, colour: str = "") -> QIcon:
    """A widget that shows an icon asks for it again on `Topic.THEME`."""
    return _icon(name, colour or theme.current().text, theme.current().disabled)


@cache
def _icon(name: str, colour: str, disabled: str) -> QIcon:
    drawing = (RESOURCES / "icons" / f"{name}.svg").read_text("utf-8")
    result = QIcon()
    for mode, ink in ((QIcon.Mode.Normal, colour), (QIcon.Mode.Disabled, disabled)):
        renderer = QSvgRenderer(drawing.replace("currentColor", ink).encode())
        for size in (18, 36, 96):
            pixmap = QPixmap(size, size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                renderer.render(painter)
            result.addPixmap(pixmap, mode)
    return result
