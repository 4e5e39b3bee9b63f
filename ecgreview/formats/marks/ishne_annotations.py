"""The beat annotations that go with an ISHNE recording, as the THEW defines them."""

import struct
from pathlib import Path

from ...recording import Recording
from ..imported import ImportedMarks
from ..ishne import HEADER_BYTES
from ..source import Damaged, read_whole
from .collector import Beat, Collector

MAGIC = b"ANN  1.0"
_LABELS = {b"N": "N", b"V": "V", b"S": "S", b"B": "B", b"P": "/", b"U": "Q"}
"""The others are no beats: a calibration pulse, an artefact, and a timeout that only carries time on."""


def read(path: Path, recording: Recording) -> ImportedMarks:
    data = read_whole(path, 2**26)
    (variable_bytes,) = struct.unpack_from("<I", data, 10)
    start = HEADER_BYTES + variable_bytes
    if len(data) < start + 4 or (len(data) - start) % 4:
        raise Damaged("it is a truncated ISHNE annotation file")
    (sample,) = struct.unpack_from("<I", data, start)
    collector = Collector(recording)
    for code, _, step in struct.iter_unpack("<ccH", data[start + 4 :]):
        sample += step
        if code in _LABELS:
            collector.beats.append(Beat(sample, _LABELS[code]))
    return collector.result("ISHNE annotations")
