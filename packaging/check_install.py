"""Install the wheel into a new environment, and use it outside the clone.

python packaging/check_install.py [--git] [--lowest]
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

WINDOW_CHECK = """
import pkgutil, importlib, ecgreview, ecgreview_ui
from ecgreview.locations import IN_CLONE, MANUAL, RESOURCES
assert not IN_CLONE and (MANUAL / "tutorial.md").is_file() and any(RESOURCES.glob("models/*.npz"))
for package in (ecgreview, ecgreview_ui):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(module.name)
"""

RECORDING = """
import numpy as np
from ecgreview.simulate import resting_ecg
recording = resting_ecg()
values = recording.read(0, recording.n_samples)
np.savetxt("exam.csv", values, "%.4f", ",", header=",".join(recording.names), comments="")
print(recording.fs_hz)
"""


def lowest_requirements() -> list[str]:
    """Each dependency at the lower bound that pyproject.toml gives it."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [re.sub(r">=([\d.]+).*", r"==\1", dependency) for dependency in project["dependencies"]]


def check(folder: Path, from_git: bool, lowest: bool) -> None:
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "PYTHONPATH")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment["ECGREVIEW_HOME"] = str(folder / "home")

    def run(program: str, *arguments: str | Path) -> str:
        command = [programs / program, *arguments]
        return subprocess.run(
            command, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    pip = ("python", "-m", "pip", "--quiet", "--disable-pip-version-check")
    package: str | Path = f"git+{ROOT.as_uri()}"
    if not from_git:
        run(*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
        (package,) = folder.glob("*.whl")
        names = {name.split("/")[0] for name in zipfile.ZipFile(package).namelist()}
        assert all(name.startswith("ecgreview") for name in names), f"generic names in the wheel: {names}"
    versions = lowest_requirements() if lowest else ["-c", str(ROOT / "packaging" / "requirements.lock")]
    run(*pip, "install", "--no-compile", *versions, package)

    run("python", "-c", WINDOW_CHECK)
    print(run("ecgreview", "demo", "--out", "out"), end="")
    fs_hz = run("python", "-c", RECORDING).strip()
    run("ecgreview", "analyze", "exam.csv", "--fs", fs_hz, "--units", "mV", "--out", "out")
    run("python", "-c", "import ecgreview; ecgreview.open('out/exam.ecgr').export('out/exam.pdf')")
    assert len((folder / "out" / "exam.beats.csv").read_text(encoding="utf-8").splitlines()) > 8
    assert (folder / "out" / "exam.pdf").read_bytes().startswith(b"%PDF")
    print("The installed package runs the demo, analyses a recording and writes a report.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--git", action="store_true", help="install the last commit with pip's git+file://")
    parser.add_argument(
        "--lowest", action="store_true", help="use the lowest allowed version of each dependency"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        check(Path(temporary), args.git, args.lowest)
