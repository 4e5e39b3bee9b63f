"""Copy all that is whole of a damaged project to a new file.

Records are found by their checksums, wherever they lie, so this works where HDF5 cannot open the file.
"""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from io import FileIO
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, ProjectError
from ..formats import ReadOptions
from ..formats import read as read_recording
from ..progress import Progress, part, silent
from ..recording import Recording
from ..settings import Settings
from ..signal.pipeline import analyse
from . import disk, records
from .chunks import ChunkedSamples, samples_sha256
from .entries import ANALYSIS, BASE, EDITS, HEAD, Base, Entry, Identity, described
from .journal import journal_path, merged, read_records
from .layout import check_version, read_layout
from .problems import ProjectDamaged
from .records import Record
from .saving import unwritable, write_copy
from .writing import INDEX, Contents


@dataclass
class Recovery:
    n_edits: int = 0
    losses: list[str] = field(default_factory=list)
    """A sentence for each thing that was lost or had to be made again."""

    @property
    def lines(self) -> list[str]:
        recovered = f"{self.n_edits} edit{'s' * (self.n_edits != 1)} recovered."
        return [recovered, *(self.losses or ["Nothing was lost."])]


class _Patched:
    """The samples, with `filler` in each chunk that is damaged."""

    def __init__(self, chunks: ChunkedSamples, filler: float) -> None:
        self._chunks, self._filler = chunks, filler
        self.shape, self.dtype = chunks.shape, chunks.dtype
        self.lost: set[int] = set()

    def read(self, start: int, stop: int) -> np.ndarray:
        rows, values = self._chunks.rows, np.full((stop - start, self.shape[1]), self._filler, self.dtype)
        for first in range(start - start % rows, stop, rows):
            low, high = max(first, start), min(first + rows, stop)
            try:
                values[low - start : high - start] = self._chunks.read(low, high)
            except ProjectDamaged:
                self.lost.add(first)
        return values

    def lost_stretches(self) -> list[tuple[int, int]]:
        rows = self._chunks.rows
        starts = sorted(first for first in self.lost if first - rows not in self.lost)
        stops = sorted(
            min(first + rows, self.shape[0]) for first in self.lost if first + rows not in self.lost
        )
        return list(zip(starts, stops, strict=True))

    def close(self) -> None:
        """The file belongs to `recover`."""


def recover(
    path: Path,
    new_path: Path,
    source: Path | None = None,
    options: ReadOptions | None = None,
    progress: Progress = silent,
) -> Recovery:
    """`path` is only read. With `source`, the original recording, no sample is lost."""
    if new_path.exists():
        raise ProjectError(new_path, "it exists already: recover to a new name")
    with ExitStack() as open_files:
        try:
            file = open_files.enter_context(FileIO(path))
            found = list(records.search(partial(disk.read, file), 0, path.stat().st_size))
        except OSError as error:
            raise ProjectError(path, f"it cannot be read ({error.strerror or error})") from error
        index = next((record for record in found if record.kind == INDEX), None)
        head = next((r.content for r in found if r.kind == HEAD), index and index.content["head"])
        if not head:
            raise ProjectError(path, "it is no project, or too little of one is left")
        check_version(path, head["format_version"])

        result = Recovery()
        if source:
            original = read_recording(source, options)
            open_files.callback(original.close)
            if samples_sha256(original.samples, part(progress, 0, 0.3)) != head["samples_sha256"]:
                raise InputError(
                    source, "its samples are not the project's: is it read with the same options?"
                )
            recording = described(head, original.samples, Identity())
        else:
            recording = _whole_samples(path, file, head, index, result, part(progress, 0, 0.3))
        result.losses += _log_losses(found, file)
        with suppress(OSError):
            found += read_records(journal_path(head["project_id"], path.resolve()))
        identity = Identity.latest(found)
        if identity is None:
            result.losses.append("The subject data are lost.")
        entries = _with_base(merged([], found), index, recording, result, part(progress, 0.3, 0.7))
        result.n_edits = len({edit["id"] for r in found if r.kind == EDITS for edit in r.content})

        head = {**head, "missing_count": recording.missing_count, "notes": recording.notes, "made_from": ""}
        contents = Contents(head, recording.samples, entries, identity or Identity())
        try:
            write_copy(new_path, contents, part(progress, 0.7, 1))
        except OSError as error:
            raise unwritable(new_path, error) from error
    return result


def _whole_samples(
    path: Path,
    file: FileIO,
    head: Mapping[str, Any],
    index: Record | None,
    result: Recovery,
    progress: Progress,
) -> Recording:
    places: Sequence[Sequence[int]] = index.array(index.content["chunks"]).tolist() if index else []
    if not places:
        with suppress(ProjectError):
            places = read_layout(path, file).chunks

    def stored(number: int) -> bytes:
        try:
            return disk.read(file, places[number][0], min(places[number][1], 2**26))
        except (IndexError, OSError, OverflowError):
            return b""

    dtype, missing_count = np.dtype(head["dtype"]), head["missing_count"]
    if missing_count is None and dtype.kind != "f":
        missing_count = int(np.iinfo(dtype).min if dtype.kind == "i" else np.iinfo(dtype).max)
    chunks = ChunkedSamples(path, head, head["chunk_rows"], stored)
    samples = _Patched(chunks, np.nan if missing_count is None else missing_count)
    recording = described(head, samples, Identity())
    samples_sha256(samples, progress)  # reads them all
    if not samples.lost:
        return recording
    spans = ", ".join(
        "{:.1f} to {:.1f} s".format(*recording.time_s(span)) for span in samples.lost_stretches()
    )
    note = f"The samples from {spans} were lost when the project was damaged."
    result.losses.append(f"{note} With the original recording (--source), none are.")
    return replace(recording, missing_count=missing_count, notes=(*recording.notes, note))


def _log_losses(found: Sequence[Record], file: FileIO) -> list[str]:
    log = [record for record in found if record.kind in (HEAD, BASE, ANALYSIS, EDITS)]
    losses, last = [], "before the first edit"
    for record, following in pairwise([*log, None]):
        assert record
        if record.kind == EDITS:
            last = 'after "{title}" of {time}'.format(**record.content[-1])
        if following and following.start > record.stop:
            losses.append(f"{following.start - record.stop} bytes of the log are lost, {last}.")
        elif not following and disk.read(file, record.stop, 32) != bytes(32):
            losses.append(f"The end of the log is lost, {last}.")
    return losses if log else ["The log is lost."]


def _with_base(
    entries: list[Entry], index: Record | None, recording: Recording, result: Recovery, progress: Progress
) -> list[Entry]:
    """Edits name beats by their place in the first analysis, so a lost one is made again."""
    bases = [entry.analysis for entry in entries if isinstance(entry, Base)]
    wanted = index.content["bases"][-1:] if index else []
    if bases and (len(bases[-1]) or [bases[-1].id] == wanted or not result.losses):
        first = next(entry for entry in entries if isinstance(entry, Base))
        return [first, *(entry for entry in entries if entry is not first)]
    analysis = analyse(recording, bases[-1].settings if bases else Settings(), progress)
    if [analysis.id] == wanted:
        result.losses.append("The automatic marks were lost, and are made again exactly as they were.")
    else:
        result.losses.append(
            "The automatic marks were lost. Those made again may differ: check that each edit is on its beat."
        )
    return [Base(analysis), *(entry for entry in entries if not isinstance(entry, Base))]
