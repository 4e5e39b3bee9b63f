"""Gather loose beats and wave bounds into a row for each beat."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from ...recording import Recording
from ..imported import ImportedMarks
from ..source import Damaged

SIGNATURE = "ECG Review"
"""In our own exports, which list every beat and leave out only what cannot be measured."""
BEAT_CODES = "NLRBAaJSVrFejnE/fQ?"
BOUNDS = ("qrs_onset", "qrs_end", "t_peak", "t_end")
ORIGINS = {"auto": 0, "spread": 1, "confirmed": 2, "edited": 3, "rejected": 0}
KIND = r"[a-z][a-z0-9_]*(?:@.+)?"
_REACH_S = {"qrs_onset": 0.3, "qrs_end": 0.3, "t_peak": 1.0, "t_end": 1.2}
_MAX_KINDS = 200
_EDGE_S = 5


@dataclass
class Beat:
    r: int
    label: str = ""
    status: str = "edited"


class Collector:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.own = False
        self.beats: list[Beat] = []
        self.marks: list[tuple[str, int, int | None]] = []
        """Kind, sample, and the R peak of its beat where the file says. A later mark replaces an earlier."""

    def add_note(self, text: str, sample: int) -> None:
        """Take a mark that our exports spell as `p_onset`, or as `p_onset r=+40` to name its beat."""
        if match := re.fullmatch(rf"({KIND}) r=([-+]\d{{1,12}})", text):
            self.marks.append((match[1], sample, sample + int(match[2])))
        elif text in BOUNDS:
            self.marks.append((text, sample, None))

    def has_beat_near(self, sample: int) -> bool:
        """Whether one of the last beats is this one, marked again in another lead or by another reader."""
        return any(abs(beat.r - sample) < 0.1 * self.recording.fs_hz for beat in self.beats[-200:])

    def peak_between(self, onset: int, end: int | None) -> int:
        """Return the largest deflection of a QRS, for files that give only its bounds."""
        fs_hz = self.recording.fs_hz
        if end is None or not onset < end <= onset + _REACH_S["qrs_onset"] * fs_hz:
            end = onset + round(0.1 * fs_hz)
        values = self.recording.read(onset, max(end, onset + 2))
        return onset + 1 + int(np.nansum((values[1:] - values[0]) ** 2, axis=1).argmax())

    def find_missing_peaks(self) -> None:
        """Give a beat to each QRS onset that has none."""
        fs_hz = self.recording.fs_hz
        peaks = sorted(beat.r for beat in self.beats)
        ends = sorted(sample for kind, sample, _ in self.marks if kind == "qrs_end")
        for onset in sorted(sample for kind, sample, r in self.marks if kind == "qrs_onset" and r is None):
            at, after = bisect_left(peaks, onset), bisect_right(ends, onset)
            reach = onset + round(_REACH_S["qrs_onset"] * fs_hz)
            if (at == len(peaks) or peaks[at] > reach) and 0 <= onset < self.recording.n_samples - 2:
                r = self.peak_between(onset, ends[after] if after < len(ends) else None)
                peaks.insert(at, r)
                self.beats.append(Beat(r))

    def result(self, title: str) -> ImportedMarks:
        n_samples, fs_hz = self.recording.n_samples, self.recording.fs_hz
        beats = sorted({beat.r: beat for beat in self.beats}.values(), key=lambda beat: beat.r)
        inside = [beat for beat in beats if 0 <= beat.r < n_samples]
        if len(beats) - len(inside) > 1:
            raise Damaged("its marks reach past the end of this recording, so they belong to another one")
        if not inside and not self.own:
            raise Damaged("it holds no beats for this recording")
        peaks = [beat.r for beat in inside]
        marks = {"r": np.array(peaks, np.int64)}
        if self.own:
            marks |= {kind: np.full(len(peaks), -1) for kind in BOUNDS}
        for kind, sample, r in self.marks:
            if r is not None:
                row = bisect_left(peaks, r)
            else:
                row = bisect_left(peaks, sample) if kind == "qrs_onset" else bisect_right(peaks, sample) - 1
            if kind == "r" or not (0 <= row < len(peaks) and 0 <= sample < n_samples):
                continue
            if peaks[row] == r or (
                r is None and (self.own or abs(peaks[row] - sample) <= _REACH_S[kind] * fs_hz)
            ):
                if kind not in marks:
                    marks[kind] = np.full(len(peaks), -1)
                marks[kind][row] = sample
            if len(marks) > _MAX_KINDS:
                raise Damaged(f"it has more than {_MAX_KINDS} kinds of mark")
        labelled = any(beat.label for beat in inside)
        label = np.array([beat.label or "Q" for beat in inside], str) if labelled else None
        if not self.own:
            # Labels alone, from one end of the recording to the other, are a reference of all its beats.
            whole = len(marks) == 1 and max(peaks[0], n_samples - peaks[-1]) < _EDGE_S * fs_hz
            return ImportedMarks(title, marks, label, complete=whole and len(peaks) > n_samples / fs_hz / 4)
        rejected = np.array([beat.status == "rejected" for beat in inside], bool)
        origin = np.array([ORIGINS.get(beat.status, ORIGINS["edited"]) for beat in inside], np.int8)
        return ImportedMarks(title, marks, label, rejected, origin, complete=True, exact=True)


def beat_from_note(r: int, label: str, note: str) -> Beat:
    """Read `status=edited label=X`, either part of which may be absent."""
    status, own_label = re.search(r"\bstatus=(\w+)", note), re.search(r"\blabel=(.+)", note)
    return Beat(r, own_label[1] if own_label else label, status[1] if status else "auto")
