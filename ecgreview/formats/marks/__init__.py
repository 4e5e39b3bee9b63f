"""Marks that exist already, beside a recording or inside it. They are imported only on request."""

from .finding import find_marks, read_marks

__all__ = ["find_marks", "read_marks"]
