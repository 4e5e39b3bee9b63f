"""Write a whole project. Nothing else ever changes a file's HDF5 structure, which a crash could break."""

import hashlib
import os
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from ..progress import Progress, silent
from ..recording import Samples
from ..signal.pyramid import extremes
from ..version import __version__
from . import disk
from .caches import Caches, encode_measures
from .chunks import ChunkedSamples, blocks, chunk_rows, packed
from .entries import HEAD, Base, Entry, Identity, encode
from .layout import FORMAT, FORMAT_VERSION, Layout, Region, chunk_regions
from .records import Packer, storable

INDEX = b"INDX"
_LEAST_ROOM_BYTES = 2**15
_MOST_ROOM_BYTES = 2**26
_PYRAMID_FROM_SAMPLES = 2**16
_SYNCED_EVERY_BYTES = 2**24


@dataclass(eq=False)
class Contents:
    head: Mapping[str, Any]
    """`entries.describe`, `project_id` and `made_from`; and `samples_sha256` if `samples` are chunked."""
    samples: Samples
    entries: Sequence[Entry] = ()
    identity: Identity = field(default_factory=Identity)
    caches: Caches = field(default_factory=Caches)
    pyramid: np.ndarray | None = None


class _Sink:
    """The file as HDF5 sees it. HDF5 cannot recover from a failed write, so the error waits for `check`."""

    def __init__(self, file: FileIO) -> None:
        self._file, self._at, self._size, self._unsynced = file, 0, 0, 0
        self._error: OSError | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._at, os.SEEK_END: self._size}[whence]
        return self._at

    def tell(self) -> int:
        return self._at

    def read(self, size: int) -> bytes:
        self._at += size
        return disk.read(self._file, self._at - size, size).ljust(size, b"\0")

    def write(self, data: disk.Bytes) -> int:
        size = memoryview(data).nbytes
        try:
            if not self._error:
                disk.write(self._file, self._at, data)
        except OSError as error:
            self._error = error
        self._at, self._unsynced = self._at + size, self._unsynced + size
        self._size = max(self._size, self._at)
        return size

    def truncate(self, size: int) -> None:
        self._size = size
        try:
            self._file.truncate(size)
        except OSError as error:
            self._error = self._error or error

    def flush(self) -> None:
        """Nothing is buffered."""

    def check(self) -> None:
        if self._error:
            raise self._error
        if self._unsynced > _SYNCED_EVERY_BYTES:  # or an edit's own sync would wait for all of this file
            self._unsynced = 0
            disk.sync(self._file)


def _reserve(group: Any, name: str, size: int) -> Any:
    """A contiguous dataset of zero bytes, for plain writes."""
    import h5py

    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    properties.set_obj_track_times(False)
    space = h5py.h5s.create_simple((size,))
    return h5py.Dataset(h5py.h5d.create(group.id, name.encode(), h5py.h5t.STD_U8LE, space, properties))


def _index_record(head: Mapping[str, Any], entries: Sequence[Entry], chunks: Sequence[Region]) -> bytes:
    """What `recovery` needs where the HDF5 structure or the start of the log is damaged."""
    packer, bases = Packer(), [entry.analysis.id for entry in entries if isinstance(entry, Base)]
    places = packer.array(np.array(chunks, np.int64))
    return packer.record(INDEX, {"head": head, "bases": bases, "chunks": places})


def _log_records(contents: Contents) -> list[bytes]:
    """A record for each entry, so that damage takes no more than it hits."""
    return [record for entry in contents.entries for record, _ in encode([entry])]


