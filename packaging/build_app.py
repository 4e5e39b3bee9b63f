"""Build the self-contained application for this system into dist/: `python packaging/build_app.py`."""

import json
import platform
import shutil
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
WORK = ROOT / "build" / "app"
PYTHON = WORK / "venv" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
BESIDE = {"linux": ["ecgreview.desktop", "ecgreview-mime.xml", "install.sh"], "win32": ["install.cmd"]}

DRAW_ICON = """
from ecgreview.locations import RESOURCES
from PySide6.QtGui import QImageReader
from PySide6.QtCore import QSize
reader = QImageReader(str(RESOURCES / "icons" / "app.svg"))
reader.setScaledSize(QSize(256, 256))
raise SystemExit(not reader.read().save("ecgreview.png"))
"""

LIST_LICENCES = """
import json
from importlib.metadata import distributions
words = ("LICENSE", "LICENCE", "COPYING", "NOTICE")
print(json.dumps({
    f"{d.name}-{d.version}": [str(f.locate()) for f in d.files if f.name.upper().startswith(words)]
    for d in distributions()
}))
"""


def python(*arguments: str | Path) -> str:
    return subprocess.run(
        [PYTHON, *arguments], cwd=WORK, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def add_notices(folder: Path) -> None:
    shutil.copy(ROOT / "LICENSE", folder)
    shutil.copy(ROOT / "docs" / "notices.md", folder / "NOTICES.md")
    shutil.copytree(HERE / "licences", folder / "licences")
    for package, files in json.loads(python("-c", LIST_LICENCES)).items():
        texts = [Path(file).read_bytes() for file in files if Path(file).is_file()]
        if texts:
            (folder / "licences" / f"{package}.txt").write_bytes(b"\n\n".join(texts))


def main() -> None:
    if not (WORK / "venv").exists():
        venv.create(WORK / "venv", with_pip=True)
    python("-m", "pip", "install", "--quiet", "-r", HERE / "requirements.lock", "pyinstaller>=6.10,<7")
    python("-m", "pip", "install", "--quiet", "--no-deps", "--force-reinstall", ROOT)
    python("-c", DRAW_ICON)
    out = WORK / "out"
    shutil.rmtree(out, ignore_errors=True)
    options = ["--noconfirm", "--log-level", "WARN", "--distpath", out, "--workpath", WORK]
    python("-m", "PyInstaller", *options, HERE / "ecgreview.spec")

    folder = out / "ecgreview"
    if sys.platform == "darwin":
        shutil.rmtree(folder)
        folder.mkdir()
        shutil.move(out / "ECG Review.app", folder)
    for name in BESIDE.get(sys.platform, []):
        shutil.copy(HERE / name, folder)
    shutil.copy(WORK / "ecgreview.png", folder)
    add_notices(folder)

    dist = ROOT / "dist"
    shutil.rmtree(dist / "ecgreview", ignore_errors=True)
    dist.mkdir(exist_ok=True)
    shutil.move(folder, dist)
    name = dist / f"ecgreview-{platform.system()}-{platform.machine()}".lower()
    print(
        "Built",
        shutil.make_archive(str(name), "zip" if sys.platform == "win32" else "gztar", dist, "ecgreview"),
    )


if __name__ == "__main__":
    main()
