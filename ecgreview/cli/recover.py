"""`ecgreview recover PROJECT`."""

import argparse
from pathlib import Path

from .read_options import add_read_options, read_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT", help="it is only read")
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: NAME.recovered.ecgr beside it")
    parser.add_argument(
        "--source", type=Path, metavar="FILE", help="the original recording, for lost samples"
    )
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    from ..api.opening import load_project
    from ..project.recovery import recover

    out = args.out or args.project.parent / f"{args.project.stem}.recovered.ecgr"
    result = recover(args.project, out, args.source, read_options(args))
    print(*result.lines, f"Written to {out}", sep="\n")
    with load_project(out) as review:
        review.save()  # adds the table for other programs
    return 0
