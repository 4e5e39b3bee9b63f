"""Time and memory from a 10-second strip to a day of Holter.

`python -m tests.benchmarks.bench_scale [batch] [length] [holter] [map]`. Each `analyze` is a fresh
process, timed from its start to its exit, and its memory is the highest of a reading every 10 ms.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

from tests.benchmarks.long_records import holter
from tests.shared_data import BUILD, exercise_test, map_test, require_shared

_BATCH_COPIES = 4


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float

    def __str__(self):
        return f"{self.wall_s:.1f} s ({self.cpu_s:.1f} s of CPU), {self.peak_mb:.0f} MB"


def report(what, figure, target=""):
    print(f"{what:<52}{figure}{f'   (target: {target})' if target else ''}", flush=True)


def cost_of(*arguments):
    started_s, peak_bytes, cpu_s = time.perf_counter(), 0, {}
    process = psutil.Popen([sys.executable, *map(str, arguments)])
    family = [process]
    for tick in count():
        if process.poll() is not None:
            break
        with suppress(psutil.Error):
            if tick % 50 == 0:
                family = [process, *process.children()]
            for member in family:
                peak_bytes = max(peak_bytes, member.memory_info().rss)
                cpu_s[member.pid] = sum(member.cpu_times()[:2])
        time.sleep(0.01)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return Cost(time.perf_counter() - started_s, sum(cpu_s.values()), peak_bytes / 1e6)


def analyze(source, out, *options):
    return cost_of("-m", "ecgreview", "analyze", source, "--out", out, "--quiet", *options)


def timed_ms(call, *arguments):
    started_s = time.perf_counter()
    call(*arguments)
    return 1000 * (time.perf_counter() - started_s)


def bench_batch(scratch):
    for copy in range(_BATCH_COPIES):
        shutil.copytree(require_shared() / "data" / "ludb", scratch / "in" / str(copy))
    n_ecgs = len(list(scratch.glob("in/*/*.hea")))
    one, two = (analyze(scratch / "in", scratch / jobs, "--common-gain", "--jobs", jobs) for jobs in "12")
    again = analyze(scratch / "in", scratch / "1", "--common-gain", "--resume")
    report(f"{n_ecgs} 10-second 12-lead ECGs, one job", one)
    report("  ECGs a second", f"{n_ecgs / one.wall_s:.1f}", "10")
    report("  --jobs 2 against one", f"{one.wall_s / two.wall_s:.2f} times as fast", "1.7")
    report("  --resume, skipped a second", f"{n_ecgs / again.wall_s:.0f}")
    report("  output for each", f"{sum(f.stat().st_size for f in scratch.glob('1/*')) / n_ecgs / 1e3:.0f} kB")


def bench_length(scratch):
    usual, long = (analyze(exercise_test(stretch=stretch), scratch / str(stretch)) for stretch in (1, 10))
    report("23-minute 12-lead test", usual, "see bench_wavedet")
    report("Ten times the length", long)
    report("  time", f"{long.wall_s / usual.wall_s:.1f} times", "11")
    report("  peak memory", f"{long.peak_mb / usual.peak_mb:.2f} times", "2")


def bench_map(scratch):
    source = map_test(fs=4096, minutes=20)
    report("20 minutes, 64 electrodes, 4,096 Hz", analyze(source, scratch), "60 s, 1,500 MB")


def bench_holter(scratch):
    source = holter()
    report("24 hours, 12 leads, 500 Hz", analyze(source, scratch), "1,000 MB")
    project = scratch / f"{source.stem}.ecgr"
    sizes_mb = [path.stat().st_size / 1e6 for path in (project, source.with_suffix(".dat"))]
    report("  project", "{:.0f} MB, from {:.0f} MB".format(*sizes_mb))
    script = f"from {__spec__.name} import review_holter; review_holter({str(source)!r}, {str(project)!r})"
    report("  memory for all of these", f"{cost_of('-c', script).peak_mb:.0f} MB", "1,000 MB")


def review_holter(source, project):
    """What the window waits for, without its drawing."""
    from ecgreview.api.opening import load

    started_s = time.perf_counter()
    with load(Path(source)) as review:
        review.samples(0, 5000, filtered=True)
        report("  first 10 s from the source", f"{time.perf_counter() - started_s:.2f} s", "2 s")
    started_s = time.perf_counter()
    with load(Path(project)) as review:
        review.samples(0, 5000, filtered=True)
        pyramid, table = review.ledger.keeper.pyramid(), review.fresh_table(review.snapshot)
        report("  reopened, with table and overview", f"{time.perf_counter() - started_s:.2f} s", "2 s")

        recording = review.snapshot.recording
        lengths = [1600 * 2**power - 1 for power in range(1, 16)]  # the most that each level serves
        starts = [max(recording.n_samples - length, 0) // (2 + n) for n, length in enumerate(lengths)]
        zooms = [
            timed_ms(pyramid.read, recording, s, s + n, 1600) for s, n in zip(starts, lengths, strict=True)
        ]
        report("  slowest zoom's samples", f"{max(zooms):.0f} ms", "50 ms")

        def edit(row):
            review.move_mark(table["beat_id"][row], "t_end", table["r_sample"][row] + 160)
            review.measures.refresh(review.snapshot, [row])

        edits = [timed_ms(edit, row) for row in range(1000, len(table["beat_id"]), 4000)]
        report("  edit, on disk and measured", f"{median(edits):.0f} ms, at most {max(edits):.0f}", "50 ms")

        saving, edits = threading.Thread(target=review.save, args=(f"{project}.copy.ecgr",)), []
        started_s = time.perf_counter()
        saving.start()
        while saving.is_alive():
            edits.append(timed_ms(review.reject, table["beat_id"][len(edits)]))
            time.sleep(0.1)
        report("  Save As", f"{time.perf_counter() - started_s:.1f} s")
        report("  edit during it", f"{median(edits):.0f} ms, at most {max(edits):.0f}")


BENCHES = {"batch": bench_batch, "length": bench_length, "holter": bench_holter, "map": bench_map}

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    BUILD.mkdir(exist_ok=True)
    for name in sys.argv[1:] or BENCHES:
        with tempfile.TemporaryDirectory(dir=BUILD) as folder:
            os.environ["ECGREVIEW_HOME"] = str(Path(folder, "home"))
            BENCHES[name](Path(folder))
