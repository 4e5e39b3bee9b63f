"""The ISHNE Holter format, after Badilini 1998, read by window."""

import struct
from pathlib import Path

import numpy as np

from ..leads import FRANK, STANDARD
from ..recording import Samples
from .options import ReadOptions
from .source import Channel, Damaged, Source, WindowSamples, read_span

HEADER_BYTES = 522
_LEADS = ("ECG", "ECG", *FRANK, *STANDARD, "ES", "AS", "AI")
_LEAD_FAULT = -32768


def read(path: Path, options: ReadOptions) -> Source:
    size = path.stat().st_size
    if size < HEADER_BYTES:
        raise Damaged("it is truncated inside its header")
    head = read_span(path, 0, HEADER_BYTES)
    _, claimed, _, offset = struct.unpack_from("<4i", head, 10)
    count, *per_lead = struct.unpack_from("<37h", head, 156)
    (fs_hz,) = struct.unpack_from("<H", head, 272)
    if not 1 <= count <= 12:
        raise Damaged(f"it claims {count} leads, and the format holds 1 to 12")
    if not HEADER_BYTES <= offset < size:
        raise Damaged(f"its samples are said to start at byte {offset:,}, and it has {size:,} bytes")
    held = (size - offset) // (2 * count)
    if claimed <= 0 or claimed // count == held:  # writers differ on whether it counts one lead or all
        claimed = held
    n_samples = min(claimed, held)
    channels = [
        Channel(
            _LEADS[code] if 0 <= code < len(_LEADS) else "ECG",
            fs_hz,
            "nV" if step > 0 else "counts",
            max(step, 1),
        )
        for code, step in zip(per_lead[:count], per_lead[24:], strict=False)
    ]

    def open_(picked: list[int]) -> Samples:
        def window(start: int, stop: int) -> np.ndarray:
            data = read_span(path, offset + start * 2 * count, (stop - start) * 2 * count)
            values = np.frombuffer(data, "<i2").reshape(-1, count)
            return values if picked == list(range(count)) else values[:, picked]

        return WindowSamples((n_samples, len(picked)), np.int16, window)

    share = n_samples / max(claimed, 1)
    return Source("ISHNE", channels, open_, _LEAD_FAULT, whole_share=share, identity=_identity(head))


def _identity(head: bytes) -> dict[str, str]:
    first, last, code = (
        text.split(b"\0")[0].decode("latin-1") for text in struct.unpack_from("40s40s20s", head, 28)
    )
    sex, _, *dates = struct.unpack_from("<14h", head, 128)
    born, recorded = (
        f"{y:04}-{m:02}-{d:02}" if min(d, m, y) > 0 else "" for d, m, y in (dates[:3], dates[3:6])
    )
    if recorded and min(dates[9:]) >= 0:
        recorded += " {:02}:{:02}:{:02}".format(*dates[9:])
    sex_letter = {1: "M", 2: "F"}.get(sex, "")
    return {
        "name": f"{first} {last}",
        "id": code,
        "sex": sex_letter,
        "birth_date": born,
        "recorded_at": recorded,
    }
