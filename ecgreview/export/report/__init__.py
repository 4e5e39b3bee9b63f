"""The PDF report. It needs no display."""

from .document import write_report

__all__ = ["write_report"]
