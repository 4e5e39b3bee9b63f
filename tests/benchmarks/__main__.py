"""`python -m tests.benchmarks [NAME...]` runs every bench_NAME.py, each in a process of its own."""

import subprocess
import sys
import time
from pathlib import Path


def main(wanted):
    names = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(wanted) - set(names):
        return f"There is no benchmark {min(unknown)!r}: use {', '.join(names)}"
    failed = []
    for name in wanted or names:
        print(f"\n== {name}", flush=True)
        started_s = time.monotonic()
        if subprocess.run([sys.executable, "-m", f"{__package__}.bench_{name}"]).returncode:
            failed.append(name)
        print(f"== {name} took {time.monotonic() - started_s:.0f} s", flush=True)
    return f"Did not run to the end: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
