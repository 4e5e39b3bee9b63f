"""`ecgreview agreement`, whose options and output `ecgreview study agreement` shares."""

import argparse
import json
from pathlib import Path

from ..api.opening import load_project
from ..export.guard import check_target
from ..export.tables import write_table
from ..measures.agreement import Comparison, agreement
from ..review.scheme import Scheme
from ..study.comparison import agreement_markdown


def add_pair_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="FIRST", help="a reading's name, or `automatic`")
    parser.add_argument("second", metavar="SECOND", help="differences are this one minus the first")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--beats", type=Path, metavar="CSV", help="also write both readings of each beat")


def show(comparison: Comparison, scheme: Scheme, args: argparse.Namespace) -> None:
    result = agreement(comparison)
    print(
        json.dumps(result, indent=2)
        if args.json
        else agreement_markdown(result, args.first, args.second, scheme)
    )
    if args.beats:
        check_target(args.beats)
        write_table(args.beats, comparison.table())


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT")
    add_pair_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with load_project(args.project, read_only=True) as review:
        show(review.comparison(args.first, args.second, args.project.stem), review.snapshot.scheme, args)
    return 0
