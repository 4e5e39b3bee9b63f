"""How long work reports its progress and is cancelled."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called often with the share done, 0 to 1. It cancels the work by raising `Cancelled`."""


def silent(share: float) -> None:
    """Report to nobody."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """Map one step's 0 to 1 onto `start` to `stop` of the whole."""
    return lambda share: progress(start + (stop - start) * share)
