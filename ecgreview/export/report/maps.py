"""The pages of body surface maps: one subject's in the report, and those of a comparison of groups."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path

import numpy as np
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from ...errors import NotMeasurable
from ...maps import charts
from ...maps.comparison import INTEGRALS, Comparison, compare
from ...maps.group_text import verdict
from ...maps.groups import Cohort
from ...maps.matching import listed
from ...maps.parameters import ANGLES, MAPS
from ...maps.placement import stored_placement
from ...maps.rms_marks import rms_mv
from ...maps.surface import Surface, surface_of
from ...review.snapshot import Snapshot
from ..tables import replacing
from .chart import Chart as Axes
from .content import Content, clock, counted, number
from .map_drawing import BAR_MM, draw_bar, draw_map
from .sheet import BLUE, BOTTOM, HEIGHT, INK, LEFT, MUTED, ORANGE, RIGHT, TOP, WIDTH, Box, Sheet

_GAP_MM = 5
_MOST_CURVES = 70


def _columns(count: int, left: float = LEFT) -> tuple[np.ndarray, float]:
    width = (RIGHT - left - (count - 1) * _GAP_MM) / count
    return left + np.arange(count) * (width + _GAP_MM), width


def _butterfly(sheet: Sheet, box: Box, snapshot: Snapshot, comparison: Comparison, name: str) -> None:
    time_ms, beat, window = comparison.time_ms(name), comparison.beats[name].beat, comparison.windows[name]
    step, reach = max(int(comparison.fs_hz / 250), 1), np.nanmax(np.abs([*comparison.potentials_mv.values()]))
    values = comparison.electrodes_mv(beat.values_mv)[::step, comparison.live]
    start_s, stop_s = snapshot.stored.time_s([window.start, window.stop - 1])
    title = (
        f"{name.capitalize()} (mV): {counted(len(beat.beat_ids), 'beat')}, {clock(start_s)}–{clock(stop_s)}"
    )
    axes = Axes(sheet, box, title, "Time from R (ms)", comparison.shown_ms, (-1.05 * reach, 1.05 * reach))
    for lead in values.T[:: -(-values.shape[1] // _MOST_CURVES)]:
        axes.line(time_ms[::step], lead, BLUE if name == "rest" else ORANGE, 0.06)
    axes.line(time_ms[::step], rms_mv(values), INK, 0.35)
    for kind in ("qrs_onset", "qrs_end", "t_end"):
        if (at := beat.marks[kind]) is not None:
            axes.line(time_ms[[at, at]], np.array([-2, 2]) * reach, MUTED, 0.15)


def _integral_page(sheet: Sheet, snapshot: Snapshot, comparison: Comparison, surface: Surface) -> None:
    sheet.page("Body surface maps")
    for row, name in enumerate(comparison.beats):
        _butterfly(sheet, Box(LEFT, TOP - 2 + 62 * row, 66, 60), snapshot, comparison, name)
    placement = surface.placement
    out = [name for name, live in zip(comparison.names, comparison.live, strict=True) if not live]
    notes = [
        f"{placement.title}, on {'their own' if placement.own_torso else 'a generic'} torso.",
        placement.note,
        "" if placement.confirmed else "Their unit, front and up were guessed, and no reader confirmed them.",
        f"Loose or excluded (×), and filled in only in the pictures: {listed(out, 12)}." * bool(out),
        "Maps are cut under the right arm and seen from outside. + and − mark the extreme electrodes.",
        comparison.obstacle if "peak" in comparison.windows else "",
    ]
    sheet.paragraph(LEFT, TOP + 3 + 62 * len(comparison.beats), 68, "\n".join(filter(None, notes)), 7, MUTED)
    height = (BOTTOM - TOP + 3) / len(INTEGRALS)
    for row, (interval, (title, *_)) in enumerate(INTEGRALS.items()):
        shown, top = charts.integral_charts(comparison, interval, True), TOP - 3 + row * height
        lefts, width = _columns(len(shown), LEFT + 74)
        sheet.heading(lefts[0], top + 3, RIGHT - lefts[0], title)
        width, map_height = min(width, 90), min(height - BAR_MM - 6, 8 + width / 1.8)
        for left, chart in zip(lefts, shown, strict=True):
            draw_map(
                sheet,
                Box(left, top + 5, width, map_height),
                surface,
                chart,
                comparison.names,
                comparison.live,
            )
        for sharing in (slice(2), slice(2, 3)):
            for chart in filter(lambda chart: chart.has_values, shown[sharing][:1]):
                centre = lefts[sharing].mean() + width / 2
                draw_bar(sheet, centre, top + 5 + map_height, width - 18, chart.scale, chart.unit)


def _parameter_page(sheet: Sheet, comparison: Comparison, surface: Surface) -> None:
    sheet.page("Peak against rest: nine parameters")
    lefts, width = _columns(4)
    height = (BOTTOM - TOP + 3) / 2
    map_height = (height - BAR_MM - 3) / 2
    for index, key in enumerate(MAPS):
        left, top = lefts[index % 4], TOP - 3 + index // 4 * height
        pair = charts.parameter_charts(comparison, key)
        for row, chart in enumerate(pair):
            box = Box(left, top + row * map_height, width, map_height)
            draw_map(sheet, box, surface, chart, comparison.names, comparison.live)
        draw_bar(sheet, left + width / 2, top + 2 * map_height, width - 18, pair[0].scale, pair[0].unit)
    values, floors = comparison.parameters[1], comparison.noise_floor[1]
    rows = [[angle.label, number(values[key], 1), number(floors[key], 1)] for key, angle in ANGLES.items()]
    y = sheet.table(lefts[3], TOP + height, [width - 38, 18, 20], ["Whole map", "Value", "Noise floor"], rows)
    meanings = [f"{parameter.title}: {parameter.meaning}." for parameter in (MAPS | ANGLES).values()]
    floor = "The noise floor is the same parameter between the odd and the even beats of the noisier window."
    sheet.paragraph(lefts[3], y + 2, width, "\n".join([*meanings, floor]), 7, MUTED)


def _subject_pages(sheet: Sheet, snapshot: Snapshot) -> None:
    comparison = compare(snapshot)
    if comparison.placement is None:
        raise NotMeasurable("there are no electrode positions")
    if not comparison.beats:
        raise NotMeasurable("no window holds a beat that can be averaged")
    surface = surface_of(comparison.placement)
    _integral_page(sheet, snapshot, comparison, surface)
    if not comparison.obstacle:
        _parameter_page(sheet, comparison, surface)


def map_pages(sheet: Sheet, content: Content) -> None:
    """None where there is nothing to map."""
    if stored_placement(content.snapshot):
        with suppress(NotMeasurable):
            _subject_pages(sheet, content.snapshot)


@contextmanager
def _document(path: Path, subject: str) -> Iterator[Sheet]:
    with replacing(path) as temporary, temporary.open("wb") as file:
        canvas = Canvas(file, (WIDTH * mm, HEIGHT * mm), pageCompression=True, lang="en")
        canvas.setTitle("Body surface maps")
        sheet = Sheet(canvas, subject)
        yield sheet
        sheet.finish()


def write_subject_maps(snapshot: Snapshot, path: Path) -> None:
    with _document(path, "Simulated recording" if snapshot.stored.facts.get("simulated") else "") as sheet:
        _subject_pages(sheet, snapshot)


def write_group_maps(cohort: Cohort, path: Path) -> None:
    """A page for each parameter and each pair of groups. The cohort needs a placement."""
    assert cohort.placement
    surface, (lefts, width) = surface_of(cohort.placement), _columns(3)
    with _document(path, f"{len(cohort.subjects)} subjects") as sheet:
        for (positive, reference), (key, parameter) in product(cohort.pairs, MAPS.items()):
            sheet.page(f"{parameter.title}: {positive} against {reference}"[:60])
            test, live = cohort.test(key, positive, reference), np.isfinite(cohort.values(key)).any(axis=0)
            for index, chart in enumerate(charts.group_charts(cohort, key, positive, reference)):
                box = Box(lefts[index % 3], TOP + index // 3 * 68, width, 54)
                draw_map(sheet, box, surface, chart, cohort.electrodes, live, test.chosen.tolist())
                if index % 3:
                    shared = (width + _GAP_MM) / 2 * (index % 3 == 1)
                    draw_bar(sheet, box.x + width / 2 - shared, box.bottom, 60, chart.scale, chart.unit)
            notes = [f"{parameter.meaning}.", verdict(cohort, test), *cohort.notes()]
            sheet.paragraph(LEFT, TOP + 144, RIGHT - LEFT, "\n".join(notes))
