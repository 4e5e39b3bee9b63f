"""Who reviewed what and when, and the settings behind every number."""

from collections import Counter
from dataclasses import asdict

import numpy as np

from ...maps.placement import stored_placement
from ...review.queue import review_progress
from ...settings import CHOICES
from .content import Content, clock, counted
from .front_page import CONCLUSION_LINES, CONCLUSION_WIDTH, long_subject_fields, review_line
from .paper import filter_name
from .sheet import (
    BLUE,
    BOTTOM,
    GREEN,
    LEFT,
    LINE_MM,
    MUTED,
    PURPLE,
    RED,
    RIGHT,
    RULE,
    TOP,
    Box,
    Sheet,
    wrapped,
)

_TITLE = "Review and methods"
_WIDTH = 130
_ALWAYS_EXPECTED = ("transform", "heart_rate_bpm", "averaged_beat")
_SHORTEST_TEST_S = 120
"""Nobody looks for an exercise test in less, so its absence needs no reason."""
_FEWEST_MAP_LEADS = 16
_STATUSES = {
    "confirmed": ("Confirmed", GREEN),
    "edited": ("Edited", BLUE),
    "spread": ("Marks carried over from a corrected beat", PURPLE),
    "rejected": ("Rejected", RED),
    "auto": ("Automatic", RULE),
}
_SETTINGS = {
    "method": "Marks",
    "t_end": "T end",
    "filter": "Filter",
    "notch_hz": "Notch",
    "vcg": "Vectors",
    "zero": "Zero level",
    "pcr": "PCR denoising",
    "skip_ectopic": "Ectopic beats and the next",
    "st_offset_ms": "ST level at",
}


class _Flow:
    """Sections of text that run down two columns, and on to further pages."""

    def __init__(self, sheet: Sheet, tops: list[float]) -> None:
        self._sheet = sheet
        self._x, self._y, self._second_top = LEFT, tops[0], tops[1]

    def _make_room(self, height: float) -> None:
        if self._y + height <= BOTTOM:
            return
        if self._x == LEFT:
            self._x, self._y = RIGHT - _WIDTH, self._second_top
        else:
            self._sheet.page(f"{_TITLE}, continued")
            self._x, self._y, self._second_top = LEFT, TOP, TOP

    def section(self, title: str, paragraphs: list[str]) -> None:
        if not paragraphs:
            return
        self._make_room(12)
        self._y = self._sheet.heading(self._x, self._y, _WIDTH, title)
        for paragraph in paragraphs:
            for line in wrapped(paragraph, _WIDTH):
                self._make_room(0)
                self._sheet.text(self._x, self._y, line)
                self._y += LINE_MM
            self._y += 0.8
        self._y += 3.5


def _statuses(sheet: Sheet, content: Content) -> float:
    progress = review_progress(content.snapshot)
    shares = {name: progress.by_status[name] / max(progress.beats, 1) for name in _STATUSES}
    rows = [
        [title, f"{progress.by_status[name]:,}", f"{100 * shares[name]:.1f} %"]
        for name, (title, _) in _STATUSES.items()
    ]
    y, x = sheet.table(LEFT + 4, TOP, [86, 20, 20], ["Beats", "Number", "Share"], rows), LEFT
    for index, (name, (_, colour)) in enumerate(_STATUSES.items()):
        sheet.rectangle(Box(LEFT, TOP + 3.3 + index * LINE_MM, 2.4, 2.4), colour)
        sheet.rectangle(Box(x, y - 1.5, _WIDTH * shares[name], 3), colour)
        x += _WIDTH * shares[name]
    sheet.text(
        LEFT, y + 5.2, f"{counted(progress.doubtful_left, 'doubtful beat')} not reviewed.", 7.5, colour=MUTED
    )
    return y + 12.5


def _settings(sheet: Sheet, content: Content) -> float:
    snapshot = content.snapshot
    chosen = asdict(snapshot.settings) | {"vcg": content.summary["transform"] or snapshot.settings.vcg}
    named = {name: CHOICES[name][value] for name, value in chosen.items()} | {"filter": filter_name(snapshot)}
    rows = [[_SETTINGS.get(name, name), value] for name, value in named.items()]
    rows.append(["Marks placed by version", snapshot.analysis.version])
    return sheet.table(RIGHT - _WIDTH, TOP, [55, 75], ["Settings", ""], rows) + 4


