"""Save a plot, or all the plots of a figure, as PNG or SVG, and their data as CSV."""

import csv
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QBuffer, QPoint, QRect, QSaveFile
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QMenu, QWidget

from ecgreview.errors import FileError

from ..shell.file_dialogs import ask_save
from ..shell.questions import tell
from .axes import TIME_LABEL
from .colours import colour
from .layers import Bundle, Line, Points, series_of

_KINDS = {"PNG picture (*.png)": ".png", "SVG drawing (*.svg)": ".svg", "CSV data (*.csv)": ".csv"}
_PNG_SCALE = 3
_COLUMNS = ("plot", "series", "x_name", "y_name", "id", "x", "y", "z", "sd", "left_out")


class Figure(QWidget):
    """Holds plots that belong together, and can be saved as one picture."""

    def parts(self) -> list[QWidget]:
        return [w for w in self.findChildren(QWidget) if hasattr(w, "draw") and w.isVisibleTo(self)]


def save(widget: QWidget, path: Path) -> None:
    """Write a plot, a 3D view or a `Figure`. The suffix decides the format."""
    parts = widget.parts() if isinstance(widget, Figure) else [widget]
    suffix = path.suffix.lower()
    if suffix not in _KINDS.values():
        raise FileError(path, "a plot is saved as .png, .svg or .csv")
    content = _table(parts) if suffix == ".csv" else _picture(widget, parts, suffix == ".svg")
    file = QSaveFile(str(path))
    if not (file.open(QSaveFile.OpenModeFlag.WriteOnly) and file.write(content) >= 0 and file.commit()):
        raise FileError(path, file.errorString())


def _picture(widget: QWidget, parts: Sequence[Any], vector: bool) -> bytes:
    buffer, whole = QBuffer(), QRect(QPoint(), widget.size())
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    device: QSvgGenerator | QImage
    if vector:
        device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        device.setOutputDevice(buffer)
        device.setSize(whole.size())
        device.setViewBox(whole)
        device.setResolution(widget.logicalDpiX())
        device.setTitle(_title(parts[0]) if parts else "")
    else:
        device = QImage(whole.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
        device.setDevicePixelRatio(_PNG_SCALE)
    with QPainter(device) as painter:
        painter.fillRect(whole, colour("paper", widget.palette()))
        for part in parts:
            painter.save()
            painter.translate(part.mapTo(widget, QPoint()))
            part.draw(painter, vector)
            painter.restore()
    if isinstance(device, QImage):
        device.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _title(part: Any) -> str:
    return str(part.title or getattr(part, "y_label", ""))


def _rows(part: Any) -> Iterator[tuple]:
    for name, path in getattr(part, "named_paths", ()):
        yield from ((part.title, name, "", "", "", *point, "", "") for point in path.tolist())
    for layer in series_of(getattr(part, "layers", ())):
        names = (
            _title(part),
            layer.name,
            "Time (s)" if part.x_label == TIME_LABEL else part.x_label,
            part.y_label,
        )
        ids = layer.ids[:, None] if isinstance(layer, Bundle) else layer.ids
        spread = layer.spread if isinstance(layer, Line) else None
        left_out = layer.left_out if isinstance(layer, Points) else None
        known = np.isfinite(layer.x) & np.isfinite(layer.y)
        columns = (ids, layer.x, layer.y, None, spread, None if left_out is None else left_out.astype(int))
        cells = [np.broadcast_to("" if c is None else c, known.shape)[known].tolist() for c in columns]
        yield from ((*names, *row) for row in zip(*cells, strict=True))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.10g}" if np.isfinite(value) else ""
    # A spreadsheet would run a lead's name such as =1+1.
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value


def _table(parts: Sequence[Any]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    writer.writerows(map(_cell, row) for part in parts for row in _rows(part))
    return text.getvalue().encode("utf-8-sig")


def ask_and_save(widget: QWidget) -> None:
    def write(path: Path) -> None:
        try:
            save(widget, path)
        except FileError as error:
            tell(widget, "The plot was not saved", str(error))

    ask_save(widget, "Save the plot", "figure", ";;".join(_KINDS), write)


def add_save_actions(menu: QMenu, widget: QWidget) -> None:
    menu.addAction("Save this plot as PNG, SVG or CSV…", lambda: ask_and_save(widget))
    figure = widget.parentWidget()
    while figure is not None and not isinstance(figure, Figure):
        figure = figure.parentWidget()
    if figure is not None and len(figure.parts()) > 1:
        menu.addAction("Save all plots of this view…", lambda: ask_and_save(figure))
