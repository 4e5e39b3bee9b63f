"""`ecgreview demo`."""

import argparse
from pathlib import Path

from ..errors import FileError
from .window import has_display, open_window


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--maps", action="store_true", help="a 67-electrode test in place of the 12-lead one")
    parser.add_argument("--out", type=Path, metavar="DIR", help="open no window, and write the tables here")


def _write_tables(name: str, out: Path) -> None:
    from .. import simulate
    from ..api.opening import begin
    from ..export.tables import write_json, write_table

    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(out, f"cannot be created ({error.strerror}): name another with --out") from error
    beats, summary = out / f"simulated-{name}.beats.csv", out / f"simulated-{name}.summary.json"
    with begin(simulate.map_test() if name == "map" else simulate.exercise_test()) as review:
        review.adopt(review.run_analysis())
        write_table(beats, review.table())
        write_json(summary, review.summary())
        print(f"Marked {len(review.snapshot.beats):,} simulated beats, and wrote {beats} and {summary}")


def run(args: argparse.Namespace) -> int:
    name = "map" if args.maps else "exercise"
    if args.out is None:
        if has_display():
            return open_window(demo=name)
        print("There is no display for the window, so the demo writes its tables instead.")
    _write_tables(name, args.out or Path("ecgreview-demo"))
    return 0
