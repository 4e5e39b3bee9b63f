"""ECG Review: mark, correct and measure every beat of an ECG. docs/api.md names the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import EcgReviewError, EditError, InputError, NotMeasurable, ProjectError
from .version import __version__

if TYPE_CHECKING:
    from .api.opening import open_review as open
    from .api.review import Review

__all__ = [
    "EcgReviewError",
    "EditError",
    "InputError",
    "NotMeasurable",
    "ProjectError",
    "Review",
    "__version__",
    "open",
]

# Loaded on first use, so that the window and `--help` do not wait for SciPy.
_LAZY = {"open": (".api.opening", "open_review"), "Review": (".api.review", "Review")}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module, attribute = _LAZY[name]
    return getattr(import_module(module, __name__), attribute)
