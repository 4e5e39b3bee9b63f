"""Readers of recordings and of existing marks.

A format's module turns a file into a `Source`. `assemble` then picks the ECG leads, applies the user's
options and checks the limits, in the same way for every format.
"""

from .folders import find_recordings
from .joining import join
from .limb_check import common_gain_leads
from .options import OptionNeeded, ReadOptions
from .reading import read, source_files, source_sha256

__all__ = [
    "OptionNeeded",
    "ReadOptions",
    "common_gain_leads",
    "find_recordings",
    "join",
    "read",
    "source_files",
    "source_sha256",
]
