"""Fit the network of `ecgreview.signal.labels`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn.functional import cross_entropy

from ecgreview.signal.beats import intervals_s, r_peaks
from ecgreview.signal.families import group_beats
from ecgreview.signal.labels import CLASSES, label_features
from ecgreview.signal.perceptron import Weights
from ecgreview.signal.survey import survey

from .examples import as_recording, excerpt, read_noises
from .fitting import BATCH, dense, optimiser, weights_of
from .records import Record
from .spoiling import spoil

CODES = {"N": "NLRBejn", "S": "AaJS", "V": "VEr"}
"""Fusion, paced and unclassifiable beats are not learned."""
EXCERPTS = {"mitdb": 40, "stdb": 10, "qtdb": 14}


@dataclass(frozen=True)
class Labelled:
    record: str
    features: np.ndarray
    truth: np.ndarray
    """Indices into `CLASSES`."""
    whole: bool


def make_labelled(records: list[Record], data: Path, detector: Weights) -> list[Labelled]:
    """Each record as it is, and excerpts as short as a resting ECG, with fewer leads or with noise."""
    rng, noises, labelled = np.random.default_rng(0), read_noises(data), []
    for record in records:
        if (record.codes != "?").any():
            copies = [excerpt(record, rng) for _ in range(EXCERPTS[record.database])]
            copies = [spoil(copy, noises, rng) if rng.random() < 0.5 else copy for copy in copies]
            labelled += [_labelled(copy, detector, copy is record) for copy in (record, *copies)]
    return [example for example in labelled if example is not None]


def _labelled(record: Record, detector: Weights, whole: bool) -> Labelled | None:
    recording = as_recording(record)
    found = survey(recording, range(len(recording.leads)), detector)
    if not len(found.centre) or not len(record.beats):
        return None
    families = group_beats(found.shapes, found.clarity)
    r = r_peaks(recording, found, families)
    features = label_features(found, families, intervals_s(recording, r, found))
    nearest = np.searchsorted((record.beats[1:] + record.beats[:-1]) / 2, r)
    classes = np.array([np.isin(record.codes[nearest], list(CODES[name])) for name in CLASSES])
    known = classes.any(axis=0) & (np.abs(record.beats[nearest] - r) < 0.15 * record.fs_hz)
    return Labelled(record.name, features[known], classes.argmax(axis=0)[known], whole)


def fit_labeller(labelled: list[Labelled]) -> dict[str, np.ndarray]:
    """Beats are drawn so that neither a common class nor a record with many of a class takes over."""
    torch.manual_seed(0)
    features = torch.from_numpy(np.concatenate([example.features for example in labelled]))
    truth = torch.from_numpy(np.concatenate([example.truth for example in labelled]))
    records = np.concatenate([[example.record] * len(example.truth) for example in labelled])
    kind = np.unique(records, return_inverse=True)[1] * len(CLASSES) + truth.numpy()
    chance = torch.from_numpy((np.bincount(kind)[kind] + 30.0) ** -0.5)
    mean, spread = features.mean(dim=0), features.std(dim=0) + 0.05
    features = (features - mean) / spread
    network = nn.ModuleDict({"label": dense(features.shape[1], 64, 32, len(CLASSES))})
    step, steps = optimiser(network, 4e-3, 0.3), 2000
    for done, rows in enumerate(torch.multinomial(chance, steps * BATCH, replacement=True).split(BATCH)):
        blurred = features[rows] + 0.5 * torch.randn(BATCH, features.shape[1])
        step(cross_entropy(network["label"](blurred), truth[rows]), done / steps)
    return weights_of(network) | {"mean": mean.numpy(), "spread": spread.numpy()}
