"""Times mne-qt-browser's page. `bench_window` runs it in an environment of its own, on the same samples."""

import json
import sys
import time

import mne
import numpy as np
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication


def main(path, fs_hz, pages):
    values_v = np.load(path).T / 1000
    raw = mne.io.RawArray(values_v, mne.create_info(len(values_v), fs_hz, "ecg"), verbose="error")
    mne.viz.set_browser_backend("qt", verbose="error")
    browser = raw.plot(
        duration=10, n_channels=len(values_v), use_opengl=False, precompute=False, verbose="error"
    )
    browser.resize(1600, 900)
    QTest.qWait(1000)
    times_ms = []
    for page in range(1, pages + 1):
        started_s = time.perf_counter()
        browser.mne.plt.setXRange(10 * page, 10 * page + 10, padding=0)
        for _ in range(2):
            QApplication.processEvents()
        times_ms.append(1000 * (time.perf_counter() - started_s))
    print(json.dumps(times_ms))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))