def _write_samples(
    root: Any, sink: _Sink, head: dict[str, Any], contents: Contents, progress: Progress
) -> tuple[list[Region], np.ndarray | None]:
    """Set `head["samples_sha256"]`, and return the chunks' places and the pyramid."""
    samples, rows, (n_samples, n_leads) = contents.samples, head["chunk_rows"], contents.samples.shape
    filters = {"shuffle": True, "compression": "gzip", "compression_opts": 1, "fletcher32": True}
    dataset = root.create_dataset(
        "samples", (n_leads, n_samples), head["dtype"], chunks=(n_leads, rows), **filters
    )
    pyramid = contents.pyramid
    if isinstance(samples, ChunkedSamples):
        for index, start in enumerate(range(0, n_samples, rows)):
            progress(start / n_samples)
            dataset.id.write_direct_chunk((0, start), samples.packed(index))
            sink.check()
    else:
        digest, bins = hashlib.sha256(), []
        for index, block in enumerate(blocks(samples, progress)):
            digest.update(block.data)
            if pyramid is None and n_samples >= _PYRAMID_FROM_SAMPLES:
                bins.append(extremes(block, head["missing_count"]))
            dataset.id.write_direct_chunk((0, index * rows), packed(block, rows))
            sink.check()
        head["samples_sha256"] = digest.hexdigest()
        pyramid = np.concatenate(bins, axis=1) if bins else pyramid
    dataset.attrs["fs_hz"] = float(head["fs_hz"])
    for name in ("name", "mv_per_count", "zero_count"):
        dataset.attrs[name] = storable(np.array([lead[name] for lead in head["leads"]]))
    return chunk_regions(dataset), pyramid


def _write_caches(
    root: Any, layout: Layout, caches: Caches, pyramid: np.ndarray | None, log_end: int
) -> None:
    group = root.create_group("cache")
    if caches.table is not None:
        table = group.create_dataset("table", data=caches.table)
        table.attrs.update(log_end=log_end, entries=caches.n_entries, version=np.bytes_(__version__))
        table.attrs["reading"] = np.bytes_(caches.reading.encode())
        layout.table, layout.table_dtype = Region.of(table), caches.table.dtype
        layout.table_entries, layout.table_reading = caches.n_entries, caches.reading
    if caches.measures:
        record = np.frombuffer(encode_measures(caches.measures), np.uint8)
        layout.measures = Region.of(group.create_dataset("measures", data=record))
    if pyramid is not None:
        pyramid = np.ascontiguousarray(storable(pyramid))
        dataset = group.create_dataset("pyramid", data=pyramid)
        dataset.attrs["crc32"] = layout.pyramid_crc32 = zlib.crc32(pyramid.data)
        layout.pyramid = Region.of(dataset)


def write_project(path: Path, contents: Contents, progress: Progress = silent) -> tuple[Layout, dict]:
    """Write and sync a new file, and return its layout and head. The caller renames or removes it."""
    import h5py

    samples = contents.samples
    rows = samples.rows if isinstance(samples, ChunkedSamples) else chunk_rows(samples)
    head = {"samples_sha256": "0" * 64, **contents.head, "chunk_rows": rows}
    head |= {"format_version": FORMAT_VERSION, "written_by": __version__}
    records, identity = _log_records(contents), contents.identity.encoded()
    sealed_bytes = len(Packer().record(HEAD, head)) + sum(map(len, records))
    sample_bytes = samples.shape[0] * samples.shape[1] * samples.dtype.itemsize
    room = max(_LEAST_ROOM_BYTES, sealed_bytes, min(sample_bytes // 16, _MOST_ROOM_BYTES))
    index_bytes = len(_index_record(head, contents.entries, [Region(0, 0)] * -(-samples.shape[0] // rows)))

    with FileIO(path, "w+") as file:
        sink = _Sink(file)
        with h5py.File(sink, "w", libver=("v108", "v108")) as root:
            root.attrs.update(format=np.bytes_(FORMAT), format_version=FORMAT_VERSION)
            # What cannot be computed again comes first, and so survives a copy that was cut short.
            slots = _reserve(root, "identity", 2 * max(2048, 2 * len(identity)))
            index = Region.of(_reserve(root, "index", index_bytes))
            log = _reserve(root, "log", sealed_bytes + room)
            log.attrs["sealed_bytes"] = sealed_bytes
            chunks, pyramid = _write_samples(root, sink, head, contents, progress)
            layout = Layout(Region.of(log), sealed_bytes, Region.of(slots), chunks)
            table_end = sealed_bytes - sum(map(len, records[contents.caches.n_entries :]))
            _write_caches(root, layout, contents.caches, pyramid, table_end)
        sink.check()
        disk.write(file, layout.identity.start, identity)
        disk.write(file, index.start, _index_record(head, contents.entries, chunks))
        disk.write(file, layout.log.start, b"".join([Packer().record(HEAD, head), *records]))
        disk.sync(file)
    return layout, head
