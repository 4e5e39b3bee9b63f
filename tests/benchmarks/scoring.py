"""Run recordings through the product, and score its beat tables with the shared `score.py`."""

import importlib
import sys
from contextlib import ExitStack, contextmanager
from functools import cache
from unittest import mock

import numpy as np

import ecgreview
from ecgreview.export.tables import write_table
from tests.shared_data import EXERCISE_RECORDS, exercise_test, require_shared
from training.delineation import folds as delineation
from training.detection import folds as detection


@cache
def scorer():
    """The module `score`, which also has `read_reference`."""
    tools = str(require_shared() / "tools")
    with (
        mock.patch.object(sys, "path", [tools, *sys.path]),
        mock.patch.object(sys, "dont_write_bytecode", True),
    ):
        return importlib.import_module("score")


def headers(database):
    if database == "varied-exercise":
        return [exercise_test(int(h.stem), noise=2, lag_s=20, stretch=0.25) for h in headers("ludb")[2::7]]
    if database.endswith("exercise"):
        return [
            exercise_test(record, 3 if database == "noisy-exercise" else 1) for record in EXERCISE_RECORDS
        ]
    return sorted((require_shared() / "data" / database).glob("*.hea"))


@contextmanager
def unseen(header):
    """Use only networks that never saw this record, or the LUDB record that it is built from."""
    name = header.stem.removeprefix("stress")
    database = "ludb" if name != header.stem else header.parent.name
    with ExitStack() as stack:
        stack.enter_context(detection.held_out(name))
        if database in ("ludb", "qtdb"):
            stack.enter_context(
                delineation.held_out(delineation.folds(require_shared() / "data" / database)[name])
            )
        yield


def open_unseen(header, **settings):
    with unseen(header):
        return ecgreview.open(header, **settings)


def compare(header, table, out):
    """Return each reference beat's errors, and the number of beats found in excess."""
    out.mkdir(parents=True, exist_ok=True)
    write_table(out / f"{header.stem}.beats.csv", table)
    return scorer().compare_record(header, out)


def pooled(compared):
    import pandas as pd

    errors, excess = zip(*compared, strict=True)
    return scorer().summarise(pd.concat(errors, ignore_index=True), sum(excess))


def label_counts(header, table, ours, theirs, unscored=""):
    """Beats with both labels, with the reference's, and with ours.

    As in ANSI/AAMI EC57, a missed beat counts against sensitivity and a false one against PPV, and neither
    ventricular flutter nor the beats with an `unscored` code count.
    """
    import wfdb

    labels, score = wfdb.rdann(str(header.with_suffix("")), "atr"), scorer()
    is_beat = np.isin(labels.sample, score.read_reference(header).r_sample) & np.isin(
        labels.symbol, list(sys.modules["reference"].BEAT_SYMBOLS)
    )
    codes, r, said = np.array(labels.symbol)[is_beat], table["r_sample"], table["label"] == ours
    matches = score.match_beats(labels.sample[is_beat], r, score.MATCH_S * labels.fs)
    said[matches[(matches >= 0) & np.isin(codes, list(unscored))]] = False
    for start, end in score.read_flutter_spans(header):
        said[(r >= start) & (r <= end)] = False
    true = np.isin(codes, list(theirs))
    return np.array([said[matches[true & (matches >= 0)]].sum(), true.sum(), said.sum()])


def report(name, figures, targets):
    print(name)
    for key, value in figures.items():
        print(
            f"  {key:<22}{round(value, 2):>8}{f'   (target: {targets[key]})' if key in targets else ''}",
            flush=True,
        )
