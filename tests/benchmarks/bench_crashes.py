"""Kill a process 500 times at random moments of edits, saves and log growth. Any lost edit is an error."""

import sys
import tempfile
from pathlib import Path

from tests.project.killing import kill_and_check


def main(n_kills=500):
    results = []
    for seed in range(n_kills):
        with tempfile.TemporaryDirectory() as folder:
            results.append(kill_and_check(Path(folder, "run"), seed))
    n_edits, n_writing = map(sum, zip(*results, strict=True))
    print(f"{n_kills} kills, {n_writing} of them while a whole file was being written")
    print(f"{n_edits} acknowledged edits, none lost (target: none)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
