"""`ecgreview [FILE]`: the window."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

from ..errors import EcgReviewError, InputError
from ..locations import IN_CLONE
from .read_options import add_read_options, read_options


def has_display() -> bool:
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    return named or sys.platform in ("win32", "darwin")


def open_window(**what: object) -> int:
    """Qt is imported here and no sooner, so that every other command runs without it."""
    try:
        application = import_module("ui.app" if IN_CLONE else "ecgreview_ui.app")
    except ImportError as error:
        raise EcgReviewError(f"the window cannot start: {error}. The README lists what Qt needs") from error
    return int(application.run(**what))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    if has_display():
        return open_window(path=args.file, options=read_options(args))
    if args.file and not args.file.exists():
        raise InputError(args.file, "there is no such file, and no such command: see ecgreview --help")
    raise EcgReviewError("there is no display for the window: `ecgreview analyze` works without one")
