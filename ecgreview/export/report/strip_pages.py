"""Strips of the moments that matter in a long recording."""

import numpy as np

from ...measures.series import Series, moving_average
from .content import Content, number
from .paper import strip
from .sheet import TOP, Sheet


def _moments(content: Content) -> dict[str, int]:
    snapshot, moments = content.snapshot, {}
    rr = moving_average(Series.of(snapshot, snapshot.rr_ms))
    if content.stages:
        moments["At peak exercise"] = int(snapshot.stored.sample_at(content.stages.peak_s - 5))
    elif len(rr):
        for title, index in (("Highest", rr.values.argmin()), ("Lowest", rr.values.argmax())):
            moments[f"{title} rate, {number(60_000 / rr.values[index])}/min"] = int(
                snapshot.beats.r[rr.rows[index]]
            )
    ectopic = snapshot.beats.r[snapshot.ectopic & snapshot.kept]
    if len(ectopic):
        reach = 4.5 * snapshot.stored.fs_hz
        near = np.searchsorted(ectopic, ectopic + reach) - np.searchsorted(ectopic, ectopic - reach)
        moments["Most ectopic beats"] = int(ectopic[near.argmax()])
    return moments


def strip_pages(sheet: Sheet, content: Content) -> None:
    moments = _moments(content)
    per_page = 1 if len(content.leads) > 3 else 3 if len(content.leads) <= 2 and len(moments) == 3 else 2
    height = {1: 165, 2: 80, 3: 50}[per_page]
    for index, (title, centre) in enumerate(moments.items()):
        if not index % per_page:
            sheet.page("Strips")
        strip(sheet, content, TOP - 2 + index % per_page * (height + 9), height, centre, title)
