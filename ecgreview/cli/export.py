"""`ecgreview export`: write tables, annotations, recordings and reports from projects or recordings."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..api.opening import load
from ..api.review import Review
from ..errors import EcgReviewError, FileError, InputError
from ..export.study_table import write_study_table
from ..export.writers import WRITERS, kind_of
from ..formats import find_recordings
from ..formats.folders import output_names
from .read_options import add_read_options, named_path, read_options

_STUDY = "study"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = ", ".join(f"{name} ({writer.suffixes[0]})" for name, writer in WRITERS.items())
    parser.add_argument(
        "inputs",
        nargs="+",
        type=named_path,
        metavar="INPUT",
        help="projects, recordings (which are marked first) or folders",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help="a file, or with --kind a folder for a file each",
    )
    parser.add_argument(
        "--kind",
        choices=[*WRITERS, _STUDY],
        metavar="KIND",
        help=f"{kinds}, or {_STUDY} for one table with a row for each input; by default the suffix decides",
    )
    parser.add_argument("--anonymous", action="store_true", help="leave out names, identifiers and dates")
    parser.add_argument(
        "--marks", type=Path, metavar="FILE", help="import these marks into the export; no project changes"
    )
    parser.add_argument("--reading", metavar="NAME", help="the reading to export, of a project with several")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    inputs = _inputs(args.inputs)
    if args.marks and (len(inputs) > 1 or inputs[0][0].suffix.lower() == ".ecgr"):
        raise EcgReviewError("--marks goes with one recording, and not with a project")
    in_folder = args.kind != _STUDY and (len(inputs) > 1 or args.out.is_dir() or not args.out.suffix)
    if in_folder and not args.kind:
        raise EcgReviewError(f"to export into a folder, give --kind: {', '.join(WRITERS)}")
    if not in_folder and args.kind != _STUDY:
        kind_of(args.out, args.kind)
    try:
        (args.out if in_folder else args.out.parent).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(args.out, f"cannot be written: {error.strerror}") from error
    summaries: list[tuple[str, dict[str, Any]]] = []
    failed = False
    for number, (path, name) in enumerate(inputs, 1):
        name = f"recording-{number}" if args.anonymous else name
        try:
            with _opened(path, args) as review:
                if args.kind == _STUDY:
                    summaries.append((name, review.summary()))
                else:
                    target = args.out / (name + WRITERS[args.kind].suffixes[0]) if in_folder else args.out
                    review.export(target, args.kind, args.anonymous)
                    print(f"{path} -> {target}")
        except EcgReviewError as error:
            print(f"ecgreview: {error}", file=sys.stderr)
            failed = True
    if summaries:
        write_study_table(args.out, summaries, args.anonymous)
        print(args.out)
    return int(failed)


def _inputs(paths: list[Path]) -> list[tuple[Path, str]]:
    """A folder stands for its projects, or where it has none for its recordings."""
    files: list[Path] = []
    for path in paths:
        projects = (
            sorted(p for p in path.rglob("*.ecgr") if not p.name.startswith(".")) if path.is_dir() else []
        )
        found = projects or (
            [path] if path.suffix.lower() == ".ecgr" else [p for p, _ in find_recordings([path])]
        )
        if not found:
            raise InputError(path, "it holds no project and no recording")
        files += found
    files = list(dict.fromkeys(files))
    return list(zip(files, output_names(files), strict=True))


@contextmanager
def _opened(path: Path, args: argparse.Namespace) -> Iterator[Review]:
    review = load(path, read_options(args), read_only=True)
    try:
        if args.reading:
            review.use_reading(args.reading)
        elif note := review.use_leading_reading():
            print(f"{path}: {note}", file=sys.stderr)
        if review.ledger.awaits_analysis:
            review.adopt(review.run_analysis())
        if args.marks:
            review.import_marks(args.marks)
        yield review
    finally:
        review.close(discard=bool(args.marks))
