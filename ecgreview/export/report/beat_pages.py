"""The averaged beats with their marks, and the loops."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ...errors import NotMeasurable
from ...leads import STANDARD
from ...measures.averaged import stage_beats, stage_window
from ...measures.loops import BeatLoops, averaged_loops
from ...review.averaged import AveragedBeat
from ...settings import CHOICES
from .chart import Chart
from .content import Content, clock, counted, number
from .front_page import rate_of
from .paper import MM_PER_MV, MM_PER_S, averaged_trace, calibration, grid, lead_of, mark_legend, row_zeros
from .sheet import BLUE, BOTTOM, LEFT, MUTED, RED, RIGHT, TOP, Box, Sheet

ANGLE_TITLES = {
    "mean_angle_deg": ("Mean QRS-T angle (°)", 0),
    "peak_angle_deg": ("Peak QRS-T angle (°)", 0),
    "svg_mv_ms": ("Ventricular gradient (mV·ms)", 0),
    "cos_rt": ("cosRT", 2),
    "tcrt": ("TCRT", 2),
    "cos_qrst": ("cos(QRST angle)", 2),
    "cos_plane": ("cos(plane angle)", 2),
}
"""Each measure's title, and its decimals."""

_PLANES = {"Frontal": (0, 1), "Horizontal": (0, 2), "Sagittal": (2, 1)}
_DIRECTIONS = {"X": "X to left", "Y": "Y to feet", "Z": "Z to back"}


def _arrow(chart: Chart, points: np.ndarray, colour: str) -> None:
    """A head where the loop travels fastest."""
    on_page = chart.x(points[:, 0]) + 1j * chart.y(points[:, 1])
    steps = np.diff(on_page)
    at = int(np.abs(steps).argmax())
    head = on_page[at + 1] - 1.8 * np.exp(1j * np.angle(steps[at])) * np.array([1 + 0.5j, 0, 1 - 0.5j])
    chart.sheet.line(head.real, head.imag, colour, 0.35)


def loop_charts(sheet: Sheet, x: float, y: float, side: float, loops: Mapping[str, BeatLoops]) -> None:
    """Three projections at one scale. With two beats, the first is drawn pale."""
    first = next(iter(loops.values()))
    points = np.concatenate([part for one in loops.values() for part in (one.qrs, one.t)])
    centre, reach = (
        (points.max(axis=0) + points.min(axis=0)) / 2,
        max(0.58 * np.ptp(points, axis=0).max(), 0.05),
    )
    colours = [("#9cc0e0", "#e8aaa2"), (BLUE, RED)][-len(loops) :]
    names = [_DIRECTIONS.get(name, name) for name in first.axis_names]
    for index, (plane, (across, up)) in enumerate(_PLANES.items()):
        title = f"{plane}: {names[up]} (mV)" if first.axis_names[0] == "X" else f"{names[up]} (mV)"
        x_range, y_range = [(centre[axis] - reach, centre[axis] + reach) for axis in (across, up)]
        box = Box(x + index * (side + 14), y, side + 10, side + 13)
        chart = Chart(
            sheet, box, title, f"{names[across]} (mV)", x_range, y_range, downward=first.axis_names[up] == "Y"
        )
        for one, pair in zip(loops.values(), colours, strict=True):
            for loop, vector, colour in zip(
                (one.qrs, one.t), one.vectors.get("mean_angle_deg", (None, None)), pair, strict=True
            ):
                chart.line(loop[:, across], loop[:, up], colour, 0.35)
                _arrow(chart, loop[:, [across, up]], colour)
                if vector is not None:
                    chart.line(np.array([0, vector[across]]), np.array([0, vector[up]]), colour, 0.12)
    entries = [
        (f"{wave} {name}".rstrip(), colour)
        for name, pair in zip(loops, colours, strict=True)
        for wave, colour in zip(("QRS", "T"), pair, strict=True)
    ]
    sheet.legend(x + 3 * side + 38, y + side + 16, entries)
    transform = CHOICES["vcg"][first.transform]
    sheet.text(x + 10, y + side + 16, f"{transform}. Thin lines: the mean vectors.", 7, colour=MUTED)


def _zeros(content: Content, beats: list[AveragedBeat], rows: list[list[str]], box: Box) -> list[float]:
    values = np.concatenate(
        [beat.values_mv - np.nan_to_num(beat.values_mv[beat.marks["qrs_onset"] or 0]) for beat in beats]
    )
    rows_mv = [np.concatenate([lead_of(content.snapshot, values, lead) for lead in row]) for row in rows]
    return [box.y + zero for zero in row_zeros(rows_mv, box.height)]


