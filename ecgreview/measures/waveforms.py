"""Each beat's samples, zeroed and denoised, and the columns that are measured on them."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..leads import lead_weights, shown_leads
from ..recording import Recording
from ..review.snapshot import Snapshot
from ..signal.baseline import pq_window
from ..signal.bounded_cache import BoundedCache
from . import pcr
from .angles import ANGLE_COLUMNS, COMPARED_COLUMNS, Loops, all_angles
from .fingerprints import fingerprints
from .lead_system import space_of, trusted_faults

ST_PREFIX = "st_mv_"
T_AMPLITUDE_PREFIX = "t_amplitude_mv_"

_LEVEL_WINDOW_S = 0.02
_MOST_VALUES_READ = 2_000_000
_CUT_CACHE_BYTES = 48 << 20
_BASIS_CACHE_BYTES = 16 << 20


@dataclass(frozen=True, eq=False)
class Cut:
    channels: np.ndarray
    """Samples × the vector space's channels, at the loops' rate."""
    r_index: int
    levels_mv: np.ndarray
    """Two rows for the stored leads: the ST level and the T amplitude."""


_caches: WeakKeyDictionary[Recording, tuple[BoundedCache[Cut], BoundedCache[pcr.Basis]]] = WeakKeyDictionary()


def waveform_columns(recording: Recording) -> list[str]:
    prefixes, leads = (ST_PREFIX, T_AMPLITUDE_PREFIX), shown_leads(recording.names)
    return [*ANGLE_COLUMNS, *COMPARED_COLUMNS, *(prefix + lead for prefix in prefixes for lead in leads)]


def in_shown_leads(snapshot: Snapshot, values: np.ndarray) -> dict[str, np.ndarray]:
    """Turn the last axis from the stored leads to the shown ones. An unusable lead is derived, or NaN."""
    names, shown = snapshot.recording.names, {}
    for name in shown_leads(names):
        if name in names and names.index(name) not in snapshot.unusable_leads:
            shown[name] = values[..., names.index(name)]
        elif (weights := lead_weights(names, name, snapshot.unusable_leads)) is not None:
            shown[name] = values[..., weights != 0] @ weights[weights != 0]
        else:
            shown[name] = np.full(values.shape[:-1], np.nan)
    return shown


def level_at(values: np.ndarray, index: int, fs_hz: float) -> np.ndarray:
    """Each lead's mean over 20 ms around a sample."""
    count = round(_LEVEL_WINDOW_S * fs_hz)
    return values[max(index - count // 2, 0) :][:count].sum(axis=0, dtype=float) / count


class Waveforms:
    """Reads the beats of one snapshot. What earlier snapshots cut and learned is used again."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.space = space_of(snapshot)
        fs_hz = snapshot.stored.fs_hz
        self.step = 1 if fs_hz <= 1100 else int(fs_hz // 500)
        """Loops of faster recordings take the mean of this many samples."""
        self.loop_hz = fs_hz / self.step
        self._prints = fingerprints(snapshot)
        self._faults = trusted_faults(snapshot)
        if snapshot.stored not in _caches:
            _caches[snapshot.stored] = BoundedCache(_CUT_CACHE_BYTES), BoundedCache(_BASIS_CACHE_BYTES)
        self._cuts, self._bases = _caches[snapshot.stored]

    def columns(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """The `waveform_columns` of a few rising rows."""
        cuts = self.cuts(rows)
        columns = {name: np.full(len(rows), np.nan) for name in (*ANGLE_COLUMNS, *COMPARED_COLUMNS)}
        found = {i: loops for i, row in enumerate(rows.tolist()) if (loops := self.loops(row, cuts[i]))}
        if found:
            qrs, t = (Loops.of(loops) for loops in zip(*found.values(), strict=True))
            for name, values in all_angles(
                qrs, t, self.loop_hz, self.space, self.snapshot.settings.vcg
            ).items():
                columns[name][list(found)] = values
        levels = in_shown_leads(self.snapshot, np.array([cut.levels_mv for cut in cuts]))
        for index, prefix in enumerate((ST_PREFIX, T_AMPLITUDE_PREFIX)):
            columns |= {prefix + lead: values[:, index] for lead, values in levels.items()}
        return columns

    def loop_bounds(self, row: int) -> tuple[int, int, int] | None:
        """The onset, QRS end and T end in loop samples from R, or None where one is missing."""
        samples = [int(self._prints.marks[kind][row]) for kind in ("qrs_onset", "qrs_end", "t_end")]
        r = int(self.snapshot.beats.r[row])
        onset, qrs_end, t_end = (round((sample - r) / self.step) for sample in samples)
        return (onset, qrs_end, t_end) if min(samples) >= 0 and onset < qrs_end < t_end else None

    def loops(self, row: int, cut: Cut) -> tuple[np.ndarray, np.ndarray] | None:
        """The QRS and the T loop in the space's channels, or None where a mark or a sample is missing."""
        bounds = self.loop_bounds(row)
        if bounds is None or not len(self.space.leads):
            return None
        basis = self.basis(row)
        values = basis.denoise(cut.channels, cut.r_index) if basis else cut.channels
        onset, qrs_end, t_end = (cut.r_index + bound for bound in bounds)
        if not np.isfinite(values[onset : t_end + 1].sum()):
            return None
        return values[onset : qrs_end + 1], values[qrs_end : t_end + 1]

    def basis(self, row: int) -> pcr.Basis | None:
        prints = self._prints
        key = int(prints.denoised_by[row])
        if not key:
            return None
        if (basis := self._bases.get(key)) is not None:
            return basis
        block = prints.block_of(np.array(row))
        members = prints.members[prints.member_start[block] : prints.member_stop[block]]
        reach = round(pcr.QRS_REACH_S * self.loop_hz)
        epochs = [cut.channels[cut.r_index - reach :] for cut in self.cuts(members)]
        rr_s = np.median(np.diff(self.snapshot.beats.r[members])) / self.snapshot.stored.fs_hz
        basis = pcr.Basis.learn(epochs, float(rr_s), self.loop_hz)
        return basis and self._bases.put(key, basis, basis.nbytes)

    def cuts(self, rows: np.ndarray) -> list[Cut]:
        prints, recording = self._prints, self.snapshot.stored
        keys = prints.cut[rows].tolist()
        cuts = {key: cut for key in keys if (cut := self._cuts.get(key))}
        wanted = np.array([row for row, key in zip(rows.tolist(), keys, strict=True) if key not in cuts], int)
        window = prints.first[wanted] // (_MOST_VALUES_READ // len(recording.leads))
        apart = prints.first[wanted[1:]] - prints.last[wanted[:-1]] > 2 * recording.fs_hz
        for run in (
            np.split(wanted, np.flatnonzero(apart | (np.diff(window) != 0)) + 1) if len(wanted) else ()
        ):
            start, stop = prints.first[run].min(), prints.last[run].max()
            values = self.snapshot.signal.read(start, stop)
            for lead, first, last in self._faults[(self._faults[:, 1] < stop) & (self._faults[:, 2] > start)]:
                values[max(first - start, 0) : last - start, lead] = np.nan
            for row in run.tolist():
                key = int(prints.cut[row])
                cut = self._cut(row, values[prints.first[row] - start : prints.last[row] - start])
                cuts[key] = self._cuts.put(key, cut, cut.channels.nbytes + 1000)
        return [cuts[key] for key in keys]

    def _cut(self, row: int, values: np.ndarray) -> Cut:
        settings, fs_hz, first = (
            self.snapshot.settings,
            self.snapshot.stored.fs_hz,
            int(self._prints.first[row]),
        )
        onset, qrs_end, t_peak, _ = (int(mark[row]) for mark in self._prints.marks.values())
        pq_start, pq_stop = pq_window(fs_hz)
        levels = np.full((3, values.shape[1]), np.nan)
        if onset >= 0:
            levels[0] = level_at(values, onset - first + pq_start + (pq_stop - pq_start) // 2, fs_hz)
        if qrs_end >= 0:
            levels[1] = level_at(values, qrs_end - first + round(settings.st_offset_ms * fs_hz / 1000), fs_hz)
        if t_peak >= 0:
            levels[2] = level_at(values, t_peak - first, fs_hz)
        r_index = int(self.snapshot.beats.r[row]) - first
        if self.step > 1:
            r_index, skipped = divmod(r_index - self.step // 2, self.step)
            count = (len(values) - skipped) // self.step
            values = values[skipped:][: count * self.step].reshape(count, self.step, -1).mean(axis=1)
        if settings.zero == "pq":
            values = values - levels[0].astype(np.float32)
        return Cut(self.space.channels(values), r_index, levels[1:] - levels[0])
