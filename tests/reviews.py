"""Small reviews with known marks, which depend on no detector."""

import numpy as np

from ecgreview.api.opening import begin
from ecgreview.leads import INDEPENDENT
from ecgreview.recording import Recording
from ecgreview.settings import Settings
from ecgreview.signal.analysis import Analysis

FS_HZ = 250
OFFSETS = {"qrs_onset": -10, "r": 0, "qrs_end": 12, "t_peak": 62, "t_end": 88}


def plain_recording(beats=12, seed=0, **fields):
    """Eight leads with a beat every 200 samples, the first at 100."""
    rng = np.random.default_rng(seed)
    at = np.arange(200 * beats) % 200 - 100
    waves = [(-3, 2.0, 0.3), (0, 2.5, 1.0), (5, 2.5, 0.4), (55, 12, 0.2), (66, 8, 0.15)]
    shapes = np.column_stack(
        [size * np.exp(-0.5 * ((at - centre) / width) ** 2) for centre, width, size in waves]
    )
    values = shapes @ rng.normal(0, 1, (len(waves), 8)) + rng.normal(0, 0.005, (len(at), 8))
    return Recording.from_mv(values, FS_HZ, list(INDEPENDENT), **fields)


def plain_analysis(r, shift=0, method="default"):
    r = np.asarray(r, np.int64)
    marks = {kind: r + offset + shift * (kind != "r") for kind, offset in OFFSETS.items()}
    zeros = np.zeros(len(r), np.int64)
    return Analysis(
        Settings(method=method), marks, np.full(len(r), "N"), zeros, np.linspace(0, 1, len(r)), zeros
    )


def plain_review(beats=12, seed=0, shift=0, reader="A", **fields):
    review = begin(plain_recording(beats, seed, **fields), reader=reader)
    review.adopt(plain_analysis(100 + 200 * np.arange(beats), shift))
    return review


def mark(review, beat, kind):
    return int(review.snapshot.beats.lookup(f"mark/{kind}", beat)[0])


def assert_same_table(first, second):
    assert list(first) == list(second)
    for name in first:
        if first[name].dtype.kind == "f":
            np.testing.assert_allclose(first[name], second[name], rtol=0, atol=1e-9, err_msg=name)
        else:
            np.testing.assert_array_equal(first[name], second[name], err_msg=name)
