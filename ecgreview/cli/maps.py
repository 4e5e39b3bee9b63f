"""`ecgreview maps`: one subject's body surface maps, as a table and as pictures."""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, NotMeasurable, ProjectError
from .read_options import add_read_options, read_options

if TYPE_CHECKING:
    from ..api.review import Review


def _seconds(text: str) -> tuple[float, float]:
    try:
        start, stop = map(float, text.split("-"))
    except ValueError:
        start = stop = math.nan
    if not 0 <= start < stop < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is no stretch in seconds, such as 20-80")
    return start, stop


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a recording or a project, which is not changed"
    )
    parser.add_argument(
        "peak", nargs="?", type=Path, metavar="PEAK", help="a second recording, at peak exercise"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="for NAME.maps.csv and NAME.maps.pdf"
    )
    parser.add_argument(
        "--save", type=Path, metavar="PROJECT", help="also save a new project, as `groups` reads"
    )
    parser.add_argument("--electrodes", metavar="FILE", help="positions, or the name of a built-in layout")
    parser.add_argument(
        "--position-unit", choices=("m", "cm", "mm"), help="of the positions; else it is guessed"
    )
    parser.add_argument(
        "--front", metavar="AXIS", help="the axis that points forwards, such as +x or --front=-z"
    )
    parser.add_argument("--up", metavar="AXIS", help="the axis that points to the head")
    for name in ("rest", "peak"):
        parser.add_argument(
            f"--{name}-window", type=_seconds, metavar="START-STOP", help="in seconds; else it is proposed"
        )
    add_read_options(parser)


def _open(args: argparse.Namespace) -> "Review":
    from ..api import opening
    from ..maps.attach import sidecar

    if opening.is_project(args.input):
        if args.peak:
            raise InputError(args.input, "a project cannot be joined with a second recording")
        return opening.load_project(args.input, read_only=True)
    args.electrodes = args.electrodes or sidecar(args.input) or (args.peak and sidecar(args.peak))
    if args.peak:
        return opening.load_pair(args.input, args.peak, read_options(args))
    return opening.load(args.input, read_options(args))


def run(args: argparse.Namespace) -> int:
    from ..api.cohorts import make_folder
    from ..export.report.maps import write_subject_maps
    from ..export.tables import write_table
    from ..maps.comparison import compare
    from ..maps.results import electrode_table

    table, pictures = (args.out / f"{args.input.stem}.maps{end}" for end in (".csv", ".pdf"))
    if args.save and args.save.exists():
        raise ProjectError(args.save, "it exists and may hold corrections: choose another name")
    review = _open(args)
    try:
        _apply_options(review, args)
        comparison = compare(review.snapshot)
        if comparison.placement is None:
            raise NotMeasurable("it has no electrode positions: give them with --electrodes")
        make_folder(args.out)
        write_subject_maps(review.snapshot, pictures)
        write_table(table, electrode_table(comparison))
        if args.save:
            review.save(args.save)
    except NotMeasurable as reason:
        raise InputError(args.input, str(reason)) from reason
    finally:
        review.close(discard=True)
    placement = comparison.placement
    guess = f"Positions were read in {placement.unit}, with front {placement.front} and up {placement.up}."
    for note in filter(None, ("" if placement.confirmed else guess, placement.note, comparison.obstacle)):
        print(note, file=sys.stderr)
    print(*filter(None, (table, pictures, args.save)), sep="\n")
    return 0


def _apply_options(review: "Review", args: argparse.Namespace) -> None:
    reading = {"unit": args.position_unit, "front": args.front, "up": args.up}
    windows = {"rest": args.rest_window, "peak": args.peak_window}
    if review.path and any((args.electrodes, *reading.values(), *windows.values())):
        raise InputError(
            args.input, "a project keeps its own positions and windows: change them in the window"
        )
    if review.ledger.awaits_analysis:
        review.adopt(review.run_analysis())
    if args.electrodes:
        review.set_electrodes(args.electrodes, **reading)
    for name, seconds in windows.items():
        if seconds:
            review.move_window(name, *review.snapshot.stored.sample_at(seconds).tolist())
