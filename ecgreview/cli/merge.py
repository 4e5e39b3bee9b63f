"""`ecgreview merge`."""

import argparse
from pathlib import Path

from ..api.opening import load_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT", help="gains the edits")
    parser.add_argument("copies", nargs="+", type=Path, metavar="COPY", help="stays as it is")


def run(args: argparse.Namespace) -> int:
    with load_project(args.project) as review:
        for copy in args.copies:
            print(f"{copy}: {review.merge(copy):,} new edits")
        print(f"{args.project} holds these readings: {', '.join(review.readings)}")
    return 0
