"""Reviews with known marks and a reader's edits of every sort."""

from dataclasses import replace

import numpy as np

from ecgreview.api.opening import begin
from ecgreview.recording import ArraySamples, Lead, Recording, Segment
from ecgreview.review import value_edits
from ecgreview.review.scheme import Scheme
from tests.measures.builders import true_snapshot

IDENTITY = {
    "name": "Zelda Quimby <b>&",
    "id": "MRN778899",
    "birth_date": "1953-05-08",
    "sex": "F",
    "recorded_at": "2019-11-22 09:10:11",
    "source_name": "quimby_stress.edf",
}
SCHEME = Scheme(before={"p_onset": "P onset"}, single_lead=("t_end@V2",), own_labels={"WPW": "Pre-excited"})


def unedited(gap=False, fs_hz=500.0, dtype=np.int16, names=("I", "II", "V2")):
    snapshot = true_snapshot(10)
    values = snapshot.stored.read(0, 5000)[:, [0, 1, 7]]
    step = {np.int16: 1e-3, np.int32: 1e-3 / 32, np.float32: 1}[dtype]
    stored = (values / step + 100).astype(dtype)
    missing = None if dtype is np.float32 else -32768 if dtype is np.int16 else -(2**31)
    stored[20:30, 1] = missing or np.nan
    segments = (Segment(0, 0.0), Segment(2500, 65.25))[: 1 + gap]
    leads = tuple(Lead(name, step, 100) for name in names)
    review = begin(
        Recording(fs_hz, leads, ArraySamples(stored), missing, segments, IDENTITY), reader="Dr Okonkwo"
    )
    review.adopt(replace(snapshot.analysis))
    return review


def reviewed(**recording):
    review = unedited(**recording)
    ids, r = review.snapshot.beats.ids, review.snapshot.beats.r
    review.ledger.edit(value_edits.set_values, "Set the scheme", {"scheme": SCHEME.to_json()})
    review.move_mark(ids[1], "t_end", review.snapshot.beats.mark("t_end")[1] + 7)
    review.move_mark(ids[1], "p_onset", r[1] - 90)
    review.move_mark(ids[1], "t_end@V2", r[1] + 171)
    review.move_mark(ids[2], "t_peak", None)
    review.move_mark(ids[2], "qrs_end", None)
    review.move_mark(ids[3], "t_end", None)
    review.relabel(ids[4], "V")
    review.reject(ids[4], "Quimby coughed")
    review.relabel(ids[5], "WPW")
    review.confirm(ids[6])
    review.delete_beat(ids[7])
    return review


def exported(review, path, **options):
    review.export(path, **options)
    return path
