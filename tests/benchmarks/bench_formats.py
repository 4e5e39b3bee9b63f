"""How quickly recordings open: a day of 12 leads in each long format, a batch of 10 s ECGs, and long text."""

import struct
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from ecgreview.formats import read
from ecgreview.leads import STANDARD
from tests.formats import builders
from tests.formats.builders import FS_HZ, counts

DAY_S = 86_400


def extended(path, size):
    """The rest of the day is zeros, which take no room on most disks."""
    with path.open("r+b") as file:
        file.truncate(size)
    return path


def day_files(folder):
    header = builders.wfdb_record(folder, "day", names=STANDARD)
    header.write_text(header.read_text().replace(" 2000\n", f" {DAY_S * FS_HZ}\n", 1))
    extended(folder / "day.dat", DAY_S * FS_HZ * 24)
    yield "WFDB", header
    for suffix, width in ((".edf", 2), (".bdf", 3)):
        signals = [(name, values, FS_HZ, "uV") for name, values in zip(STANDARD, counts().T, strict=True)]
        path = builders.edf(folder / f"day{suffix}", signals)
        data = path.read_bytes()
        path.write_bytes(data[:236] + f"{DAY_S:<8}".encode() + data[244:])
        yield suffix[1:].upper(), extended(path, 13 * 256 + DAY_S * FS_HZ * 12 * width)
    path = builders.ishne(folder / "day.ecg", counts(), DAY_S * FS_HZ, range(5, 17))
    yield "ISHNE", extended(path, struct.unpack_from("<i", path.read_bytes(), 22)[0] + DAY_S * FS_HZ * 24)


def timed(call):
    start = time.process_time()
    call()
    return time.process_time() - start


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for title, path in day_files(folder):
            seconds = timed(lambda path=path: read(path).read(0, 10 * FS_HZ))
            tracemalloc.start()
            assert read(path).read(0, 10 * FS_HZ).any() and read(path).duration_s == DAY_S
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(f"24 h {title}: first 10 s in {1000 * seconds:.0f} ms (target 2,000), {megabytes:.1f} MB")
        short = builders.wfdb_record(folder, values=counts(10), names=STANDARD)
        seconds = timed(lambda: [read(short) for _ in range(100)]) / 100
        print(f"10 s WFDB: {1000 * seconds:.1f} ms (of the 100 ms that a batch has for each)")
        values = np.tile(counts(10), (138, 1)) / 1000
        table = np.column_stack([np.arange(len(values)) / FS_HZ, values])
        np.savetxt(folder / "long.csv", table, "%.3f", ",", header=",".join(["time_s", *STANDARD]))
        print(f"23 min CSV: {timed(lambda: read(folder / 'long.csv')):.1f} s")


if __name__ == "__main__":
    main()
