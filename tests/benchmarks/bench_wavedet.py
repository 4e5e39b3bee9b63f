"""CPU time for a 23-minute 12-lead exercise test, side by side with wavedet on its eight leads.

wavedet is under the GPL, so it runs in an environment of its own, which the first run installs from PyPI.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ecgreview import formats
from ecgreview.leads import INDEPENDENT
from ecgreview.settings import Settings
from ecgreview.signal.pipeline import analyse
from tests.benchmarks.scoring import report
from tests.shared_data import BUILD, exercise_test

_ENVIRONMENT = BUILD / "wavedet-env"
_PEER = """
import sys, time, numpy, wavedet
signal = numpy.load(sys.argv[1])
started = time.process_time()
marks = wavedet.delineate(signal, fs=int(sys.argv[2]))
print(time.process_time() - started, len(marks.qrs))
"""
_COMMAND = """
import sys, time
from ecgreview.cli import main
for out in sys.argv[2:]:
    assert not main(["analyze", sys.argv[1], "--out", out, "--quiet"])
    print(time.process_time())
"""


def peer_python(base):
    """Return the interpreter of wavedet's environment, or None where it cannot be made."""
    python = _ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        base = base or (sys.executable if sys.version_info >= (3, 12) else shutil.which("python3.12"))
        if not base or subprocess.run([base, "-m", "venv", _ENVIRONMENT], check=False).returncode:
            return None
    if subprocess.run([python, "-c", "import wavedet"], capture_output=True, check=False).returncode:
        subprocess.run([python, "-m", "pip", "install", "--quiet", "wavedet==0.1.0"], check=True)
    return python


def printed(python, script, *arguments):
    command, one_thread = [python, "-c", script, *map(str, arguments)], {"OPENBLAS_NUM_THREADS": "1"}
    return [float(word) for word in subprocess.check_output(command, env=os.environ | one_thread).split()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", help="Python 3.12 or later, from which to make wavedet's environment")
    parser.add_argument("--record", type=int, default=5, help="the LUDB record that the test is built from")
    arguments = parser.parse_args()
    python = peer_python(arguments.python)
    if python is None:
        print("Skipped: wavedet needs Python 3.12 or later. Name one with --python.")
        return
    header = exercise_test(arguments.record)
    recording = formats.read(header)
    with threadpool_limits(1):
        started = time.process_time()
        analysis = analyse(recording, Settings())
        marks_s = time.process_time() - started
    with tempfile.TemporaryDirectory() as scratch:
        eight = recording.read(0, recording.n_samples)[:, [recording.names.index(n) for n in INDEPENDENT]]
        np.save(Path(scratch, "eight.npy"), eight.astype(float))
        peer_s, peer_beats = printed(python, _PEER, Path(scratch, "eight.npy"), round(recording.fs_hz))
        first_s, both_s = printed(sys.executable, _COMMAND, header, Path(scratch, "1"), Path(scratch, "2"))
    report("wavedet, marks alone", {"beats": int(peer_beats), "cpu_s": peer_s}, {})
    for name, figures, target in (
        ("marks", {"beats": len(analysis), "cpu_s": marks_s}, "at most 0.1"),
        ("all of analyze, with Python's start and imports", {"cpu_s": first_s}, "at most 0.2"),
        ("all of analyze, as a later file of a batch", {"cpu_s": both_s - first_s}, "at most 0.2"),
    ):
        report(name, figures | {"share_of_wavedet": figures["cpu_s"] / peer_s}, {"share_of_wavedet": target})


if __name__ == "__main__":
    main()
