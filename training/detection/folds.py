"""Networks that never saw a record, so that it can be scored without PyTorch."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from ecgreview.signal import beats
from ecgreview.signal.perceptron import read_weights

FOLDS = 3
HELD_OUT = Path(__file__).with_name("held_out")


def fold_of(name: str) -> int:
    """Records of one person share a fold, as do excerpts and copies of a record."""
    number = re.sub(r"^(sel|stress)|e_?\d\d?$", "", name)
    return zlib.crc32({"202": "201"}.get(number, number).encode()) % FOLDS


@contextmanager
def held_out(record: str) -> Iterator[None]:
    """Detect and label with the networks that were trained without this record's fold."""
    fold = fold_of(record)
    with mock.patch.object(beats, "load_weights", lambda name: read_weights(HELD_OUT / f"{name}{fold}.npz")):
        yield
