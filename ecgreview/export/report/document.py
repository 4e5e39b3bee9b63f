"""Which pages a recording gets, and the file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from ...progress import Progress, silent
from ...review.snapshot import Snapshot
from ...version import __version__
from ..tables import replacing
from .beat_pages import median_page, stage_page
from .content import Content
from .front_page import front_page, subject_line
from .maps import map_pages
from .review_page import review_page
from .series_pages import angle_page, exercise_page, hysteresis_page, trend_page
from .sheet import HEIGHT, WIDTH, Sheet
from .strip_pages import strip_pages

_SHORTEST_SERIES_S = 30
_FEWEST_SERIES_BEATS = 20

Pages = Callable[[Sheet, Content], None]


def _pages(content: Content) -> list[Pages]:
    snapshot = content.snapshot
    middle: list[Pages] = [median_page]
    if content.stages:
        middle = [exercise_page, stage_page, strip_pages, median_page, hysteresis_page, angle_page]
    elif (
        snapshot.stored.duration_s >= _SHORTEST_SERIES_S and snapshot.in_series.sum() >= _FEWEST_SERIES_BEATS
    ):
        middle = [trend_page, strip_pages, median_page, angle_page]
    return [front_page, *middle, map_pages, review_page]


def write_report(
    snapshot: Snapshot,
    table: Mapping[str, np.ndarray],
    summary: Mapping[str, Any],
    path: str | Path,
    anonymous: bool = False,
    progress: Progress = silent,
) -> None:
    """An anonymous report names neither the subject, the file nor the readers, and holds no date."""
    content = Content(snapshot, table, summary, anonymous)
    with replacing(Path(path)) as temporary, temporary.open("wb") as file:
        canvas = Canvas(file, (WIDTH * mm, HEIGHT * mm), invariant=anonymous, pageCompression=True, lang="en")
        canvas.setTitle("ECG report")
        canvas.setAuthor("")
        canvas.setSubject("")
        canvas.setCreator(f"ECG Review {__version__}")
        # Strips keep their true scale only if the printer is not asked to fit the page.
        canvas.setViewerPreference("PrintScaling", "None")
        sheet, pages = Sheet(canvas, subject_line(content)), _pages(content)
        for done, draw in enumerate(pages):
            progress(done / len(pages))
            draw(sheet, content)
        sheet.finish()
