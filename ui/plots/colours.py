"""The plots' colours by name, in a light and a dark set that stay apart for colour-blind readers."""

from PySide6.QtGui import QColor, QPalette

_LIGHT_AND_DARK = {
    "blue": ("#1f6fb5", "#62aef0"),
    "orange": ("#d45d00", "#ff9d4d"),
    "green": ("#00866a", "#3fcfa5"),
    "purple": ("#9a4fb0", "#d29bea"),
    "red": ("#c2273a", "#ff7b86"),
    "gold": ("#a67c00", "#e8c547"),
    "teal": ("#0d8ea6", "#5fd4e8"),
    "grey": ("#78808a", "#8e97a3"),
    "muted": ("#5b6470", "#a3abb6"),
}

_latest: dict[int, dict[str, QColor]] = {}


def colour(name: str, palette: QPalette, alpha: float = 1.0) -> QColor:
    """`name` is one of those above, `ink`, `paper`, or a colour such as `#336699`."""
    result = QColor(_named(palette).get(name, name))
    result.setAlphaF(alpha)
    return result


def _named(palette: QPalette) -> dict[str, QColor]:
    if (key := palette.cacheKey()) not in _latest:
        if len(_latest) > 200:
            _latest.clear()
        dark = palette.base().color().lightness() < 128
        ink = palette.color(QPalette.ColorGroup.Active, QPalette.ColorRole.Text)
        own = {name: QColor(pair[dark]) for name, pair in _LIGHT_AND_DARK.items()}
        _latest[key] = own | {"ink": ink, "paper": QColor(palette.base().color())}
    return _latest[key]
