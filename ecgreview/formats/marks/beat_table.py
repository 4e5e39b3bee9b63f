"""Marks in a table with a row for each beat: our own, as CSV or in a MAT-file, or a lab's."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...recording import Recording
from ..imported import ImportedMarks
from ..source import Damaged
from ..text_dialect import is_missing
from ..text_table import read_table
from .collector import KIND, ORIGINS, Beat, Collector


def read(path: Path, recording: Recording) -> ImportedMarks:
    table = read_table(path)
    samples = {}
    for column, name in enumerate(table.header):
        if kind := _kind(name):
            samples[kind] = table.numbers(column)
            for row in np.flatnonzero(samples[kind] != np.rint(samples[kind])):
                if not is_missing(cell := table.rows[row][column]):
                    raise Damaged(
                        f"line {table.line_numbers[row]} has {cell[:30]!r} as {name}, not a sample number"
                    )
    if "r" not in samples:
        raise Damaged("it has no column r_sample, so it is not a table of beats")
    if (lacking := np.flatnonzero(np.isnan(samples["r"]))).size:
        raise Damaged(f"line {table.line_numbers[lacking[0]]} has no r_sample")
    texts = [
        None if (i := table.column(name)) is None else [row[i] for row in table.rows]
        for name in ("label", "status")
    ]
    return _collect(recording, samples, *texts)


def read_matlab(path: Path, recording: Recording) -> ImportedMarks:
    from ..matlab import read_variables

    values = {
        name[6:]: np.atleast_1d(value)
        for name, value in read_variables(path).items()
        if name.startswith("beats.")
    }
    samples = {
        kind: column.astype(float)
        for name, column in values.items()
        if (kind := _kind(name.replace("_at_", "@")))
    }
    if "r" not in samples:
        raise Damaged("it has no structure `beats` with a field `r_sample`")
    return _collect(
        recording,
        samples,
        *(values[name].tolist() if name in values else None for name in ("label", "status")),
    )


def _kind(heading: str) -> str:
    base, at, lead = re.sub(r"[ _]sample$", "", heading, flags=re.I).partition("@")
    kind = base.lower().replace(" ", "_") + at + lead
    return kind if len(kind) < len(heading) and re.fullmatch(KIND, kind) else ""


def _collect(
    recording: Recording,
    samples: Mapping[str, np.ndarray],
    labels: Sequence[str] | None,
    statuses: Sequence[str] | None,
) -> ImportedMarks:
    collector = Collector(recording)
    if statuses is not None:
        statuses = [
            unicodedata.normalize("NFKC", status).strip(" .").lower() or "edited" for status in statuses
        ]
        unknown = set(statuses) - set(ORIGINS)
        if unknown and unknown != set(statuses):
            raise Damaged(f"a beat's status is {min(unknown)[:30]!r}: use {', '.join(ORIGINS)}")
        collector.own = not unknown  # a lab's own column of that name says nothing to us
    peaks = [int(r) for r in samples["r"]]
    for row, r in enumerate(peaks):
        collector.beats.append(
            Beat(r, labels[row] if labels else "", statuses[row] if statuses else "edited")
        )
    for kind, column in samples.items():
        if (column >= recording.n_samples).any():
            raise Damaged("its marks reach past the end of this recording, so they belong to another one")
        collector.marks += [(kind, int(column[row]), peaks[row]) for row in np.flatnonzero(column >= 0)]
    imported = collector.result("the beat table")
    # A column that the table lacks says nothing of that mark.
    return replace(imported, marks={kind: marks for kind, marks in imported.marks.items() if kind in samples})
