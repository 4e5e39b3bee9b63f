"""Where the product's own files and the user's state lie."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
IN_CLONE = not (_PACKAGE / "_resources").is_dir()
RESOURCES = _PACKAGE.parent / "resources" if IN_CLONE else _PACKAGE / "_resources"
MANUAL = _PACKAGE.parent / "docs" if IN_CLONE else _PACKAGE / "_docs"


def user_folder(name: str) -> Path:
    """Return a folder for journals, logs, caches or preferences. ECGREVIEW_HOME moves them all."""
    home = os.environ.get("ECGREVIEW_HOME") or platformdirs.user_data_dir("ecgreview", appauthor=False)
    folder = Path(home) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder
