"""From a recording to its analysis."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from ..leads import INDEPENDENT
from ..progress import Progress, part, silent
from ..recording import Recording
from ..settings import Settings
from .analysis import MARK_KINDS, NO_SAMPLE, Analysis
from .pieces import RATE_HZ, cut, pieces


def analyse(
    recording: Recording, settings: Settings, progress: Progress = silent, excluded_leads: Sequence[int] = ()
) -> Analysis:
    """Find, group, label and mark every beat. Leads whose index is in `excluded_leads` have no part."""
    n_leads = len(recording.leads)
    found, moments, alive = [np.empty(0, np.int64)], np.zeros((n_leads, n_leads)), np.zeros(n_leads, bool)
    for piece in pieces(recording):
        progress(0.4 * piece.start / recording.n_samples)
        values = np.nan_to_num(piece.values)
        values[list(excluded_leads)] = 0
        alive |= np.ptp(values, axis=1) > 1e-4
        slope = np.gradient(values, axis=1) ** 2
        energy = uniform_filter1d((slope / (slope.mean(axis=1, keepdims=True) + 1e-9)).mean(axis=0), 11)
        level = median_filter(maximum_filter1d(energy, 2 * RATE_HZ)[::RATE_HZ], 9).repeat(RATE_HZ)
        limit = 0.15 * level[: len(energy)] + 1e-3
        peaks = np.flatnonzero((energy == maximum_filter1d(energy, 61)) & (energy > limit))
        beats = cut(values, peaks, 25, 50)
        beats = beats - beats[:, :, 12:15].mean(axis=2, keepdims=True)
        moments += beats.reshape(n_leads, -1) @ beats.reshape(n_leads, -1).T
        peaks = peaks + (beats[:, :, 18:33] ** 2).sum(axis=0).argmax(axis=1) - 7
        found.append(np.rint(piece.sample(peaks[piece.owns(peaks)])).astype(np.int64))
    r = np.unique(np.concatenate(found))
    usable = np.flatnonzero(alive)
    eight = [i for i in usable if recording.names[i] in INDEPENDENT]
    used = eight if len(eight) == 8 else list(usable)
    basis = np.zeros((n_leads, 3))
    if len(used) >= 3:
        basis[used] = np.linalg.eigh(moments[np.ix_(used, used)])[1][:, :-4:-1]
    family, label = np.zeros(len(r), np.int64), np.full(len(r), "N")
    faults, unreadable = np.empty((0, 3), np.int64), np.empty((0, 2), np.int64)
    marks = {kind: r if kind == "r" else np.full(len(r), NO_SAMPLE) for kind in MARK_KINDS}
    doubt, reason, arrays = np.zeros(len(r)), np.zeros(len(r), np.int64), {}
    if len(r):
        from .delineation import delineate

        waves = delineate(
            recording, r, family, label, usable, faults, unreadable, settings, part(progress, 0.4, 1)
        )
        marks, doubt, reason, arrays = marks | dict(waves.marks), waves.doubt, waves.reason, waves.arrays
    bad = tuple(int(i) for i in np.flatnonzero(~alive) if i not in excluded_leads)
    notes = () if len(r) else ("No beats were found.",)
    arrays = {**arrays, "svd_basis": basis}
    return Analysis(settings, marks, label, family, doubt, reason, unreadable, faults, bad, arrays, notes)
