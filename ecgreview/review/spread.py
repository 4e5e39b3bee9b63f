"""Carry the marks of a corrected beat to the beats like it."""

from collections.abc import Mapping

import numpy as np

from ..errors import EditError
from ..progress import Progress, silent
from ..signal.analysis import NO_SAMPLE
from ..signal.candidates import BLOCK, measure_activity, running_median
from ..signal.dropouts import bridge_dropouts
from ..signal.families import aligned, compare, lead_shares, noise_share
from ..signal.pieces import RATE_HZ, Piece, cut, pieces
from ..signal.survey import REACH, telling_leads
from .beats import Origin
from .snapshot import Snapshot
from .spread_plan import SpreadPlan
from .spread_waves import NEIGHBOURS, Follower, Neighbourhood, Wave

_ALIKE, _TWIN = 0.7, 0.92
"""The likeness of QRS that a beat needs with the same kind of label, and with another."""
_OVERLAP_S = 0.04
"""A T end that would reach further than this into the next beat is not placed."""
_LEAN, _LARGEST_LEAN_S = 0.25, 0.004
_NEAR_S, _NEAR_LOG_RR = 300, 0.15
"""A distance in time and a change of RR that count the same when the nearer correction is sought."""


def plan_spread(
    snapshot: Snapshot, beat_id: int, stretch: tuple[int, int] | None = None, progress: Progress = silent
) -> SpreadPlan:
    """Find where every mark but R goes on the beats like this one, within a stretch of samples.

    Beats that a reader confirmed, edited or rejected stay as they are. A mark that the reader cleared is
    cleared. Marks from an earlier spread give way as far as this beat is nearer than that spread's.
    """
    beats, source = snapshot.beats, snapshot.beats.row(beat_id)
    if not snapshot.kept[source]:
        raise EditError("this beat is rejected or lies in an excluded stretch, so its marks cannot be spread")
    start, stop = stretch or (0, snapshot.stored.n_samples)
    within = snapshot.kept & (beats.r >= start) & (beats.r < stop)
    kinds = [kind for kind in beats.kinds if kind != "r"]
    placed = [kind for kind in kinds if beats.mark(kind)[source] != NO_SAMPLE]
    cleared = [
        kind for kind in kinds if kind not in placed and beats.origin(kind)[source] >= Origin.CONFIRMED
    ]
    if not placed and not cleared:
        raise EditError("this beat has no marks to spread: place one first")

    carrier = _Carrier(snapshot, source, placed)
    for piece in pieces(snapshot.recording, beats.r[within]):
        progress(max(piece.start - start, 0) / (stop - start))
        carrier.carry(piece)
    share = _share(snapshot, source, carrier.alike & within, carrier.log_rr)
    marks = {kind: np.full(len(beats), NO_SAMPLE) for kind in cleared}
    for kind, carried in carrier.samples.items():
        samples = carried + _lean(snapshot, kind, carried)
        earlier = (beats.origin(kind) == Origin.SPREAD) & (beats.mark(kind) != NO_SAMPLE)
        blended = np.where(earlier, beats.mark(kind) + share * (samples - beats.mark(kind)), samples)
        marks[kind] = np.rint(blended).astype(np.int64)
    misfit = _put_in_order(snapshot, marks, placed)

    free = within & ~beats.reviewed & (np.arange(len(beats)) != source)
    free &= (share > 0) | (beats.highest_origin != Origin.SPREAD)
    taken = free & carrier.alike & ~carrier.poor & ~misfit
    kin = carrier.alike | (carrier.same_label & np.isin(beats["family"], [-1, beats["family"][source]]))
    progress(1)
    new = {kind: samples[taken] for kind, samples in marks.items()}
    return SpreadPlan(int(beat_id), beats.ids[taken], new, beats.ids[free & kin & ~taken])


