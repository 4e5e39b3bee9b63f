"""An unrolled map and its colour bar on a sheet."""

from collections.abc import Collection

import numpy as np
from PIL import Image
from reportlab.lib.utils import ImageReader

from ...maps.pictures import Chart, Picture
from ...maps.scale import Scale
from ...maps.surface import Surface
from .sheet import GREEN, INK, MUTED, RED, Box, Sheet

HEADING_MM, BAR_MM = 8, 7
_WHITE = "#ffffff"


def _image(sheet: Sheet, box: Box, rgb: np.ndarray, enlarged: int = 1) -> None:
    rows, columns, _ = rgb.shape
    image = Image.fromarray(rgb.astype(np.uint8))
    if enlarged > 1:
        size, inner = (enlarged * columns, enlarged * rows), (0.5, 0.5, columns - 0.5, rows - 0.5)
        image = image.resize(size, Image.Resampling.BILINEAR, inner)
    sheet.canvas.drawImage(ImageReader(image), *sheet.points(box))
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * box[2:] + box[:2]
    sheet.line(corners[:, 0], corners[:, 1], MUTED, 0.15)


def draw_map(
    sheet: Sheet,
    box: Box,
    surface: Surface,
    chart: Chart,
    names: list[str],
    live: np.ndarray,
    ringed: Collection[int] = (),
) -> None:
    """`box` holds the heading too."""
    area = Box(box.x, box.y + HEADING_MM, box.width, box.height - HEADING_MM)
    used = sheet.text(box.x, box.y + 3.4, chart.title, 8, bold=True, width=box.width * 0.6)
    detail = chart.extrema_text(names) if chart.has_values else chart.empty
    sheet.text(box.right, box.y + 3.4, detail, 6, colour=MUTED, align="right", width=box.width - used - 2)
    for share, text in ((0.012, "R"), (0.25, "Front"), (0.5, "L"), (0.75, "Back"), (0.988, "R")):
        sheet.text(area.x + share * area.width, area.y - 0.9, text, 6, colour=MUTED, align="centre")
    picture = Picture(surface, chart)
    _image(sheet, area, picture.flat_rgb(), 3)
    for level, points in picture.flat_contours() if chart.has_values else ():
        x, y = (points * area[2:] + area[:2]).T
        sheet.line(x, y, INK if level == 0 else "#4a5058", 0.2 if level == 0 else 0.08)
    x, y = (surface.flat_electrodes * area[2:] + area[:2]).T
    chosen = list(ringed)
    sheet.dots(x[chosen], y[chosen], GREEN, 2.2)
    sheet.dots(x[chosen], y[chosen], _WHITE, 1.3)
    sheet.dots(x, y, _WHITE, 0.7)
    sheet.dots(x, y, INK, 0.45)
    x_out, y_out = x[~live], y[~live]
    sheet.dots(x_out, y_out, _WHITE, 2)
    for slant in (-0.5, 0.5):
        sheet.segments(x_out - 0.5, y_out - slant, x_out + 0.5, y_out + slant, RED, 0.25)
    for name, at in chart.extrema.items():
        sheet.dots([x[at]], [y[at]], INK, 2.2)
        sheet.dots([x[at]], [y[at]], _WHITE, 1.9)
        for across, down in [(0.55, 0), (0, 0.55)][: 2 if name == "max" else 1]:
            sheet.line([x[at] - across, x[at] + across], [y[at] - down, y[at] + down], INK, 0.2)


def draw_bar(sheet: Sheet, centre: float, y: float, width: float, scale: Scale, unit: str) -> None:
    bar = Box(centre - width / 2, y + 1.5, width, 2)
    _image(sheet, bar, scale.shades[None])
    for value, text in scale.ticks(int(width / 9)):
        x = bar.x + width * (value - scale.low) / (scale.high - scale.low)
        sheet.line([x, x], [bar.bottom, bar.bottom + 0.5], MUTED, 0.15)
        sheet.text(x, bar.bottom + 2.7, text, 6, colour=MUTED, align="centre")
    sheet.text(bar.right + 1.5, bar.bottom - 0.2, "p" if scale.kind == "p" else unit, 6.5)
