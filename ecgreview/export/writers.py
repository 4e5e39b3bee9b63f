"""The table of writers."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import FileError
from ..progress import Progress, silent
from ..review.snapshot import Snapshot
from .aecg import write_aecg
from .content import Content
from .edf import write_bdf, write_edf
from .guard import check_target
from .matlab import write_matlab
from .tables import write_json, write_table
from .wfdb import record_files, write_annotations, write_record


class Writer(NamedTuple):
    title: str
    suffixes: tuple[str, ...]
    """The first is the one that we add to a name."""
    write: Callable[[Content, Path], None]
    purpose: str


def _write_report(content: Content, path: Path) -> None:
    from .report import write_report

    write_report(content.snapshot, content.table, content.summary, path, content.anonymous, content.progress)


WRITERS = {
    "report": Writer(
        "PDF report", (".pdf",), _write_report, "Strips, averaged beats, series and your conclusion"
    ),
    "beats": Writer(
        "Beat table",
        (".beats.csv", ".csv"),
        lambda content, path: write_table(path, content.table),
        "A row for each beat, for a spreadsheet or R",
    ),
    "summary": Writer(
        "Summary",
        (".summary.json", ".json"),
        lambda content, path: write_json(path, content.summary),
        "The whole recording's results and settings",
    ),
    "annotations": Writer(
        "WFDB annotations",
        (".rev", ".atr", ".ann", ".qrs"),
        write_annotations,
        "Labels and wave bounds, to lie beside a WFDB record",
    ),
    "wfdb": Writer("WFDB record", (".hea",), write_record, "Header, signal file and annotations"),
    "edf": Writer("EDF+", (".edf",), write_edf, "The signal in 16 bits, with the marks as annotations"),
    "bdf": Writer("BDF+", (".bdf",), write_bdf, "The same in 24 bits"),
    "aecg": Writer(
        "HL7 aECG", (".xml",), write_aecg, "The signal with the reviewed bounds, as trials exchange it"
    ),
    "mat": Writer("MATLAB", (".mat",), write_matlab, "The signal in mV, the beat table and the summary"),
}


def kind_of(path: Path, kind: str | None = None) -> str:
    """Check a kind, or find it from the suffix."""
    if kind is None:
        kind = next(
            (name for name, writer in WRITERS.items() if path.suffix.lower() in writer.suffixes), None
        )
        if kind is None:
            known = ", ".join(Path("x" + writer.suffixes[0]).suffix for writer in WRITERS.values())
            raise FileError(path, f"its suffix names no export: use {known}, or give the kind")
    if kind not in WRITERS:
        raise FileError(path, f"there is no export {kind!r}: use {', '.join(WRITERS)}")
    if path.suffix.lower() == ".ecgr" or (kind == "wfdb") != (path.suffix == ".hea"):
        raise FileError(
            path, f"this name does not suit {WRITERS[kind].title}: end it in {WRITERS[kind].suffixes[0]}"
        )
    return kind


def _scrubbed(
    snapshot: Snapshot, table: Mapping[str, np.ndarray], summary: Mapping[str, Any]
) -> tuple[Mapping[str, np.ndarray], Mapping[str, Any]]:
    """A reason for rejection is free text, and a reading may be named after its reader."""
    from ..project.anonymous import Scrubber

    scrubber = Scrubber({**snapshot.stored.identity, **snapshot.identity}, snapshot.edits)
    reasons = {"reject_reason": scrubber.texts(table["reject_reason"].astype(str))}
    return {**table, **reasons}, {**summary, "reading": scrubber.reading(snapshot.reading)}


def export(
    snapshot: Snapshot,
    table: Mapping[str, np.ndarray],
    summary: Mapping[str, Any],
    path: Path,
    kind: str | None = None,
    anonymous: bool = False,
    progress: Progress = silent,
) -> None:
    """Write one export, whole or not at all. `anonymous` leaves out all subject data and dates."""
    kind = kind_of(path, kind)
    for target in record_files(path) if kind == "wfdb" else [path]:
        check_target(target, snapshot.stored)
    progress(0)
    if anonymous and kind != "report":
        table, summary = _scrubbed(snapshot, table, summary)
    WRITERS[kind].write(Content(snapshot, table, summary, anonymous, progress), path)
