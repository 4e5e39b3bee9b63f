"""The beat-to-beat series, and what an exercise test adds to them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from ...errors import NotMeasurable
from ...measures.angle_dynamics import angle_trend, hysteresis
from ...measures.coherence import PAPER_PAIRS, t_coherence
from ...measures.qt_adaptation import qt_adaptation
from ...measures.series import Series, moving_average, why_empty
from ...measures.waveforms import ST_PREFIX
from .beat_pages import ANGLE_TITLES, loop_charts, rest_and_peak_loops
from .chart import Chart, extent
from .content import Content, clock, number
from .front_page import rate_of
from .sheet import BLUE, BOTTOM, GREEN, INK, LEFT, MUTED, ORANGE, PURPLE, RED, RIGHT, TOP, Box, Sheet

_COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, INK)
_SHADES = {"exercise": "#fdf3e3", "peak": "#f9dcb8", "recovery": "#eaf3fa"}
_PALE = {RED: "#e5a097", BLUE: "#8db7dd"}


def _missing(sheet: Sheet, box: Box, title: str, reason: str) -> None:
    sheet.text(box.x + 10, box.y + 2.8, title, 8, bold=True)
    sheet.paragraph(box.x + 10, box.y + 8, box.width - 12, reason, 8, MUTED)


def _time_unit(content: Content) -> tuple[float, str]:
    duration_s = content.snapshot.stored.duration_s
    return (3600, "h") if duration_s > 3 * 3600 else (60, "min") if duration_s > 180 else (1, "s")


def time_chart(
    sheet: Sheet,
    content: Content,
    box: Box,
    title: str,
    lines: Mapping[str, Series],
    least: float,
    dots: bool = True,
) -> Chart:
    """Moving averages over time, and the first series' own beats as dots. `least` is the smallest range."""
    unit_s, unit = _time_unit(content)
    end = content.snapshot.stored.duration_s / unit_s
    spans = content.stages.spans if content.stages else {}
    shaded = [
        (spans[name][0] / unit_s, spans[name][1] / unit_s, _SHADES[name]) for name in spans if name in _SHADES
    ]
    means = [moving_average(one, max(10 if dots else 30, len(one) // 400)) for one in lines.values()]
    first = next(iter(lines.values()))
    y_range = extent([one.values for one in (*means, *[first] * dots)], least)
    chart = Chart(sheet, box, title, f"Time ({unit})", (0, end), y_range, shaded)
    if dots:
        chart.dots(first.time_s / unit_s, first.values)
    for mean, colour in zip(means, _COLOURS, strict=False):
        chart.line(mean.time_s / unit_s, mean.values, colour, 0.25, gap=max(end / 60, 10 / unit_s))
    if len(lines) > 1:
        chart.legend(list(zip(lines, _COLOURS, strict=False)))
    return chart


def _columns(content: Content, columns: Mapping[str, str]) -> dict[str, Series]:
    return {title: Series.of(content.snapshot, content.table[column]) for column, title in columns.items()}


def _stacked(count: int, x: float, width: float) -> list[Box]:
    height = min((BOTTOM - TOP + 3) / count, 60)
    return [Box(x, TOP - 3 + row * height, width, height) for row in range(count)]


def _trend_charts(sheet: Sheet, content: Content, x: float, width: float) -> None:
    leads, offset = content.leads, content.snapshot.settings.st_offset_ms
    groups = [leads[start : start + 6] for start in range(0, len(leads), 6)]
    rate_box, qt_box, *st_boxes = _stacked(2 + len(groups), x, width)
    rate = Series.of(content.snapshot, 60_000 / content.table["rr_ms"])
    time_chart(sheet, content, rate_box, "Heart rate (1/min)", {"": rate}, 20)
    qt = {"qt_ms": "QT", "qtc_bazett_ms": "QTc Bazett", "qtc_fridericia_ms": "QTc Fridericia"}
    time_chart(sheet, content, qt_box, "QT (ms)", _columns(content, qt), 40)
    for box, group in zip(st_boxes, groups, strict=True):
        lines = _columns(content, {ST_PREFIX + lead: lead for lead in group})
        time_chart(sheet, content, box, f"ST at J+{offset} ms (mV)", lines, 0.2, dots=False)


def _results(sheet: Sheet, x: float, y: float, title: str, rows: Sequence[Sequence[str]]) -> float:
    return sheet.table(x, y, [62, 38], [title, ""], rows) + 4


def exercise_page(sheet: Sheet, content: Content) -> None:
    summary, stages = content.summary, content.summary["stages"]
    sheet.page("Exercise test")
    beats = [stage["averaged_beat"] or {} for stage in stages.values()]
    titles = {
        "qrs_ms": ("QRS (ms)", 0),
        "qt_ms": ("QT (ms)", 0),
        "qtc_fridericia_ms": ("QTc Fridericia (ms)", 0),
    }
    titles |= {key: ANGLE_TITLES[key] for key in ("mean_angle_deg", "cos_rt", "tcrt") if summary["transform"]}
    rows = [
        ["Starts at", *(clock(stage["start_s"]) for stage in stages.values())],
        ["Lasts", *(clock(stage["stop_s"] - stage["start_s"]) for stage in stages.values())],
        ["Heart rate (1/min)", *map(rate_of, beats)],
        *([title, *(number(beat.get(key), n) for beat in beats)] for key, (title, n) in titles.items()),
    ]
    y = sheet.table(LEFT, TOP, [38, 14, 16, 15, 17], ["Stages", *map(str.title, stages)], rows)
    origin = "set by the reader" if summary["stages_edited"] else "found from the heart rate"
    y = (
        sheet.paragraph(LEFT, y, 100, f"Stages {origin}. Values are of each stage's averaged beat.", 7, MUTED)
        + 4
    )
    rows = [
        ["Length of exercise", clock(summary["peak_s"] - summary["exercise_start_s"])],
        ["Highest rate over ten beats", number(summary["heart_rate_max_bpm"], 0, "/min")],
        ["Fall in the first minute of recovery", number(summary["heart_rate_recovery_bpm"], 0, "/min")],
        ["Ectopic beats", f"{summary['n_ectopic']:,}"],
    ]
    y = _results(sheet, LEFT, y, "Heart rate", rows)
    rows = [
        ["Time constant", number(summary["qt_tau_s"], 0, "s")],
        ["Lag in exercise", number(summary["qt_lag_exercise_s"], 0, "s")],
        ["Lag in recovery", number(summary["qt_lag_recovery_s"], 0, "s")],
        ["α of QT = β + α/RR", number(summary["qt_alpha_ms_s"], 0, "ms·s")],
        ["β", number(summary["qt_beta_ms"], 0, "ms")],
    ]
    y = _results(sheet, LEFT, y, "QT adaptation", rows)
    if summary["transform"]:
        rows = [
            [
                ANGLE_TITLES[key][0],
                number(summary[f"{key}_slope_per_min"], 3),
                *(
                    number((summary[f"{key}_breathing_{stage}"] or {}).get("size"), 2)
                    for stage in ("rest", "exercise")
                ),
            ]
            for key in ("tcrt", "cos_qrst", "cos_plane", "cos_rt")
        ]
        y = sheet.table(
            LEFT,
            y,
            [32, 18, 22, 28],
            ["Angle dynamics", "Slope/min", "Swing at rest", "Swing in exercise"],
            rows,
        )
        sheet.paragraph(LEFT, y, 100, "Slope during exercise. Swing with breathing, peak to peak.", 7, MUTED)
    _trend_charts(sheet, content, LEFT + 106, RIGHT - LEFT - 106)
    sheet.legend(RIGHT, TOP - 0.2, [(name.title(), colour) for name, colour in _SHADES.items()])


def trend_page(sheet: Sheet, content: Content) -> None:
    sheet.page("Beat-to-beat series")
    _trend_charts(sheet, content, LEFT, RIGHT - LEFT)
    rates = (number(content.summary[f"heart_rate{key}_bpm"]) for key in ("", "_min", "_max"))
    text = "Mean {}, lowest {}, highest {} over ten beats. Lines are moving averages.".format(*rates)
    sheet.text(RIGHT, TOP - 0.2, text, 7, colour=MUTED, align="right")


def _hysteresis(sheet: Sheet, content: Content, box: Box) -> None:
    try:
        loop = hysteresis(content.snapshot, content.table)
    except NotMeasurable as reason:
        return _missing(sheet, box, "cosRT against RR", str(reason))
    limbs = {RED: loop.exercise, BLUE: loop.recovery}
    x_range = extent([limb.rr_s for limb in limbs.values()], 0.1)
    y_range = extent([limb.values for limb in limbs.values()], 0.1)
    chart = Chart(
        sheet,
        box,
        f"cosRT, hysteresis {number(loop.value, 3)}",
        "RR (s); mean ± SD of each bin",
        x_range,
        y_range,
    )
    for colour, limb in limbs.items():
        chart.dots(limb.rr_s, limb.values, _PALE[colour])
    for colour, limb in limbs.items():
        chart.line(loop.bins_s, limb.mean, colour, 0.45)
        with sheet.clipped(chart.area):
            x = chart.x(loop.bins_s)
            sheet.segments(x, chart.y(limb.mean - limb.sd), x, chart.y(limb.mean + limb.sd), colour, 0.3)
    chart.legend([("Exercise", RED), ("Recovery", BLUE)])


def _qt_against_rr(sheet: Sheet, content: Content, box: Box) -> None:
    try:
        fit = qt_adaptation(content.snapshot, content.table)
    except NotMeasurable as reason:
        return _missing(sheet, box, "QT against RR", str(reason))
    x_range = extent([fit.rr_s], 0.1)
    chart = Chart(sheet, box, "QT (ms)", "RR (s)", x_range, extent([fit.qt_ms], 40))
    late = fit.time_s >= (content.stages.peak_s if content.stages else 0)
    for chosen, colour in ((~late, RED), (late, BLUE)):
        chart.dots(fit.rr_s[chosen], fit.qt_ms[chosen], _PALE[colour])
    rr_s = np.linspace(max(x_range[0], 0.15), x_range[1], 60)
    chart.line(rr_s, fit.law(rr_s), INK, 0.4)
    entries = [("To the peak", _PALE[RED]), ("Recovery", _PALE[BLUE])] if content.stages else []
    chart.legend([*entries, ("β + α/RR", INK)])


def angle_page(sheet: Sheet, content: Content) -> None:
    """Left out where there are no vectors."""
    if not np.isfinite(content.table["tcrt"]).any():
        return
    sheet.page("Angles and T-wave coherence")
    boxes = [box for x in (LEFT, LEFT + 138) for box in _stacked(3, x, 132)]
    for box, column in zip(
        boxes, ("tcrt", "cos_qrst", "cos_plane", "mean_angle_deg", "cos_rt"), strict=False
    ):
        lines = _columns(content, {column: ""})
        if not len(lines[""]):
            _missing(sheet, box, ANGLE_TITLES[column][0], why_empty(content.snapshot, column))
            continue
        chart = time_chart(
            sheet, content, box, ANGLE_TITLES[column][0], lines, 20 if "deg" in column else 0.1
        )
        with suppress(NotMeasurable):
            trend = angle_trend(content.snapshot, content.table, column)
            chart.line(trend.time_s / _time_unit(content)[0], trend.values, RED, 0.4)
            chart.legend(
                [
                    ("Moving average", BLUE),
                    (f"{number(trend.slope_per_min, 1 if 'deg' in column else 3)} a minute", RED),
                ]
            )
    try:
        pairs = {"–".join(pair): t_coherence(content.snapshot, content.table, *pair) for pair in PAPER_PAIRS}
    except NotMeasurable as reason:
        return _missing(sheet, boxes[-1], "T-wave coherence", str(reason))
    lines = {name: Series(one.rows, one.time_s, one.smooth("dsk")) for name, one in pairs.items()}
    time_chart(sheet, content, boxes[-1], "T-wave coherence: dsk after LOESS (mV²)", lines, 0.01, dots=False)


def hysteresis_page(sheet: Sheet, content: Content) -> None:
    sheet.page("Hysteresis and loops" if content.summary["transform"] else "QT against RR")
    loops = rest_and_peak_loops(content)
    _qt_against_rr(sheet, content, Box(LEFT, TOP - 3, 132, 86 if loops else 130))
    _hysteresis(sheet, content, Box(LEFT + 138, TOP - 3, 132, 86 if loops else 130))
    if loops:
        loop_charts(sheet, LEFT + 14, TOP + 86, 68, loops)
