"""`ecgreview study`: all of a study that needs no eye."""

import argparse
import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path

from ..export.guard import check_target
from ..export.tables import write_table
from ..review.readings import STARTS
from ..review.scheme import Scheme
from ..study.comparison import compare_study
from ..study.exchange import import_annotator, merge_study
from ..study.release import release
from ..study.status import status_table
from ..study.study import RULES_FILE, Study
from .agreement import add_pair_arguments, show
from .read_options import add_read_options, read_options

Failures = Mapping[str, str]


def _create(args: argparse.Namespace) -> Failures:
    given = {name: value for name, value in asdict(read_options(args)).items() if value}
    study = Study.create(args.folder, args.at, blind=args.blind, start=args.start, read_options=given)
    print(f"{len(study.entries()):,} recordings. The study's rules are in {study.folder / RULES_FILE}")
    return {}


def _status(args: argparse.Namespace) -> Failures:
    study = Study(args.folder)
    if args.out:
        check_target(args.out)
    statuses = {}
    for entry in study.entries():
        known = args.step == "analyze" or entry.project.exists()
        status = statuses[entry.name] = study.prepare(entry) if known else None
        print(f"{entry.name}: {status.describe() if status else 'not analysed'}", flush=True)
    if args.out:
        write_table(args.out, status_table(statuses))
    return {name: status.error for name, status in statuses.items() if status and status.error}


def _import(args: argparse.Namespace) -> Failures:
    name = args.reading or args.suffix.lstrip(".")
    count, failures = import_annotator(Study(args.folder), args.suffix, name)
    print(f"{count:,} recordings now have the reading {name}")
    return failures


def _merge(args: argparse.Namespace) -> Failures:
    count, failures = merge_study(Study(args.folder), Study(args.copy))
    print(f"{count:,} projects gained edits")
    return failures


def _agreement(args: argparse.Namespace) -> Failures:
    study = Study(args.folder)
    comparison, failures = compare_study(study, args.first, args.second)
    show(comparison, Scheme.from_json(study.rules.scheme), args)
    return failures


def _release(args: argparse.Namespace) -> Failures:
    released, left_out = release(Study(args.folder), args.out, args.reading, args.anonymous)
    print(f"released {len(released):,} recordings to {args.out}")
    return left_out


def add_arguments(parser: argparse.ArgumentParser) -> None:
    steps = parser.add_subparsers(dest="step", required=True, metavar="STEP")

    def step(
        name: str, work: Callable[[argparse.Namespace], Failures], purpose: str
    ) -> argparse.ArgumentParser:
        own = steps.add_parser(name, help=purpose, description=purpose)
        own.add_argument("folder", type=Path, metavar="FOLDER")
        own.set_defaults(work=work)
        return own

    create = step("create", _create, "make a study of a folder of recordings")
    create.add_argument("--at", type=Path, metavar="DIR", help="keep the study here, not inside FOLDER")
    create.add_argument("--blind", action="store_true", help="readers see no identity and no other reading")
    create.add_argument(
        "--start", choices=STARTS, default="auto", help="the marks that a reading starts with"
    )
    add_read_options(create)
    for name, purpose in (
        ("analyze", "mark what has no project yet"),
        ("status", "list where each recording stands"),
    ):
        step(name, _status, purpose).add_argument(
            "--out", type=Path, metavar="CSV", help="also write the list"
        )
    imports = step("import", _import, "take the annotation file beside each recording as a reading")
    imports.add_argument("suffix", metavar="SUFFIX", help="such as atr or q1c")
    imports.add_argument("--reading", metavar="NAME", help="default: the suffix")
    merge = step("merge", _merge, "take in every edit of a copy of the study")
    merge.add_argument("copy", type=Path, metavar="COPY")
    add_pair_arguments(step("agreement", _agreement, "compare two readings over all recordings"))
    released = step("release", _release, "write the agreed data set")
    released.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new or empty folder")
    released.add_argument("--reading", metavar="NAME", help="default: the adjudicated one, or the only one")
    released.add_argument("--anonymous", action="store_true", help="number the records and the readers")


def run(args: argparse.Namespace) -> int:
    failures = args.work(args)
    for name, cause in failures.items():
        print(f"ecgreview: {name}: {cause}", file=sys.stderr)
    return int(bool(failures))
