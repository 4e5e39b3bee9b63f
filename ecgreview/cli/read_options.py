"""The options of every command that reads a recording."""

import argparse
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..errors import EcgReviewError
from ..formats import ReadOptions


def named_path(text: str) -> Path:
    """An empty word, as from a shell variable that was never set, would mean the present folder."""
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


def _checked(name: str, convert: Callable[[str], Any]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return getattr(ReadOptions(**{name: convert(text)}), name)
        except EcgReviewError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None

    return parse


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading a recording", "What is given here wins over what the file says."
    )
    group.add_argument(
        "--fs", dest="fs_hz", type=_checked("fs_hz", float), metavar="HZ", help="the sampling rate"
    )
    group.add_argument(
        "--units", type=_checked("units", str), metavar="mV|uV|V", help="the unit of the values"
    )
    group.add_argument(
        "--gain", type=_checked("gain", float), metavar="COUNTS_PER_MV", help="the scale of raw counts"
    )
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