def _readers(content: Content) -> list[str]:
    edits, lines = content.snapshot.edits, [review_line(content)]
    undone = {edit.target: edit.kind == "undo" for edit in edits if edit.target}
    standing = [edit for edit in edits if edit.kind in ("do", "fixed") and not undone.get(edit.id)]
    for reader in dict.fromkeys(edit.reader for edit in standing):
        own = [edit for edit in standing if edit.reader == reader]
        ids = np.concatenate([np.empty(0, np.int64), *(change.ids for edit in own for change in edit.beats)])
        span = " to ".join(dict.fromkeys(content.when(edit.time) for edit in (own[0], own[-1])))
        titles = Counter(content.own_words(edit.title) for edit in own).most_common()
        what = [title if count == 1 else f"{title} ({count}×)" for title, count in titles[:8]]
        what += ["and others"] * (len(titles) > 8)
        who = ", ".join(filter(None, (content.reader(reader), span)))
        how_much = f"{counted(len(own), 'edit')} on {counted(len(np.unique(ids)), 'beat')}"
        lines.append(f"{who}: {how_much}. {'; '.join(what)}.")
    return lines


def _comments(content: Content) -> list[str]:
    snapshot, found = content.snapshot, []
    for comment in snapshot.under("comment").values():
        sample = (
            comment["start"] if "start" in comment else snapshot.beats.lookup("mark/r", comment["beat"])[0]
        )
        time_s = float(snapshot.stored.time_s(max(sample, 0)))
        found.append(
            (
                time_s,
                f"{clock(time_s)}, {content.reader(comment['reader'])}: {content.own_words(comment['text'])}",
            )
        )
    return [text for _, text in sorted(found)]


def _signal_notes(content: Content) -> list[str]:
    snapshot, recording = content.snapshot, content.snapshot.recording
    notes = content.notes
    if snapshot.unusable_leads:
        notes.append(
            f"Leads left out: {', '.join(recording.names[index] for index in snapshot.unusable_leads)}."
        )
    for index, (stored, lead) in enumerate(zip(snapshot.stored.leads, recording.leads, strict=True)):
        if stored != lead:
            scale = snapshot.lead_repair(index)["scale"]
            notes.append(f"Recorded lead {stored.name} is used as {lead.name} × {scale:.3g}.")
    for title, stretches in (
        ("Excluded by the reader", snapshot.exclusions),
        ("Unreadable", snapshot.analysis.unreadable),
    ):
        if len(stretches):
            spans = ["–".join(map(clock, span)) for span in recording.time_s(stretches[:12])]
            notes.append(
                f"{title}: {', '.join(spans)}{f' and {len(stretches) - 12} more' * (len(stretches) > 12)}."
            )
    return [content.own_words(note) for note in notes if note]


def review_page(sheet: Sheet, content: Content) -> None:
    sheet.page(_TITLE)
    flow = _Flow(sheet, [_statuses(sheet, content), _settings(sheet, content)])
    conclusion = content.own_words(content.snapshot.values.get("conclusion", ""))
    if len(wrapped(conclusion, CONCLUSION_WIDTH)) > CONCLUSION_LINES:
        flow.section("Reader's conclusion", [conclusion])
    flow.section("Subject", long_subject_fields(content))
    flow.section("Readers", _readers(content))
    flow.section("Comments", _comments(content))
    flow.section("The signal", _signal_notes(content))
    missing = content.summary["not_measured"]
    recording = content.snapshot.recording
    expected = _ALWAYS_EXPECTED + ("stages",) * (recording.duration_s > _SHORTEST_TEST_S)
    reasons = dict.fromkeys(text for key, text in missing.items() if content.stages or key in expected)
    if len(recording.leads) >= _FEWEST_MAP_LEADS and not stored_placement(content.snapshot):
        reasons["Maps need the positions of the electrodes."] = None
    flow.section(
        "Why some results are missing",
        [reason for reason in reasons if reason != content.summary["limb_warning"]],
    )
