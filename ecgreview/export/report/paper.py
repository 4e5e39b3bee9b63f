"""Leads on ECG paper, at true scale."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...leads import STANDARD, lead_weights
from ...review.averaged import AveragedBeat
from ...review.snapshot import Snapshot
from ...settings import CHOICES
from ...signal.analysis import NO_SAMPLE
from .content import Content, clock
from .sheet import BLUE, GREEN, INK, LEFT, MUTED, ORANGE, PURPLE, RED, RIGHT, Box, Sheet

MM_PER_S, MM_PER_MV = 25, 10
STRIP_S = 10
MARK_COLOURS = {"qrs_onset": BLUE, "qrs_end": GREEN, "t_peak": ORANGE, "t_end": PURPLE}

_TRACE_LEFT = LEFT + 15
_MOST_POINTS = 10_000


def grid(sheet: Sheet, box: Box) -> None:
    for step, colour, weight in ((1, "#f8dcdc", 0.08), (5, "#eaa9a9", 0.14)):
        x, y = box.x + np.arange(0, box.width + 0.01, step), box.y + np.arange(0, box.height + 0.01, step)
        sheet.segments(x, box.y, x, box.bottom, colour, weight)
        sheet.segments(box.x, y, box.right, y, colour, weight)


def calibration(sheet: Sheet, x: float, zero: float, mm_per_s: float = MM_PER_S) -> None:
    """1 mV for 200 ms."""
    length = 0.2 * mm_per_s
    sheet.line(
        x + np.array([-1.5, 0, 0, length, length, length + 1.5]),
        zero - MM_PER_MV * np.array([0, 0, 1, 1, 0, 0]),
    )


def row_zeros(rows_mv: Sequence[np.ndarray], height: float) -> list[int]:
    """Each row's zero line, in mm from the top. Rows share the spare room, or overlap without any."""
    known = [np.append(values[np.isfinite(values)], 0) * MM_PER_MV for values in rows_mv]
    most = max(height / len(known), 30)
    above = np.clip([values.max() for values in known], MM_PER_MV, most)
    below = np.clip([-values.min() for values in known], 5, most)
    spare = height - 5 - above.sum() - below.sum()
    if spare < 0 and len(known) > 1:
        gaps = np.append(0, np.full(len(known) - 1, spare / (len(known) - 1)))
    else:
        gaps = np.full(len(known), spare / (len(known) + 1))
    return [round(at) for at in 1 + np.cumsum(gaps + above + below) - below]


def mark_legend(sheet: Sheet, snapshot: Snapshot, right: float, y: float) -> None:
    sheet.legend(right, y, [(snapshot.scheme.title(kind), colour) for kind, colour in MARK_COLOURS.items()])


def lead_of(snapshot: Snapshot, values_mv: np.ndarray, name: str) -> np.ndarray:
    """A stored lead as it is, even an unusable one, or a derived one."""
    weights = lead_weights(snapshot.recording.names, name)
    assert weights is not None
    return values_mv[:, weights != 0] @ weights[weights != 0]


def _label(snapshot: Snapshot, name: str) -> str:
    names = snapshot.recording.names
    return f"{name} (unusable)" if name in (names[index] for index in snapshot.unusable_leads) else name


