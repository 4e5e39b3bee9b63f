"""The beats of a recording with their families and labels, before any wave is marked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..progress import Progress, part, silent
from ..recording import Recording
from .families import Families, group_beats
from .labels import label_beats, label_features
from .pacing import paced_beats
from .perceptron import load_weights
from .pieces import RATE_HZ
from .quality import SURE
from .survey import Survey, survey


@dataclass(frozen=True)
class FoundBeats:
    r: np.ndarray
    family: np.ndarray
    label: np.ndarray
    probability: np.ndarray
    """That each is a beat at all."""
    lead_faults: np.ndarray
    unreadable: np.ndarray
    bad_leads: tuple[int, ...]


def find_beats(recording: Recording, leads: Sequence[int], progress: Progress = silent) -> FoundBeats:
    """Use the stored leads whose indices are given."""
    found = survey(recording, leads, load_weights("detector"), part(progress, 0, 0.8))
    r, family, label = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, "U1")
    if len(found.centre):
        families = group_beats(found.shapes, found.clarity, part(progress, 0.8, 0.9))
        r, family = r_peaks(recording, found, families), families.family
        features = label_features(found, families, intervals_s(recording, r, found), part(progress, 0.9, 1))
        label = label_beats(features, load_weights("labeller"))
        label[(family < 0) & (found.probability < SURE) & (label != "V")] = "Q"
        label[_is_cut(recording, r) & (label == "V")] = "Q"
        label[paced_beats(recording, [i for i in leads if i not in found.bad_leads], r, family)] = "/"
    faults = found.lead_faults, found.unreadable, found.bad_leads
    return FoundBeats(r, family, label, found.probability, *faults)


def r_peaks(recording: Recording, found: Survey, families: Families) -> np.ndarray:
    """Each R stays in its own segment, and on its own side of the midpoints between beats."""
    centre = np.rint(found.centre)
    edges = np.array([*(segment.start_sample for segment in recording.segments), recording.n_samples])
    segment = recording.segment_of(centre)
    room = np.diff(centre, prepend=-np.inf, append=np.inf) * 0.4
    shift = np.clip(families.r_offset * recording.fs_hz / RATE_HZ, -room[:-1], room[1:])
    return np.clip(np.rint(found.centre + shift), edges[segment], edges[segment + 1] - 1).astype(np.int64)


def _is_cut(recording: Recording, r: np.ndarray) -> np.ndarray:
    """Whether a part of the QRS may lie beyond its segment, so that its shape tells nothing."""
    first, last = r - round(0.1 * recording.fs_hz), r + round(0.1 * recording.fs_hz)
    return (
        (first < 0)
        | (last >= recording.n_samples)
        | (recording.segment_of(first) != recording.segment_of(last))
    )


def intervals_s(recording: Recording, r: np.ndarray, found: Survey) -> np.ndarray:
    """The interval before each beat, with NaN across a gap or an unreadable stretch."""
    run = recording.segment_of(r) + np.searchsorted(found.unreadable[:, 0], r)
    return np.r_[np.nan, np.where(np.diff(run) == 0, np.diff(r) / recording.fs_hz, np.nan)]