def median_page(sheet: Sheet, content: Content) -> None:
    snapshot, beat, values = content.snapshot, content.median_beat, content.summary["averaged_beat"]
    if not beat or not values:
        return
    sheet.page("Averaged beat at rest" if content.stages else "Averaged beat")
    leads = content.leads
    n_rows = 3 if len(leads) > 10 else -(-len(leads) // 5)
    box = Box(LEFT, TOP - 2, RIGHT - LEFT, {1: 60, 2: 80, 3: 90}[n_rows])
    width = 50 if len(leads) in (5, 9, 10) else 60
    grid(sheet, box)
    zeros = _zeros(content, [beat], [leads[row::n_rows] for row in range(n_rows)], box)
    with sheet.clipped(box):
        for index, lead in enumerate(leads):
            column, row = divmod(index, n_rows)
            zero = zeros[row]
            cell = Box(LEFT + 20 + column * width, box.y, width, box.height)
            if not column:
                calibration(sheet, LEFT + 5, zero, 2 * MM_PER_S)
            averaged_trace(sheet, snapshot, beat, lead, cell, zero, 2 * MM_PER_S)
            sheet.text(cell.x + 1, zero - 7, lead, bold=True, width=45)
    origin = "corrected by the reader" if beat.edited else "at the median of these beats' marks"
    caption = f"Median of {counted(len(beat.beat_ids), 'beat')}, marks {origin}"
    if len(beat.beat_ids) == 1:
        caption = "One beat" + ", marks corrected by the reader" * bool(beat.edited)
    sheet.text(
        LEFT, box.bottom + 3.6, f"{caption}  ·  {2 * MM_PER_S} mm/s  ·  {MM_PER_MV} mm/mV", 7.5, colour=MUTED
    )
    mark_legend(sheet, snapshot, RIGHT, box.bottom + 3.6)

    levels = {
        f"ST at J+{snapshot.settings.st_offset_ms} ms (mV)": "st_mv",
        "T amplitude (mV)": "t_amplitude_mv",
    }
    rows = [[title, *(number(values[key][lead], 2) for lead in leads)] for title, key in levels.items()]
    widths = [42, *[min(228 / len(leads), 30)] * len(leads)]
    y = sheet.table(LEFT, box.bottom + 10, widths, ["Against the PQ level", *leads], rows) + 3
    try:
        loop_charts(sheet, LEFT + 100, y - 3, 44, {"": averaged_loops(snapshot, beat)})
    except NotMeasurable as reason:
        sheet.paragraph(
            LEFT, sheet.heading(LEFT, y, RIGHT - LEFT, "Loops and angles"), 200, str(reason), colour=MUTED
        )
        return
    medians = content.summary["stages"]["rest"]["median"] if content.stages else content.summary["median"]
    rows = [
        [title, number(values[key], n), number(medians[key], n)] for key, (title, n) in ANGLE_TITLES.items()
    ]
    sheet.table(LEFT, y, [50, 18, 22], ["Angles", "This beat", "Beats' median"], rows)


def stage_page(sheet: Sheet, content: Content) -> None:
    """Each lead's averaged beat through the stages, with its ST level."""
    snapshot, beats = content.snapshot, stage_beats(content.snapshot)
    if not beats:
        return
    sheet.page("Averaged beats by stage")
    per_half = 6 if content.leads == list(STANDARD) else -(-len(content.leads) // 2)
    pitch, top = (25 if per_half > 3 else 45), TOP + 7
    for half, leads in enumerate((content.leads[:per_half], content.leads[per_half:])):
        box = Box(LEFT + 140 * half, top, 130, pitch * per_half + 10)
        if not leads:
            continue
        grid(sheet, box)
        zeros = _zeros(content, list(beats.values()), [[lead] for lead in leads], box)
        for column, (name, beat) in enumerate(beats.items()):
            values, cell = (
                content.summary["stages"][name]["averaged_beat"],
                Box(box.x + 16 + 28 * column, top, 28, 0),
            )
            sheet.text(cell.x + 3, top - 5.5, name.title(), 8.5, bold=True)
            moment = clock(sum(stage_window(snapshot, name)) / 2)
            sheet.text(cell.x + 3, top - 1.8, f"{moment}, {rate_of(values)}/min", 7.5, colour=MUTED)
            for row, lead in enumerate(leads):
                zero = zeros[row]
                with sheet.clipped(box):
                    averaged_trace(sheet, snapshot, beat, lead, cell, zero, MM_PER_S)
                sheet.text(cell.x + 21, zero + 7.5, number(values["st_mv"][lead], 2), 7.5, align="right")
                if not column:
                    calibration(sheet, box.x + 5, zero)
                    sheet.text(box.x + 3, zero + 4.5, lead, bold=True, width=16)
    caption = f"Figures: ST level in mV at J+{snapshot.settings.st_offset_ms} ms against the PQ level"
    y = min(box.bottom + 3.6, BOTTOM)
    sheet.text(LEFT, y, f"{caption}  ·  {MM_PER_S} mm/s  ·  {MM_PER_MV} mm/mV", 7.5, colour=MUTED)
    mark_legend(sheet, snapshot, RIGHT, y)


def rest_and_peak_loops(content: Content) -> dict[str, BeatLoops]:
    loops = {}
    for name, beat in stage_beats(content.snapshot).items():
        if name in ("rest", "peak"):
            with suppress(NotMeasurable):
                loops[f"at {name}"] = averaged_loops(content.snapshot, beat)
    return loops
