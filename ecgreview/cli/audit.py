"""`ecgreview audit`."""

import argparse
from pathlib import Path

from ..api.opening import load_project
from ..errors import FileError
from ..export.guard import check_target
from ..export.tables import write_table
from ..review.audit import audit_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT")
    parser.add_argument("--out", type=Path, metavar="CSV", help="default: NAME.audit.csv beside the project")


def run(args: argparse.Namespace) -> int:
    out = args.out or args.project.with_suffix(".audit.csv")
    if out.suffix.lower() != ".csv":
        raise FileError(out, "the audit trail is a table: end its name in .csv")
    check_target(out)
    with load_project(args.project, read_only=True) as review:
        write_table(out, audit_table(review.ledger.keeper.edits))
    print(f"wrote {out}")
    return 0
