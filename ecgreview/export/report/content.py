"""What the pages draw from, and how they write numbers and times."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import NotMeasurable
from ...leads import STANDARD, shown_leads
from ...measures.averaged import averaged_beat
from ...measures.stages import Stages, stages_or_none
from ...review.averaged import AveragedBeat
from ...review.snapshot import Snapshot

_NOT_IDENTIFYING = ("age", "sex", "comments")


def number(value: float | None, digits: int = 0, unit: str = "") -> str:
    """A dash for what was not measured."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{round(value, digits) + 0.0:.{digits}f} {unit}".rstrip().replace("-", "−")


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"


def duration(time_s: float) -> str:
    return f"{time_s:.3g} s" if time_s < 60 else f"{clock(time_s)} {'min' if time_s < 3599.5 else 'h'}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True, eq=False)
class Content:
    snapshot: Snapshot
    table: Mapping[str, np.ndarray]
    summary: Mapping[str, Any]
    anonymous: bool

    @property
    def identity(self) -> Mapping[str, str]:
        return {} if self.anonymous else self.snapshot.identity

    def own_words(self, text: str) -> str:
        """A reader's text. In an anonymous report, the subject's data are struck from it."""
        if not self.anonymous:
            return text
        identity = self.snapshot.identity
        known = [value for key, value in identity.items() if key not in _NOT_IDENTIFYING]
        known += re.findall(r"\w+", identity.get("name", ""))
        for value in sorted((value for value in known if len(value) > 1), key=len, reverse=True):
            text = re.sub(rf"(?i)(?<![a-z0-9]){re.escape(value)}(?![a-z0-9])", "[removed]", text)
        return text

    @property
    def notes(self) -> list[str]:
        """What there is to say of the signal, without the command line's options."""
        notes = [self.summary["limb_warning"], *self.snapshot.recording.notes, *self.snapshot.analysis.notes]
        return [re.sub(r" \(--[a-z-]+\)", "", note) for note in notes if note]

    def reader(self, name: str) -> str:
        if self.anonymous:
            readers = [*dict.fromkeys(edit.reader for edit in self.snapshot.edits), name]
            return f"Reader {readers.index(name) + 1}"
        return name or "Unnamed reader"

    def when(self, iso_time: str) -> str:
        return "" if self.anonymous else f"{iso_time[:16].replace('T', ' ')} UTC"

    @cached_property
    def stages(self) -> Stages | None:
        return stages_or_none(self.snapshot)

    @cached_property
    def median_beat(self) -> AveragedBeat | None:
        try:
            return averaged_beat(self.snapshot)
        except NotMeasurable:
            return None

    @cached_property
    def leads(self) -> list[str]:
        """The twelve leads; or else up to twelve usable ones, spread over those that there are."""
        names = self.snapshot.recording.names
        shown = shown_leads(names)
        if set(STANDARD) <= set(shown):
            return list(STANDARD)
        unusable = {names[index] for index in self.snapshot.unusable_leads}
        usable = [name for name in shown if name not in unusable] or shown
        return usable[:: -(-len(usable) // 12)]