class _Carrier:
    """Collects, piece by piece, which beats are like the source and where its marks lie on them."""

    def __init__(self, snapshot: Snapshot, source: int, kinds: list[str]) -> None:
        beats, recording = snapshot.beats, snapshot.recording
        self._snapshot, self._source = snapshot, source
        usable = np.setdiff1d(np.arange(len(recording.leads)), snapshot.unusable_leads)
        if not len(usable):
            raise EditError("every lead is excluded, so beats cannot be compared")
        self._leads = usable[telling_leads([recording.names[lead] for lead in usable])]
        origin = np.select([np.isin(beats["label"], list(codes)) for codes in ("VEr", "/f")], [1, 2])
        self.same_label = origin == origin[source]
        self.alike, self.poor = np.zeros((2, len(beats)), bool)
        self.samples = {kind: beats.r.astype(float) for kind in kinds}
        rr = np.diff(beats.r) if len(beats) > 1 else np.ones(1)
        self.log_rr = np.log(running_median(np.r_[rr[0], rr] + np.r_[rr, rr[-1]], 15) + 1)

        home = next(pieces(recording, beats.r[[source]]))
        self._offsets = {kind: (beats.mark(kind)[source] - beats.r[source]) / home.step for kind in kinds}
        self._qrs: np.ndarray | None = None
        rows, around = self._like_beats(home)
        row = int(np.searchsorted(rows, source))
        shift = around.r[row] - home.column(beats.r[source])
        self._offsets = {kind: offset - shift for kind, offset in self._offsets.items()}
        self._followers = {name: Follower(wave, around, row) for name, wave in _waves(self._offsets).items()}

    def _like_beats(self, piece: Piece) -> tuple[np.ndarray, Neighbourhood]:
        """The first call, which is for the source's own piece, learns its QRS."""
        r = self._snapshot.beats.r
        signal = bridge_dropouts(piece.values[self._leads])
        activity = measure_activity(signal)
        first, last = np.searchsorted(r, piece.sample(np.array([0, piece.values.shape[1]])))
        rows = first + np.flatnonzero(self._snapshot.kept[first:last])
        column = np.minimum(np.rint(piece.column(r[rows])).astype(int), piece.values.shape[1] - 1)
        shapes = cut(activity.waves, column, REACH, REACH + 1).transpose(1, 0, 2)
        clarity = activity.weight[:, column // BLOCK].T
        shares, noise = lead_shares(clarity), noise_share(clarity)
        if self._qrs is None:
            self._scale = activity.usual
            own = shapes[rows == self._source] / self._scale
            likeness, lag = compare(shapes / self._scale, shares, own)
            twins = (likeness[:, 0] > _TWIN - 3 * noise) & (np.abs(rows - self._source) <= NEIGHBOURS)
            twins |= rows == self._source
            self._qrs = aligned(shapes[twins] / self._scale, lag[twins, 0]).mean(axis=0, keepdims=True)
        likeness, lag = (values[:, 0] for values in compare(shapes / self._scale, shares, self._qrs))
        alike = likeness > np.where(self.same_label[rows], _ALIKE - np.minimum(3 * noise, 0.2), _TWIN)
        alike |= rows == self._source
        rows, centre = rows[alike], (column + lag)[alike]
        following = np.append(r, 2**60)[rows + 1]
        next_onset = piece.column(following) - centre - 0.06 * RATE_HZ
        values = signal.values / self._scale
        return rows, Neighbourhood(values, signal.blank, centre, next_onset, self.log_rr[rows])

    def carry(self, piece: Piece) -> None:
        rows, around = self._like_beats(piece)
        r = self._snapshot.beats.r[rows]
        owned = (r >= piece.start) & (r < piece.stop)
        if not owned.any():
            return
        self.alike[rows[owned]] = True
        for name, follower in self._followers.items():
            found = follower.follow(around)
            if name == "t_end":
                self.poor[rows[owned]] |= found.poor[owned]
            for kind, offset in self._offsets.items():
                if _guide(kind, self._offsets) == name:
                    position = found.position + (offset - follower.wave.mark) * found.scale
                    self.samples[kind][rows[owned]] = piece.sample(around.r + position)[owned]


def _guide(kind: str, offsets: Mapping[str, float]) -> str:
    """A mark in one lead follows the same mark in all leads, and one after the T end follows that."""
    base = kind.partition("@")[0]
    if offsets.get(base, -np.inf) > offsets.get("t_end", np.inf):
        return "t_end"
    return base if base in offsets else kind


def _waves(offsets: Mapping[str, float]) -> dict[str, Wave]:
    qrs_end = offsets.get("qrs_end", 6.0)
    waves = {}
    for kind in {_guide(kind, offsets) for kind in offsets}:
        at, base = offsets[kind], kind.partition("@")[0]
        if base == "qrs_onset":
            waves[kind] = Wave(at, round(at) - 3, round(at) + 7, 0.6, slack=2)
        elif base == "qrs_end":
            waves[kind] = Wave(at, round(at) - 7, round(at) + 3, 0.6, slack=2)
        elif at < qrs_end + 4:
            waves[kind] = Wave(at, round(at) - 9, min(round(at) + 9, max(round(at) + 2, -9)), 1.2, slack=10)
        else:
            span = at - qrs_end
            start = max(at - (0.5 if base == "t_peak" else 0.7) * span, qrs_end + 4)
            stop = at + (0.35 * span if base == "t_peak" else 5)
            waves[kind] = Wave(at, round(start), round(stop), 2.0, pivot=qrs_end)
    return waves


def _lean(snapshot: Snapshot, kind: str, carried: np.ndarray) -> np.ndarray | float:
    """Give way a little to the automatic mark: by at most one sample, and at most 4 ms.

    The reader's one mark has its own scatter, which every beat would inherit in full.
    """
    automatic, r, fs_hz = snapshot.analysis.marks, snapshot.beats.r, snapshot.stored.fs_hz
    if kind not in automatic or not len(snapshot.analysis) or not snapshot.takes_automatic_marks:
        return 0.0
    nearest = np.searchsorted((automatic["r"][1:] + automatic["r"][:-1]) / 2, r)
    known = (np.abs(automatic["r"][nearest] - r) < 0.1 * fs_hz) & (automatic[kind][nearest] != NO_SAMPLE)
    largest = min(1.0, _LARGEST_LEAN_S * fs_hz)
    return known * np.clip(_LEAN * (automatic[kind][nearest] - carried), -largest, largest)


def _share(snapshot: Snapshot, source: int, alike: np.ndarray, log_rr: np.ndarray) -> np.ndarray:
    """How far each beat follows the source, against the nearest like beat that was spread before."""
    undone = {edit.target: edit.kind == "undo" for edit in snapshot.edits if edit.target}
    spreads = [edit for edit in snapshot.edits if edit.kind == "do" and edit.title.startswith("Spread to")]
    anchors = snapshot.beats.find([e.focus for e in spreads if e.focus and not undone.get(e.id)])

    def distance(row: int) -> np.ndarray:
        apart_s = snapshot.time_s - snapshot.time_s[row]
        return np.hypot(apart_s / _NEAR_S, (log_rr - log_rr[row]) / _NEAR_LOG_RR)

    others = [distance(row) for row in set(anchors) if row >= 0 and row != source and alike[row]]
    if not others:
        return np.ones(len(alike))
    nearest = np.min(others, axis=0)
    return np.clip(2 * nearest / (nearest + distance(source) + 1e-12) - 0.5, 0, 1)


def _put_in_order(snapshot: Snapshot, marks: dict[str, np.ndarray], placed: list[str]) -> np.ndarray:
    """Keep the marks in their order, outwards from R. Return the beats that have no room for them."""
    beats, order = snapshot.beats, snapshot.scheme.order
    r, at_r = beats.r, order.index("r")
    misfit = np.zeros(len(r), bool)
    if "t_end" in placed:
        onset = np.where(beats.mark("qrs_onset") == NO_SAMPLE, r, beats.mark("qrs_onset"))
        limit = np.append(
            np.minimum(onset, marks["qrs_onset"] if "qrs_onset" in placed else r)[1:] - 1, 2**60
        )
        misfit |= marks["t_end"] > limit + _OVERLAP_S * snapshot.stored.fs_hz
        marks["t_end"] = np.minimum(marks["t_end"], limit)
        if "t_peak" in placed:
            marks["t_peak"] = np.minimum(marks["t_peak"], marks["t_end"] - 1)
    for suffix in {"".join(kind.partition("@")[1:]) for kind in placed}:
        for kinds, side in ((order[:at_r][::-1], -1), (order[at_r + 1 :], 1)):
            inner = r
            for kind in (name + suffix for name in kinds if name + suffix in placed):
                inner = marks[kind] = side * np.maximum(side * marks[kind], side * inner + 1)
    for kind in placed:
        first, last = np.minimum(marks[kind], r), np.maximum(marks[kind], r)
        misfit |= (first < 0) | (last >= snapshot.stored.n_samples) | snapshot.touches_blocked(first, last)
        misfit |= snapshot.stored.segment_of(first) != snapshot.stored.segment_of(last)
        misfit |= (first <= np.r_[-1, r[:-1]]) | (last >= np.r_[r[1:], 2**60])
    return misfit
