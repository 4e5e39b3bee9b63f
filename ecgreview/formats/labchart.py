"""LabChart's MATLAB export: one vector holds every block of every channel in turn."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..recording import Samples
from .source import Channel, Damaged, Source, check_channel_count, check_loaded, runs_of_blocks, stack_of

FIELDS = {"data", "datastart", "dataend", "titles", "samplerate", "unittext", "unittextmap"}
_DAY_S = 86_400


def source_of_labchart(values: Mapping[str, Any]) -> Source:
    """The tables have a row for each channel and a column for each block, with −1 where one is empty."""
    titles, units = (np.atleast_1d(values[name]).astype(str) for name in ("titles", "unittext"))
    check_channel_count(len(titles))
    starts, ends, rates, unit_rows = (
        np.reshape(values[name], (len(titles), -1))
        for name in ("datastart", "dataend", "samplerate", "unittextmap")
    )
    scales = np.resize(values.get("scaleunits", 1.0), starts.shape)  # only beside 16-bit samples
    offsets = np.resize(values.get("scaleoffset", 0.0), starts.shape)
    data = np.ravel(values["data"])
    if ends.max() > len(data):
        raise Damaged(f"it claims {ends.max():,.0f} samples and holds {len(data):,}")
    channels = []
    for row, title in enumerate(titles):
        filled = starts[row] > 0
        settings = set(zip(rates[row, filled].tolist(), unit_rows[row, filled].tolist(), strict=True))
        if len(settings) > 1:
            raise Damaged(f"the rate or unit of {title.strip()} changes between blocks; export one block")
        rate, unit_row = settings.pop() if settings else (None, 0)
        unit = units[int(unit_row) - 1].strip() if unit_row > 0 else ""
        channels.append(Channel(title.strip(), rate, unit, ecg=None if rate else False))

    def open_(picked: list[int]) -> Samples:
        lengths = np.where(starts > 0, ends - starts + 1, 0)[picked].max(axis=0).astype(int)
        check_loaded(4.0 * lengths.sum() * len(picked))
        signals = np.full((len(picked), lengths.sum()), np.nan, np.float32)
        for signal, row in zip(signals, picked, strict=True):
            for block in np.flatnonzero(starts[row] > 0):
                part, at = data[int(starts[row, block]) - 1 : int(ends[row, block])], lengths[:block].sum()
                signal[at : at + len(part)] = (part + offsets[row, block]) * scales[row, block]
        starts_s = _DAY_S * np.resize(values.get("blocktimes", np.nan), len(lengths))
        kept = lengths > 0
        source.runs_s = runs_of_blocks(
            lengths[kept].tolist(), starts_s[kept].tolist(), channels[picked[0]].fs_hz
        )
        return stack_of(list(signals))(list(range(len(picked))))

    source = Source("LabChart MATLAB", channels, open_)
    return source
