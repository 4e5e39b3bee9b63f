"""A4 pages on their side, drawn on in millimetres from the top left."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from ...version import NOTICE, __version__
from .fonts import runs, width_pt

WIDTH, HEIGHT = 297, 210
LEFT, RIGHT, TOP, BOTTOM = 13.5, 283.5, 24, 196
INK, MUTED, RULE, ACCENT = "#16191d", "#5c6670", "#d3d8de", "#1d4e79"
RED, BLUE, GREEN, ORANGE, PURPLE = "#c0392b", "#1f6fb2", "#1b8a5a", "#d9822b", "#7d4fa8"
LINE_MM = 4.2

Align = Literal["left", "centre", "right"]


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height


def wrapped(text: str, width: float, size: float = 8.5, bold: bool = False) -> list[str]:
    """Lines that fit `width`, broken at spaces or else anywhere."""
    lines = []
    for paragraph in text.splitlines():
        line = ""
        for word in re.findall(r"\S+\s*", paragraph):
            for piece in [word] if width_pt(word.rstrip(), size, bold) <= width * mm else word:
                if line and width_pt((line + piece).rstrip(), size, bold) > width * mm:
                    lines.append(line.rstrip())
                    line = ""
                line += piece
        lines.append(line.rstrip())
    return lines


def _shortened(text: str, width: float, size: float, bold: bool) -> str:
    lines = wrapped(text[:400], width - 2, size, bold)
    return text if width_pt(text, size, bold) <= width * mm else (lines or [""])[0] + "…"


class Sheet:
    """Text is always drawn as text: nothing in it is markup."""

    def __init__(self, canvas: Canvas, subject: str) -> None:
        self.canvas = canvas
        self._subject = subject
        self._pages = 0

    def page(self, title: str) -> None:
        """Start a page. Its content belongs between `LEFT`, `RIGHT`, `TOP` and `BOTTOM`."""
        if self._pages:
            self.canvas.showPage()
        self._pages += 1
        self.canvas.setLineCap(1)
        self.canvas.setLineJoin(1)
        self.canvas.bookmarkPage(str(self._pages))
        self.canvas.addOutlineEntry(title, str(self._pages))
        self.text(LEFT, 15.5, title, 14, bold=True, colour=ACCENT)
        self.text(RIGHT, 15.5, self._subject, 10, bold=True, align="right", width=160)
        self.line([LEFT, RIGHT], [18, 18], ACCENT, 0.4)
        self.line([LEFT, RIGHT], [198.5, 198.5], RULE)
        self.text(LEFT, 202.5, f"{NOTICE} Version {__version__}.", 7, colour=MUTED)
        self.canvas.doForm(f"page{self._pages}")

    def finish(self) -> None:
        self.canvas.showPage()
        for page in range(1, self._pages + 1):
            self.canvas.beginForm(f"page{page}")
            self.text(RIGHT, 202.5, f"Page {page} of {self._pages}", 7, colour=MUTED, align="right")
            self.canvas.endForm()
        self.canvas.save()

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 8.5,
        *,
        bold: bool = False,
        colour: str = INK,
        align: Align = "left",
        width: float | None = None,
    ) -> float:
        """Write one line, with its baseline at `y` and cut to `width`. Return its width."""
        text = text if width is None else _shortened(text, width, size, bold)
        length = width_pt(text, size, bold) / mm
        x -= length * {"left": 0, "centre": 0.5, "right": 1}[align]
        self.canvas.setFillColor(HexColor(colour))
        line = self.canvas.beginText(x * mm, (HEIGHT - y) * mm)
        for font, part in runs(text, bold):
            line.setFont(font, size)
            line.textOut(part)
        self.canvas.drawText(line)
        return length

    def paragraph(
        self, x: float, y: float, width: float, text: str, size: float = 8.5, colour: str = INK
    ) -> float:
        """Return the baseline of the line that would follow."""
        for line in wrapped(text, width, size):
            self.text(x, y, line, size, colour=colour)
            y += LINE_MM * size / 8.5
        return y

    def heading(self, x: float, y: float, width: float, text: str) -> float:
        self.text(x, y, text, 9, bold=True, colour=ACCENT, width=width)
        self.line([x, x + width], [y + 1.4, y + 1.4], RULE)
        return y + 5.6

    def table(
        self,
        x: float,
        y: float,
        widths: Sequence[float],
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
    ) -> float:
        """The first column names a row, and its header is the table's heading. The others are flush right."""
        edges = x + np.cumsum(widths)
        for edge, width, title in zip(edges[1:], widths[1:], header[1:], strict=True):
            self.text(edge, y, title, 7.5, colour=MUTED, align="right", width=width)
        y = self.heading(x, y, sum(widths), header[0])
        for index, (name, *cells) in enumerate(rows):
            if index % 2:
                self.rectangle(Box(x, y - 3.1, sum(widths), LINE_MM), fill="#f3f5f7")
            self.text(x, y, name, width=widths[0])
            for edge, width, cell in zip(edges[1:], widths[1:], cells, strict=True):
                self.text(edge, y, cell, align="right", width=width - 1)
            y += LINE_MM
        return y

    def _stroke(self, x: ArrayLike, y: ArrayLike, colour: str, weight: float, dots: bool) -> None:
        points = np.column_stack([np.asarray(x) * mm, (HEIGHT - np.asarray(y)) * mm]).clip(-20_000, 20_000)
        known = np.isfinite(points).all(axis=1)
        if not known.any():
            return
        joined = np.append(False, known[:-1])[known]
        steps = [
            f"{px:.2f} {py:.2f} m {px:.2f} {py:.2f} l"
            if dots
            else f"{px:.2f} {py:.2f} {'l' if join else 'm'}"
            for (px, py), join in zip(points[known].tolist(), joined.tolist(), strict=True)
        ]
        self.canvas.setStrokeColor(HexColor(colour))
        self.canvas.setLineWidth(weight * mm)
        self.canvas.addLiteral("\n".join([*steps, "S"]))

    def line(self, x: ArrayLike, y: ArrayLike, colour: str = INK, weight: float = 0.2) -> None:
        """Through the points, and broken at NaN."""
        self._stroke(x, y, colour, weight, dots=False)

    def segments(
        self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, colour: str, weight: float
    ) -> None:
        x, y = (np.column_stack(np.broadcast_arrays(*ends, np.nan)) for ends in ((x0, x1), (y0, y1)))
        x, y = np.broadcast_arrays(x, y)
        self.line(x.ravel(), y.ravel(), colour, weight)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, size: float = 0.5) -> None:
        self._stroke(x, y, colour, size, dots=True)

    def rectangle(self, box: Box, fill: str) -> None:
        self.canvas.setFillColor(HexColor(fill))
        self.canvas.rect(*self.points(box), stroke=0, fill=1)

    def points(self, box: Box) -> tuple[float, float, float, float]:
        """A box as the canvas takes it."""
        return box.x * mm, (HEIGHT - box.bottom) * mm, box.width * mm, box.height * mm

    def legend(self, right: float, y: float, entries: Sequence[tuple[str, str]]) -> None:
        """Names with their colours, in one line that ends at `right`."""
        for name, colour in reversed(entries):
            right -= self.text(right, y, name, 7, colour=MUTED, align="right", width=45) + 1.5
            self.line([right - 3, right], [y - 0.9, y - 0.9], colour, 0.7)
            right -= 6

    @contextmanager
    def clipped(self, box: Box) -> Iterator[None]:
        self.canvas.saveState()
        path = self.canvas.beginPath()
        path.rect(*self.points(box))
        self.canvas.clipPath(path, stroke=0)
        yield
        self.canvas.restoreState()
