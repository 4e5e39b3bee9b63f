"""The first page: who, what was measured, the reader's conclusion, and the ECG."""

import math
from collections.abc import Mapping
from typing import Any

from ...review.queue import review_progress
from .content import Content, counted, duration, number
from .paper import strip
from .sheet import INK, LEFT, LINE_MM, MUTED, RED, RIGHT, TOP, Sheet, wrapped

CONCLUSION_WIDTH, CONCLUSION_LINES = 98, 7

_VALUE_WIDTH = 56
_SUBJECT = {
    "name": "Name",
    "id": "ID",
    "birth_date": "Born",
    "age": "Age",
    "sex": "Sex",
    "recorded_at": "Recorded",
}
_INTERVALS = {
    "rr_ms": "RR (ms)",
    "qrs_ms": "QRS (ms)",
    "qt_ms": "QT (ms)",
    "qtc_bazett_ms": "QTc Bazett (ms)",
    "qtc_fridericia_ms": "QTc Fridericia (ms)",
    "qtc_framingham_ms": "QTc Framingham (ms)",
    "qtc_hodges_ms": "QTc Hodges (ms)",
    "mean_angle_deg": "Mean QRS-T angle (°)",
}


def subject_line(content: Content) -> str:
    named = [content.identity[key] for key in ("name", "id", "recorded_at") if content.identity.get(key)]
    if content.snapshot.stored.facts.get("simulated"):
        named.insert(0, "SIMULATED")
    return "  ·  ".join(named) or (
        "Anonymous" if content.anonymous else content.identity.get("source_name", "")
    )


def long_subject_fields(content: Content) -> list[str]:
    """Those that the first page has to cut short."""
    fields = (
        (title, content.identity.get(key, "")) for key, title in (_SUBJECT | {"source_name": "File"}).items()
    )
    return [f"{title}: {value}" for title, value in fields if len(wrapped(value, _VALUE_WIDTH)) > 1]


def _subject(sheet: Sheet, content: Content) -> None:
    recording = content.snapshot.recording
    length = duration(recording.duration_s)
    rows = [(title, content.identity.get(key) or "–") for key, title in _SUBJECT.items()]
    rows += [
        ("File", content.identity.get("source_name") or "–"),
        ("Signal", f"{length}, {counted(len(recording.leads), 'lead')}, {recording.fs_hz:g} Hz"),
        ("Beats", f"{len(content.snapshot.beats):,}, of which {content.summary['n_ectopic']:,} ectopic"),
    ]
    y = sheet.heading(LEFT, TOP, 72, "Subject and recording")
    for title, value in rows:
        sheet.text(LEFT, y, title, colour=MUTED)
        sheet.text(LEFT + 16, y, value, width=_VALUE_WIDTH)
        y += LINE_MM


def rate_of(values: Mapping[str, Any]) -> str:
    return number(60_000 / values["rr_ms"] if values.get("rr_ms") else values.get("heart_rate_bpm"))


def _device_values(cart: Mapping[str, Any]) -> dict[str, float]:
    """Files seldom name their QTc's formula, so it goes in the row of the formula that gives it best."""
    values = {key: value for key, value in cart.items() if isinstance(value, int | float)}
    rr_s = values.get("rr_ms", 0) / 1000 or 60 / values.get("heart_rate_bpm", math.nan)
    errors_ms = {
        key: abs(values.get("qt_ms", math.nan) / rr_s**power - values.get("qtc_ms", math.nan))
        for key, power in (("qtc_bazett_ms", 1 / 2), ("qtc_fridericia_ms", 1 / 3))
    }
    key = min(errors_ms, key=errors_ms.__getitem__)
    return values | {key: values["qtc_ms"]} if errors_ms[key] <= 4 else values


def _measurements(sheet: Sheet, content: Content) -> None:
    summary, at_rest = content.summary, content.summary["stages"]
    columns = {"Averaged": summary["averaged_beat"] or {}, "Median": summary["median"] or {}}
    if at_rest:
        columns = {name.title(): at_rest[name]["averaged_beat"] or {} for name in ("rest", "peak")}
    if cart := content.snapshot.stored.facts.get("cart"):
        columns["Device"] = _device_values(cart)
    rows = [["Heart rate (1/min)", *map(rate_of, columns.values())]]
    rows += [
        [title, *(number(values.get(key)) for values in columns.values())]
        for key, title in _INTERVALS.items()
    ]
    sheet.table(LEFT + 79, TOP, [38, *[48 / len(columns)] * len(columns)], ["Measurements", *columns], rows)


def review_line(content: Content) -> str:
    snapshot = content.snapshot
    if signoff := snapshot.values.get("signoff"):
        return (
            f"Signed off by {content.reader(signoff['reader'])} {content.when(signoff['time'])}".rstrip()
            + "."
        )
    if not snapshot.edits:
        return "Automatic marks, not reviewed."
    progress = review_progress(snapshot)
    return f"Not signed off. {progress.reviewed:,} of {counted(progress.beats, 'beat')} reviewed."


def _conclusion(sheet: Sheet, content: Content) -> None:
    x = RIGHT - CONCLUSION_WIDTH
    y = sheet.heading(x, TOP, CONCLUSION_WIDTH, "Reader's conclusion")
    lines = wrapped(content.own_words(content.snapshot.values.get("conclusion", "")), CONCLUSION_WIDTH)
    if len(lines) > CONCLUSION_LINES:
        lines[CONCLUSION_LINES - 1 :] = ["… The whole text is under “Review and methods”."]
    for index, line in enumerate(lines or ["None entered."]):
        sheet.text(x, y + index * LINE_MM, line, colour=INK if lines else MUTED)
    sheet.text(x, y + 8 * LINE_MM, review_line(content), bold=True, width=CONCLUSION_WIDTH)


def front_page(sheet: Sheet, content: Content) -> None:
    sheet.page("Exercise ECG report" if content.stages else "ECG report")
    _subject(sheet, content)
    _measurements(sheet, content)
    _conclusion(sheet, content)
    snapshot, centre, notes = content.snapshot, 0, content.notes
    if not len(snapshot.beats) and not snapshot.analysis.notes:
        notes.append("There are no beats.")
    sheet.text(LEFT, 69, content.own_words(" ".join(notes)), 8, colour=RED, width=RIGHT - LEFT)
    if beat := content.median_beat:
        centre = int(snapshot.beats.r[snapshot.beats.row(beat.beat_ids[len(beat.beat_ids) // 2])])
    strip(sheet, content, 71.5, 120, centre, "At rest" if content.stages else "Strip")
