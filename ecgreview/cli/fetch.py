"""`ecgreview fetch`: put PhysioNet records into the cache, and print where they are."""

import argparse

from ..formats.physionet import fetch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("database", metavar="DATABASE", help="such as mitdb, or with a version, ptb-xl/1.0.3")
    parser.add_argument("records", nargs="+", metavar="RECORD", help="such as 100, or patient001/s0010_re")


def run(args: argparse.Namespace) -> int:
    for record in args.records:
        print(fetch(args.database, record))
    return 0
