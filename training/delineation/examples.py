"""The annotated beats of LUDB and the QT Database, each alone and averaged with its like neighbours."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import wfdb
from numpy.lib.stride_tricks import sliding_window_view
from wfdb.processing import xqrs_detect

from ecgreview.signal.delineation.resampling import bridge_gaps, rate_ratio, resample
from ecgreview.signal.delineation.windows import RATE_HZ, T_END

from .folds import folds

SOURCE_R, SOURCE_WIDTH = 130, 420
"""An example is wider than the network's window, to leave room for warping."""
LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ?")
_AVERAGED = 12


@dataclass
class Examples:
    """One database. The first axis is the beat, and the second is alone (0) or averaged (1)."""

    values: np.ndarray
    """… × leads × time."""
    marks: np.ndarray
    """… × kinds: positions for all leads together, NaN where nobody placed one."""
    lead_marks: np.ndarray
    """… × leads × kinds."""
    next_r: np.ndarray
    record: np.ndarray
    fold: np.ndarray

    def __getitem__(self, chosen: np.ndarray) -> "Examples":
        return Examples(*(getattr(self, field.name)[chosen] for field in fields(self)))


def _annotations(record: Path, annotator: str) -> np.ndarray:
    """Return rows of R, QRS onset, QRS end, T peak and T end, from `(`, peak, `)` annotations."""
    labels = wfdb.rdann(str(record), annotator)
    samples, symbols = labels.sample, [*labels.symbol, ""]
    rows: list[list[float]] = []
    for i, symbol in enumerate(symbols[:-1]):
        end = samples[i + 1] if symbols[i + 1] == ")" else np.nan
        if symbol in _BEAT_SYMBOLS:
            rows.append(
                [samples[i], samples[i - 1] if symbols[i - 1] == "(" else np.nan, end, np.nan, np.nan]
            )
        elif symbol == "t" and rows and np.isnan(rows[-1][4]):
            rows[-1][3:] = samples[i], end
    return np.array(rows, float).reshape(-1, 5)


def _ludb_marks(record: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the marks for all leads (the outer quartiles of the leads' own), and each lead's."""
    rows = np.vstack(
        [np.insert(_annotations(record, name), 5, i, axis=1) for i, name in enumerate(LUDB_LEADS)]
    )
    rows = rows[rows[:, 0].argsort(kind="stable")]
    beat = np.append(0, np.cumsum(np.diff(rows[:, 0]) > 75))
    by_lead = np.full((beat[-1] + 1, 12, 5), np.nan)
    by_lead[beat, rows[:, 5].astype(int)] = rows[:, :5]
    fused = np.full((len(by_lead), 5), np.nan)
    for kind, level in enumerate((0.5, 0.25, 0.75, 0.5, 0.75)):
        enough = np.isfinite(by_lead[:, :, kind]).sum(axis=1) >= 6
        fused[enough, kind] = np.nanquantile(by_lead[enough, :, kind], level, axis=1)
    whole = np.isfinite(fused[:, 0])
    return fused[whole], by_lead[whole]


def _next_beats(signal: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Return the R after each annotated beat, which need not be annotated itself."""
    start, stop = max(int(marks[0, 0]) - 2500, 0), int(marks[-1, 0]) + 750
    leads = [lead / np.ptp(lead) * 2 for lead in signal[[1, -2], start:stop].astype(float)]
    found = np.concatenate([start + xqrs_detect(lead, RATE_HZ, verbose=False) for lead in leads])
    beats = np.sort(np.concatenate([found, marks[:, 0], [np.inf]]))
    return beats[np.searchsorted(beats, np.fmax(marks[:, 1 + T_END] + 5, marks[:, 0] + 70))]


def _median(values: np.ndarray) -> np.ndarray:
    """The median over the first axis, where at least half of the values are known."""
    median = np.ma.median(np.ma.masked_invalid(values), axis=0).filled(np.nan)
    return np.where(np.isfinite(values).mean(axis=0) >= 0.5, median, np.nan)


def _record_examples(signal: np.ndarray, marks: np.ndarray, by_lead: np.ndarray) -> list[tuple]:
    next_r = _next_beats(signal, marks)
    padded = np.pad(signal, ((0, 0), (SOURCE_R + 20, SOURCE_WIDTH)), mode="edge")
    windows = sliding_window_view(padded, SOURCE_WIDTH, axis=1).transpose(1, 0, 2)
    r = np.rint(marks[:, 0]).astype(int)
    shifts = np.arange(-12, 13)
    qrs = windows[:, :, SOURCE_R - 20 : SOURCE_R + 25][20 + r[:, None] + shifts]
    qrs = (qrs - qrs.mean(axis=3, keepdims=True)).reshape(len(r), len(shifts), -1)
    qrs /= np.linalg.norm(qrs, axis=2, keepdims=True) + 1e-9
    examples = []
    for beat in range(len(r)):
        likeness = qrs @ qrs[beat, 12]
        like = np.flatnonzero(likeness.max(axis=1) > 0.9)
        like = like[np.abs(like - beat).argsort(kind="stable")[:_AVERAGED]]
        origin = r[like] + shifts[likeness[like].argmax(axis=1)] - SOURCE_R
        values = windows[origin + SOURCE_R + 20]
        values = values - values[:, :, SOURCE_R - 40 : SOURCE_R - 10].mean(axis=2, keepdims=True)
        own = marks[like, 1:] - origin[:, None]
        leads = by_lead[like, :, 1:] - origin[:, None, None]
        following = next_r[like] - origin
        weight = (np.arange(SOURCE_WIDTH) < following[:, None, None] - 15) + 1e-4
        average = (values * weight).sum(axis=0) / weight.sum(axis=0)
        pairs = (values[0], average), (own[0], _median(own)), (leads[0], _median(leads))
        examples.append((*pairs, (following[0], np.median(following))))
    return examples


def read_examples(database: Path) -> Examples:
    rows = []
    for number, (name, fold) in enumerate(folds(database).items()):
        record = wfdb.rdrecord(str(database / name), physical=False)
        signal = record.d_signal.T.astype(np.float32)
        bridge_gaps(signal)
        if record.n_sig == 12:
            marks, by_lead = _ludb_marks(database / name)
        else:
            marks = _annotations(database / name, "q1c")
            by_lead = np.full((len(marks), 2, 5), np.nan)
        ratio = rate_ratio(record.fs, RATE_HZ)
        found = _record_examples(resample(signal, ratio), marks * float(ratio), by_lead * float(ratio))
        rows += [(*example, number, fold) for example in found]
    *arrays, record_numbers, record_folds = zip(*rows, strict=True)
    return Examples(
        *(np.array(a, np.float32) for a in arrays), np.array(record_numbers), np.array(record_folds)
    )


def read_noise(database: Path) -> np.ndarray:
    """Return the baseline, muscle and motion noise of the Noise Stress Test Database, each with SD 1."""
    kinds = []
    for name in ("bw", "ma", "em"):
        record = wfdb.rdrecord(str(database / name))
        noise = resample(record.p_signal.T.astype(np.float32), rate_ratio(record.fs, RATE_HZ))
        kinds.append(((noise - noise.mean(axis=1, keepdims=True)) / noise.std(axis=1, keepdims=True)).ravel())
    return np.array(kinds)
