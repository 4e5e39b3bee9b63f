"""Every part of the window. Each has an `install(window)` that adds its actions, docks and pages."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .window import Window


def features() -> list[Callable[["Window"], None]]:
    from .dynamics.feature import install as dynamics
    from .editing.feature import install as editing
    from .exporting.feature import install as exporting
    from .importing.feature import install as importing
    from .maps.feature import install as maps
    from .marking.feature import install as marking
    from .shell.feature import install as shell
    from .study.feature import install as study
    from .trace.feature import install as trace

    return [
        shell,
        trace,
        editing,
        importing,
        exporting,
        marking,
        dynamics,
        maps,
        study,
    ]
