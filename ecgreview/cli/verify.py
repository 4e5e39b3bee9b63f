"""`ecgreview verify`."""

import argparse
import sys
from pathlib import Path

from ..api.opening import load_project
from ..errors import EcgReviewError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("projects", nargs="+", type=Path, metavar="PROJECT", help=".ecgr files, or folders")


def _faults(path: Path) -> list[str]:
    try:
        with load_project(path, read_only=True) as review:
            faults = [f"{path}: {fault}" for fault in review.verify()]
            if not faults:
                count = len(review.ledger.keeper.edits)
                print(f"{path}: {count:,} edits replay, and the samples match their hash")
            return faults
    except EcgReviewError as error:
        return [str(error)]


def run(args: argparse.Namespace) -> int:
    failed = False
    for given in args.projects:
        paths = sorted(given.rglob("*.ecgr")) if given.is_dir() else [given]
        faults = (
            [fault for path in paths for fault in _faults(path)] if paths else [f"{given}: holds no project"]
        )
        for fault in faults:
            print(f"ecgreview: {fault}", file=sys.stderr)
        failed |= bool(faults)
    return int(failed)
