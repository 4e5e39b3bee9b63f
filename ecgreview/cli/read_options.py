"""The options of every command that reads a recording."""

import argparse
from dataclasses import fields

from ..formats import ReadOptions


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading a recording", "What is given here wins over what the file says."
    )
    group.add_argument("--fs", dest="fs_hz", type=float, metavar="HZ", help="the sampling rate")
    group.add_argument("--units", metavar="mV|uV|V", help="the unit of the values")
    group.add_argument("--gain", type=float, metavar="COUNTS_PER_MV", help="the scale of raw counts")
    group.add_argument(
        "--leads",
        metavar="NAMES",
        help="leads to pick, such as II,V5, or a name for each channel with - for one to leave out",
    )
    group.add_argument(
        "--common-gain",
        action="store_true",
        help="use one gain for all leads, where the header's break II = I + III",
    )
    group.add_argument("--array", metavar="NAME", help="the array to read from a MATLAB or NumPy file")
    group.add_argument("--channels", metavar="NUMBERS", help="the channels to read, such as 1-192")
    group.add_argument(
        "--allow-truncated", action="store_true", help="read the start of a file that is cut short"
    )


def read_options(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{field.name: getattr(args, field.name) for field in fields(ReadOptions)})
