"""A MAT-file with the signal, the beat table and the summary."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.source import MAX_LOADED_BYTES
from .content import SOFTWARE, Content
from .counts import blocks
from .tables import plain, replacing

_MAX_SIGNAL_BYTES = MAX_LOADED_BYTES // 2


def write_matlab(content: Content, path: Path) -> None:
    from scipy.io import savemat

    recording = content.snapshot.recording
    variables: dict[str, Any] = {
        "fs": recording.fs_hz,
        "leads": np.array(recording.names, object),
        "units": "mV",
        "segments": {
            "start_sample": [float(segment.start_sample) for segment in recording.segments],
            "start_s": [segment.start_s for segment in recording.segments],
        },
        "beats": {
            _field_name(name): column.astype(object if column.dtype.kind in "UO" else float)
            for name, column in content.table.items()
        },
        "summary": _for_matlab(plain(content.summary)),
        "readme": "Samples count from 0: the R peaks are signal(beats.r_sample + 1, :). NaN is unknown.",
    }
    if 4 * recording.n_samples * len(recording.leads) <= _MAX_SIGNAL_BYTES:
        signal = variables["signal"] = np.empty((recording.n_samples, len(recording.leads)), np.float32, "F")
        for start, stop in blocks(0, *signal.shape):
            content.progress(0.5 * start / len(signal))
            signal[start:stop] = recording.read(start, stop)
    else:
        variables["readme"] += " The signal is too long for this file: export it as EDF+ or WFDB."
    if subject := {key: content.subject(key) for key in content.snapshot.identity if content.subject(key)}:
        variables["subject"] = _for_matlab(subject)
    with replacing(path) as temporary, temporary.open("wb") as file:
        savemat(file, variables, long_field_names=True, oned_as="column")
        file.seek(0)
        file.write(f"MATLAB 5.0 MAT-file, {SOFTWARE}".encode().ljust(116))  # in place of SciPy's date


def _field_name(name: str) -> str:
    name = re.sub(r"\W", "_", name.replace("@", "_at_"), flags=re.ASCII)
    return (name if name[:1].isalpha() else f"x{name}")[:63]


def _for_matlab(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {_field_name(key): _for_matlab(item) for key, item in value.items()} or np.empty(0)
    if isinstance(value, list):
        if all(item is None or isinstance(item, int | float) for item in value):
            return np.array(value, float)
        cells = np.empty(len(value), object)
        for index, item in enumerate(value):
            cells[index] = _for_matlab(item)
        return cells
    return np.nan if value is None else value if isinstance(value, str | bool) else float(value)
