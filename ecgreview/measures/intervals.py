"""The columns that follow from the marks alone, and are quick enough never to be stale."""

from weakref import WeakKeyDictionary

import numpy as np

from ..review.snapshot import Snapshot
from ..signal.analysis import NO_SAMPLE, reason_text
from ..signal.array_cache import once_per_array

QTC_FORMULAS = ("bazett", "fridericia", "framingham", "hodges")

_known: WeakKeyDictionary[Snapshot, dict[str, np.ndarray]] = WeakKeyDictionary()


def corrected_qt(qt_ms: np.ndarray, rr_ms: np.ndarray) -> dict[str, np.ndarray]:
    rr_s = rr_ms / 1000
    return {
        "qtc_bazett_ms": qt_ms / np.sqrt(rr_s),
        "qtc_fridericia_ms": qt_ms / np.cbrt(rr_s),
        "qtc_framingham_ms": qt_ms + 154 * (1 - rr_s),
        "qtc_hodges_ms": qt_ms + 1.75 * (60 / rr_s - 60),
    }


@once_per_array
def _in_words(reasons: np.ndarray) -> np.ndarray:
    counts = np.bincount(reasons, minlength=1)
    words = np.empty(len(counts), object)
    for flags in np.flatnonzero(counts).tolist():
        words[flags] = reason_text(flags)
    return words[reasons]


def mark_columns(snapshot: Snapshot) -> dict[str, np.ndarray]:
    if snapshot in _known:
        return _known[snapshot]
    beats, ms = snapshot.beats, 1000 / snapshot.stored.fs_hz
    samples = {
        f"{kind}_sample": np.where(beats.mark(kind) == NO_SAMPLE, np.nan, beats.mark(kind))
        for kind in dict.fromkeys((*beats.kinds, *snapshot.scheme.kinds))
        if kind != "r"
    }
    qt_ms = (samples["t_end_sample"] - samples["qrs_onset_sample"]) * ms
    _known[snapshot] = {
        "beat_id": beats.ids,
        "time_s": snapshot.time_s,
        "label": beats["label"],
        "status": beats.status,
        "doubt": beats["doubt"],
        "r_sample": beats.r,
        **samples,
        "rr_ms": snapshot.rr_ms,
        "qrs_ms": (samples["qrs_end_sample"] - samples["qrs_onset_sample"]) * ms,
        "qt_ms": qt_ms,
        **corrected_qt(qt_ms, snapshot.rr_ms),
        "reason": _in_words(beats["reason"]),
        "family": beats["family"],
        "reject_reason": beats["reject_reason"],
        "in_series": snapshot.in_series,
    }
    return _known[snapshot]
