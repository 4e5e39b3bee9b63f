"""BIOPAC AcqKnowledge, through the bioread package."""

import logging
from pathlib import Path

import bioread

from ..recording import Samples
from .options import ReadOptions
from .refusal import library_errors
from .source import Channel, Damaged, Source, check_channel_count, check_loaded, stack_of


def read(path: Path, options: ReadOptions) -> Source:
    logging.getLogger("bioread").disabled = True  # it prints what it then raises or works around
    with library_errors("AcqKnowledge"):
        head = bioread.read_headers(str(path))
        stored = list(head.channels)
        channels = [
            Channel(
                c.name or "",
                c.samples_per_second,
                c.units or "",
                c.raw_scale_factor,
                -c.raw_offset / (c.raw_scale_factor or 1),
            )
            for c in stored
        ]
        claimed = sum(c.point_count * c.sample_size for c in stored)
    check_channel_count(len(channels))
    if not head.is_compressed and claimed > path.stat().st_size:
        raise Damaged(
            f"it is truncated: it claims {claimed:,} bytes of samples and has {path.stat().st_size:,}"
        )

    def open_(picked: list[int]) -> Samples:
        check_loaded(sum(abs(stored[index].point_count) * 8 for index in picked))
        with library_errors("AcqKnowledge"):
            loaded = bioread.read(str(path), channel_indexes=picked).channels
            signals = [loaded[index].raw_data for index in picked]
            if any(
                len(signal) != stored[index].point_count
                for signal, index in zip(signals, picked, strict=True)
            ):
                raise Damaged("it is truncated: a channel is shorter than its header says")
        native = [signal.astype(signal.dtype.newbyteorder("=")) for signal in signals]
        return stack_of(native)(list(range(len(picked))))

    return Source("AcqKnowledge", channels, open_)
