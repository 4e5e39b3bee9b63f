"""`ecgreview analyze INPUT... --out DIR`."""

import argparse
import os
from collections.abc import Generator, Sequence
from itertools import chain
from pathlib import Path

from ..batch.inputs import plan
from ..batch.job import Job, Outcome
from ..batch.tally import Tally
from ..errors import FileError
from ..project.problems import cause_of
from ..settings import CHOICES, Settings
from .read_options import add_read_options, named_path, read_options

_PURPOSES = {
    "method": "how the marks are placed",
    "t_end": "how the T end is placed",
    "filter": "the filter before measuring",
    "notch_hz": "a notch for mains hum",
    "vcg": "the vector leads",
    "zero": "the vectors' origin",
    "pcr": "denoise the loops by principal component regression",
    "skip_ectopic": "leave ectopic beats, and the beat after each, out of series and fits",
    "st_offset_ms": "where ST is measured, after the QRS end",
}


def _process_count(text: str) -> int:
    if text == "all":
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"use a number from 1, or all, and not {text!r}")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=named_path, metavar="INPUT", help="recordings, folders or projects"
    )
    parser.add_argument(
        "--out",
        required=True,
        type=named_path,
        metavar="DIR",
        help="gets NAME.ecgr, NAME.beats.csv and NAME.summary.json",
    )
    parser.add_argument(
        "--electrodes", type=Path, metavar="FILE", help="positions for maps (default: NAME.electrodes.csv)"
    )
    parser.add_argument("--anonymous", action="store_true", help="leave out names, identifiers and dates")

    batch = parser.add_argument_group("many recordings")
    batch.add_argument(
        "--jobs", type=_process_count, default=1, metavar="N", help="processes, or all (default: 1)"
    )
    batch.add_argument(
        "--resume", action="store_true", help="skip what has the same source, settings and version"
    )
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster with shared storage")
    batch.add_argument("--failures", type=Path, metavar="FILE", help="write the failures as a CSV table")
    batch.add_argument("--quiet", action="store_true", help="print failures only")

    settings = parser.add_argument_group("settings")
    for name, choices in CHOICES.items():
        default, flag = getattr(Settings(), name), f"--{name.replace('_', '-')}"
        purpose = _PURPOSES.get(name, name)
        if isinstance(default, bool):
            state = "on" if default else "off"
            settings.add_argument(
                flag, action=argparse.BooleanOptionalAction, help=f"{purpose} (default: {state})"
            )
        else:
            settings.add_argument(
                flag, type=type(default), choices=list(choices), help=f"{purpose} (default: {default})"
            )
    add_read_options(parser)


def _outcomes(jobs: Sequence[Job], args: argparse.Namespace, tally: Tally) -> Generator[Outcome, None, None]:
    if args.scheduler:
        from ..batch.cluster import run_on_cluster

        yield from run_on_cluster(jobs, args.scheduler, tally.say)
    elif len(jobs) == 1:
        from ..batch.recording import run_job

        yield run_job(jobs[0], tally.progress)
    else:
        from ..batch.processes import run_in_processes

        yield from run_in_processes(jobs, args.jobs)


def _check_failures(path: Path) -> None:
    """Before the work, which may take hours."""
    try:
        with path.open("rb") as file:
            ours = file.readline(64).startswith(b"input,cause")
    except OSError as error:
        if isinstance(error, FileNotFoundError) and path.parent.is_dir():
            return
        cause = "it is a folder" if os.path.isdir(path) else cause_of(error, path)  # noqa: PTH112
        raise FileError(path, f"the failures cannot be written there: {cause}") from error
    if not ours:
        raise FileError(path, "it is no table of failures, and is not written over")


def _write_failures(path: Path, failures: Sequence[Outcome]) -> None:
    from ..export.tables import write_table

    write_table(path, {"input": [str(f.source) for f in failures], "cause": [f.message for f in failures]})


def run(args: argparse.Namespace) -> int:
    settings = {name: value for name in CHOICES if (value := getattr(args, name)) is not None}
    choices = (settings, read_options(args), args.electrodes, args.anonymous, args.resume)
    jobs, refused = plan(args.inputs, Job(Path(), args.out, "", *choices))
    try:
        args.out.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise FileError(args.out, "--out must be a folder, and this is a file or lies in one") from None
    except OSError as error:
        raise FileError(args.out, f"the folder cannot be made: {cause_of(error, args.out)}") from error
    if args.failures:
        _check_failures(args.failures)

    tally = Tally(len(jobs) + len(refused), args.quiet)
    outcomes = _outcomes(jobs, args, tally)
    try:
        for outcome in chain(refused, outcomes):
            tally.add(outcome)
    finally:
        outcomes.close()
        tally.finish()
        if args.failures:
            _write_failures(args.failures, tally.failures)
    return 1 if tally.failures else 0
