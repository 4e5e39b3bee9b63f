"""Candidates with their truth, from the records as they are and from spoilt copies of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb

from ecgreview.recording import Recording
from ecgreview.signal.candidates import Candidates, find_candidates, measure_activity
from ecgreview.signal.dropouts import bridge_dropouts
from ecgreview.signal.pieces import pieces
from ecgreview.signal.stretches import inside, joined

from .records import Record
from .spoiling import spoil

UNKNOWN = -1
SPOILT_COPIES = {"mitdb": 90, "stdb": 90, "qtdb": 30, "ludb": 12}


@dataclass(frozen=True)
class Example:
    record: str
    candidates: Candidates
    truth: np.ndarray
    """1 for a beat, 0 for none, or `UNKNOWN`."""
    spoilt: bool


def read_noises(data: Path) -> list[np.ndarray]:
    """Electrode motion, muscle noise and baseline wander, each with a standard deviation of 1."""
    noises = [wfdb.rdrecord(str(data / "nstdb" / name)).p_signal.T.ravel() for name in ("em", "ma", "bw")]
    return [(noise - noise.mean()) / noise.std() for noise in noises]


def as_recording(record: Record) -> Recording:
    names = [str(lead) for lead in range(record.values_mv.shape[1])]
    return Recording.from_mv(record.values_mv, record.fs_hz, names)


def make_examples(records: list[Record], data: Path) -> list[Example]:
    rng = np.random.default_rng(0)
    noises = read_noises(data)
    examples = []
    for record in records:
        examples += _examples(record, spoilt=False)
        for _ in range(SPOILT_COPIES[record.database]):
            examples += _examples(spoil(excerpt(record, rng), noises, rng), spoilt=True)
    return examples


def _examples(record: Record, spoilt: bool) -> Iterator[Example]:
    for piece in pieces(as_recording(record)):
        found = find_candidates(measure_activity(bridge_dropouts(piece.values)))
        if not len(found.column):
            continue
        samples = piece.sample(found.column)
        truth = np.zeros(len(samples), np.int8)
        beats = record.beats[(record.beats > samples[0] - 50) & (record.beats < samples[-1] + 50)]
        distance_s = np.abs(samples - beats[:, None]) / record.fs_hz
        truth[(distance_s < 0.11).any(axis=0)] = UNKNOWN
        fit = np.where(distance_s < 0.14, found.height * np.exp(-((distance_s / 0.09) ** 2)), 0)
        truth[fit.argmax(axis=1)[fit.any(axis=1)]] = 1
        truth[inside(joined(record.unlabelled), samples) | ~piece.owns(found.column)] = UNKNOWN
        yield Example(record.name, replace(found, leads=found.leads.astype(np.float16)), truth, spoilt)


def excerpt(record: Record, rng: np.random.Generator) -> Record:
    """Cut out 10 to 60 s, more often around an ectopic beat, with some of the leads, at another speed."""
    total, n_leads = record.values_mv.shape
    length = min(int(rng.choice([10, 30, 60]) * record.fs_hz), total)
    ectopic = record.beats[np.isin(record.codes, list("VEFaA"))]
    centre = rng.choice(ectopic) if len(ectopic) > 5 and rng.random() < 0.5 else rng.choice(record.beats)
    start = int(np.clip(centre - length // 2, 0, total - length))
    leads = rng.permutation(n_leads)[: rng.choice([1, 2, 2, 2] if n_leads == 2 else [1, 2, 3, 12, 12, 12])]
    return replace(
        record,
        values_mv=record.values_mv[start : start + length, leads].astype(float),
        fs_hz=round(record.fs_hz * np.exp(rng.uniform(-0.25, 0.4)) / 5) * 5,
        beats=record.beats - start,
        unlabelled=record.unlabelled - start,
    )
