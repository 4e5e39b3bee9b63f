"""`ecgreview groups`: compare groups of subjects."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", type=Path, metavar="TABLE", help="a CSV with the columns project and group")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="for all tables as CSV, and the maps as groups.pdf"
    )
    parser.add_argument("--reference", metavar="GROUP", help="the group that should test negative")
    parser.add_argument(
        "--measure",
        action="append",
        metavar="KEY",
        help="print only this number of the summary, such as tcrt_slope_per_min; may be repeated",
    )


def _print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    print(f"\n{title}")
    for name, *cells in (header, *rows):
        padded = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        print("  ".join([name.ljust(widths[0]), *padded]))


def run(args: argparse.Namespace) -> int:
    from ..api.cohorts import load_subjects, read_members, write_group_tables
    from ..errors import EcgReviewError
    from ..maps.group_tables import group_tables
    from ..maps.group_text import HEADINGS, as_text
    from ..maps.groups import Cohort

    cohort = Cohort(load_subjects(read_members(args.table)), args.reference)
    if unknown := [key for key in args.measure or () if key not in cohort.scalars]:
        raise EcgReviewError(f"no summary has a number {unknown[0]!r}: use {', '.join(cohort.scalars)}")
    tables = group_tables(cohort)
    print(
        ", ".join(f"{cohort.members(group).sum()} {group}" for group in cohort.groups),
        *cohort.notes(),
        sep="\n",
    )
    for pair in cohort.pairs:
        for name in ("table1", "table2") if cohort.electrodes and not args.measure else ("scalars",):
            rows = [row for row in tables[name] if (row["group"], row["reference"]) == pair]
            rows = [row for row in rows if not args.measure or row["measure"] in args.measure]
            _print_table(f"{HEADINGS[name][0]}, {pair[0]} against {pair[1]}", *as_text(name, rows))
    if args.out:
        written = write_group_tables(args.out, tables)
        if cohort.placement:
            from ..export.report.maps import write_group_maps

            written.append(args.out / "groups.pdf")
            write_group_maps(cohort, written[-1])
        print("", *written, sep="\n")
    return 0
