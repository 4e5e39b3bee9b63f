"""The public recordings and the builders beside the project, for tests and benchmarks."""

import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
BUILD = ROOT / "build"
EXERCISE_RECORDS = (5, 62, 149, 196)


def require_shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the public recordings in ../shared")
    return SHARED


def _build(out, last_file, tool, *arguments):
    out.mkdir(parents=True, exist_ok=True)
    with FileLock(BUILD / f"{out.name}.lock"):
        if not (out / last_file).exists():
            script = require_shared() / "tools" / tool
            subprocess.run([sys.executable, "-B", script, *map(str, arguments)], check=True)


def exercise_test(record=5, noise=1, lag_s=35, stretch=1):
    """Return the header of a 12-lead exercise test with known answers, built once into build/."""
    usual = {(1, 35, 1): "exercise", (3, 35, 1): "noisy-exercise"}
    out = BUILD / usual.get((noise, lag_s, stretch), f"exercise-{noise}-{lag_s}-{stretch}")
    options = ["--seed", record, "--noise", noise, "--lag-s", lag_s, "--stretch", stretch]
    source = SHARED / "data" / "ludb" / f"{record}.hea"
    _build(out, f"stress{record}.truth.json", "stress_test.py", source, out, *options)
    return out / f"stress{record}.hea"


def map_test(seed=0, change=1, fs=1024, minutes=8, centre="E04"):
    """Return the header of a 64-electrode exercise test with known answers, built once into build/."""
    out = BUILD / f"bspm-{change}-{fs}-{minutes}-{centre}"
    options = ["--seed", seed, "--change", change, "--fs", fs, "--minutes", minutes, "--centre", centre]
    _build(out, f"bspm{seed}.truth.json", "bspm_test.py", out, *options)
    return out / f"bspm{seed}.hea"
