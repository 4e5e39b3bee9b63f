"""Every part of the window. Each has an `install(window)` that adds its actions, docks and pages."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .window import Window


def features() -> list[Callable[["Window"], None]]:
    from .dynamics.feature import install as dynamics
    from .marking.feature import install as marking
    from .shell.feature import install as shell

    return [
        shell,
        marking,
        dynamics,
    ]
