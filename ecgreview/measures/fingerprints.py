"""A 64-bit hash of all that each beat's values are computed from. A value is stale when that has changed.

So undo, a late result and any kind of edit need no rules of their own.
"""

import hashlib
from weakref import WeakKeyDictionary

import numpy as np

from ..recording import Recording
from ..review.snapshot import Snapshot
from ..signal.baseline import KNOT_REACH, pq_window
from ..version import __version__
from . import pcr
from .lead_system import LONGEST_BEAT_S

_ODD = np.uint64(0x9E3779B97F4A7C15)
_MARGIN_S = 0.12


def _mix(seed: np.ndarray | np.uint64, *columns: np.ndarray) -> np.ndarray:
    state = np.full(len(columns[0]), seed, np.uint64)
    for column in columns:
        state ^= column.view(np.uint64)
        for _ in range(2):
            state *= _ODD
            state ^= state >> np.uint64(31)
    return state


def _running_sum(hashes: np.ndarray) -> np.ndarray:
    sums = np.zeros(len(hashes) + 1, np.uint64)
    np.cumsum(hashes, out=sums[1:])
    return sums


def _seed(*facts: object) -> np.uint64:
    return np.uint64(int.from_bytes(hashlib.blake2b(repr(facts).encode(), digest_size=8).digest()))


_last_epochs: WeakKeyDictionary[Recording, tuple[np.uint64, tuple, np.ndarray]] = WeakKeyDictionary()


def _touched(before: tuple[np.ndarray, ...], arrays: tuple[np.ndarray, ...]) -> np.ndarray:
    """The rows that differ, or that may reach a knot that does."""
    knots, _, _, first, last = arrays
    touched = np.any([old != new for old, new in zip(before[1:], arrays[1:], strict=True)], axis=0)
    if len(moved := np.flatnonzero(before[0] != knots)):
        low, high = moved[0] - KNOT_REACH - 1, moved[-1] + KNOT_REACH + 1
        touched |= (low < 0 or last >= knots[low]) & (high >= len(knots) or first <= knots[high])
    return np.flatnonzero(touched)


def _epochs(recording: Recording, seed: np.uint64, *arrays: np.ndarray) -> np.ndarray:
    """Most edits change few rows or none, and comparing them is ten times as quick as hashing."""
    known = _last_epochs.get(recording)
    if known and known[0] == seed and list(map(len, known[1])) == list(map(len, arrays)):
        rows, epochs = _touched(known[1], arrays), known[2].copy()
    else:
        rows, epochs = np.arange(len(arrays[1])), np.empty(len(arrays[1]), np.uint64)
    if len(rows):
        knots, (r, onset, first, last) = arrays[0], (values[rows] for values in arrays[1:])
        low = np.maximum(np.searchsorted(knots, first) - KNOT_REACH, 0)
        high = np.minimum(np.searchsorted(knots, last) + KNOT_REACH, len(knots))
        start = low.min()
        sums = _running_sum(_mix(seed, knots[start : high.max()]))
        epochs[rows] = _mix(seed, r, onset, sums[high - start] - sums[low - start])
    _last_epochs[recording] = seed, arrays, epochs
    return epochs


class Fingerprints:
    def __init__(self, snapshot: Snapshot) -> None:
        beats, settings, recording = snapshot.beats, snapshot.settings, snapshot.recording
        fs_hz, r = recording.fs_hz, beats.r
        self.marks = {}
        """Each beat's marks, less those too far from R to belong to it."""
        for kind in ("qrs_onset", "qrs_end", "t_peak", "t_end"):
            mark = beats.mark(kind)
            self.marks[kind] = np.where(np.abs(mark - r) > round(LONGEST_BEAT_S * fs_hz), -1, mark)
        onset, qrs_end, t_peak, t_end = self.marks.values()
        margin = round(_MARGIN_S * fs_hz)
        self.first = np.minimum(np.where(onset < 0, r, onset) + pq_window(fs_hz)[0], r - margin) - margin // 4
        self.last = np.maximum(np.maximum(qrs_end, t_peak), t_end)
        self.last = np.maximum(self.last, r + round(pcr.LONGEST_EPOCH_S * fs_hz)) + margin
        """With `first`, the samples that are read for each beat."""

        leads = [(lead.name, float(lead.mv_per_count), float(lead.zero_count)) for lead in recording.leads]
        repairs = [snapshot.lead_repair(index)["excluded"] for index in range(len(leads))]
        chosen = (settings.filter, settings.notch_hz, settings.zero, settings.st_offset_ms)
        seed = _seed(
            __version__, snapshot.analysis.id, len(snapshot.analysis.lead_faults), leads, repairs, chosen
        )
        knots = snapshot.signal.knots
        # A knot lies a little before its onset, which can take it past the end of what is read.
        self.epoch = _epochs(snapshot.stored, seed, knots, r, onset, self.first, self.last + margin)
        """Of the beat's own samples."""
        self.cut = _mix(self.epoch, qrs_end, t_peak, t_end)
        """Of those and its marks."""

        self.members = np.flatnonzero(snapshot.kept & ~snapshot.ectopic & (onset >= 0))
        """The rows that may be part of a PCR basis."""
        self._divide(snapshot)
        sums = _running_sum(self.epoch[self.members])
        enough = settings.pcr & (self.member_stop - self.member_start >= pcr.FEWEST_BEATS)
        self.basis = np.where(enough, sums[self.member_stop] - sums[self.member_start], np.uint64(0))
        """Of each block's members, and 0 for a block without a basis."""
        self.denoised_by = np.repeat(self.basis, np.diff(self.block_rows)) * ~snapshot.ectopic
        self.values = _mix(self.cut ^ _seed(settings.vcg), self.denoised_by)

    def _divide(self, snapshot: Snapshot) -> None:
        """Cut the recording into fixed blocks, and find the rows and the range of members of each."""
        recording, r = snapshot.stored, snapshot.beats.r
        length = round(pcr.SHARED_S * recording.fs_hz)
        edges = np.array([*(segment.start_sample for segment in recording.segments), recording.n_samples])
        starts = np.union1d(np.arange(0, recording.n_samples, length), edges[:-1])
        self.block_rows = np.append(np.searchsorted(r, starts), len(r))
        member_r = r[self.members]
        centre = np.searchsorted(member_r, (starts + np.append(starts[1:], edges[-1])) // 2)
        segment, member_edges = recording.segment_of(starts), np.searchsorted(member_r, edges)
        self.member_start = np.maximum(centre - pcr.BEATS_EITHER_SIDE, member_edges[segment])
        self.member_stop = np.minimum(centre + pcr.BEATS_EITHER_SIDE, member_edges[segment + 1])

    def block_of(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.block_rows, rows, side="right") - 1


_known: WeakKeyDictionary[Snapshot, Fingerprints] = WeakKeyDictionary()


def fingerprints(snapshot: Snapshot) -> Fingerprints:
    if snapshot not in _known:
        _known[snapshot] = Fingerprints(snapshot)
    return _known[snapshot]
