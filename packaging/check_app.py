"""Use the built Linux application under Xvfb, with no Python on the path: `python packaging/check_app.py`.

It needs Xvfb, xdotool and ImageMagick's `import`, and leaves its screenshots in build/app/check.
"""

import os
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = ROOT / "dist" / "ecgreview" / "ecgreview"
WORK = ROOT / "build" / "app" / "check"

SIMULATE = """
from ecgreview.api.opening import begin
from ecgreview.simulate import exercise_test
begin(exercise_test(minutes=5)).export("other.hea")
"""


def wait_for(what: str, condition: Callable[[], object], timeout_s: float = 90) -> None:
    deadline = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"The application never {what}. See {WORK}")
        time.sleep(0.25)


class Screen:
    def __init__(self) -> None:
        reading, writing = os.pipe()
        command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
        self.server = subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL)
        os.close(writing)
        with os.fdopen(reading) as pipe:
            self.name = f":{pipe.readline().strip()}"

    def run(self, *command: str | Path) -> str:
        environment = os.environ | {"DISPLAY": self.name}
        return subprocess.run(command, env=environment, capture_output=True, text=True).stdout.strip()

    def focus(self, title: str) -> None:
        """There is no window manager to do it."""
        search = ("xdotool", "search", "--onlyvisible", "--name", title)
        wait_for(f"showed the window {title!r}", lambda: self.run(*search))
        self.run(*search, "windowfocus")
        time.sleep(1)

    def shoot(self, name: str) -> None:
        self.run("import", "-window", "root", WORK / f"{name}.png")


def use_window(screen: Screen, window: subprocess.Popen[bytes]) -> None:
    screen.focus("exam.*ECG Review")
    time.sleep(5)
    screen.run("xdotool", "key", "ctrl+2")
    libraries = Path(f"/proc/{window.pid}/maps")
    wait_for(
        "loaded an OpenGL driver", lambda: any(s in libraries.read_text() for s in ("_dri.so", "libgallium"))
    )
    time.sleep(3)
    screen.shoot("loops")
    screen.run("xdotool", "key", "ctrl+p")
    screen.focus("Subject")
    screen.shoot("report")
    screen.run("xdotool", "key", "Return")
    time.sleep(2)
    screen.focus("Export")
    screen.run("xdotool", "key", "ctrl+a")
    screen.run("xdotool", "type", WORK / "report.pdf")
    screen.run("xdotool", "key", "Return")
    wait_for("wrote the report", (WORK / "report.pdf").exists)


def main() -> None:
    if missing := [tool for tool in ("Xvfb", "xdotool", "import") if not shutil.which(tool)]:
        raise SystemExit(f"Missing: {', '.join(missing)}. Install xvfb, xdotool and imagemagick.")
    shutil.rmtree(WORK, ignore_errors=True)
    WORK.mkdir(parents=True)
    subprocess.run([WORK.parent / "venv" / "bin" / "python", "-c", SIMULATE], cwd=WORK, check=True)
    screen = Screen()
    bare = {"PATH": str(WORK), "HOME": str(WORK), "DISPLAY": screen.name, "LANG": "C.UTF-8"}
    try:
        for arguments in (
            ["demo", "--out", "demo"],
            ["export", "other.hea", "--out", "exam.edf"],
            ["analyze", "exam.edf", "other.hea", "--jobs", "2", "--out", "out"],
        ):
            subprocess.run([PROGRAM, *arguments], cwd=WORK, env=bare, check=True)
        window = subprocess.Popen([PROGRAM, "exam.edf"], cwd=WORK, env=bare)
        try:
            use_window(screen, window)
        finally:
            screen.shoot("last")
            window.kill()
    finally:
        screen.server.terminate()
    faults = "".join(log.read_text() for log in WORK.rglob("ecgreview.log"))
    if "Traceback" in faults or not (WORK / "report.pdf").read_bytes().startswith(b"%PDF"):
        raise SystemExit(f"The application logged a fault, or its report is no PDF:\n{faults}")
    print(f"It opened a recording, drew with OpenGL and wrote a report. Look at the pictures in {WORK}")


if __name__ == "__main__":
    main()
