"""The annotated public records, and their folds."""

import re
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

FOLDS = 3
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
    """Stretches without reference: ventricular flutter, and the ends of a LUDB record."""


def fold_of(name: str) -> int:
    """A QT Database excerpt shares the fold of the record that it was cut from."""
    number = re.sub(r"^(sel|stress)", "", name).replace("118e_6", "118").replace("202", "201")
    return zlib.crc32(number.encode()) % FOLDS


def read_records(data: Path, databases: tuple[str, ...]) -> list[Record]:
    records = []
    for database in databases:
        for header in sorted((data / database).glob("*.hea")):
            if database == "ludb" or header.with_suffix(".atr").exists():
                path = str(header.with_suffix(""))
                source = wfdb.rdrecord(path, return_res=32)
                reference = _ludb_beats(path) if database == "ludb" else _labelled_beats(path)
                records.append(Record(database, header.stem, source.p_signal, source.fs, *reference))
    return records


def _labelled_beats(path: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    labels = wfdb.rdann(path, "atr")
    codes = np.array(labels.symbol)
    is_beat = np.isin(codes, list(BEAT_CODES))
    beats, edges = labels.sample[is_beat], labels.sample[np.isin(codes, ["[", "]"])]
    flutter = edges[: len(edges) // 2 * 2].reshape(-1, 2)
    return beats, codes[is_beat], np.vstack([[-99, beats[0] - 60], flutter, [beats[-1] + 60, 2**40]])


def _ludb_beats(path: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    marked = [wfdb.rdann(path, lead) for lead in LUDB_LEADS]
    peaks = np.sort(np.concatenate([lead.sample[np.array(lead.symbol) == "N"] for lead in marked]))
    groups = np.split(peaks, np.flatnonzero(np.diff(peaks) > 75) + 1)
    beats = np.array([int(np.median(group)) for group in groups if len(group) >= 3])
    return beats, np.full(len(beats), "?"), np.array([[-99, beats[0] - 100], [beats[-1] + 150, 2**40]])
