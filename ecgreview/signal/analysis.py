"""The result of marking a recording automatically. A project stores it, and nothing changes it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntFlag
from functools import cache, cached_property

import numpy as np

from ..settings import Settings
from ..version import __version__

NO_SAMPLE = -1
MARK_KINDS = ("qrs_onset", "r", "qrs_end", "t_peak", "t_end")
"""The built-in marks, in their order within a beat."""

LABELS = {"N": "Normal", "S": "Supraventricular", "V": "Ventricular", "/": "Paced", "Q": "Unknown"}
"""The WFDB beat codes that an analysis gives. Imported marks and studies may bring others."""


class Reason(IntFlag):
    """Why a beat is doubtful. The numbers are stored in projects: add new ones, and change none."""

    FLAT_T = 1
    LEADS_DISAGREE = 2
    NOISY = 4
    QT_UNLIKE_NEIGHBOURS = 8
    UNUSUAL_SHAPE = 16
    UNCLEAR_ONSET = 32
    UNCLEAR_T_END = 64
    MARK_MISSING = 128
    UNSURE_BEAT = 256
    POOR_SPREAD_MATCH = 512


_REASON_WORDS = {
    Reason.POOR_SPREAD_MATCH: "unlike the corrected beat",
    Reason.UNSURE_BEAT: "may not be a beat",
    Reason.MARK_MISSING: "a mark is missing",
    Reason.FLAT_T: "flat T",
    Reason.NOISY: "noisy",
    Reason.LEADS_DISAGREE: "leads disagree",
    Reason.QT_UNLIKE_NEIGHBOURS: "QT unlike its neighbours",
    Reason.UNUSUAL_SHAPE: "unusual shape",
    Reason.UNCLEAR_ONSET: "unclear QRS onset",
    Reason.UNCLEAR_T_END: "unclear T end",
}


@cache
def reason_text(flags: int) -> str:
    return ", ".join(words for reason, words in _REASON_WORDS.items() if int(flags) & reason.value)


@dataclass(frozen=True, eq=False)
class Analysis:
    """Per-beat arrays are of one length and sorted by R. Stretches are [start, stop) in samples."""

    settings: Settings
    marks: Mapping[str, np.ndarray]
    """int64 samples for each of `MARK_KINDS`; `NO_SAMPLE` where unmeasurable, which R never is."""
    label: np.ndarray
    """Strings, keys of `LABELS`."""
    family: np.ndarray
    """Integers; 0 is the largest family of like shape, and −1 is none."""
    doubt: np.ndarray
    """0 to 1."""
    reason: np.ndarray
    """Integers, `Reason` flags."""
    unreadable: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """Sorted rows of (start, stop) in which no lead can be read."""
    lead_faults: np.ndarray = field(default_factory=lambda: np.empty((0, 3), np.int64))
    """Rows of (lead, start, stop) in which one lead is flat, saturated, missing or noisy."""
    bad_leads: tuple[int, ...] = ()
    """Leads that are dead or noisy throughout, and had no part in the marks."""
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)
    """What a lead reduction learned: `reduction_weights` (windows × leads), with `reduction_starts`
    (each window's first sample)."""
    notes: tuple[str, ...] = ()
    version: str = __version__

    @classmethod
    def empty(cls, settings: Settings) -> "Analysis":
        """No beats: what a review starts from until its first analysis arrives."""
        none = np.empty(0, np.int64)
        return cls(settings, dict.fromkeys(MARK_KINDS, none), np.empty(0, "U1"), none, np.empty(0), none)

    def __len__(self) -> int:
        return len(self.label)

    @cached_property
    def id(self) -> str:
        """A hash of the method and the marks, so that copies agree on it."""
        named = (self.version, self.settings.method, self.settings.t_end, [int(i) for i in self.bad_leads])
        digest = hashlib.sha256(repr(named).encode())
        for kind in MARK_KINDS:
            digest.update(np.asarray(self.marks[kind], "<i8").tobytes())
        for name in sorted(self.arrays):
            digest.update(np.asarray(self.arrays[name], "<f8").tobytes())
        return digest.hexdigest()[:16]
