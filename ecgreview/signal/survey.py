"""One pass over a recording that finds its beats and its faults, and keeps each beat's shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..leads import LIMB
from ..progress import Progress, silent
from ..recording import Recording
from .averaging import evenly
from .candidates import BLOCK, Activity, find_candidates, measure_activity
from .detection import detect_beats
from .dropouts import Bridged, bridge_dropouts
from .perceptron import Weights
from .pieces import RATE_HZ, Piece, cut, pieces
from .quality import SURE, artefact_runs, noisy_stretches, swamped_stretches
from .stretches import common, inside, joined, runs

REACH = 36
"""A beat's shape is kept for this many columns on either side."""
_MOST_SHAPE_LEADS = 12
_BAD_SHARE = 0.75
_SHORTEST_CALM_S = 3


@dataclass(frozen=True)
class Survey:
    centre: np.ndarray
    """The steepest part of each beat's QRS, as a sample that need not be whole."""
    probability: np.ndarray
    shapes: np.ndarray
    """Beats × some leads × columns around the centre, each lead in units of its own QRS slope."""
    clarity: np.ndarray
    """Beats × the same leads: the square of the QRS slope over the noise, and 0 in a blank lead."""
    lead_faults: np.ndarray
    unreadable: np.ndarray
    bad_leads: tuple[int, ...]


def survey(
    recording: Recording, leads: Sequence[int], weights: Weights, progress: Progress = silent
) -> Survey:
    """Look at the stored leads whose indices are given."""
    stored = np.array(leads)
    shape_leads = telling_leads([recording.names[lead] for lead in leads])
    per_beat, faults, swamped = [], [], []
    for piece in pieces(recording):
        progress(piece.start / recording.n_samples)
        signal = bridge_dropouts(piece.values[stored])
        activity, beats, probability = _detect(signal, weights, bool(recording.facts.get("single_beat")))
        lost = [(i, *run) for i in np.flatnonzero(signal.lost.any(axis=1)) for run in runs(signal.lost[i])]
        rows = np.array(lost + noisy_stretches(activity, beats), np.int64).reshape(-1, 3)
        faults += [np.column_stack([stored[rows[:, 0]], _owned(piece, rows[:, 1:])]), piece.holes]
        swamped.append(_owned(piece, swamped_stretches(activity, beats, probability)))

        # Two pieces may place a beat on their border differently, so both take it and one is dropped below.
        owned = piece.owns(beats + np.array([[-4], [0], [4]])).any(axis=0)
        beats, probability = beats[owned], probability[owned]
        shapes = cut(activity.waves[shape_leads], beats, REACH, REACH + 1) / activity.usual[shape_leads, None]
        shapes = np.clip(shapes, -99, 99).transpose(1, 0, 2).astype(np.float16)
        clarity, floor = (
            rows[shape_leads][:, beats // BLOCK].T for rows in (activity.weight, activity.floor)
        )
        peak = activity.slope[:, beats][shape_leads].T
        size = np.broadcast_to(activity.usual[shape_leads, 0], clarity.shape)
        per_beat.append((piece.sample(beats), probability, shapes, clarity, size, floor, peak))

    centre, probability, shapes, clarity, size, floor, peak = map(np.concatenate, zip(*per_beat, strict=True))
    fault = np.concatenate(faults)
    fault = fault[fault[:, 2] > fault[:, 1]]
    by_lead = {lead: joined(fault[fault[:, 0] == lead, 1:]) for lead in leads}
    motion = artefact_runs(shapes[:, :, REACH - 12 : REACH + 13], clarity, floor, peak)
    swamped.append(np.rint(centre[motion - [0, 1]] + np.array([-0.1, 0.1]) * recording.fs_hz))
    unreadable = _unreadable(recording, common(list(by_lead.values())), np.concatenate(swamped))
    bad = _bad_leads(by_lead, unreadable, recording.n_samples)
    _to_one_scale(shapes, clarity, size)
    clarity[:, np.isin(stored[shape_leads], bad)] = 0
    kept = ~inside(unreadable[np.diff(unreadable)[:, 0] > 0.05 * recording.fs_hz], centre)
    kept &= np.diff(centre, prepend=-np.inf) > 0.15 * recording.fs_hz
    lead_faults = np.concatenate([np.insert(rows, 0, lead, axis=1) for lead, rows in by_lead.items()])
    found = (values if kept.all() else values[kept] for values in (centre, probability, shapes, clarity))
    centre, probability, shapes, clarity = found
    return Survey(centre, probability, shapes, clarity, lead_faults, unreadable, bad)


def telling_leads(names: list[str]) -> np.ndarray:
    """Choose the leads by which beats are compared. Three limb leads hold what six do, with one to spare."""
    limbs = sorted((name for name in names if name in LIMB), key=LIMB.index)
    leads = np.flatnonzero([name not in limbs[3:] for name in names])
    return leads[evenly(len(leads), _MOST_SHAPE_LEADS)]


def _owned(piece: Piece, stretches: np.ndarray) -> np.ndarray:
    return np.clip(np.rint(piece.sample(stretches)), piece.start, piece.stop).astype(np.int64)


def _detect(signal: Bridged, weights: Weights, single_beat: bool) -> tuple[Activity, np.ndarray, np.ndarray]:
    activity = measure_activity(signal)
    if single_beat:
        return activity, _only_beat(activity), np.ones(1)
    beats, probability = detect_beats(find_candidates(activity), weights)
    if not (probability >= SURE).any():
        sparse = measure_activity(signal, sparse=True)
        few, their_probability = detect_beats(find_candidates(sparse), weights)
        if (their_probability >= SURE).any():
            return sparse, few, their_probability
    return activity, beats, probability


def _only_beat(activity: Activity) -> np.ndarray:
    """The QRS of an averaged beat is both steep and large, as a pacing spike and a T wave are not."""
    steep = np.median(activity.slope, axis=0)
    large = np.convolve(np.median(np.abs(activity.waves), axis=0), np.ones(9), "full")[4:-4]
    edge = np.minimum(np.arange(len(steep)), np.arange(len(steep))[::-1]) / (0.08 * RATE_HZ)
    return (steep * np.sqrt(large) * np.minimum(edge, 1) ** 2).argmax(keepdims=True)


def _to_one_scale(shapes: np.ndarray, clarity: np.ndarray, size: np.ndarray) -> None:
    """Rescale in place from each piece's own slopes to the recording's, so that pieces compare."""
    for lead in np.flatnonzero(clarity.any(axis=0)):
        factor = size[:, lead] / np.median(size[clarity[:, lead] > 0, lead])
        shapes[:, lead] = shapes[:, lead] * np.minimum(factor, 99)[:, None]


def _unreadable(recording: Recording, lost: np.ndarray, swamped: np.ndarray) -> np.ndarray:
    """What little lies between two stretches of noise is not to be trusted either."""
    swamped = joined(swamped[swamped[:, 1] > swamped[:, 0]], round(_SHORTEST_CALM_S * recording.fs_hz))
    return joined(np.concatenate([lost, swamped.clip(0, recording.n_samples)]))


def _bad_leads(faults: dict[int, np.ndarray], unreadable: np.ndarray, n_samples: int) -> tuple[int, ...]:
    """The leads that are faulty for most of the time in which some lead can be read."""
    readable = n_samples - np.diff(unreadable).sum()
    return tuple(
        lead
        for lead, rows in faults.items()
        if len(rows)
        and np.diff(rows).sum() - np.diff(common([rows, unreadable])).sum() > _BAD_SHARE * readable
    )
