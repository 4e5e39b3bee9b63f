"""A real X server, with real OpenGL, where there is no display."""

import os
import shutil
import subprocess
import sys


def ensure_display():
    if sys.platform != "linux" or os.environ.get("DISPLAY"):
        return
    assert shutil.which("Xvfb"), "the window's tests need a display or Xvfb"
    reading, writing = os.pipe()
    # With -terminate the server ends when its last client has gone.
    command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", "1920x1080x24", "-nolisten", "tcp"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.Popen([*command, "-terminate", "2"], pass_fds=[writing], **quiet)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        os.environ["DISPLAY"] = f":{pipe.readline().strip()}"
