"""Candidates with their truth, from the records as they are and from spoilt copies of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb
from scipy.ndimage import gaussian_filter1d

from ecgreview.recording import Recording
from ecgreview.signal.candidates import Candidates, find_candidates, measure_activity
from ecgreview.signal.dropouts import bridge_dropouts
from ecgreview.signal.pieces import pieces
from ecgreview.signal.stretches import inside, joined

from .records import Record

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
    centre = rng.choice(ectopic) if len(ectopic) > 5 and rng.random() < 0.5 else rng.integers(total)
    start = int(np.clip(centre - length // 2, 0, total - length))
    leads = rng.permutation(n_leads)[: rng.choice([1, 2, 2, 2] if n_leads == 2 else [1, 2, 3, 12, 12, 12])]
    return replace(
        record,
        values_mv=record.values_mv[start : start + length, leads].astype(float),
        fs_hz=round(record.fs_hz * np.exp(rng.uniform(-0.25, 0.4)) / 5) * 5,
        beats=record.beats - start,
        unlabelled=record.unlabelled - start,
    )


def spoil(record: Record, noises: list[np.ndarray], rng: np.random.Generator) -> Record:
    values, fs_hz = np.nan_to_num(record.values_mv), record.fs_hz
    length, n_leads = values.shape
    time_s = np.arange(length) / fs_hz
    values -= np.median(values, axis=0)
    size = np.diff(np.percentile(values, [0.5, 99.5], axis=0), axis=0)[0]
    present = (record.beats >= 0) & (record.beats < length)
    beats = record.beats[present]
    unlabelled = record.unlabelled

    def burst() -> np.ndarray:
        centre_s, reach_s = rng.uniform(0, time_s[-1]), np.exp(rng.uniform(-0.5, 3.5))
        return np.exp(-(((time_s - centre_s) / reach_s) ** 4))

    if rng.random() < 0.2 and len(beats):  # T waves as tall as the R
        in_t = np.zeros(length)
        for beat in beats:
            in_t[beat + int(0.12 * fs_hz) : beat + int(0.4 * fs_hz)] = 1
        slow = gaussian_filter1d(values, 0.015 * fs_hz, axis=0)
        slow -= gaussian_filter1d(slow, 0.15 * fs_hz, axis=0)
        values += rng.uniform(1, 4) * slow * gaussian_filter1d(in_t, 0.02 * fs_hz)[:, None]
    if rng.random() < 0.2 and len(beats) > 4:  # P waves, up to three times as tall, some of them blocked
        gain, every = rng.uniform(0, 2), rng.choice([2, 3, 4, 99])
        blocked = []
        for i, beat in enumerate(beats[1:-1], 1):
            p_start, p_stop = beat - int(0.25 * fs_hz), beat - int(0.075 * fs_hz)
            stop = beats[i + 1] - int(0.25 * fs_hz)
            if p_start - beats[i - 1] > 0.35 * fs_hz and stop - beat > 0.35 * fs_hz:
                p_wave = values[p_start:p_stop] - np.linspace(
                    values[p_start], values[p_stop], p_stop - p_start
                )
                values[p_start:p_stop] += gain * p_wave * np.hanning(p_stop - p_start)[:, None] ** 0.5
                if i % every == 0:
                    values[p_stop:stop] = np.linspace(values[p_stop], values[stop], stop - p_stop)
                    blocked.append(i)
        values += rng.normal(0, 0.005, values.shape) * size
        beats = np.delete(beats, blocked)
    if rng.random() < 0.25:  # a lead that fades or swells
        values[:, rng.integers(n_leads)] *= np.exp(rng.uniform(-2.5, 1) * burst())
    if rng.random() < 0.2 and len(beats) > 6:  # a pause, or no heart at all
        first = rng.integers(len(beats) - 2)
        last = min(first + rng.integers(1, 9), len(beats) - 1)
        start, stop = beats[[first, last]] - (np.array([rng.choice([0.09, 0.3]), 0.25]) * fs_hz).astype(int)
        if rng.random() < 0.25:
            start, stop, unlabelled = 0, length - 1, np.empty((0, 2), int)
        start, stop = max(start, 0), max(stop, 0)
        values[start:stop] = np.linspace(values[start], values[stop], max(stop - start, 0))
        values += rng.normal(0, 0.01, values.shape) * size
        beats = beats[(beats < start) | (beats >= stop)]
    if rng.random() < 0.15:  # steps, pulses and spikes
        for at in rng.integers(length, size=3):
            width = int(rng.choice([0.004, 0.008, 0.2, 0.4, 99]) * fs_hz) + 1
            values[at : at + width] += size * rng.normal(0, 1, n_leads)
    if rng.random() < 0.08:  # pacing spikes that come well before the QRS
        lead_time = int(rng.uniform(0.15, 0.28) * fs_hz)
        values[beats[beats > lead_time] - lead_time] += size * rng.normal(0, 3, n_leads)
    for noise, largest in zip([*noises, None], (0.4, 0.4, 1, 0.6), strict=True):
        if rng.random() < 0.45:
            together, strength = burst(), largest * rng.uniform(0.1, 1)
            for lead in range(n_leads):
                if noise is None:
                    trace = rng.normal(size=length)
                else:
                    at = (rng.integers(len(noise)) + time_s * 360 * rng.uniform(0.8, 1.5)).astype(int)
                    trace = noise[at % len(noise)]
                envelope = together if rng.random() < 0.6 else burst()
                values[:, lead] += trace * envelope * size[lead] * strength * np.exp(rng.normal(-0.3, 0.6))
    codes = record.codes[np.isin(record.beats, beats)]
    return replace(record, values_mv=values, beats=beats, codes=codes, unlabelled=unlabelled)