def trace(sheet: Sheet, x: float, zero: float, values_mv: np.ndarray, mm_per_sample: float) -> None:
    index = np.arange(len(values_mv))
    if (step := 2 * len(index) // _MOST_POINTS) > 2:
        # Each stretch keeps its two extremes, so that no spike is lost.
        stretches = values_mv[: len(index) // step * step].reshape(-1, step)
        extremes = np.sort([stretches.argmin(axis=1), stretches.argmax(axis=1)], axis=0).T
        index = (extremes + step * np.arange(len(stretches))[:, None]).ravel()
    sheet.line(x + index * mm_per_sample, zero - values_mv[index] * MM_PER_MV, INK, 0.2)


def averaged_trace(
    sheet: Sheet, snapshot: Snapshot, beat: AveragedBeat, lead: str, box: Box, zero: float, mm_per_s: float
) -> None:
    """One lead with its marks, from the box's left edge to where the next beat would begin."""
    fs_hz, rr_ms = snapshot.stored.fs_hz, snapshot.rr_ms[snapshot.beats.find(beat.beat_ids)]
    reach = np.nanmedian(rr_ms) * fs_hz / 1000 if np.isfinite(rr_ms).any() else np.inf
    first = max(beat.r_index - round(min(0.27 * fs_hz, 0.5 * reach)), 0)
    last = max(beat.r_index + 0.7 * reach, (beat.marks["t_end"] or 0) + 0.03 * fs_hz)
    values, scale = lead_of(snapshot, beat.values_mv, lead), mm_per_s / fs_hz
    x = box.x + 1 - (beat.r_index - 0.27 * fs_hz) * scale
    values = values[: int(min(last, (box.right - 1 - x) / scale, len(values)))]
    if (onset := beat.marks["qrs_onset"]) is not None and snapshot.settings.zero != "pq":
        values = values - values[min(onset, len(values) - 1)]
    trace(sheet, x + first * scale, zero, values[first:], scale)
    for kind, colour in MARK_COLOURS.items():
        if (at := beat.marks[kind]) is not None and at < len(values):
            level = zero - values[at] * MM_PER_MV
            sheet.line([x + at * scale] * 2, [level - 2.2, level + 2.2], colour, 0.3)


def _beat_marks(
    sheet: Sheet, snapshot: Snapshot, start: int, values_mv: np.ndarray, zero: float, top: float
) -> None:
    beats, scale = snapshot.beats, MM_PER_S / snapshot.stored.fs_hz
    rows = np.arange(*np.searchsorted(beats.r, [start, start + len(values_mv)]))
    for row in rows:
        label, kept = str(beats["label"][row]), snapshot.kept[row]
        colour = MUTED if kept and label == "N" else RED
        x = _TRACE_LEFT + (beats.r[row] - start) * scale
        sheet.text(x, top, label if kept else "×", 7, colour=colour, align="centre", width=10)
    for kind, colour in MARK_COLOURS.items():
        at = beats.mark(kind)[rows[snapshot.kept[rows]]]
        at = at[(at != NO_SAMPLE) & (at >= start) & (at < start + len(values_mv))] - start
        x, level = _TRACE_LEFT + at * scale, zero - values_mv[at] * MM_PER_MV
        sheet.segments(x, level - 1.5, x, level + 1.5, colour, 0.25)


def strip_samples(snapshot: Snapshot, centre: int) -> tuple[int, int]:
    """Ten seconds around a sample, within its segment, and with the changes of lead between the beats."""
    recording = snapshot.stored
    edges = [*(segment.start_sample for segment in recording.segments), recording.n_samples]
    first, end = edges[int(recording.segment_of(centre)) :][:2]
    length = round(STRIP_S * recording.fs_hz)
    shifts = np.array(sorted(np.linspace(-0.6, 0.6, 61), key=abs)) * recording.fs_hz
    starts = np.maximum(np.minimum(centre - length // 2 + shifts.astype(int), end - length), first)
    # A QRS where the leads change would be cut in two, and one just after would run through the name.
    changes = starts[:, None] + length // 4 * np.arange(4)
    cuts, names = (
        np.searchsorted(snapshot.beats.r, changes + after_s * recording.fs_hz)
        - np.searchsorted(snapshot.beats.r, changes - 0.08 * recording.fs_hz)
        for after_s in (0.07, 0.3)
    )
    start = int(starts[(4 * cuts + names).sum(axis=1).argmin()])
    return start, min(start + length, end)


def _columns(snapshot: Snapshot, values_mv: np.ndarray, leads: Sequence[str]) -> list[np.ndarray]:
    """Each lead takes over where the one before ends. In a short recording, all show the same moment."""
    whole = STRIP_S * snapshot.stored.fs_hz
    length = round(whole / len(leads))
    step = length if len(values_mv) > 0.9 * whole else 0
    return [lead_of(snapshot, values_mv[at * step :][:length], lead) for at, lead in enumerate(leads)]


def strip(sheet: Sheet, content: Content, top: float, height: float, centre: int, title: str) -> None:
    """The usual three rows of four leads and a rhythm strip, or as many whole rows as there is room for."""
    snapshot, fs_hz = content.snapshot, content.snapshot.stored.fs_hz
    start, stop = strip_samples(snapshot, centre)
    values, scale = snapshot.signal.read(start, stop), MM_PER_S / fs_hz
    if not snapshot.signal.filtered.preset.spline:
        values = values - np.ma.median(np.ma.masked_invalid(values), axis=0).filled(0)
    rows = [[lead] for lead in content.leads[:: -(-len(content.leads) // int(height // 19))]]
    if content.leads == list(STANDARD):
        rows = [*(content.leads[row::3] for row in range(3)), ["II"]]
    elif len(content.leads) > len(rows) and len(values) <= STRIP_S / 4 * fs_hz:  # room for four columns
        rows = [content.leads[row::3] for row in range(3)]
    box = Box(LEFT, top, RIGHT - LEFT, height)
    grid(sheet, box)
    drawn = [_columns(snapshot, values, leads) for leads in rows]
    zeros = [top + zero for zero in row_zeros([np.concatenate(row) for row in drawn], height)]
    with sheet.clipped(box):
        for zero, leads, row in zip(zeros, rows, drawn, strict=True):
            calibration(sheet, LEFT + 5, zero)
            for column, lead in enumerate(leads):
                x = _TRACE_LEFT + column * round(STRIP_S * fs_hz / len(leads)) * scale
                trace(sheet, x, zero, row[column], scale)
                sheet.text(x + 1, zero - 7.5, _label(snapshot, lead), 8.5, bold=True, width=55)
                if column:
                    sheet.segments(x, zero + np.array([-4, 1.5]), x, zero + np.array([-1.5, 4]), INK, 0.25)
        _beat_marks(sheet, snapshot, start, drawn[-1][0], zeros[-1], box.bottom - 1.2)
    shown, stored = len({lead for leads in rows for lead in leads}), len(snapshot.stored.leads)
    some = f"  ·  {shown} of {stored} leads" * (shown < stored)
    sheet.text(
        LEFT,
        top + height + 3.6,
        f"{title}, from {clock(float(snapshot.stored.time_s(start)))}{some}  ·  {_scales(snapshot)}",
        7.5,
        colour=MUTED,
    )
    mark_legend(sheet, snapshot, RIGHT, top + height + 3.6)


def filter_name(snapshot: Snapshot) -> str:
    """With the low pass that is used, which is higher for a map."""
    names: Mapping[str, str] = CHOICES["filter"]
    low_pass_hz = snapshot.signal.filtered.low_pass_hz or 150
    return names[snapshot.settings.filter].replace("150 Hz", f"{low_pass_hz:g} Hz")


def _scales(snapshot: Snapshot) -> str:
    notch = f", {snapshot.settings.notch_hz} Hz notch" if snapshot.settings.notch_hz else ""
    return f"{MM_PER_S} mm/s  ·  {MM_PER_MV} mm/mV  ·  Filter: {filter_name(snapshot)}{notch}"
