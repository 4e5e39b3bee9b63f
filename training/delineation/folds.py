"""Which records each shipped network never saw, so that it can be scored on them without PyTorch."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from ecgreview.signal.delineation import network

FOLDS = 4


def folds(database: Path) -> dict[str, int]:
    """Deal the records out in turn, in the order of their names."""
    return {header.stem: i % FOLDS for i, header in enumerate(sorted(database.glob("*.hea")))}


@contextmanager
def held_out(fold: int) -> Iterator[None]:
    """Delineate with only the network that was trained without `fold`."""
    with mock.patch.object(network, "ensemble", return_value=network.ensemble()[fold : fold + 1]):
        yield
