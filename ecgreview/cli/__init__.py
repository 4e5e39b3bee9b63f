"""The command line. A command is a module here with `add_arguments(parser)` and `run(args) -> int`."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import EcgReviewError
from ..version import NOTICE, __version__

COMMANDS = {
    "demo": "open a simulated exercise test",
    "analyze": "mark recordings, and write their projects, beat tables and summaries",
    "info": "show a recording's rate, length and leads",
    "maps": "write one subject's body surface maps, as a table and as pictures",
    "groups": "compare groups of subjects: maps, tests and ROC curves",
    "export": "write tables, annotations, EDF+, aECG, MATLAB files or the PDF report",
    "fetch": "download PhysioNet records into the cache",
    "study": "run a study: analyse, import, merge, compare and release",
    "merge": "take the edits of other copies into a project",
    "agreement": "compare two readings of a project",
    "audit": "write a project's audit trail as a table",
    "recover": "copy all that is whole of a damaged project to a new file",
    "verify": "replay a project's log and check its samples",
}


def _window_parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:<10}{purpose}" for name, purpose in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="ecgreview",
        usage="ecgreview [FILE]\n       ecgreview COMMAND ...",
        description="Open the window, on a recording, a project or a study's folder.",
        epilog=f"commands (each has its own --help):\n{listing}\n\n{NOTICE}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ecgreview {__version__}")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    # The matrices here are small: threads in BLAS only take cores from the window and from other jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and words[0] in COMMANDS:
        name = words.pop(0)
        parser = argparse.ArgumentParser(prog=f"ecgreview {name}", description=COMMANDS[name])
    else:
        name, parser = "window", _window_parser()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # A legacy console has no µ, δ or Chinese.
    command = import_module(f".{name}", __name__)
    command.add_arguments(parser)
    try:
        status = int(command.run(parser.parse_args(words)))
        print(end="", flush=True)
        return status
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except EcgReviewError as error:
        print(f"ecgreview: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("ecgreview: interrupted", file=sys.stderr)
        return 130
