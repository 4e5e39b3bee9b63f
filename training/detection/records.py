"""The annotated public records."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

BEAT_CODES = "NLRBAaJSVrFejnE/fQ?"
LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")


@dataclass(frozen=True)
class Record:
    database: str
    name: str
    values_mv: np.ndarray
    fs_hz: float
    beats: np.ndarray
    codes: np.ndarray
    unlabelled: np.ndarray
    """Stretches without reference: ventricular flutter, and what lies between marked beats."""


def read_records(data: Path, databases: tuple[str, ...]) -> list[Record]:
    records = []
    for database in databases:
        for header in sorted((data / database).glob("*.hea")):
            path = str(header.with_suffix(""))
            source = wfdb.rdrecord(path, return_res=32)
            if database == "ludb":
                reference = _ludb_beats(path)
            else:
                reference = _labelled_beats(path, "atr" if header.with_suffix(".atr").exists() else "q1c")
            records.append(Record(database, header.stem, source.p_signal, source.fs, *reference))
    return records


def _labelled_beats(path: str, annotator: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    labels = wfdb.rdann(path, annotator)
    codes = np.array(labels.symbol)
    is_beat = np.isin(codes, list(BEAT_CODES))
    beats, edges = labels.sample[is_beat], labels.sample[np.isin(codes, ["[", "]"])]
    unlabelled = [[-99, beats[0] - 60], edges[: len(edges) // 2 * 2].reshape(-1, 2), [beats[-1] + 60, 2**40]]
    if annotator == "atr":
        return beats, codes[is_beat], np.vstack(unlabelled)
    # The cardiologist marked runs of beats, skipped some, and labelled none.
    skips = np.flatnonzero(np.diff(beats) > 1.25 * np.percentile(np.diff(beats), 30))
    unlabelled.append(np.column_stack([beats[skips] + 60, beats[skips + 1] - 60]))
    return beats, np.full(len(beats), "?"), np.vstack(unlabelled)


def _ludb_beats(path: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    marked = [wfdb.rdann(path, lead) for lead in LUDB_LEADS]
    peaks = np.sort(np.concatenate([lead.sample[np.array(lead.symbol) == "N"] for lead in marked]))
    groups = np.split(peaks, np.flatnonzero(np.diff(peaks) > 75) + 1)
    beats = np.array([int(np.median(group)) for group in groups if len(group) >= 3])
    return beats, np.full(len(beats), "?"), np.array([[-99, beats[0] - 100], [beats[-1] + 150, 2**40]])
